"""New levels as server-sent events. A message's id is its position in the log, so a client can resume exactly."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from functools import lru_cache, partial
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from domain.errors import NotFoundError
from domain.events.levels import LevelsPublished, LevelsRestated
from domain.facts import LEVELS, name_of, stream_of
from ledger.api import Ledger
from ledger.application.journal import LogEntry
from ledger.web.api.calls import LARGEST, Day, IndexId, Interval, caller
from ledger.web.gate import identify
from ledger.web.site import site_of

router = APIRouter()
POLL_SECONDS = 0.25
QUIET_SECONDS = 15
_EVENTS_A_READ = 20
_NAMES = {LevelsPublished.TYPE: "published", LevelsRestated.TYPE: "restated"}
Seconds = Annotated[int, Query(ge=0, le=86_400, description="End after so long; 0, once caught up.")]
Resumed = Annotated[
    int | None, Header(alias="Last-Event-ID", ge=0, le=LARGEST, description="Takes the place of `after`.")
]
News = Callable[[int, int], tuple[list[str], int]]
"""The messages between two positions, or the first of them, and the position that they reach."""


class EventStream(StreamingResponse):
    media_type = "text/event-stream"

    def __init__(self, messages: AsyncIterator[str], status_code: int = 200) -> None:
        super().__init__(messages, status_code, {"X-Accel-Buffering": "no"})


@router.get("/stream", response_class=EventStream, tags=["Indices"])
def stream_levels(
    request: Request,
    after: Annotated[
        int | None, Query(ge=0, le=LARGEST, description="Begin after this position. Default: now.")
    ] = None,
    index: Annotated[str | None, Query(description="Only this index.")] = None,
    seconds: Seconds = 3600,
    resumed: Resumed = None,
) -> EventStream:
    """Sends `published` and `restated` with the levels of one event each, and `position` when it has caught up."""
    ledger = caller(request, "viewer", writes=False)
    if index:
        ledger.definition(index)
    start = ledger.position(after if resumed is None else resumed)
    return EventStream(_follow(request, partial(_closes, ledger, index), start, seconds))


@router.get("/indices/{id}/intraday/{day}/stream", response_class=EventStream, tags=["Intraday"])
def stream_intraday_levels(
    request: Request,
    id: IndexId,
    day: Day,
    interval: Interval = None,
    after: Annotated[int, Query(ge=0, le=LARGEST, description="Leave out what was known at this position.")] = 0,
    seconds: Seconds = 3600,
    resumed: Resumed = None,
) -> EventStream:
    """Sends `intraday` with the day's levels so far, and again with those that are new, changed or gone."""
    ledger = caller(request, "viewer", writes=False)

    @lru_cache(2)
    def known_at(position: int) -> dict[str, dict[str, str | None]]:
        return {
            one.time.isoformat(): {"level": None if one.level is None else format(one.level, "f"), "status": one.status}
            for one in ledger.intraday(id, day, interval=interval, as_of=position)
        }

    def news(after: int, end: int) -> tuple[list[str], int]:
        try:
            then = known_at(after)
        except NotFoundError:  # the index had not been defined
            then = {}
        now = known_at(end)
        levels = [{"time": at} | one for at, one in now.items() if one != then.get(at)]
        data = {"index": id, "levels": levels, "gone": [at for at in then if at not in now]}
        return [_message("intraday", end, data)] if then != now else [], end

    start = ledger.position(after if resumed is None else resumed)
    known_at(ledger.position())  # a refusal can be told only before the stream begins
    return EventStream(_follow(request, news, start, seconds))


async def _follow(request: Request, news: News, after: int, seconds: int) -> AsyncIterator[str]:
    site, began = site_of(request), time.monotonic()
    told, spoke = -1, began
    # The token is checked at every turn, so that revoking it ends the stream.
    while not site.stopping and await run_in_threadpool(identify, request) is not None:
        end = await run_in_threadpool(site.ledger.position)
        messages, after = await run_in_threadpool(news, after, end) if end > after else ([], after)
        if after >= end and (after != told or time.monotonic() - spoke > QUIET_SECONDS):
            messages.append(_message("position", after, {}))
            told = after
        if messages:
            spoke = time.monotonic()
            yield "".join(messages)
        if after >= end:
            if time.monotonic() - began >= seconds:
                return
            await asyncio.sleep(POLL_SECONDS)


def _closes(ledger: Ledger, index: str | None, after: int, end: int) -> tuple[list[str], int]:
    stream = stream_of(LEVELS, index) if index else None
    entries = ledger.log(kind="levels.", stream=stream, after=after, limit=_EVENTS_A_READ, as_of=end)
    messages = [_levels(ledger, entry) for entry in entries if entry.type in _NAMES]
    return messages, end if len(entries) < _EVENTS_A_READ else entries[-1].position


def _levels(ledger: Ledger, entry: LogEntry) -> str:
    _, event = ledger.event(entry.position)
    days = zip(event["days"], event["levels"], strict=True)
    levels = [{"date": day, "level": level, "flags": event["flags"].get(day, "")} for day, level in days]
    data = {"index": name_of(entry.stream), "recorded_at": entry.recorded_at, "case": event.get("case")}
    return _message(_NAMES[entry.type], entry.position, data | {"levels": levels})


def _message(name: str, position: int, data: dict[str, Any]) -> str:
    text = orjson.dumps({"position": position} | data, option=orjson.OPT_UTC_Z).decode()
    return f"id: {position}\nevent: {name}\ndata: {text}\n\n"

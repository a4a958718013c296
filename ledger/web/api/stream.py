"""New levels as server-sent events. A message's id is its position in the log, so a client can resume exactly."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from domain.events.levels import LevelsPublished, LevelsRestated
from domain.facts import LEVELS, name_of, stream_of
from ledger.api import Ledger
from ledger.application.journal import LogEntry
from ledger.web.api.calls import LARGEST
from ledger.web.callers import ledger_for
from ledger.web.gate import identify
from ledger.web.site import site_of

router = APIRouter(tags=["Indices"])
POLL_SECONDS = 0.25
QUIET_SECONDS = 15
_EVENTS_A_READ = 20
_NAMES = {LevelsPublished.TYPE: "published", LevelsRestated.TYPE: "restated"}


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


@router.get("/stream", response_class=EventStream)
def stream_levels(
    request: Request,
    after: Annotated[
        int | None, Query(ge=0, le=LARGEST, description="Begin after this position. Default: now.")
    ] = None,
    index: Annotated[str | None, Query(description="Only this index.")] = None,
    seconds: Annotated[int, Query(ge=0, le=86_400, description="End after so long; 0, once caught up.")] = 3600,
    resumed: Annotated[
        int | None, Header(alias="Last-Event-ID", ge=0, le=LARGEST, description="Takes the place of `after`.")
    ] = None,
) -> EventStream:
    """Sends `published` and `restated` with the levels of one event each, and `position` when it has caught up."""
    ledger = ledger_for(request, "viewer", writes=False)
    if index:
        ledger.definition(index)
    start = ledger.position(after if resumed is None else resumed)
    return EventStream(_follow(request, ledger, index, start, seconds), headers={"X-Accel-Buffering": "no"})


async def _follow(request: Request, ledger: Ledger, index: str | None, after: int, seconds: int) -> AsyncIterator[str]:
    site, began = site_of(request), time.monotonic()
    told, spoke = -1, began
    # The token is checked at every turn, so that revoking it ends the stream.
    while not site.stopping and await run_in_threadpool(identify, request) is not None:
        messages, after, caught_up = await run_in_threadpool(_read, ledger, index, after)
        if caught_up and (after != told or time.monotonic() - spoke > QUIET_SECONDS):
            messages.append(_message("position", after, {}))
            told = after
        if messages:
            spoke = time.monotonic()
            yield "".join(messages)
        if caught_up:
            if time.monotonic() - began >= seconds:
                return
            await asyncio.sleep(POLL_SECONDS)


def _read(ledger: Ledger, index: str | None, after: int) -> tuple[list[str], int, bool]:
    """Messages, the position that they reach, and whether that is the end of the log."""
    end = ledger.position()
    if end <= after:
        return [], after, True
    stream = stream_of(LEVELS, index) if index else None
    entries = ledger.log(kind="levels.", stream=stream, after=after, limit=_EVENTS_A_READ, as_of=end)
    messages = [_levels(ledger, entry) for entry in entries if entry.type in _NAMES]
    caught_up = len(entries) < _EVENTS_A_READ
    return messages, end if caught_up else entries[-1].position, caught_up


def _levels(ledger: Ledger, entry: LogEntry) -> str:
    _, event = ledger.event(entry.position)
    days = zip(event["days"], event["levels"], strict=True)
    levels = [{"date": day, "level": level, "flags": event["flags"].get(day, "")} for day, level in days]
    data = {"index": name_of(entry.stream), "recorded_at": entry.recorded_at, "case": event.get("case")}
    return _message(_NAMES[entry.type], entry.position, data | {"levels": levels})


def _message(name: str, position: int, data: dict[str, Any]) -> str:
    return f"id: {position}\nevent: {name}\ndata: {orjson.dumps({'position': position} | data).decode()}\n\n"

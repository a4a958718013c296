"""Ticks in, and levels during the day."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from pydantic import Field

from domain.events.intake import Finding
from ledger.application.intraday import IntradayLevel
from ledger.application.moments import IntradayExplanation
from ledger.application.tick_intake import TicksTaken
from ledger.web.api.calls import Body, Day, IndexId, Interval, Limit, Offset, Operate, Page, Read, Word

router = APIRouter(tags=["Intraday"])


class Tick(Body):
    time: Word = Field(examples=["2024-03-01T14:32:05+01:00"])
    instrument: Word
    price: Word = Field(description="A decimal as a string.", examples=["132.41"])


class Ticks(Body):
    ticks: list[Tick] = Field(min_length=1, max_length=100_000)
    timezone: Word | None = Field(None, description="For times without an offset.")
    source: Word = Field("API", description="The feed's name. It goes on record.")


class IntradayPage(Page[IntradayLevel]):
    warnings: list[Finding] = Field(description="Why levels are missing, or stood still.")


@router.post("/ticks", response_model=TicksTaken)
def record_ticks(write: Operate, body: Ticks) -> Response:
    """Records all the ticks or none. Those up to a published close become one case. Role: operator."""
    ticks = [(tick.time, tick.instrument, tick.price) for tick in body.ticks]
    return write.once(
        (ticks, body.timezone, body.source),
        lambda: write.ledger.record_ticks(ticks, timezone=body.timezone, source=body.source),
    )


@router.get("/indices/{id}/intraday/{day}")
def list_intraday_levels(
    read: Read, id: IndexId, day: Day, interval: Interval = None, offset: Offset = 0, limit: Limit = 10_000
) -> IntradayPage:
    """The levels of one day, replayed from its ticks. Resets show in `status`."""
    replay = read.ledger.replay_intraday(id, day, interval=interval, as_of=read.position)
    return IntradayPage.model_construct(**dict(read.page(replay.levels, offset, limit)), warnings=replay.warnings)


@router.get("/indices/{id}/moments/{time}")
def explain_moment(
    read: Read, id: IndexId, time: Annotated[str, Path(description="Such as 2024-03-01T14:32:05+01:00.")]
) -> IntradayExplanation:
    """The formula and the inputs of the level at one instant."""
    return read.ledger.explain_at(id, time, as_of=read.position)

"""The log, the facts in it, and its verification."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response

from domain.errors import NotFoundError
from ledger.api import Ledger
from ledger.application.journal import LogEntry
from ledger.audit.verifying import Verification
from ledger.web.api.calls import LARGEST, First, Last, Limit, Offset, Operate, Page, Read
from ledger.web.callers import moment_of
from ledger.web.deliveries import Delivery, delivery_of
from ledger.web.overview import status_of
from ledger.web.site import site_of

router = APIRouter(tags=["Ledger"])
Position = Annotated[int, Query(ge=0, le=LARGEST)]


@dataclass(frozen=True)
class LedgerStatus:
    position: int
    root_hash: str
    recorded_at: datetime | None
    single_operator: bool
    open_cases: list[int]
    open_complaints: list[int]
    read_only: bool
    simulated: bool


@dataclass(frozen=True)
class WholeEvent:
    entry: LogEntry
    data: dict[str, Any]


@dataclass(frozen=True)
class Instrument:
    instrument: str
    kinds: list[str]


@dataclass(frozen=True)
class Verified:
    ok: bool
    verification: Verification


@router.get("/status")
def get_status(read: Read) -> LedgerStatus:
    """The length of the log, its root hash, and the open cases and complaints."""
    now = status_of(read.ledger, [], read.position)
    log = now.position, now.root_hash, now.recorded_at, now.single_operator
    return LedgerStatus(*log, now.open_cases, now.open_complaints, read.site.read_only, read.site.is_simulated())


@router.get("/events")
def list_events(
    read: Read,
    index: str | None = None,
    instrument: str | None = None,
    stream: str | None = None,
    actor: str | None = None,
    kind: Annotated[str | None, Query(description='A type of event or a part of one, such as "restated".')] = None,
    since: Annotated[str | None, Query(description="Recorded on or after this date or time.")] = None,
    until: str | None = None,
    after: Position = 0,
    newest_first: bool = False,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Page[LogEntry]:
    """The log."""
    found = read.ledger.log(
        index=index,
        instrument=instrument,
        stream=stream,
        actor=actor,
        kind=kind,
        since=moment_of(since),
        until=moment_of(until),
        after=after,
        limit=limit + 1,
        newest_first=newest_first,
        as_of=read.position,
    )
    more = None
    if found[limit:]:
        more = read.link(as_of=found[limit].position) if newest_first else read.link(after=found[limit - 1].position)
    return read.listing(found[:limit], None, more)


@router.get("/events/{position}")
def get_event(read: Read, position: Annotated[int, Path(ge=1, le=LARGEST)]) -> WholeEvent:
    """One event, with all that it holds."""
    return WholeEvent(*read.ledger.event(position, as_of=read.position))


@router.get("/deliveries/{sha256}")
def get_delivery(read: Read, sha256: str) -> Delivery:
    """A delivered file: who brought it, how it was read, and the events that hold its facts."""
    return delivery_of(read.ledger, sha256, read.position)


@router.get("/instruments")
def list_instruments(read: Read, offset: Offset = 0, limit: Limit = 1000) -> Page[Instrument]:
    """Each name on record, with the kinds of fact that it has."""
    return read.page([Instrument(*one) for one in read.ledger.instruments(as_of=read.position).items()], offset, limit)


@router.get("/series")
def list_facts(
    read: Read,
    instrument: str,
    kind: Annotated[str | None, Query(description="series, ticks, actions, dealings and so on.")] = None,
    first: First = None,
    last: Last = None,
    offset: Offset = 0,
    limit: Limit = 10_000,
) -> Page[dict[str, Any]]:
    """An instrument's prices or rates, a row a day, or its other facts."""
    rows = read.ledger.series(instrument, kind=kind, first=first, last=last, as_of=read.position)
    page = read.page(rows, offset, limit)
    plain = [{k: format(v, "f") if isinstance(v, Decimal) else v for k, v in row.items()} for row in page.items]
    return read.listing(plain, page.total, page.next)


@router.get("/verification")
def get_verification(read: Read) -> Verified:
    """The result of the last verification. It is kept beside the log, so `as_of` does not change it."""
    if (found := read.ledger.last_verification()) is None:
        raise NotFoundError("This ledger has not been verified yet. Run `index-ledger verify`.")
    return Verified(found.ok, found)


@router.post("/verification", response_model=Verified)
def verify(write: Operate) -> Response:
    """Checks the log's hashes, replays every level, and compares the projections. Role: operator."""

    def run() -> Verified:
        found = site_of(write.request).long_job(write.ledger, Ledger.verify)
        return Verified(found.ok, found)

    return write.once(None, run)

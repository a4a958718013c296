"""A delivered file, as the log knows it."""

from dataclasses import dataclass
from itertools import takewhile

from domain.errors import NotFoundError
from domain.facts import stream_of
from ledger.api import Ledger
from ledger.application.journal import LogEntry

_LISTED = 100


@dataclass(frozen=True)
class Arrival:
    event: LogEntry
    file: str
    size: int
    reading: dict[str, str]
    new: int
    unchanged: int
    held: int
    brought: list[LogEntry]
    """The events that hold its new facts; the first hundred."""
    brought_more: bool


@dataclass(frozen=True)
class Delivery:
    sha256: str
    arrivals: list[Arrival]
    """The same file can arrive again, and be read in another way."""


def delivery_of(ledger: Ledger, sha256: str, position: int) -> Delivery:
    entries = ledger.log(stream=stream_of("delivery", sha256), as_of=position)
    if not entries:
        raise NotFoundError("No file with that SHA-256 had been delivered. The log lists deliveries.")
    return Delivery(sha256, [_arrival(ledger, entry, position) for entry in entries])


def _arrival(ledger: Ledger, entry: LogEntry, position: int) -> Arrival:
    def is_its_own(later: LogEntry) -> bool:  # a file's facts follow it, in the same transaction
        return later.recorded_at == entry.recorded_at and later.type.startswith("series.")

    _, event = ledger.event(entry.position)
    brought = list(takewhile(is_its_own, ledger.log(after=entry.position, limit=_LISTED + 1, as_of=position)))
    told = {name: event[name] for name in ("file", "size", "reading", "new", "unchanged", "held")}
    return Arrival(entry, brought=brought[:_LISTED], brought_more=len(brought) > _LISTED, **told)

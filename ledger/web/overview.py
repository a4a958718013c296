"""One page of indices, each with its recent course, and an index's cases."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from domain.events.cases import CaseOpened
from domain.facts import stream_of
from ledger.api import Ledger
from ledger.application.cases import CASE, CaseReport
from ledger.application.status import Status

INDICES_A_PAGE = 50
RECENT = timedelta(days=91)


@dataclass(frozen=True)
class Overview:
    status: Status
    recent: dict[str, list[Decimal]]


def status_of(ledger: Ledger, ids: list[str], position: int) -> Status:
    """Of these indices alone. `Ledger.status` takes no ids to mean all, which could be thousands."""
    if not ids:
        first = ledger.indices(as_of=position)[:1]
        status = status_of(ledger, first, position) if first else ledger.status(as_of=position)
        return replace(status, indices=[], overdue_reviews=[])
    # At the end of the log, reviews are overdue as of today, and not as of the last event's day.
    if position == ledger.position() and (status := ledger.status(ids)).position == position:
        return status
    return ledger.status(ids, as_of=position)


def overview(ledger: Ledger, ids: list[str], position: int) -> Overview:
    status = status_of(ledger, ids, position)
    ending: dict[date, list[str]] = defaultdict(list)
    for one in status.indices:
        if one.last_day:
            ending[one.last_day].append(one.index)
    recent: dict[str, list[Decimal]] = {index: [] for index in ids}
    for last_day, indices in ending.items():
        for level in ledger.levels(indices, first=last_day - RECENT, as_of=position):
            recent[level.index].append(level.level)
    return Overview(status, recent)


def cases_of(ledger: Ledger, index: str | None, position: int) -> list[CaseReport]:
    """With an index: those that bear on it, such as an amendment of the future, whether or not a level moves."""
    cases = ledger.cases(as_of=position)
    if not index:
        return cases
    own = {entry.stream for entry in ledger.log(index=index, kind=CaseOpened.TYPE, as_of=position)}
    return [case for case in cases if stream_of(CASE, str(case.case)) in own]

"""Records exchange calendars when they are first needed, so that no later library or clock changes a replay."""

from collections.abc import Iterable

from domain.aggregates import Calendar
from domain.definition import Definition
from domain.facts import CALENDAR, stream_of
from ledger.catalogue.exchanges import exchange_years
from ledger.store import clock
from ledger.store.draft import Draft

YEARS_BEFORE_START = 5
"""For lags and volatility windows, which count days before the start."""


def record_calendars_of(draft: Draft, definitions: Iterable[Definition]) -> None:
    needed: dict[str, set[int]] = {}
    for definition in definitions:
        years = range(definition.start.year - YEARS_BEFORE_START, max(clock.today(), definition.start).year + 2)
        for code in definition.calendars():
            needed.setdefault(code, set()).update(years)
    for code, wanted in sorted(needed.items()):
        _record(draft, code, wanted)


def extend_calendars(draft: Draft, through_year: int) -> None:
    """A contract that is held in December rolls in the next year, so calendars run a year ahead."""
    for code in sorted(draft.names(CALENDAR)):
        years = draft.aggregate(Calendar, stream_of(CALENDAR, code)).years
        _record(draft, code, set(range(max(years), through_year + 2)))


def _record(draft: Draft, code: str, years: set[int]) -> None:
    stream = stream_of(CALENDAR, code)
    missing = years - set(draft.aggregate(Calendar, stream).years)
    if missing and (event := exchange_years(code, tuple(sorted(missing)))):
        draft.append(stream, event)

"""Facts in the types that a calculation works with, and a record of which streams were read."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import accumulate
from typing import Any

from domain.aggregates import Calendar, Series
from domain.calendars import WEEKDAYS, Days, day_of, open_days
from domain.events.base import Event, Recorded
from domain.events.levels import LevelsEvent, LevelsLeftStanding
from domain.events.selections import SelectionMade
from domain.events.series import FactEvent, ObservationsRecorded
from domain.facts import (
    ACTIONS,
    CALENDAR,
    DEALINGS,
    DISRUPTIONS,
    INDEX,
    LEVELS,
    LISTING,
    ONLY_FIELD,
    SELECTIONS,
    SERIES,
    TICKS,
    Action,
    Dealing,
    Listing,
    every,
    stream_of,
)
from domain.knowledge import Knowledge, TickRange
from domain.version import Window

ALL_YEARS = range(1850, 2300)


class Market:
    def __init__(self, known: Knowledge) -> None:
        self.known = known
        self.read: set[str] = set()
        self._values: dict[tuple[str, str], tuple[date, Mapping[date, Decimal]]] = {}
        self._records: dict[str, Any] = {}

    def is_index(self, name: str) -> bool:
        return self.known.has(INDEX, name)

    def stream(self, instrument: str, field: str) -> str:
        """The closes of an index are its published levels."""
        return stream_of(LEVELS if field == "close" and self.is_index(instrument) else SERIES, instrument)

    def values(self, instrument: str, field: str, since: date) -> Mapping[date, Decimal]:
        """A field's values by day: all since that day, and perhaps earlier ones."""
        loaded = self._values.get((instrument, field))
        if loaded is None or loaded[0] > since:
            since, stream = since.replace(day=1), self.stream(instrument, field)
            self.read.add(stream)
            events = self.known.about(stream, since.toordinal())
            key = (stream, field, since, events[-1].position if events else 0)
            loaded = since, self.known.memo.get(key, lambda: _numbers(events, field, since))
            self._values[instrument, field] = loaded
        return loaded[1]

    def published_through(self, index_id: str, since: date) -> date:
        """The last day that another index has covered, or the earliest of days if that is before `since`."""
        events = (recorded.event for recorded in self.known.about(stream_of(LEVELS, index_id), since.toordinal()))
        covering = [e for e in events if isinstance(e, LevelsEvent) and not isinstance(e, LevelsLeftStanding)]
        return covering[-1].through if covering else date.min

    def names(self, kind: str) -> list[str]:
        """Every instrument that has facts of a kind, such as a listing."""
        self.read.add(every(kind))
        return sorted(self.known.names(kind))

    def _standing(self, kind: str, instrument: str) -> dict[Any, Any]:
        stream = stream_of(kind, instrument)
        self.read.add(stream)
        return (
            self.known.aggregate(Series, stream).standing(ONLY_FIELD[kind]) if self.known.has(kind, instrument) else {}
        )

    def actions(self, instrument: str) -> list[Action]:
        """In order of their days."""
        return self._typed(ACTIONS, Action, instrument)

    def dealings(self, instrument: str) -> list[Dealing]:
        return self._typed(DEALINGS, Dealing, instrument)

    def listing(self, instrument: str) -> Listing | None:
        listings: list[Listing] = self._typed(LISTING, Listing, instrument)
        return listings[0] if listings else None

    def _typed(self, kind: str, record: type[Action | Dealing | Listing], instrument: str) -> list[Any]:
        stream = stream_of(kind, instrument)
        if stream not in self._records:
            self._records[stream] = [record.model_validate(one) for one in self._standing(kind, instrument).values()]
        records: list[Any] = self._records[stream]
        return records

    def disruptions(self, name: str) -> dict[date, str]:
        """The disrupted days of an instrument or an index, with their reasons."""
        return {date.fromisoformat(day): reason for day, reason in self._standing(DISRUPTIONS, name).items()}

    def selection(self, index_id: str, day: date) -> SelectionMade | None:
        events = self.known.about(stream_of(SELECTIONS, index_id), day.toordinal(), day.toordinal())
        return next((recorded.event for recorded in events if isinstance(recorded.event, SelectionMade)), None)

    def days(self, code: str, closed: Sequence[str] = ()) -> Days:
        stream = stream_of(CALENDAR, code)
        self.read.add(stream)
        calendar = self.known.aggregate(Calendar, stream) if self.known.has(CALENDAR, code) else Calendar()

        def make() -> Days:
            special, years = calendar.standing("day"), ALL_YEARS if code == WEEKDAYS else set(calendar.years)
            return Days(code, lambda year: open_days(year, special, closed), years)

        return self.known.memo.get((stream, calendar.version, *closed), make)

    def tape(self, instrument: str, since: int) -> "Tape | None":
        """An instrument's ticks from an instant on; None if it has none."""
        stream = stream_of(TICKS, instrument)
        self.read.add(stream)
        ranges = self.known.tick_ranges(stream, since) if self.known.has(TICKS, instrument) else ()
        return Tape(self.known, stream, ranges) if ranges else None


def _numbers(events: Sequence[Recorded[Event]], field: str, since: date) -> dict[date, Decimal]:
    """An event can hold days before `since`. They are left out, because their corrections were not read."""
    numbers: dict[date, Decimal] = {}
    first = since.isoformat()
    for event in (recorded.event for recorded in events):
        if isinstance(event, ObservationsRecorded) and field in event.values and all(event.values[field]):
            skip = bisect_left(event.days, first)  # a whole column is converted without a loop in Python
            texts: list[Any] = event.values[field][skip:]
            numbers.update(zip(_days_of(" ".join(event.days[skip:])), map(Decimal, texts), strict=True))
        elif isinstance(event, FactEvent):
            for day, text in event.entries(field):
                if text is None:
                    numbers.pop(day_of(day), None)
                elif day >= first:
                    numbers[day_of(day)] = Decimal(text)
    return numbers


@lru_cache(32)
def _days_of(texts: str) -> Sequence[date]:
    """The series of one delivery mostly share their days, so these are converted once."""
    return [*map(day_of, texts.split())]


class Tape:
    """The ticks of one instrument. Their ranges tell which hours need not be read."""

    def __init__(self, known: Knowledge, stream: str, ranges: Sequence[TickRange]) -> None:
        self._known, self._stream = known, stream
        self._ranges = sorted(ranges)
        self._firsts = [one.first for one in self._ranges]
        self._reach = list(accumulate((one.last for one in self._ranges), max))

    def may_leave(self, window: Window, low: Decimal, high: Decimal) -> bool:
        """False only if every tick in the window is safely between the two prices."""
        near = self._ranges[bisect_left(self._reach, window.opens) : bisect_right(self._firsts, window.closes)]
        floor, ceiling = float(low) * (1 + 1e-9), float(high) * (1 - 1e-9)
        return any(one.last >= window.opens and (one.low <= floor or one.high >= ceiling) for one in near)

    def ticks(self, window: Window) -> list[tuple[int, Decimal]]:
        """In order of time; those of one instant in the order of their arrival."""
        prices = Series.replay(self._known.about(self._stream, window.opens, window.closes)).standing("price")
        inside = ((at, text) for at, text in prices.items() if window.opens <= at <= window.closes)
        return [(at, Decimal(price)) for at, text in inside for price in text.split()]

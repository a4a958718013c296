"""Facts about instruments and calendars."""

from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any, ClassVar

from domain.events.base import ALL_DAYS, Event, Span
from domain.facts import (
    CALENDAR,
    DEALINGS,
    LISTING,
    Key,
    Record,
    Value,
    flattened,
    key_text,
    kind_of,
    name_of,
    value_text,
)
from domain.times import moment
from domain.words import count, period

Entries = Iterable[tuple[Any, Any]]


class Source(Record):
    """The file that brought a fact. A live feed has no digest."""

    file: str
    sha256: str | None = None


class Change(Record):
    """One fact, from the value on record to another. No old value: it comes late. No new one: it is withdrawn."""

    stream: str
    field: str
    key: Key
    old: Value | None = None
    new: Value | None = None
    source: Source | None = None

    @property
    def address(self) -> tuple[str, str, Key]:
        return self.stream, self.field, self.key

    def subject(self) -> str:
        return f"{name_of(self.stream)} {self.field} {key_text(self.key)}".strip()

    def summary(self) -> str:
        if isinstance(self.old, dict) and isinstance(self.new, dict):
            old, new = flattened(self.old), flattened(self.new)
            names = (name for name in old | new if old.get(name) != new.get(name))
            return f"{self.subject()}: " + ", ".join(f"{n} {old.get(n, 'none')} → {new.get(n, 'none')}" for n in names)
        if self.old is None:
            return f"{self.subject()}: {value_text(self.new)} (new)"
        return f"{self.subject()}: {value_text(self.old)} → {'withdrawn' if self.new is None else value_text(self.new)}"


def span_of(kind: str, key: Key, value: Value | None) -> Span:
    if isinstance(key, int):
        return Span(key, key)
    if kind in (LISTING, CALENDAR):  # a later holiday can move an earlier roll
        return ALL_DAYS
    day = value["date"] if kind == DEALINGS and isinstance(value, dict) else key[:10]
    return Span.of_days(day, day)


def _covering(spans: Iterable[Span]) -> Span:
    firsts, lasts = zip(*spans, strict=True)
    return Span(min(firsts), max(lasts))


class FactEvent(Event):
    """Gives values to keys of a stream. The latest event to name a key decides its value."""

    def fields(self) -> Iterable[str]:
        raise NotImplementedError

    def entries(self, field: str) -> Entries:
        """(key, value); a value of None withdraws the fact."""
        raise NotImplementedError


class ObservationsRecorded(FactEvent):
    TYPE = "series.observations-recorded"

    source: Source
    days: list[str]
    values: dict[str, list[str | None]]
    """For each field, one value a day; None where the file gave none."""

    def fields(self) -> Iterable[str]:
        return self.values

    def entries(self, field: str) -> Entries:
        column = self.values.get(field, [])
        pairs = zip(self.days, column, strict=False)
        return [pair for pair in pairs if pair[1] is not None] if None in column else pairs

    def span(self) -> Span:
        return Span.of_days(self.days[0], self.days[-1])

    def summary(self) -> str:
        if len(self.days) == 1:
            values = ", ".join(f"{field} {column[0]}" for field, column in self.values.items())
            return f"{self.days[0]}: {values}, from {self.source.file}"
        days = f"{count(len(self.days), 'day')}, {period(self.days[0], self.days[-1])}"
        return f"{', '.join(self.values)}: {days}, from {self.source.file}"


class TicksRecorded(FactEvent):
    TYPE = "series.ticks-recorded"

    source: Source
    gaps: list[int]
    """Microseconds since the tick before; the first counts from 1970."""
    prices: list[str]

    def fields(self) -> Iterable[str]:
        return ("price",)

    def entries(self, field: str) -> Entries:
        return zip(accumulate(self.gaps), self.prices, strict=True)

    def span(self) -> Span:
        return Span(self.gaps[0], sum(self.gaps))

    def summary(self) -> str:
        first, last = (f"{moment(end):%Y-%m-%d %H:%M:%S}" for end in self.span())
        return f"{count(len(self.prices), 'tick')}, {period(first, last)} UTC, from {self.source.file}"


class RecordsEvent(FactEvent):
    KIND: ClassVar[str]
    FIELD: ClassVar[str]

    source: Source
    records: dict[str, Value]

    def fields(self) -> Iterable[str]:
        return (self.FIELD,)

    def entries(self, field: str) -> Entries:
        return self.records.items()

    def span(self) -> Span:
        return _covering(span_of(self.KIND, key, value) for key, value in self.records.items())

    def summary(self) -> str:
        if len(self.records) > 1:
            return f"{count(len(self.records), self.FIELD)}, from {self.source.file}"
        ((key, value),) = self.records.items()
        return f"{key + ': ' if isinstance(value, str) else ''}{value_text(value)}, from {self.source.file}"


class ActionsRecorded(RecordsEvent):
    TYPE = "series.actions-recorded"
    KIND, FIELD = "actions", "action"


class DealingsRecorded(RecordsEvent):
    TYPE = "series.dealings-recorded"
    KIND, FIELD = "dealings", "dealing"


class ListingRecorded(RecordsEvent):
    TYPE = "series.listing-recorded"
    KIND, FIELD = "listing", "listing"


class DisruptionsDeclared(RecordsEvent):
    TYPE = "series.disruptions-declared"
    KIND, FIELD = "disruptions", "disruption"


class CalendarRecorded(FactEvent):
    """Whole years of an exchange's calendar, as the days that differ from a plain week of Monday to Friday."""

    TYPE = "calendar.years-recorded"

    years: list[int]
    days: dict[str, str]
    origin: str

    def fields(self) -> Iterable[str]:
        return ("day",)

    def entries(self, field: str) -> Entries:
        return self.days.items()

    def summary(self) -> str:
        return f"{period(min(self.years), max(self.years))}: {count(len(self.days), 'special day')}, from {self.origin}"


class FactsCorrected(FactEvent):
    """Corrections, late facts and withdrawals of one stream, by an approved case."""

    TYPE = "series.facts-corrected"

    case: int
    reason: str
    changes: list[Change]

    def fields(self) -> Iterable[str]:
        return dict.fromkeys(change.field for change in self.changes)

    def entries(self, field: str) -> Entries:
        return [(change.key, change.new) for change in self.changes if change.field == field]

    def span(self) -> Span:
        return _covering(self._spans())

    def _spans(self) -> Iterator[Span]:
        for change in self.changes:
            for value in (change.old, change.new):
                if value is not None:
                    yield span_of(kind_of(change.stream), change.key, value)

    def summary(self) -> str:
        what = self.changes[0].summary() if len(self.changes) == 1 else count(len(self.changes), "change")
        return f"{what}, by case {self.case}"


def tick_range(event: Event) -> tuple[float, float] | None:
    """The lowest and highest tick in an event. Only used to skip quiet hours, so a float will do."""
    if not isinstance(event, TicksRecorded | FactsCorrected) or "price" not in event.fields():
        return None
    prices = [float(price) for text in {text for _, text in event.entries("price") if text} for price in text.split()]
    return (min(prices), max(prices)) if prices else None

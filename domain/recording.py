"""Packs new facts into events."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import TypeVar

from domain.events.series import (
    ActionsRecorded,
    DealingsRecorded,
    DisruptionsDeclared,
    FactEvent,
    ListingRecorded,
    ObservationsRecorded,
    Source,
    TicksRecorded,
)
from domain.facts import SERIES, TICKS, Columns, kind_of
from domain.times import HOUR

T = TypeVar("T")
EVENT_SIZE = 1000
"""Facts an event. One event for each would be twenty times slower; many more would make a recent day slow to read."""
_RECORDS = {event.KIND: event for event in (ActionsRecorded, DealingsRecorded, ListingRecorded, DisruptionsDeclared)}


def batches(items: Sequence[T], size: int = EVENT_SIZE) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def fact_events(stream: str, columns: Columns, source: Source) -> Iterator[FactEvent]:
    kind = kind_of(stream)
    keys = sorted(set().union(*columns.values()))
    if kind == SERIES:
        for days in batches(keys):
            values = {field: [*map(column.get, days)] for field, column in columns.items()}
            given = {field: column for field, column in values.items() if any(column)}
            yield ObservationsRecorded(source=source, days=list(days), values=given)
    elif kind == TICKS:
        prices = columns["price"]
        for _, hour in groupby(keys, key=lambda at: at // HOUR):  # so that a quiet hour need not be read
            for times in batches(list(hour)):
                gaps = [later - earlier for earlier, later in pairwise([0, *times])]
                yield TicksRecorded(source=source, gaps=gaps, prices=[prices[at] for at in times])
    else:
        event = _RECORDS[kind]
        for some in batches(keys):
            yield event(source=source, records={key: columns[event.FIELD][key] for key in some})

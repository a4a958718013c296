"""The rows that each event gives. Committing, rebuilding and verifying all use this one function."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import repeat

from sqlalchemy import Connection, Table

from domain.events.base import Event, Recorded
from domain.events.cases import CaseApplied, CaseOpened, CaseRejected, CaseWithdrawn
from domain.events.indices import DefinitionCorrected, IndexDefined
from domain.events.levels import LevelsEvent, LevelsLeftStanding
from domain.events.series import tick_range
from domain.facts import LEVELS, kind_of, name_of, stream_of
from projections import tables
from projections.sql import Row, insert_rows

_STATUS = {CaseOpened: "open", CaseApplied: "approved", CaseRejected: "rejected", CaseWithdrawn: "withdrawn"}


def rows_of(recorded: Recorded[Event]) -> Iterator[tuple[Table, Iterable[Row]]]:
    event, stream, position, name = recorded.event, recorded.stream, recorded.position, name_of(recorded.stream)
    if recorded.version == 1:
        yield tables.streams, [(stream, kind_of(stream), position)]
    if span := event.span():
        yield tables.spans, [(stream, span.last, position, span.first, *(tick_range(event) or (None, None)))]
    if isinstance(event, LevelsEvent):
        yield from _level_rows(name, position, event)
    elif isinstance(event, IndexDefined | DefinitionCorrected):
        ((_, stated),) = event.entries("definition")
        yield tables.indices, [(name, position, stated["name"], stated["rules"]["methodology"], stated["currency"])]
    elif status := _STATUS.get(type(event)):
        yield tables.cases, [(stream, position, int(name), status)]
    if isinstance(event, CaseOpened | CaseApplied):
        subjects = {stream_of(LEVELS, impact.index) for impact in event.impacts}
        subjects |= {change.stream for change in event.changes} if isinstance(event, CaseOpened) else set()
        yield tables.case_subjects, [(subject, stream, position, int(name)) for subject in sorted(subjects)]


def _level_rows(index: str, position: int, event: LevelsEvent) -> Iterator[tuple[Table, Iterable[Row]]]:
    yield tables.publications, [(index, position, event.TYPE, event.since.isoformat(), event.through.isoformat())]
    yield tables.inputs, [(index, stream, version) for stream, version in event.read.items()]
    if isinstance(event, LevelsLeftStanding):
        return
    flags = map(event.flags.get, event.days, repeat(""))
    yield tables.levels, zip(repeat(index), event.days, repeat(position), event.levels, flags)
    numbered = enumerate(event.happenings)
    yield tables.happenings, [(index, h.day.isoformat(), position, n, h.kind, h.text, h.time) for n, h in numbered]


def all_rows(events: Iterable[Recorded[Event]]) -> dict[Table, list[Row]]:
    found: dict[Table, list[Row]] = defaultdict(list)
    for recorded in events:
        for table, rows in rows_of(recorded):
            found[table] += rows
    found[tables.inputs] = list({row[:2]: row for row in found[tables.inputs]}.values())
    return found


def project(connection: Connection, events: Iterable[Recorded[Event]]) -> None:
    for table, rows in all_rows(events).items():
        insert_rows(connection, table, rows, replace=table.info.get("replaces", False))

"""Checks that the projections and snapshots say what the log says."""

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from functools import cache

from sqlalchemy import Table, bindparam, func, inspect, or_, select

from domain.aggregates import Aggregate
from domain.events.base import Event, Recorded
from domain.facts import kind_of, name_of
from domain.words import count
from ledger.audit.faults import Fault
from ledger.store.repository import SNAPSHOT_INTERVAL, SNAPSHOT_KINDS
from ledger.store.tables import snapshots, states
from ledger.store.view import View
from projections import tables
from projections.rows import all_rows
from projections.sql import Query, Row

REMEDY = "Run `index-ledger rebuild`."
# A worker sees the newest rows of `inputs`, which may be past the position that is being verified.
_REPLACED = tables.inputs


def check_rows(view: View, stream: str, events: Sequence[Recorded[Event]], counts: Counter[str]) -> Iterator[Fault]:
    """Holds the rows of one stream against its events, and counts them so that rows of no stream show too."""
    for table, expected in all_rows(events).items():
        counts[table.name] += len(expected)
        found = _rows(view, table, stream) if expected else []
        if found != expected and (fault := _difference(view, table, stream, found, expected)):
            yield fault
    if len(events) >= SNAPSHOT_INTERVAL and (kind := SNAPSHOT_KINDS.get(kind_of(stream))):
        yield from _check_snapshots(view, stream, events, kind(), counts)


def _check_snapshots(
    view: View, stream: str, events: Sequence[Recorded[Event]], aggregate: Aggregate, counts: Counter[str]
) -> Iterator[Fault]:
    query = select(snapshots.c.version, snapshots.c.position, snapshots.c.state).order_by(snapshots.c.version)
    query = query.where(snapshots.c.stream == stream, snapshots.c.position <= view.position)
    for version, position, state in view.connection.execute(query).all():
        counts[snapshots.name] += 1
        # One that is dated too early would show a view of the past what was not known then.
        placed = version in range(1, len(events) + 1) and position >= events[version - 1].position
        if placed:
            aggregate.replay(events[aggregate.version : version], aggregate)
        if not placed or aggregate.model_dump_json().encode() != state:
            yield Fault("projection", f"The snapshot of {stream} at version {version} differs from the log. {REMEDY}")


def _rows(view: View, table: Table, stream: str) -> list[Row]:
    owner = stream if table.info["owner"] == "stream" else name_of(stream)
    return _owned(table)(view.connection, owner=owner, until=view.position)


@cache
def _owned(table: Table) -> Query:
    query = select(table).where(table.c[table.info["owner"]] == bindparam("owner"))
    return Query(query if table is _REPLACED else query.where(table.c.position <= bindparam("until")))


def _difference(view: View, table: Table, stream: str, found: list[Row], expected: list[Row]) -> Fault | None:
    extra, missing = set(found) - set(expected), set(expected) - set(found)
    if not (extra or missing) or (table is _REPLACED and _written_since(view, stream)):
        return None
    said = [f"{verb} {min(rows, key=str)}" for verb, rows in (("holds", extra), ("should hold", missing)) if rows]
    rows = count(max(len(extra), len(missing)), "row")
    return Fault(
        "projection",
        f"The table {table.name} differs from the log in {rows} of {stream}: it {' and '.join(said)}. {REMEDY}",
    )


def _written_since(view: View, stream: str) -> bool:
    publications = tables.publications.c
    query = select(publications.position).where(publications.index_id == name_of(stream))
    return view.connection.execute(query.where(publications.position > view.position)).first() is not None


def check_counts(view: View, counts: Counter[str]) -> Iterator[Fault]:
    for table in (*tables.metadata.sorted_tables, snapshots):
        found = view.connection.execute(select(func.count()).select_from(table)).scalar_one()
        if found > counts[table.name]:
            rows = count(found - counts[table.name], "row")
            yield Fault("projection", f"The table {table.name} has {rows} that no event gives. {REMEDY}")


def check_stray_states(view: View, published: Set[str]) -> Iterator[Fault]:
    """Those that no replay looks at, but that a later publication could start from."""
    ahead = or_(states.c.position > view.position, states.c.valid_until > view.position)
    indices = select(states.c.index_id).distinct()
    stray = {*view.connection.execute(indices.where(ahead)).scalars()}
    stray |= {*view.connection.execute(indices).scalars()} - published
    for index in sorted(map(str, stray)):
        yield Fault("projection", f"A kept state of {index} belongs to no publication. {REMEDY}", index=index)


def check_tables(view: View) -> Iterator[Fault]:
    present = inspect(view.connection).get_table_names()
    for table in (*tables.metadata.sorted_tables, snapshots, states):
        if table.name not in present:
            yield Fault("projection", f"The table {table.name} is missing. {REMEDY}")


def check_log_length(view: View) -> Iterator[Fault]:
    """Projections that run past the log show that its end was cut off."""
    ends = {
        table.name: view.connection.execute(select(func.max(table.c.position))).scalar()
        for table in tables.metadata.sorted_tables
        if table is not _REPLACED
    }
    reach, name = max(((end, name) for name, end in ends.items() if isinstance(end, int)), default=(0, ""))
    if reach > view.position:
        text = (
            f"The event at position {view.position + 1} is missing: the table {name} names events up to {reach}. "
            "Either the log was cut short or that table was altered. A checkpoint or an export tells which."
        )
        yield Fault("log", text, view.position + 1)

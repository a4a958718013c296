"""Queries on what was published, as it stood at a position."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, exists, select

from domain.events.levels import Happening, LevelsConfirmed, LevelsLeftStanding, LevelsRestated
from projections.sql import Query, in_lists
from projections.tables import happenings, indices, inputs, levels, publications


class LevelRow(NamedTuple):
    day: date
    level: Decimal | None
    version: int
    flags: str
    position: int


_AS_OF = (levels.c.index_id == bindparam("index"), levels.c.position <= bindparam("position"))
_VERSIONS = Query(
    select(levels.c.day, levels.c.level, levels.c.flags, levels.c.position)
    .where(*_AS_OF, levels.c.day.between(bindparam("first"), bindparam("last")))
    .order_by(levels.c.day, levels.c.position)
)
_DAYS_BACK = Query(
    select(levels.c.day)
    .distinct()
    .where(*_AS_OF, levels.c.day <= bindparam("last"))
    .order_by(levels.c.day.desc())
    .limit(bindparam("count"))
)
_LEFT_STANDING = Query(
    select(publications.c.position).where(
        publications.c.index_id == bindparam("index"),
        publications.c.type == LevelsLeftStanding.TYPE,
        publications.c.position <= bindparam("position"),
    )
)


def versions(connection: Connection, index: str, position: int, first: date, last: date) -> list[LevelRow]:
    """Every version of the levels between two days, oldest first."""
    found: list[LevelRow] = []
    given = {"index": index, "position": position, "first": first.isoformat(), "last": last.isoformat()}
    previous, version = "", 0
    for day, level, flags, at in _VERSIONS(connection, **given):
        previous, version = day, version + 1 if day == previous else 1
        found.append(LevelRow(date.fromisoformat(day), None if level is None else Decimal(level), version, flags, at))
    return found


def current(
    connection: Connection, index: str, position: int, first: date = date.min, last: date = date.max
) -> list[LevelRow]:
    newest = {row.day: row for row in versions(connection, index, position, first, last)}
    return [row for row in newest.values() if row.level is not None]


def latest(connection: Connection, index: str, position: int, count: int, last: date = date.max) -> list[LevelRow]:
    """The last few levels up to a day."""
    reach = count
    while True:
        given = {"index": index, "position": position, "last": last.isoformat(), "count": reach}
        days = [day for (day,) in _DAYS_BACK(connection, **given)]
        found = current(connection, index, position, date.fromisoformat(days[-1]), last) if days else []
        if len(found) >= count or len(days) < reach:
            return found[-count:]
        reach *= 4  # some of those days were withdrawn


def published_through(connection: Connection, index_ids: Iterable[str], position: int) -> dict[str, date]:
    """For those of the indices that have been published, the last day covered."""
    through = (
        select(publications.c.through)
        .where(publications.c.index_id == indices.c.index_id, publications.c.position <= position)
        .order_by(publications.c.position.desc())
        .limit(1)
        .scalar_subquery()
    )
    found: dict[str, date] = {}
    for some in in_lists(index_ids):
        rows = connection.execute(select(indices.c.index_id, through).where(indices.c.index_id.in_(some)))
        found |= {index: date.fromisoformat(day) for index, day in rows if day}
    return found


def left_standing(connection: Connection, index: str, position: int) -> list[int]:
    """The positions at which a correction moved levels that were not restated."""
    return sorted(at for (at,) in _LEFT_STANDING(connection, index=index, position=position))


def happenings_of(
    connection: Connection, index: str, position: int, first: date = date.min, last: date = date.max
) -> list[Happening]:
    replaced = exists().where(
        publications.c.index_id == index,
        publications.c.type.in_([LevelsRestated.TYPE, LevelsConfirmed.TYPE]),
        publications.c.position > happenings.c.position,
        publications.c.position <= position,
        publications.c.since <= happenings.c.day,
    )
    query = (
        select(happenings.c.day, happenings.c.kind, happenings.c.text, happenings.c.time)
        .where(happenings.c.index_id == index, happenings.c.day.between(first.isoformat(), last.isoformat()))
        .where(happenings.c.position <= position, ~replaced)
        .order_by(happenings.c.day, happenings.c.position, happenings.c.number)
    )
    return [Happening(**row) for row in connection.execute(query).mappings()]


def readers(connection: Connection, streams: Iterable[str]) -> list[tuple[str, str]]:
    """(stream, index) for each index that has read one of the streams."""
    query = select(inputs.c.stream, inputs.c.index_id)
    rows = (connection.execute(query.where(inputs.c.stream.in_(some))) for some in in_lists(streams))
    return [(stream, index) for result in rows for stream, index in result]


def inputs_of(connection: Connection, index_ids: Iterable[str]) -> dict[str, dict[str, int]]:
    """For each index, the streams that it has read, with their versions at its last publication."""
    found: dict[str, dict[str, int]] = {index: {} for index in index_ids}
    for some in in_lists(found):
        for index, stream, version in connection.execute(select(inputs).where(inputs.c.index_id.in_(some))).all():
            found[index][stream] = version
    return found


def search_indices(connection: Connection, position: int, text: str) -> list[str]:
    """The ids of the indices whose id, name or methodology holds the text."""
    # Not in SQL: each database has its own idea of which letters have a lower case.
    query = select(indices.c.index_id, indices.c.name, indices.c.methodology).where(indices.c.position <= position)
    words, described = (
        text.casefold().split(),
        ((row[0], " ".join(row).casefold()) for row in connection.execute(query)),
    )
    return sorted({index for index, description in described if all(word in description for word in words)})

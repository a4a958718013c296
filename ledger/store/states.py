"""States after a close, kept so that work on a recent day need not replay from the start.

A state holds from the position at which it was calculated until an event about its day, or an earlier one, arrives on a
stream that its index reads.
"""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, or_, select, update

from domain.events.base import Event, Recorded
from domain.facts import TICKS, every, kind_of
from ledger.store.tables import states
from ledger.version import VERSION
from projections.levels import readers
from projections.sql import Query, insert_rows

RECENT = timedelta(days=7)
"""Beside the first of each month, only so many days are kept."""


class KeptState(NamedTuple):
    day: date
    closes_at: int
    monthly: bool
    state: bytes


_OF_INDEX = states.c.index_id == bindparam("index")
_HOLDING = select(states.c.day, states.c.state).where(
    _OF_INDEX,
    states.c.position <= bindparam("at"),
    or_(states.c.valid_until.is_(None), states.c.valid_until > bindparam("at")),
    states.c.program == VERSION,
)
_LATEST = Query(_HOLDING.where(states.c.day <= bindparam("last")).order_by(states.c.day.desc()).limit(1))
_PRUNE = delete(states).where(_OF_INDEX, states.c.day <= bindparam("last"), ~states.c.monthly)


def latest(connection: Connection, index: str, last: date, position: int) -> tuple[date, bytes] | None:
    rows = _LATEST(connection, index=index, last=last.isoformat(), at=position)
    return (date.fromisoformat(rows[0][0]), rows[0][1]) if rows else None


def standing(connection: Connection, index: str, position: int) -> list[tuple[date, bytes]]:
    """Those from which a publication at the position could start."""
    rows = connection.execute(_HOLDING, {"index": index, "at": position})
    return [(date.fromisoformat(day), state) for day, state in rows]


def touches(events: Iterable[Recorded[Event]]) -> dict[str, int]:
    """For each stream, the earliest day (for ticks, instant) that the events are about."""
    found: dict[str, int] = {}
    for recorded in events:
        if span := recorded.event.span():
            for stream in (recorded.stream, every(kind_of(recorded.stream))):
                found[stream] = min(span.first, found.get(stream, span.first))
    return found


def expire(connection: Connection, events: Sequence[Recorded[Event]]) -> None:
    touched = touches(events)
    earliest: dict[tuple[bool, str], int] = {}
    for stream, index in readers(connection, touched):
        key = kind_of(stream) == TICKS, index
        earliest[key] = min(touched[stream], earliest.get(key, touched[stream]))
    for by_time, column in ((True, states.c.closes_at), (False, states.c.day)):
        rows = [
            {"index": index, "first": first if by_time else date.fromordinal(first).isoformat()}
            for (ticks, index), first in earliest.items()
            if ticks == by_time
        ]
        if rows:
            expiry = update(states).where(_OF_INDEX, states.c.valid_until.is_(None), column >= bindparam("first"))
            connection.execute(expiry.values(valid_until=events[0].position), rows)


def keep(connection: Connection, kept: Sequence[tuple[str, int, Sequence[KeptState]]]) -> None:
    """Takes (index, position of the calculation, states)."""
    rows = [
        (index, one.day.isoformat(), position, None, one.closes_at, one.monthly, VERSION, one.state)
        for index, position, some in kept
        for one in some
    ]
    old = [{"index": index, "last": (some[-1].day - RECENT).isoformat()} for index, _, some in kept if some]
    if old:
        connection.execute(_PRUNE, old)
    insert_rows(connection, states, rows, replace=True)

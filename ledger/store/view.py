"""The stored log up to a position."""

from collections.abc import Iterable, Iterator, Sequence, Set
from datetime import date, datetime
from functools import cached_property
from typing import Any, TypeVar

from sqlalchemy import BigInteger, ColumnElement, Connection, bindparam, cast, func, select

from domain.aggregates import Aggregate
from domain.errors import NotFoundError
from domain.events.base import Event, Recorded, decode, timestamp
from domain.events.intake import LedgerOpened
from domain.facts import every, kind_of, stream_of
from domain.knowledge import ENDLESS, Knowledge, Memo, TickRange
from domain.times import HOUR
from ledger.store import clock
from ledger.store.recorder import STORED, frontier
from ledger.store.repository import Aggregates
from ledger.store.tables import events
from projections.sql import Query, in_lists
from projections.tables import spans, streams

A = TypeVar("A", bound=Aggregate)
E = TypeVar("E", bound=Event)

_TOUCHING = (
    spans.c.stream == bindparam("stream"),
    spans.c.span_last >= bindparam("since"),
    spans.c.position <= bindparam("position"),
)
_ABOUT = Query(
    select(*STORED)
    .join_from(spans, events, spans.c.position == events.c.position)
    .where(*_TOUCHING, spans.c.span_first <= bindparam("until"))
)
_HOURS = select(*(spans.c[name] for name in ("span_first", "span_last", "low", "high")))
_HOURS = _HOURS.add_columns((spans.c.span_first // cast(HOUR, BigInteger)).label("hour"))
_hours = _HOURS.where(*_TOUCHING, spans.c.low.is_not(None)).subquery()
_TICK_RANGES = select(
    func.min(_hours.c.span_first), func.max(_hours.c.span_last), func.min(_hours.c.low), func.max(_hours.c.high)
).group_by(_hours.c.hour)
_NAMES = select(streams.c.stream).where(
    streams.c.kind == bindparam("kind"), streams.c.position <= bindparam("position")
)
_BEGINS = Query(select(streams.c.position).where(streams.c.stream == bindparam("stream")))
_newest = select(events.c.version).where(events.c.position <= bindparam("position"))
_newest = _newest.order_by(events.c.version.desc()).limit(1)
_VERSION = Query(_newest.where(events.c.stream == bindparam("stream")))
_VERSIONS = select(streams.c.stream, _newest.where(events.c.stream == streams.c.stream).scalar_subquery()).where(
    streams.c.stream.in_(bindparam("streams", expanding=True))
)


class View(Knowledge):
    def __init__(self, connection: Connection, position: int, memo: Memo | None = None) -> None:
        self.connection, self.position, self.memo = connection, position, memo or Memo()
        self._read = Memo()
        self._names: dict[str, Set[str]] = {}
        self._versions: dict[str, int] = {}
        self._has: dict[str, bool] = {}

    def at(self, position: int) -> "View":
        """An earlier view on the same connection."""
        return View(self.connection, min(position, self.position), self.memo)

    def forget(self) -> None:
        """Frees what was decoded."""
        self.memo.clear()
        self._read.clear()

    @cached_property
    def _aggregates(self) -> Aggregates:
        return Aggregates(self.connection, self.position)

    def events(self, stream: str) -> Sequence[Recorded[Event]]:
        return list(self._aggregates.events.get(stream))

    def about(self, stream: str, since: int, until: int = ENDLESS) -> Sequence[Recorded[Event]]:
        def read() -> list[Recorded[Event]]:
            given = {"stream": stream, "since": since, "until": until, "position": self.position}
            return [self._decoded(row) for row in sorted(_ABOUT(self.connection, **given))]

        return self._read.get((stream, since, until), read)

    def _decoded(self, row: tuple[Any, ...]) -> Recorded[Event]:
        return self.memo.get(row[0], lambda: decode(*row))

    def names(self, kind: str) -> Set[str]:
        if kind not in self._names:
            found = self.connection.execute(_NAMES, {"kind": kind, "position": self.position}).scalars().all()
            self._names[kind] = {stream[len(kind) + 1 :] for stream in found}
        return self._names[kind]

    def has(self, kind: str, name: str) -> bool:
        if kind in self._names or not name.isprintable():  # a driver would refuse a NUL or half a surrogate pair
            return name in self.names(kind)
        stream = stream_of(kind, name)
        if stream not in self._has:
            self._has[stream] = any(first <= self.position for (first,) in _BEGINS(self.connection, stream=stream))
        return self._has[stream]

    def tick_ranges(self, stream: str, since: int) -> Sequence[TickRange]:
        given = {"stream": stream, "since": since, "position": self.position}
        return self._read.get(
            (stream, since), lambda: [TickRange(*row) for row in self.connection.execute(_TICK_RANGES, given)]
        )

    def aggregate(self, kind: type[A], stream: str) -> A:
        """Views at other positions share it for as long as its stream has not moved."""
        version = self.version(stream)
        return self.memo.get((kind, stream, version), lambda: self._aggregates.get(kind, stream, version))

    def version(self, stream: str) -> int:
        if stream not in self._versions:
            rows = _VERSION(self.connection, stream=stream, position=self.position)
            self._versions[stream] = rows[0][0] if rows else 0
        return self._versions[stream]

    def versions(self, names: Iterable[str]) -> dict[str, int]:
        """How many events each stream has. For `every(kind)`, how many streams there are."""
        wanted = set(names)
        unknown = [stream for stream in wanted if stream not in self._versions]
        for some in in_lists(unknown) if unknown else ():
            found = self.connection.execute(_VERSIONS, {"streams": some, "position": self.position}).all()
            self._versions |= {one: len(self.names(kind_of(one))) if one == every(kind_of(one)) else 0 for one in some}
            self._versions |= {stream: version or 0 for stream, version in found}
        return {stream: self._versions[stream] for stream in wanted}

    def event(self, position: int) -> Recorded[Event]:
        for recorded in self.select(events.c.position == min(position, ENDLESS)):
            return recorded
        raise NotFoundError(f"The log has no event {position}: its positions run from 1 to {self.position}.")

    def select(
        self, *conditions: ColumnElement[bool], newest_first: bool = False, limit: int | None = None
    ) -> Iterator[Recorded[Event]]:
        """Events in the order of the log, read a page at a time."""
        query = select(*STORED).where(*conditions)
        query = query.order_by(events.c.position.desc() if newest_first else events.c.position)
        first, last, left = 1, self.position, ENDLESS if limit is None else limit
        while left and (
            rows := self.connection.execute(
                query.where(events.c.position.between(first, last)).limit(min(left, 500))
            ).all()
        ):
            yield from (decode(*row) for row in rows)
            left -= len(rows)
            first, last = (first, rows[-1][0] - 1) if newest_first else (rows[-1][0] + 1, last)

    def of_type(self, *kinds: type[E]) -> list[Recorded[E]]:
        return list(self.select(events.c.type.in_([kind.TYPE for kind in kinds])))  # type: ignore[arg-type]

    def position_at(self, moment: datetime) -> int:
        """The last position recorded by a time in UTC."""
        query = select(events.c.position).where(events.c.recorded_at <= timestamp(moment))
        query = query.order_by(events.c.recorded_at.desc(), events.c.position.desc()).limit(1)
        return min(self.connection.execute(query).scalar() or 0, self.position)

    def recorded_at(self) -> datetime | None:
        """The time of the last event in view."""
        at = self.connection.execute(select(events.c.recorded_at).where(events.c.position == self.position)).scalar()
        return datetime.fromisoformat(at) if at else None

    def today(self) -> date:
        """By the clock, unless that was set back: the log's time never runs backwards."""
        now = clock.now()
        return max(now, self.recorded_at() or now).date()

    def root(self) -> bytes:
        return frontier(self.connection, self.position).root()

    @property
    def opening(self) -> LedgerOpened:
        opened = View(self.connection, 1).event(1).event
        assert isinstance(opened, LedgerOpened)
        return opened

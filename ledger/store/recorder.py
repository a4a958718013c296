"""The eventsourcing library's recorders, on SQLAlchemy Core."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NoReturn
from uuid import UUID

from eventsourcing.persistence import AggregateRecorder, ApplicationRecorder, IntegrityError, Notification, StoredEvent
from sqlalchemy import BigInteger, Connection, bindparam, exc, func, select

from domain.errors import StorageError
from domain.knowledge import ENDLESS
from ledger.store.merkle import Frontier, event_leaf, peak_positions
from ledger.store.tables import events, snapshots
from projections.sql import Query, Row, insert_rows

Scope = Callable[[], AbstractContextManager[Connection]]
STORED = (events.c.position, events.c.stream, events.c.version, events.c.type, events.c.state)
_HEAD = Query(select(func.coalesce(func.max(events.c.position), 0)))
_OF_STREAM = select(*STORED).where(
    events.c.stream == bindparam("stream"),
    events.c.version > bindparam("gt"),
    events.c.version <= bindparam("lte"),
    events.c.position <= bindparam("until"),
)
_FORWARDS = Query(_OF_STREAM.order_by(events.c.version).limit(bindparam("limit", type_=BigInteger)))
_BACKWARDS = Query(_OF_STREAM.order_by(events.c.version.desc()).limit(bindparam("limit", type_=BigInteger)))
_SNAPSHOT = Query(
    select(snapshots.c.version, snapshots.c.state)
    .where(snapshots.c.stream == bindparam("stream"), snapshots.c.position <= bindparam("until"))
    .order_by(snapshots.c.version.desc())
    .limit(1)
)


def head(connection: Connection) -> int:
    return int(_HEAD(connection)[0][0])


def frontier(connection: Connection, size: int) -> Frontier:
    """The tree of the first `size` events."""
    peaks = peak_positions(size)
    query = select(events.c.node).where(events.c.position.in_(peaks)).order_by(events.c.position)
    nodes = connection.execute(query).scalars().all()
    if len(nodes) != len(peaks):
        raise StorageError("Events are missing from the log. Run `index-ledger verify`.")
    return Frontier(size, nodes)


class LogRecorder(ApplicationRecorder):
    """Sees the log up to a position. Its scopes give it connections; the one for writing must hold the write lock."""

    def __init__(self, reading: Scope, writing: Scope, until: int = ENDLESS) -> None:
        self._reading, self._writing, self._until = reading, writing, until

    @classmethod
    def on(cls, connection: Connection, until: int = ENDLESS) -> "LogRecorder":
        return cls(lambda: nullcontext(connection), lambda: nullcontext(connection), until)

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int]:
        """`stamps` repeats the actor and time in each state, for the columns that filter by them."""
        stamps: Iterable[tuple[str, str]] = kwargs.get("stamps") or [("", "")] * len(stored_events)
        with self._writing() as connection:
            tree, rows = frontier(connection, head(connection)), []
            for stored, stamp in zip(stored_events, stamps, strict=True):
                place = (tree.size + 1, str(stored.originator_id), stored.originator_version, stored.topic)
                leaf = event_leaf(*place, stored.state)
                rows.append((*place, *stamp, leaf, tree.add(leaf), stored.state))
            try:
                insert_rows(connection, events, rows)
            except exc.IntegrityError as error:
                raise IntegrityError("a stream already has an event of that version") from error
            return [row[0] for row in rows]

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[Notification]:
        query = _BACKWARDS if desc else _FORWARDS
        versions = {"gt": -1 if gt is None else gt, "lte": 2**31 - 1 if lte is None else lte}
        given = {"stream": str(originator_id), "until": self._until, **versions}
        with self._reading() as connection:
            return _notifications(query(connection, limit=ENDLESS if limit is None else limit, **given))

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> Sequence[Notification]:
        first = (start or 0) + (not inclusive_of_start)
        query = select(*STORED).where(events.c.position.between(first, min(stop or ENDLESS, self._until)))
        query = query.where(events.c.type.in_(topics)) if topics else query
        with self._reading() as connection:
            return _notifications(map(tuple, connection.execute(query.order_by(events.c.position).limit(limit))))

    def max_notification_id(self) -> int | None:
        with self._reading() as connection:
            return min(head(connection), self._until) or None

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise NotImplementedError("projections commit with their events, so nothing subscribes")


def _notifications(rows: Iterable[Row]) -> list[Notification]:
    return [
        Notification(id=position, originator_id=stream, originator_version=version, topic=topic, state=state)
        for position, stream, version, topic, state in rows
    ]


class SnapshotRecorder(AggregateRecorder):
    """Gives a stream's newest snapshot up to a position, which is all that the repository asks for."""

    def __init__(self, connection: Connection, position: int) -> None:
        self._connection, self._position = connection, position

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> None:
        rows = [(one.originator_id, one.originator_version, self._position, one.state) for one in stored_events]
        insert_rows(self._connection, snapshots, rows, replace=True)

    def select_events(self, originator_id: UUID | str, **newest: Any) -> Sequence[StoredEvent]:
        rows = _SNAPSHOT(self._connection, stream=originator_id, until=self._position)
        return [StoredEvent(originator_id, version, "snapshot", state) for version, state in rows]

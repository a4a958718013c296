"""Checks the log itself: no event was changed, removed, reordered or inserted."""

from collections.abc import Callable, Iterator
from typing import Any

import orjson
from sqlalchemy import Connection, LargeBinary, cast, func, select
from sqlalchemy.exc import DBAPIError

from ledger.audit.faults import Fault
from ledger.store.merkle import Frontier, event_leaf
from ledger.store.tables import events

_PAGE = 50


class LogWalk:
    """Takes the events in order, and makes the tree again from their stored bytes."""

    def __init__(self, mark: int = 0) -> None:
        """`mark` is a size at which to keep the root, for a checkpoint."""
        self.tree = Frontier()
        self.versions: dict[str, int] = {}
        self.marked_root: bytes | None = None
        self._mark, self._last_time = mark, ""

    def add(self, position: int, stream: str, version: int, type_name: str, state: bytes) -> tuple[bytes, bytes]:
        """Returns the leaf and the node, or raises ValueError with what is wrong."""
        if position != self.tree.size + 1:
            late = position > self.tree.size
            raise ValueError(f"is missing: the log goes on at {position}" if late else f"comes after one at {position}")
        leaf = event_leaf(position, stream, version, type_name, state)
        node = self.tree.add(leaf)
        if position == self._mark:
            self.marked_root = self.tree.root()
        return leaf, node

    def check_row(self, row: Any) -> None:
        position, stream, version, type_name, actor, at, leaf, node, state = row
        if state is None or type(actor) is not str or type(at) is not str:
            raise ValueError("has a value of the wrong type in its columns")
        found_leaf, found_node = self.add(position, stream, version, type_name, state)
        if found_leaf != leaf:
            raise ValueError("does not match its hash: it was changed, moved or inserted")
        if found_node != node:
            first = position - (position & -position) + 1
            raise ValueError(f"does not match the tree: an event from {first} to {position} was replaced with its hash")
        # The stored form has sorted keys, so it begins with these two.
        if not state.startswith(orjson.dumps({"actor": actor, "at": at})[:-1]):
            raise ValueError("has an actor or a time in its columns that is not the one in its state")
        self.check_order(stream, version, at)

    def check_order(self, stream: str, version: int, at: str) -> None:
        if version != self.versions.get(stream, 0) + 1:
            raise ValueError(f"is version {version} of {stream}, which has {self.versions.get(stream, 0)} before it")
        if at < self._last_time:
            raise ValueError("was recorded earlier than the event before it")
        self.versions[stream], self._last_time = version, at


def stored_rows(connection: Connection, size: int) -> Iterator[Any]:
    """Every column of the first events. A hand-edited SQLite row can hold text where bytes belong."""
    columns = [cast(column, LargeBinary) if column.name in ("leaf", "node", "state") else column for column in events.c]
    first = connection.execute(select(func.min(events.c.position))).scalar() or 0
    query, page = select(*columns).where(events.c.position <= size).order_by(events.c.position), _PAGE
    while first <= size:
        try:
            rows = connection.execute(query.where(events.c.position >= first).limit(page)).all()
        except DBAPIError as error:
            if connection.dialect.name != "sqlite":
                raise
            if page == 1:
                raise ValueError(f"cannot be read ({error.orig})") from None
            page = 1  # to find the row that is to blame
            continue
        yield from rows
        first = rows[-1][0] + 1 if rows else size + 1


def check_log(
    connection: Connection, size: int, report: Callable[[int], None], mark: int = 0
) -> tuple[LogWalk, Fault | None]:
    """Stops at the first fault: nothing after it can be trusted."""
    walk, position = LogWalk(mark), 1
    try:
        for row in stored_rows(connection, size):
            walk.check_row(row)
            if not position % _PAGE:
                report(position)
            position += 1
    except (ValueError, TypeError) as error:
        return walk, Fault("log", f"The event at position {position} {error}.", position)
    return walk, None if position > 1 else Fault("log", "The log is empty: the event at position 1 is missing.", 1)

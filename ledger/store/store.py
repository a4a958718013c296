"""Opens a ledger, and commits a command's events together with their projections."""

import logging
import os
import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

from sqlalchemy import Connection, delete, select

from domain.arithmetic import own_arithmetic
from domain.errors import ConflictError, NotFoundError, StorageError
from domain.events.base import Event, Recorded, timestamp
from domain.events.intake import LedgerOpened
from domain.facts import every, kind_of
from ledger.store import clock, schema, states, tables
from ledger.store.database import Database
from ledger.store.draft import Draft
from ledger.store.recorder import LogRecorder, head
from ledger.store.repository import MAPPER, Aggregates
from ledger.store.view import View
from ledger.version import VERSION
from projections import tables as projection_tables
from projections.rows import project

T = TypeVar("T")
logger = logging.getLogger("ledger")
commits = logging.getLogger("ledger.commits")


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.database = Database(location)
        self._ready = False
        self._opening = threading.Lock()

    def exists(self) -> bool:
        """Whether a ledger is there. One of an earlier format is migrated."""
        if self._ready or (self.database.path and not self.database.path.exists()):
            return self._ready
        with self._opening:
            with self.database.reading() as connection:
                found = schema.stored_format(connection, self.database.name)
            if found and found != schema.FORMAT:
                if self.database.is_read_only():
                    raise StorageError(
                        f"{self.database.name} has the earlier format {found}, and is read-only, so it cannot be "
                        "upgraded. Open a writable copy, or use the release that wrote it."
                    )
                with self.database.writing() as connection:
                    schema.migrate(connection)
            self._ready = found is not None
        return self._ready

    def must_exist(self) -> None:
        if not self.exists():
            raise NotFoundError(
                f"There is no ledger at {self.database.name}. Check --db, or make one with `index-ledger init`."
            )

    @contextmanager
    def creating(self) -> Iterator[Connection]:
        """The transaction that makes a ledger's tables. Its first events go into the same one."""
        taken = ConflictError(f"There is a ledger at {self.database.name} already. It was not changed.")
        if self.exists():
            raise taken
        with self.database.writing() as connection:
            if schema.stored_format(connection, self.database.name):
                raise taken
            schema.migrate(connection)
            yield connection

    @contextmanager
    def starting_over(self) -> Iterator[Connection]:
        """A transaction on an empty log: that of a new ledger, or of one that holds only its opening event."""
        if not self.exists():
            with self.creating() as connection:
                yield connection
            return
        with self.database.writing() as connection:
            self.must_be_unused(connection)
            _remove_opening(connection)
            for table in (*projection_tables.metadata.sorted_tables, tables.verifications):
                connection.execute(delete(table))
            yield connection

    def must_be_unused(self, connection: Connection) -> None:
        if head(connection) != 1:
            raise ConflictError(
                f"There is a ledger at {self.database.name} already, and it is not empty. It was not changed. "
                "Name a new file, an empty database or a ledger fresh from `init` with --db."
            )

    def create(self, actor: str, single_operator: bool = False) -> None:
        with self.creating() as connection:
            _open_log(connection, actor, single_operator)

    @contextmanager
    def view(self, unborn: bool = False) -> Iterator[View]:
        """The whole log. With `unborn`, a ledger that is not there yet is seen as the empty one that it would be."""
        if unborn and not self.exists():
            with closing(Database.in_memory()) as scratch, scratch.writing() as connection, own_arithmetic():
                tables.metadata.create_all(connection)
                projection_tables.metadata.create_all(connection)
                _open_log(connection, "", False)
                yield View(connection, 1)
            return
        self.must_exist()
        with self.database.reading() as connection, own_arithmetic():
            yield View(connection, head(connection))

    def transact(self, actor: str, plan: Callable[[Draft], T], create: bool = False, dry_run: bool = False) -> T:
        """Plans without the write lock, and commits under it. If what the plan read has moved, plans again under it.

        A ledger is created only once its first plan has succeeded, so a refused command leaves nothing behind.
        """
        with self.view(unborn=create) as view:
            draft = Draft(view, actor)
            result = plan(draft)
        if dry_run:
            return result
        if not self.exists():
            try:
                self.create(actor)
            except ConflictError:  # another process was first
                self.must_exist()
        if not draft.pending:
            return result
        with self.database.writing() as connection, own_arithmetic():
            if _has_moved(connection, draft):
                draft = Draft(View(connection, head(connection)), actor)
                result = plan(draft)
            _commit(connection, draft)
        if draft.pending:
            commits.info("Stored %d events.", len(draft.pending))
        return result


def _open_log(connection: Connection, actor: str, single_operator: bool) -> None:
    draft = Draft(View(connection, 0), actor)
    draft.append(
        "ledger/", LedgerOpened(identity=secrets.token_hex(16), single_operator=single_operator, program=VERSION)
    )
    _commit(connection, draft)


def _remove_opening(connection: Connection) -> None:
    """Lifts the log's guard for one statement. No other transaction sees that, and on PostgreSQL only the owner may."""
    if connection.dialect.name == "sqlite":
        guard = connection.exec_driver_sql("SELECT sql FROM sqlite_master WHERE name = 'events_no_delete'").scalar()
        lift, put_back = "DROP TRIGGER IF EXISTS events_no_delete", guard or ""
    else:
        lift, put_back = (f"ALTER TABLE events {verb} TRIGGER events_append_only" for verb in ("DISABLE", "ENABLE"))
    for statement in (lift, "DELETE FROM events WHERE position = 1", put_back):
        connection.exec_driver_sql(statement)


def _has_moved(connection: Connection, draft: Draft) -> bool:
    if head(connection) == draft.view.position:
        return False
    if draft.depends_on is None:
        return True
    query = select(tables.events.c.stream).distinct().where(tables.events.c.position > draft.view.position)
    written = set(connection.execute(query).scalars())
    written |= {every(kind_of(stream)) for stream in written}
    return not written.isdisjoint(draft.depends_on | {recorded.stream for recorded in draft.pending})


def _commit(connection: Connection, draft: Draft) -> None:
    last = View(connection, head(connection))
    now, shift = clock.now(), last.position - draft.view.position
    at = max(now, last.recorded_at() or now)
    if at - now > timedelta(seconds=5):
        logger.warning(
            "The clock is behind the log's last event, so that event's time, %s, is recorded.", timestamp(at)
        )
    events = [replace(recorded, position=recorded.position + shift, at=at) for recorded in draft.pending]
    stamps = [(draft.actor, timestamp(at))] * len(events)
    LogRecorder.on(connection).insert_events([MAPPER.to_stored_event(recorded) for recorded in events], stamps=stamps)
    states.expire(connection, events)
    follow(connection, events)
    states.keep(connection, [(index, position + shift, kept) for index, position, kept in draft.states])


def follow(connection: Connection, events: Sequence[Recorded[Event]]) -> None:
    """Brings projections and snapshots up to events that were just stored."""
    if events:
        project(connection, events)
        Aggregates(connection, events[-1].position).snapshot_if_due(events)

"""Verifies a ledger, and makes its projections again."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from itertools import islice

from pydantic import TypeAdapter
from sqlalchemy import delete, select

from domain.arithmetic import own_arithmetic
from domain.errors import LedgerError, RefusedError, StorageError
from domain.events.base import timestamp
from domain.facts import INDEX, LEVELS, kind_of, name_of, stream_of
from domain.recording import batches
from ledger.application.dependencies import Dependencies
from ledger.application.replay import Order, replay
from ledger.application.service import Service, chosen_indices
from ledger.application.workers import Workers
from ledger.audit.faults import Fault
from ledger.audit.hashes import check_log
from ledger.audit.projected import check_counts, check_log_length, check_rows
from ledger.audit.replayed import Replayed, check_replay
from ledger.store import clock, states, tables
from ledger.store.draft import Draft
from ledger.store.recorder import head
from ledger.store.store import follow
from ledger.store.view import View
from projections import levels
from projections import tables as projection_tables
from projections.sql import insert_rows


@dataclass
class Verification:
    position: int
    finished_at: datetime
    root_hash: str | None = None
    indices: int = 0
    levels: int = 0
    """Versions of levels that were replayed."""
    selections: int = 0
    republished: int = 0
    """Levels that a faulty release published, and that a case has since restated."""
    checkpoint: str | None = None
    faults: list[Fault] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.faults


class Verifying(Service):
    def verify(
        self,
        ids: str | Iterable[str] | None = None,
        *,
        checkpoint: str | os.PathLike[str] | None = None,
        jobs: int = 1,
        cluster: str | None = None,
    ) -> Verification:
        """Checks the whole log and all projections, and replays what the named indices, or all, have published."""
        with self._view() as view, Workers(self._store, jobs, cluster) as workers:
            found = Verification(view.position, clock.now())
            walk, fault = check_log(
                view.connection, view.position, lambda n: self._progress("Hashing", n, view.position)
            )
            found.faults += [fault] if fault else check_log_length(view)
            if not found.faults:
                found.root_hash = walk.tree.root().hex()
                self._check_streams(view, workers, sorted(walk.versions), ids, found)
        found.finished_at = clock.now()
        if not ids or not found.ok:
            self._remember(found)
        return found

    def _check_streams(
        self, view: View, workers: Workers, streams: list[str], ids: str | Iterable[str] | None, found: Verification
    ) -> None:
        chosen = set(chosen_indices(view, ids)) if ids else {name_of(s) for s in streams if kind_of(s) == INDEX}
        draft, counts = Draft(view, self.actor), Counter[str]()
        published = {name_of(stream) for stream in streams if kind_of(stream) == LEVELS}
        others = [(stream, False) for stream in streams if kind_of(stream) != LEVELS]

        def check(items: Sequence[tuple[str, bool]], task: str) -> None:
            for done, (replayed, rows) in enumerate(workers.map(_check_stream, draft, items), 1):
                counts.update(rows)
                found.faults += replayed.faults
                found.levels += replayed.levels
                found.selections += replayed.selections
                found.republished += replayed.republished
                self._progress(task, done, len(items))

        check(others, "Comparing")
        # Replay finds its facts through those projections, so it means nothing unless they are right.
        sound = not found.faults
        order = (
            [index for wave in Dependencies(view).waves(published) for index in wave] if sound else sorted(published)
        )
        check([(stream_of(LEVELS, index), sound and index in chosen) for index in order], "Replaying")
        found.faults += [] if found.faults else check_counts(view, counts)
        found.indices = len(chosen & published) if sound else 0

    def _remember(self, found: Verification) -> None:
        """For the console. A read-only copy, or a busy ledger, goes without."""
        row = timestamp(found.finished_at), _verifications().dump_json(found).decode()
        with suppress(StorageError), self._store.database.writing(patience=0) as connection:
            connection.execute(delete(tables.verifications))
            insert_rows(connection, tables.verifications, [row])

    def last_verification(self) -> Verification | None:
        with self._view() as view:
            stored = view.connection.execute(select(tables.verifications.c.result)).scalar()
        return _verifications().validate_json(stored) if stored else None

    def rebuild(self, *, jobs: int = 1, cluster: str | None = None) -> int:
        """Drops projections, snapshots and states, and makes them again from the log. Returns its length."""
        self._store.must_exist()
        with self._store.database.writing() as connection, own_arithmetic():
            view = View(connection, head(connection))
            _, fault = check_log(connection, view.position, lambda n: self._progress("Hashing", n, view.position))
            if fault:
                raise RefusedError(f"{fault.text} Nothing was rebuilt from a log that is not sound.")
            for table in (*projection_tables.metadata.sorted_tables, tables.snapshots, tables.states):
                table.create(connection, checkfirst=True)
                connection.execute(delete(table))
            events = view.select()
            while page := list(islice(events, 200)):
                follow(connection, page)
                self._progress("Projecting", page[-1].position, view.position)
        self._restore_states(jobs, cluster)
        return view.position

    def _restore_states(self, jobs: int, cluster: str | None) -> None:
        """After the commit and outside the lock: the ledger is whole without them, only slower."""
        with self._view() as view:
            ids = [index for wave in Dependencies(view).waves(view.names(LEVELS)) for index in wave]
        with Workers(self._store, jobs, cluster) as workers:
            for number, part in enumerate(batches(ids, 200)):
                with self._view() as view:
                    published = levels.published_through(view.connection, part, view.position)
                    inputs = levels.inputs_of(view.connection, part)
                    orders = [Order(index, date.min, published[index]) for index in part]
                    outcomes = workers.map(replay, Draft(view, self.actor), orders)
                    kept = [(o.index, view.position, o.states) for o in outcomes if o.read <= inputs[o.index].keys()]
                with self._store.database.writing() as connection:
                    if head(connection) == view.position:
                        states.keep(connection, kept)
                self._progress("Replaying", number * 200 + len(part), len(ids))


@cache
def _verifications() -> TypeAdapter[Verification]:
    return TypeAdapter(Verification)


def _check_stream(draft: Draft, item: tuple[str, bool]) -> tuple[Replayed, Counter[str]]:
    (stream, replays), view, counts = item, draft.view, Counter[str]()
    try:
        events = view.events(stream)
        faults = list(check_rows(view, stream, events, counts))
        replayed = check_replay(view, name_of(stream), events) if replays else Replayed()  # type: ignore[arg-type]
    except LedgerError as error:
        return Replayed(faults=[Fault("log", f"{stream}: {error}")]), counts
    replayed.faults += faults
    return replayed, counts

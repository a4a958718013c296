"""Verifies a ledger."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import delete, select
from sqlalchemy.exc import DBAPIError

from domain.errors import LedgerError, RefusedError, StorageError
from domain.events.base import timestamp
from domain.facts import INDEX, LEVELS, kind_of, name_of, stream_of
from ledger.application.cases import CASE
from ledger.application.dependencies import Dependencies
from ledger.application.service import Service, chosen_indices
from ledger.application.workers import Workers
from ledger.audit.approvals import check_approvals
from ledger.audit.faults import Fault, cause_of
from ledger.audit.hashes import LogWalk, check_log
from ledger.audit.pages import check_pages
from ledger.audit.projected import check_counts, check_log_length, check_rows, check_stray_states, check_tables
from ledger.audit.replayed import Replayed, check_replay
from ledger.store import clock, tables
from ledger.store.draft import Draft
from ledger.store.view import View
from projections.sql import insert_rows

if TYPE_CHECKING:
    from ledger.audit.checkpoints import Checkpoint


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
        trusted_key: str | os.PathLike[str] | None = None,
        jobs: int = 1,
        cluster: str | None = None,
    ) -> Verification:
        """Checks the whole log, its projections and approvals, and replays the levels of the named indices, or all.

        With the path of a `checkpoint`, the log must begin with the events that were signed then, by `trusted_key`
        if one is named.
        """
        kept, unsigned = kept_checkpoint(checkpoint, trusted_key)
        with self._view() as view, Workers(self._store, jobs, cluster) as workers:
            workers.start()
            found = Verification(view.position, clock.now())
            walk, fault = self._hash(view, kept.size if kept else 0)
            found.faults += ([fault] if fault else []) + check_pages(view.connection)
            found.faults += [] if found.faults else list(check_tables(view)) or check_log_length(view)
            found.root_hash = None if fault else walk.tree.root().hex()
            if not found.faults:
                self._check_streams(view, workers, sorted(walk.versions), ids, found)
            if kept and (unsigned or not fault):
                against = unsigned or kept.log_fault(origin(view), view.position, walk.marked_root)
                found.faults[:0] = [against] if against else []
                found.checkpoint = None if against else kept.in_words()
        found.finished_at = clock.now()
        if not ids or not found.ok:
            self._remember(found)
        return found

    def _hash(self, view: View, mark: int = 0) -> tuple[LogWalk, Fault | None]:
        return check_log(view.connection, view.position, lambda n: self._progress("Hashing", n, view.position), mark)

    def _check_streams(
        self, view: View, workers: Workers, streams: list[str], ids: str | Iterable[str] | None, found: Verification
    ) -> None:
        # The names come from the log: the projection that lists them has yet to be checked.
        defined = {name_of(stream) for stream in streams if kind_of(stream) == INDEX}
        chosen = {*([ids] if isinstance(ids, str) else ids or ())} or defined
        if chosen - defined:
            chosen_indices(view, sorted(chosen - defined))
        published = {name_of(stream) for stream in streams if kind_of(stream) == LEVELS}
        draft, counts, replays = Draft(view, self.actor), Counter[str](), list[Replayed]()

        def check(items: Sequence[tuple[str, bool]], task: str) -> None:
            for done, (faults, rows, replayed) in enumerate(workers.map(_check_stream, draft, items), 1):
                counts.update(rows)
                found.faults += faults
                replays.append(replayed)
                self._progress(task, done, len(items))

        check([(stream, False) for stream in streams if kind_of(stream) != LEVELS], "Comparing")
        order = sorted(published)
        with suppress(Exception):  # the order only saves time, and whatever upsets it shows in the checks
            waves = Dependencies.looked_up(workers, draft, order).waves(published)
            order = [index for wave in waves for index in wave]
        check([(stream_of(LEVELS, index), not found.faults and index in chosen) for index in order], "Replaying")
        found.faults += [] if found.faults else check_counts(view, counts)
        # Replay finds its facts through the projections, so it means nothing unless they are right.
        if not found.faults:
            found.faults += _approval_faults(view, [stream for stream in streams if kind_of(stream) == CASE])
            found.faults += [fault for replayed in replays for fault in replayed.faults]
            found.faults += check_stray_states(view, published)
            found.indices = len(chosen & published)
            found.levels = sum(replayed.levels for replayed in replays)
            found.selections = sum(replayed.selections for replayed in replays)
            found.republished = sum(replayed.republished for replayed in replays)

    def _remember(self, found: Verification) -> None:
        """For the console. A read-only copy, or a busy ledger, goes without."""
        row = timestamp(found.finished_at), _verifications().dump_json(found).decode()
        with suppress(StorageError), self._store.database.writing(patience=0) as connection:
            connection.execute(delete(tables.verifications))
            insert_rows(connection, tables.verifications, [row])

    def last_verification(self) -> Verification | None:
        with self._view() as view:
            stored = view.connection.execute(select(tables.verifications.c.result)).scalar()
        try:
            return _verifications().validate_json(stored) if stored else None
        except ValidationError:
            return None


@cache
def _verifications() -> TypeAdapter[Verification]:
    return TypeAdapter(Verification)


def kept_checkpoint(
    path: str | os.PathLike[str] | None, trusted_key: str | os.PathLike[str] | None
) -> "tuple[Checkpoint | None, Fault | None]":
    if path is None:
        if trusted_key is not None:
            raise RefusedError("A trusted key is for a checkpoint's signature. Name the checkpoint with --checkpoint.")
        return None, None
    from ledger.audit.checkpoints import Checkpoint
    from ledger.audit.keys import trusted_fingerprint

    kept = Checkpoint.read(path)
    return kept, kept.signature_fault(None if trusted_key is None else trusted_fingerprint(trusted_key))


def origin(view: View) -> str | None:
    """The ledger's name in a checkpoint. None if the log does not begin as a ledger's does."""
    from ledger.audit.checkpoints import origin_of

    try:
        return origin_of(view.opening.identity)
    except (LedgerError, AssertionError):
        return None


def _check_stream(draft: Draft, item: tuple[str, bool]) -> tuple[list[Fault], Counter[str], Replayed]:
    """Returns what is wrong with the stream's events and rows, how many rows it has, and what replay found."""
    (stream, replays), view, counts = item, draft.view, Counter[str]()
    # Someone who makes the hashes anew can put anything into an event, so any failure is a finding.
    try:
        events = view.events(stream)
        faults = list(check_rows(view, stream, events, counts))
    except Exception as error:
        return [Fault("log", f"{stream} cannot be checked. {_cause(error)}")], counts, Replayed()
    try:
        replayed = check_replay(view, name_of(stream), events) if replays and not faults else Replayed()  # type: ignore[arg-type]
    except Exception as error:
        index = name_of(stream)
        replayed = Replayed(faults=[Fault("level", f"{index} cannot be replayed. {_cause(error)}", index=index)])
    return faults, counts, replayed


def _approval_faults(view: View, cases: list[str]) -> list[Fault]:
    try:
        return check_approvals(view, cases)
    except Exception as error:
        return [Fault("approval", f"The approvals cannot be checked. {_cause(error)}")]


def _cause(error: Exception) -> str:
    if isinstance(error, DBAPIError):
        if error.connection_invalidated:
            raise error
        return f"The database reports: {str(error.orig).splitlines()[0]}."
    return cause_of(error)

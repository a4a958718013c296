"""Exports the log, and restores a ledger from an export."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from sqlalchemy import select

from domain.arithmetic import own_arithmetic
from domain.errors import RefusedError
from domain.events.cases import CaseApplied
from domain.facts import name_of
from ledger.application.service import AsOf
from ledger.application.workers import Workers
from ledger.audit.faults import cause_of
from ledger.audit.hashes import LogWalk, stored_rows
from ledger.audit.lines import Line
from ledger.audit.rebuilding import Rebuilding
from ledger.audit.verifying import kept_checkpoint
from ledger.files import whole_file
from ledger.store import tables
from ledger.store.store import follow
from ledger.store.view import View
from projections.rows import all_rows
from projections.sql import insert_rows

if TYPE_CHECKING:
    from ledger.audit.exports import Export, ExportReader

_PAGE = 200


class Archiving(Rebuilding):
    def export(self, path: str | os.PathLike[str], *, as_of: AsOf = None) -> "Export":
        """Writes the log as JSON Lines, checking each event's hash on the way. Writers are not held up."""
        from ledger.audit.exports import Export

        with self._view(as_of) as view, whole_file(path) as file:
            if not view.position:
                raise RefusedError("The log had no events then, so there is nothing to export.")
            _must_not_split_a_case(view)
            export, walk, position = Export(view.position, view.root().hex()), LogWalk(), 1
            file.write(export.header())
            try:
                for row in stored_rows(view.connection, view.position):
                    walk.check_row(row)
                    file.write(Line(row[0], row[1], row[2], row[3], state=row[8], leaf=row[6]).written())
                    if not position % _PAGE:
                        self._progress("Exporting", position, view.position)
                    position += 1
            except (ValueError, TypeError) as error:
                raise RefusedError(
                    f"The event at position {position} {error}. Nothing was exported from a log that is not sound. "
                    "Keep a copy of the database as evidence; --as-of exports the part before the fault."
                ) from None
            return export

    def restore(
        self,
        path: str | os.PathLike[str],
        *,
        checkpoint: str | os.PathLike[str] | None = None,
        trusted_key: str | os.PathLike[str] | None = None,
        jobs: int = 1,
        cluster: str | None = None,
    ) -> "Export":
        """Makes this ledger from an export, with the same root hash. It must be new, or fresh from `init`."""
        from ledger.audit.exports import ExportReader

        if self.exists():
            with self._view() as view:
                self._store.must_be_unused(view.connection)
        kept, fault = kept_checkpoint(checkpoint, trusted_key)
        with Workers(self._store, jobs, cluster), _opened(path) as file:  # bad options are refused before any work
            # Read twice, so that a refusal leaves not even an empty database behind.
            reader = ExportReader(file, str(path), kept.size if kept else 0)
            self._check_export(reader, str(path))
            if kept and not fault:
                fault = kept.log_fault(reader.origin, reader.export.position, reader.walk.marked_root)
            if fault:
                raise RefusedError(f"{path}: {fault.text} Nothing was restored.")
            file.seek(0)
            again = ExportReader(file, str(path))
            if again.export != reader.export:
                raise RefusedError(f"{path} changed while it was read. Nothing was restored.")
            self._load(again)
        self._restore_states(jobs, cluster)
        return reader.export

    def _check_export(self, reader: "ExportReader", name: str) -> None:
        for _, recorded in reader:
            try:
                all_rows([recorded])
            except Exception as error:  # the hashes of a forged export can be right
                raise RefusedError(
                    f"{name}, line {recorded.position + 1}: {cause_of(error)} Nothing was restored."
                ) from None
            if not recorded.position % _PAGE:
                self._progress("Checking", recorded.position, reader.export.position)

    def _load(self, reader: "ExportReader") -> None:
        events = iter(reader)
        with self._store.starting_over() as connection, own_arithmetic():
            while page := list(islice(events, _PAGE)):
                insert_rows(connection, tables.events, [row for row, _ in page])
                follow(connection, [recorded for _, recorded in page])
                self._progress("Restoring", page[-1][1].position, reader.export.position)


def _must_not_split_a_case(view: View) -> None:
    """A case's events run from its last approval to its application. Half of them would restore to a broken ledger."""
    at = tables.events.c
    query = select(at.position, at.stream, at.version).where(at.type == CaseApplied.TYPE, at.position > view.position)
    for applied, stream, version in view.connection.execute(query.order_by(at.position).limit(1)).all():
        approval = select(at.position).where(at.stream == stream, at.version == version - 1)
        if (approved := view.connection.execute(approval).scalar() or applied) <= view.position:
            raise RefusedError(
                f"At position {view.position}, case {name_of(stream)} is only half applied. "
                f"Export --as-of {approved - 1}, before it, or --as-of {applied}."
            )


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise RefusedError(f"{path} is not a plain file, and an export is read twice. Nothing was restored.")
        with Path(path).open("rb") as file:
            yield file
    except OSError as error:
        raise RefusedError(f"{path} cannot be read: {error.strerror}. Nothing was restored.") from None

"""Records the facts in files: all files or none."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from domain.events.intake import FileDelivered, Finding, WarningsRaised
from domain.events.series import Change, span_of
from domain.facts import INDEX, TICKS, every, kind_of, name_of, stream_of
from domain.memory import collector_paused
from domain.recording import fact_events
from ledger.application.cases import CaseReport, load_case, open_case, report
from ledger.application.import_checks import ImportChecks, Named
from ledger.application.late_ticks import last_published_instants
from ledger.application.reprojection import Mandate, reproject
from ledger.application.resent import Precedents
from ledger.application.service import Service, a_text
from ledger.application.sorting import Sorted, sort_deliveries
from ledger.application.vendors import known_series
from ledger.application.workers import Workers
from ledger.intake.options import ReadOptions, Upload
from ledger.store.draft import Draft


@dataclass(frozen=True)
class ImportedFile:
    file: str
    sha256: str
    reading: dict[str, str]
    instruments: list[str]
    new: int
    unchanged: int
    held: int
    """Changes to the record, and late facts that would move a level: they wait in the case."""
    set_aside: int
    """Values that a case has seen before."""


@dataclass(frozen=True)
class Imported:
    files: list[ImportedFile]
    warnings: list[Finding]
    case: CaseReport | None
    dry_run: bool


class Importing(Service):
    def import_files(
        self,
        *sources: str | os.PathLike[str] | Upload,
        options: ReadOptions | None = None,
        reason: str | None = None,
        propose_again: bool = False,
        dry_run: bool = False,
    ) -> Imported:
        """New facts are recorded at once. Changes, and late facts that would move a level, become one case."""
        from ledger.intake.deliveries import read_deliveries

        with self._store.view(unborn=True) as view, collector_paused():
            view.versions(stream_of(INDEX, name) for name in view.names(INDEX))
            named = Named.in_definitions(view)
            known = known_series(self._store, view, named)
        self._progress("Reading", 0, 2)
        paths = [source if isinstance(source, Upload) else Path(source) for source in sources]
        deliveries = read_deliveries(paths, options or ReadOptions(), known)
        self._progress("Recording", 1, 2)
        why = None if reason is None else a_text(reason)

        def plan(draft: Draft) -> Imported:
            files = sort_deliveries(draft, deliveries, ImportChecks(draft, named, deliveries))
            precedents = Precedents(draft, files, propose_again)
            for file in files:
                precedents.set_aside(file)
            return _import(draft, workers, files, why, dry_run)

        with Workers(self._store) as workers:
            return self._transact(plan, create=True, dry_run=dry_run)


def _import(draft: Draft, workers: Workers, files: list[Sorted], reason: str | None, dry_run: bool) -> Imported:
    _hold(files, last_published_instants(draft, {stream for file in files for stream in file.new}))
    while True:
        trial = draft.branch()
        _record(trial, files)
        moved = [one.reach for one in reproject(trial, draft, workers, Mandate()) if one.matters]
        if not moved:
            break
        late: dict[str, int] = {}
        for reach in moved:
            late |= {s: max(late.get(s, 0), reach.through.toordinal()) for s in reach.streams if kind_of(s) != TICKS}
        if not _hold(files, late):
            raise AssertionError("levels moved, but no delivered fact is late")
    draft.adopt(trial)

    warnings = [Finding(check="reading", subject=f.delivery.name, text=t) for f in files for t in f.delivery.warnings]
    warnings += [finding for file in files for finding in file.findings]
    changes: list[Change] = [change for file in files for change in file.changes]
    case = None
    if changes:
        names = ", ".join(file.delivery.name for file in files if file.changes)
        case = open_case(draft, workers, "correction", reason or f"Delivered in {names}", changes)
    elif waiting := next((file.waiting_in for file in files if file.waiting_in), None):
        case = report(draft, load_case(draft, waiting))
    if warnings and draft.pending:
        draft.append("checks/", WarningsRaised(occasion="import", findings=warnings))
    return Imported([_summary(file) for file in files], warnings, case, dry_run)


def _hold(files: Sequence[Sorted], late: Mapping[str, int]) -> int:
    """Moves new facts up to a day, or for ticks an instant, of each stream into the case. Returns how many."""
    held = 0
    for file in files if late else ():
        for stream, columns in file.new.items():
            kind = kind_of(stream)
            last = max(late.get(stream, -1), late.get(every(kind), -1))
            for field, column in columns.items() if last >= 0 else ():
                if kind == TICKS and min(column, default=last) > last:  # spares a million ticks the test below
                    continue
                for key in sorted(key for key, value in column.items() if span_of(kind, key, value).first <= last):
                    file.hold(stream, field, key, None, column.pop(key))
                    held += 1
    return held


def _record(draft: Draft, files: Sequence[Sorted]) -> None:
    for file in files:
        delivery, new, held = file.delivery, file.count_new(), len(file.changes)
        if file.seen_before and not (new or held):
            continue
        counts = {"new": new, "unchanged": file.unchanged, "held": held}
        event = FileDelivered(
            file=delivery.name, sha256=delivery.sha256, size=delivery.size, reading=delivery.reading, **counts
        )
        draft.append(stream_of("delivery", delivery.sha256), event)
        for stream, columns in sorted(file.new.items()):
            for facts in fact_events(stream, columns, file.source):
                draft.append(stream, facts)


def _summary(file: Sorted) -> ImportedFile:
    delivery = file.delivery
    instruments = sorted({name_of(stream) for stream in delivery.facts})
    counts = file.count_new(), file.unchanged, len(file.changes), file.set_aside
    return ImportedFile(delivery.name, delivery.sha256, delivery.reading, instruments, *counts)

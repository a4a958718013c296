"""Inputs: what was stale, flagged or disregarded."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import groupby

from domain import flags
from domain.events.base import Recorded
from domain.events.intake import FileDelivered
from domain.events.levels import LevelsPublished, LevelsRestated
from domain.events.series import FactEvent, FactsCorrected
from domain.facts import DISRUPTIONS, name_of
from ledger.reports.document import Row, Table
from ledger.reports.dossier import Dossier, day_of, is_about_inputs
from ledger.reports.parts.cases import address, deciders, fact
from projections.levels import LevelRow

STALE = (flags.CARRIED_PRICE, flags.CARRIED_RATE)


def flags_of(row: LevelRow) -> list[str]:
    """That a level is back-tested says nothing about its inputs."""
    return [flag for flag in row.flags.split(flags.SEPARATOR) if flag and flag != flags.BACK_TESTED]


def levels_with(dossier: Dossier, wanted: Collection[str] = ()) -> int:
    """With one of these flags, or with any."""
    found = (flags_of(row) for rows in dossier.levels.values() for row in rows)
    return sum(any(flag in wanted or not wanted for flag in names) for names in found)


def _runs(rows: list[LevelRow], flag: str) -> list[list[LevelRow]]:
    return [list(run) for flagged, run in groupby(rows, key=lambda row: flag in flags_of(row)) if flagged]


def flag_summary(dossier: Dossier) -> Table:
    counts = Counter(flag for rows in dossier.levels.values() for row in rows for flag in flags_of(row))
    rows = ([flag, flags.MEANINGS.get(flag), number] for flag, number in counts.most_common())
    return Table("flags", "Flags on published levels", ["Flag", "Meaning", "Levels"], rows)


def flagged(dossier: Dossier) -> Table:
    def rows() -> Iterator[Row]:
        for index, levels in dossier.levels.items():
            for flag in sorted({flag for row in levels for flag in flags_of(row)}):
                runs = _runs(levels, flag)
                yield index, flag, sum(map(len, runs)), runs[0][0].day, runs[-1][-1].day, max(map(len, runs))

    columns = ["Index", "Flag", "Levels", "First day", "Last day", "Longest run"]
    return Table("flagged", "Flagged levels of each index", columns, rows(), annex=True)


def spells(dossier: Dossier, name: str, title: str, wanted: Collection[str]) -> Table:
    alike: dict[Row, list[str]] = {}
    for index, levels in dossier.levels.items():
        for flag in wanted:
            for run in _runs(levels, flag):
                alike.setdefault((run[0].day, run[-1].day, len(run), flag), []).append(index)
    rows = ([*spell, ", ".join(alike[spell])] for spell in sorted(alike, key=tuple))
    note = "`index-ledger explain ID DATE` names the input, and the value that was used."
    return Table(name, title, ["First day", "Last day", "Days", "Flag", "Indices"], rows, note=note, annex=True)


def warnings(dossier: Dossier) -> Table:
    columns = ["Event", "Recorded", "Occasion", "Check", "Subject", "Count", "Finding"]
    rows = (
        (one.position, one.recorded_at, one.occasion, one.check, one.subject, one.count, one.text)
        for one in dossier.warnings
    )
    note = "A check warns and never alters data. One warning sums up all the days of one kind in one delivery."
    return Table("warnings", "Warnings of the checks", columns, rows, note=note, annex=True)


def disregarded(dossier: Dossier) -> Table:
    def rows() -> Iterator[Row]:
        for case in dossier.cases:
            for change in filter(is_about_inputs, dossier.changes(case)):
                if case.status == "approved" and change.old is not None:
                    value, fate, reason = change.old, "withdrawn" if change.new is None else "replaced", case.reason
                elif case.status in ("rejected", "withdrawn") and change.new is not None:
                    fate = "rejected" if case.status == "rejected" else "proposal withdrawn"
                    value, reason = change.new, case.closing_reason or ""
                else:
                    continue
                yield *address(change), fact(change, value), fate, case.number, reason, deciders(case)

    columns = ["Subject", "Field", "Date", "Value", "Fate", "Case", "Reason", "Decided by"]
    return Table("disregarded", "Values that were disregarded", columns, rows(), annex=True)


def late(dossier: Dossier) -> Table:
    rows = (
        [*address(change), fact(change, change.new), case.number, case.reason, case.closed_at]
        for case in dossier.cases
        for change in dossier.changes(case)
        if case.status == "approved" and change.old is None and is_about_inputs(change)
    )
    columns = ["Subject", "Field", "Date", "Value", "Case", "Reason", "Closed"]
    return Table("late", "Facts supplied late, by a case", columns, rows, annex=True)


def origin(recorded: Recorded[FactEvent]) -> str:
    event = recorded.event
    if isinstance(event, FactsCorrected | LevelsRestated):
        return f"case {event.case}"
    if isinstance(event, LevelsPublished):
        return "published in this ledger"
    return str(event.source.file if hasattr(event, "source") else getattr(event, "origin", ""))


def fact_events(dossier: Dossier, kind: str) -> Iterator[Recorded[FactEvent]]:
    for stream in dossier.streams(kind):
        yield from (one for one in dossier.view.events(stream) if isinstance(one.event, FactEvent))  # type: ignore[misc]


def disruptions(dossier: Dossier) -> Table:
    rows = (
        [name_of(one.stream), day, reason or "lifted", origin(one), one.actor, one.position]
        for one in fact_events(dossier, DISRUPTIONS)
        for key, reason in one.event.entries("disruption")
        if (day := day_of(key)) and (dossier.within(day) or dossier.within(one.at.date()))
    )
    return Table("disruptions", "Disruptions", ["Subject", "Date", "Reason", "Source", "By", "Event"], rows, annex=True)


def deliveries(dossier: Dossier, digests: Collection[str]) -> Table:
    """Those that brought the given facts, and in a report on all indices also all others of the period."""
    rows = (
        (one.position, one.at, one.actor, file.file, file.new, file.unchanged, file.held, file.sha256)
        for one in dossier.view.of_type(FileDelivered)
        if (file := one.event).sha256 in digests or (dossier.index is None and dossier.within(one.at.date()))
    )
    columns = ["Event", "Recorded", "By", "File", "New facts", "Unchanged", "Held for approval", "SHA-256"]
    return Table("deliveries", "Files delivered", columns, rows, annex=True)

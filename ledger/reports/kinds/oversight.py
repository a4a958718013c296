"""A quarter on a few pages, for the oversight function (Article 5)."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from math import prod

from domain.arithmetic import rounded
from domain.calendars import ONE_DAY
from domain.decisions import Rebasing
from domain.flags import LOW_LEVEL
from domain.words import count, some
from ledger.reports.document import Chart, Figures, Row, Section, Table
from ledger.reports.dossier import Dossier
from ledger.reports.parts import cases, governance, inputs, rules
from projections import levels

_PANELS, _BARS = 40, 12
# A longer gap before the period's end is more than a weekend and its holidays.
_QUIET_DAYS = 7


def sections(dossier: Dossier) -> list[Section]:
    corrections = cases.corrections(dossier)
    figures = Figures(
        {
            "Levels published": sum(map(len, dossier.levels.values())),
            "Of them restated": sum(row.version > 1 for rows in dossier.levels.values() for row in rows),
            "Of them flagged": inputs.levels_with(dossier),
            "Warnings": len(dossier.warnings),
            "Corrections": len(corrections),
            "Committee decisions": sum(case.kind == "decision" and case.status == "approved" for case in dossier.cases),
            "Complaints": len(dossier.complaints),
            "Reviews overdue": sum(one.overdue for one in dossier.reviews_due),
        }
    )
    note = "Open cases and complaints are all those open at the report's position, whatever the period."
    attention = Table("attention", "Needs attention", ["Matter", "Since", "What"], _attention(dossier), note=note)
    return [
        Section("Summary", figures, attention),
        Section("Corrections and decisions", _largest(dossier), _cases(dossier), cases.departures(dossier)),
        Section("Inputs", _flags_over_time(dossier), inputs.flag_summary(dossier)),
        Section("Complaints", _complaints(dossier)),
        Section(
            "Methodology",
            rules.amendments(dossier, with_later=False),
            rules.endings(dossier),
            governance.reviews_held(dossier),
        ),
        Section("Levels", _paths(dossier), _performance(dossier)),
    ]


def _attention(dossier: Dossier) -> Iterator[Row]:
    for case in (case for case in dossier.all_cases if case.status == "open" and case.opened_at):
        yield f"Case {case.number} is open", case.opened_at and case.opened_at.date(), case.reason
    for one in (one for one in dossier.all_complaints if one.status == "open"):
        yield f"Complaint {one.complaint} is open", one.received, f"{one.about()}: {one.text}"
    if overdue := [one for one in dossier.reviews_due if one.overdue and one.due]:
        since = min(one.due or date.max for one in overdue)
        yield "Yearly review overdue", since, some([one.index for one in overdue], _PANELS)
    view, end = dossier.view, min(dossier.last, dossier.recorded_at.date())
    through, behind = levels.published_through(view.connection, dossier.indices, view.position), {}
    for definition in dossier.definitions:
        reached = through.get(definition.id, definition.start)
        if (min(end, view.index(definition.id).last_day or end) - reached).days > _QUIET_DAYS:
            behind[definition.id] = reached
    if behind:
        yield "No recent level", min(behind.values()), some(list(behind), _PANELS)
    if low := [index for index, rows in dossier.levels.items() if rows and LOW_LEVEL in inputs.flags_of(rows[-1])]:
        last = (f"{index} at {dossier.levels[index][-1].level:f}" for index in low)
        yield "Level at or near zero", None, some(list(last), _PANELS)
    if view.opening.single_operator:
        yield "Single operator", None, "Approval by a second person is waived in this ledger."


def _change(dossier: Dossier, index: str) -> tuple[Decimal | None, Decimal | None]:
    """The level before the period, or else its first, and the return from it in percent."""
    view, rows = dossier.view, dossier.levels[index]
    before = levels.latest(view.connection, index, view.position, 1, max(dossier.first, date.min + ONE_DAY) - ONE_DAY)
    opening, closing = (before or rows)[0], rows[-1]
    factors = (one.factor for one in view.index(index).decisions(Rebasing) if opening.day < one.date <= closing.day)
    if not opening.level or closing.level is None:
        return opening.level, None
    return opening.level, rounded((closing.level / (opening.level * prod(factors)) - 1) * 100, 2)


def _performance(dossier: Dossier) -> Table:
    rows = (
        [
            *(index, opening, found[-1].level, found[-1].day, change, len(found)),
            sum(row.version > 1 for row in found),
            len({row.day for row in dossier.versions[index]}) - len(found),
            sum(bool(inputs.flags_of(row)) for row in found),
        ]
        for index, found in dossier.levels.items()
        if found
        for opening, change in [_change(dossier, index)]
    )
    columns = ["Index", "Opening level", "Closing level", "Last day", "Return %", "Levels"]
    columns += ["Restated", "Withdrawn", "Flagged"]
    note = "The opening level is the last before the period, or else the first in it. Returns allow for rebasings."
    return Table("performance", "The period in figures", columns, rows, note=note, annex=True)


def _paths(dossier: Dossier) -> Chart:
    def unrest(index: str) -> int:
        return -sum(row.version > 1 or bool(inputs.flags_of(row)) for row in dossier.levels[index])

    published = [index for index in dossier.indices if dossier.levels[index]]
    rows: list[Row] = []
    for index in sorted(sorted(published, key=unrest)[:_PANELS]):
        firsts = {row.day: row.level for row in dossier.versions[index] if row.version == 1}
        rows += [
            [index, row.day, row.level, firsts[row.day] if row.version > 1 else None] for row in dossier.levels[index]
        ]
    note = "Each index has its own scale, from its lowest to its highest level."
    if len(published) > _PANELS:
        note += f" Of {count(len(published), 'index')}, these {_PANELS} have the most restated or flagged levels."
    return Chart(
        "lines", Table("paths", "Closing levels", ["Index", "Date", "Level", "First published"], rows, note=note)
    )


def _largest(dossier: Dossier) -> Chart:
    found: list[tuple[str, Decimal]] = []
    for case in (case for case in dossier.cases if case.status == "approved"):
        sizes = [
            (abs(one.largest.basis_points or Decimal(0)), one.index + ("" if one.restated else ", left standing"))
            for one in dossier.impacts(case)
            if one.largest
        ]
        found += [(f"Case {case.number}, {where}", size) for size, where in sorted(sizes)[-1:]]
    rows = sorted(found, key=lambda bar: -bar[1])[:_BARS]
    note = "On the day and the index where it was largest, which may lie outside the period. 1 bp is 0.01%."
    note += f" The {_BARS} largest of {len(found):,} cases." if len(found) > _BARS else ""
    return Chart(
        "bars", Table("largest", "Largest change of a level, by case", ["Where", "Change bp"], rows, note=note)
    )


def _cases(dossier: Dossier) -> Table:
    rows = (
        [
            *(case.number, case.kind, case.status, case.reason),
            *(cases.levels_moved(dossier, [case], restated=True), cases.hours_to_resolve(case)),
        ]
        for case in dossier.cases
    )
    return Table("cases", "Cases", ["Case", "Kind", "Status", "Reason", "Levels restated", "Hours to resolve"], rows)


def _flags_over_time(dossier: Dossier) -> Chart:
    days = [(row.day, bool(inputs.flags_of(row))) for rows in dossier.levels.values() for row in rows]
    length = (max(days)[0] - min(days)[0]).days if days else 0
    unit = "week" if length <= 130 else "month" if length <= 560 else "year"

    def label(day: date) -> str:
        monday = day - timedelta(days=day.weekday())
        return {"week": monday.isoformat(), "month": f"{day:%Y-%m}", "year": str(day.year)}[unit]

    counts = Counter[str]()
    for day, flagged in days:
        counts[label(day)] += flagged
    rows = sorted(counts.items()) if any(counts.values()) else []
    note = "A week is named by its Monday." if unit == "week" else ""
    return Chart("columns", Table("flagged", f"Flagged levels by {unit}", ["Period", "Levels"], rows, note=note))


def _complaints(dossier: Dossier) -> Table:
    rows = (
        [one.complaint, one.received, one.index, one.text, one.outcome or "open", one.case, one.days_to_resolve]
        for one in dossier.complaints
    )
    columns = ["Complaint", "Received", "Index", "Text", "Outcome", "Case", "Days to resolve"]
    return Table("complaints", "Complaints", columns, rows)

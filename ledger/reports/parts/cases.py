"""Cases: what was proposed, who decided, and what it did to published levels."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from domain.aggregates import Case
from domain.amendments import altered
from domain.arithmetic import rounded
from domain.decisions import decision_from
from domain.events.series import Change
from domain.facts import DISRUPTIONS, SERIES, Value, flattened, key_text, kind_of, name_of, value_text
from domain.impact import Impact
from domain.notices.restatement import cases_in_words
from domain.words import count
from ledger.application.cases import applied_differences
from ledger.application.notices import cases_taken_in
from ledger.reports.document import Cell, Row, Table
from ledger.reports.dossier import Dossier, day_of
from projections import levels


def corrections(dossier: Dossier) -> list[Case]:
    """The cases that mend something, and any other that reaches a published level."""
    mending = ("correction", "definition", "republication")
    return [case for case in dossier.cases if case.kind in mending or any(one.days for one in dossier.impacts(case))]


def hours(begin: datetime, end: datetime) -> Decimal:
    return rounded(Decimal((end - begin) // timedelta(seconds=1)) / 3600, 2)


def hours_to_resolve(case: Case) -> Decimal | None:
    return hours(case.opened_at, case.closed_at) if case.opened_at and case.closed_at else None


def levels_moved(dossier: Dossier, cases: Sequence[Case], restated: bool) -> int:
    applied = (impact for case in cases if case.status == "approved" for impact in dossier.impacts(case))
    return sum(impact.days for impact in applied if impact.restated == restated)


def deciders(case: Case) -> str | None:
    return ", ".join(one.actor for one in case.approvals) if case.status == "approved" else case.closed_by


def register(dossier: Dossier, cases: Sequence[Case], title: str = "Cases") -> Table:
    columns = ["Case", "Kind", "Status", "Reason", "Proposed by", "Opened", "Decided by", "Closed"]
    rows = (
        [
            *(case.number, case.kind, case.status, case.reason, case.proposer, case.opened_at),
            *(deciders(case), case.closed_at, hours_to_resolve(case), levels_moved(dossier, [case], True)),
        ]
        for case in cases
    )
    note = "Times are in UTC. The time to resolve runs from the opening of a case to its end."
    return Table("cases", title, [*columns, "Hours to resolve", "Levels restated"], rows, note=note)


def verdicts(cases: Sequence[Case]) -> Table:
    rows: list[Row] = []
    for case in cases:
        for one in case.approvals:
            remarks = ["approved", *["second person waived"] * one.waived]
            remarks += {"restate": ["levels to be restated"], "stand": ["levels to stand"], None: []}[one.departure]
            rows.append([case.number, one.actor, one.at, "; ".join(remarks), one.note])
        if case.closing_reason:
            rows.append([case.number, case.closed_by, case.closed_at, case.status, case.closing_reason])
    return Table("approvals", "Approvals and refusals", ["Case", "By", "When", "Verdict", "Reason"], rows)


def fact(change: Change, value: Value | None) -> Cell:
    if value is None:
        return None
    if change.field == "decision" and isinstance(value, dict):
        return decision_from(value).in_words()
    return Decimal(str(value)) if kind_of(change.stream) == SERIES else value_text(value)


def address(change: Change) -> Row:
    """Subject, field and day. A tick gives its time instead, and a dealing its id as well."""
    if isinstance(change.key, int):
        return name_of(change.stream), "tick", key_text(change.key)
    field = f"dealing {change.key}" if change.field == "dealing" else change.field
    return name_of(change.stream), field, day_of(change.key, change.new or change.old)


def changes(dossier: Dossier, cases: Sequence[Case]) -> Table:
    def rows() -> Iterator[Row]:
        for case in cases:
            for change in dossier.changes(case):
                subject, field, day = address(change)
                source = change.source.file if change.source else None
                if change.field == "definition" and isinstance(change.old, dict) and isinstance(change.new, dict):
                    for setting, old, new in altered(flattened(change.old), flattened(change.new)):
                        yield case.number, case.status, subject, setting, None, old, new, source
                else:
                    values = fact(change, change.old), fact(change, change.new)
                    yield case.number, case.status, subject, field, day, *values, source

    columns = ["Case", "Status", "Subject", "Field", "Date", "Old value", "New value", "File"]
    note = "No old value: it is new, or came late. No new value: it was withdrawn."
    return Table("changes", "What each case changes", columns, rows(), note=note, annex=True)


def effects(dossier: Dossier, cases: Sequence[Case]) -> Table:
    def row(case: Case, impact: Impact) -> Row:
        largest = impact.largest
        sizes = (largest.day, largest.old, largest.new, largest.basis_points) if largest else (None,) * 4
        treatment = f"{'Restated' if impact.restated else 'Left standing'}: {impact.ruling}"
        others = {"added": impact.added, "withdrawn": impact.withdrawn}
        treatment += "".join(f"; {count(number, 'day')} {what}" for what, number in others.items() if number)
        if earlier := cases_taken_in(dossier.view, case, impact.index):
            treatment += f"; the figures include the effect of {cases_in_words(earlier)}, left standing before"
        days = impact.first_day, impact.last_day, impact.days
        return case.number, impact.index, *days, *sizes, _hours_in_force(dossier, case, impact), treatment

    columns = ["Case", "Index", "First day", "Last day", "Days", "Largest on", "Old level", "New level", "Change bp"]
    applied = (case for case in cases if case.status == "approved")
    return Table(
        "effects",
        "Effect on each index",
        [*columns, "Hours in force", "Treatment"],
        (row(case, impact) for case in applied for impact in dossier.impacts(case) if impact.days),
        note="Levels are those of the day with the largest change; 1 bp is 0.01%. Hours in force run from the "
        "publication of the first day's old level to its restatement.",
    )


def _hours_in_force(dossier: Dossier, case: Case, impact: Impact) -> Decimal | None:
    view, day = dossier.view, impact.first_day
    assert day and case.closed_position and case.closed_at
    earlier = levels.versions(view.connection, impact.index, case.closed_position, day, day)[:-1]
    if impact.restated and earlier and (published := view.at(earlier[-1].position).recorded_at()):
        return hours(published, case.closed_at)
    return None


def moved_days(dossier: Dossier, cases: Sequence[Case]) -> Table:
    def rows() -> Iterator[Row]:
        for case in (case for case in cases if case.status == "approved"):
            differences = applied_differences(dossier.view, case)
            for impact in dossier.impacts(case):
                treatment = "restated" if impact.restated else "left standing"
                for one in differences.get(impact.index, ()):
                    yield case.number, impact.index, one.day, one.old, one.new, one.points, one.basis_points, treatment

    columns = ["Case", "Index", "Date", "Old level", "New level", "Change", "Change bp", "Treatment"]
    note = "No old level: the day was added. No new level: it was withdrawn. Where levels stand, the old ones hold."
    return Table("moved_days", "Every day that moved", columns, rows(), note=note, annex=True)


def decisions(dossier: Dossier) -> Table:
    rows = (
        [
            *(case.number, name_of(change.stream), day_of(change.key), _decided(change), case.reason),
            *(case.status, case.proposer, deciders(case), case.closed_at),
        ]
        for case in dossier.cases
        if case.kind == "decision"
        for change in dossier.changes(case)
    )
    columns = ["Case", "Subject", "Date", "Decision", "Reason", "Status", "Proposed by", "Decided by", "Closed"]
    return Table("decisions", "Committee decisions", columns, rows)


def _decided(change: Change) -> str:
    if kind_of(change.stream) == DISRUPTIONS:
        return "a disruption is declared" if change.new else "a disruption is lifted"
    if isinstance(change.new, dict):
        return decision_from(change.new).in_words()
    assert isinstance(change.old, dict)
    return f"taken back: {decision_from(change.old).in_words()}"


def departed(dossier: Dossier, case: Case) -> list[str]:
    """The indices for which an approver overruled the policy. Asking for what it prescribes anyway is no departure."""
    return [impact.index for impact in dossier.impacts(case) if "departed" in impact.ruling]


def departures(dossier: Dossier) -> Table:
    def rows() -> Iterator[Row]:
        for case in (case for case in dossier.cases if case.status == "approved"):
            indices = ", ".join(departed(dossier, case))
            for one in case.approvals:
                if indices:
                    what = "restated" if one.departure == "restate" else "left standing"
                    yield case.number, f"Levels {what} against the policy: {indices}", one.actor, one.at, one.note
                if one.waived:
                    yield case.number, "Approved by its proposer; no second person", one.actor, one.at, one.note

    columns = ["Case", "Departure", "By", "When", "Reason"]
    return Table("departures", "Departures from the policy, and waived approvals", columns, rows())


def policies(dossier: Dossier) -> Table:
    alike: dict[str, list[str]] = {}
    for definition in dossier.definitions:
        alike.setdefault(definition.on(dossier.judged_on).policy.in_words(), []).append(definition.id)
    rows = ([words, ", ".join(indices)] for words, indices in alike.items())
    return Table("policies", f"Correction policies on {dossier.judged_on}", ["Policy", "Indices"], rows)

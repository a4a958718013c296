"""Reviews, complaints and notes."""

from ledger.reports.document import Row, Table
from ledger.reports.dossier import Dossier


def reviews_held(dossier: Dossier) -> Table:
    alike: dict[Row, list[str]] = {}
    for one in dossier.reviews:
        alike.setdefault((one.date, one.outcome, one.findings, one.case, one.recorded_by), []).append(one.index)
    rows = ([*row, ", ".join(indices)] for row, indices in alike.items())
    return Table("reviews", "Reviews held", ["Date", "Outcome", "Findings", "Case", "Recorded by", "Indices"], rows)


def reviews_due(dossier: Dossier) -> Table:
    alike: dict[Row, list[str]] = {}
    for one in sorted(dossier.reviews_due, key=lambda one: (one.due is None, str(one.due))):
        state = "overdue" if one.overdue else "not yet due" if one.due else "ends before the next"
        alike.setdefault((state, one.last_review, one.due), []).append(one.index)
    return Table(
        "reviews_due",
        f"State of the yearly reviews on {dossier.judged_on}",
        ["Status", "Last review", "Due", "Indices"],
        ([*row, ", ".join(indices)] for row, indices in alike.items()),
        note="A review is due a year after the last one. Where none is on record, the year counts from the day on "
        "which the index was defined in the ledger.",
    )


def complaints(dossier: Dossier) -> Table:
    rows = (
        [
            *(one.complaint, one.received, one.reference, one.index, one.first_day, one.last_day),
            *(one.text, one.recorded_by, one.status),
        ]
        for one in dossier.complaints
    )
    columns = ["Complaint", "Received", "Reference", "Index", "First day", "Last day", "Text", "Recorded by", "Status"]
    note = "The days are those of the levels complained of. Without them, the complaint is about the whole index."
    return Table("complaints", "Complaints received", columns, rows, note=note)


def outcomes(dossier: Dossier) -> Table:
    rows = (
        [
            *(one.complaint, one.outcome, one.reason, one.case, one.closed_by),
            *("no, waived" if one.waived else "yes", one.closed_at, one.days_to_resolve),
        ]
        for one in dossier.complaints
        if one.outcome
    )
    columns = ["Complaint", "Outcome", "Reason", "Case", "Closed by", "Uninvolved", "Closed", "Days to resolve"]
    note = "Uninvolved: by the log, the person neither published nor restated the levels complained of."
    return Table("outcomes", "Outcomes", columns, rows, note=note)


def notes(dossier: Dossier, subjects: set[str] | None = None) -> Table:
    rows = (
        (note.subject.replace("/", " "), note.recorded_at, note.actor, note.text, note.position)
        for note in dossier.notes
        if subjects is None or note.subject in subjects
    )
    return Table("notes", "Notes", ["Subject", "When", "By", "Text", "Event"], rows)

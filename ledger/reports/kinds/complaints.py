"""Complaints, their outcomes, and the cases that followed (Article 9)."""

from decimal import Decimal
from statistics import median

from ledger.application.cases import load_case
from ledger.reports.document import Figures, Section
from ledger.reports.dossier import Dossier
from ledger.reports.parts import cases, governance


def sections(dossier: Dossier) -> list[Section]:
    found = dossier.complaints
    days = [Decimal(one.days_to_resolve) for one in found if one.days_to_resolve is not None]
    figures = Figures(
        {
            "Complaints": len(found),
            "Open": sum(one.status == "open" for one in found),
            "Upheld, wholly or partly": sum(one.outcome in ("upheld", "partly-upheld") for one in found),
            "Rejected": sum(one.outcome == "rejected" for one in found),
            "Withdrawn": sum(one.outcome == "withdrawn" for one in found),
            "Median days to resolve": median(days) if days else None,
            "Longest days to resolve": max(days, default=None),
        }
    )
    followed = [load_case(dossier.view, number) for number in sorted({one.case for one in found if one.case})]
    procedure = (
        "This is a single-operator ledger: someone who published or restated a level may close a complaint about it, "
        "and the outcome then says so."
        if dossier.view.opening.single_operator
        else "The ledger does not let whoever published or restated a level close a complaint about it."
    )
    return [
        Section(
            "Summary",
            figures,
            f"{procedure} It does not name complainants; a reference points to the administrator's own file.",
        ),
        Section(
            "Register",
            governance.complaints(dossier),
            governance.outcomes(dossier),
            governance.notes(dossier, {f"complaint/{one.complaint}" for one in found}),
        ),
        Section("Cases that followed", cases.register(dossier, followed, "Cases that followed")),
    ]

"""Every correction, what it did to published levels, and how long it took."""

from collections import Counter
from statistics import median

from domain.arithmetic import rounded
from ledger.reports.document import Figures, Section
from ledger.reports.dossier import Dossier
from ledger.reports.parts import cases, governance


def sections(dossier: Dossier) -> list[Section]:
    found = cases.corrections(dossier)
    statuses = Counter(case.status for case in found)
    times = [hours for case in found if (hours := cases.hours_to_resolve(case)) is not None]
    figures = Figures(
        {
            "Cases": len(found),
            "Approved": statuses["approved"],
            "Rejected or withdrawn": statuses["rejected"] + statuses["withdrawn"],
            "Open": statuses["open"],
            "Levels restated": cases.levels_moved(dossier, found, restated=True),
            "Levels left standing": cases.levels_moved(dossier, found, restated=False),
            "Median hours to resolve": rounded(median(times), 2) if times else None,
            "Longest hours to resolve": max(times, default=None),
        }
    )
    return [
        Section(
            "Summary",
            figures,
            "A published level changes only by an approved case. This report lists the cases that correct a fact, a "
            "definition or the program, and any decision or amendment that reaches a published level. Each case is "
            "shown whole, and a level that two cases moved is counted twice.",
            cases.policies(dossier),
        ),
        Section(
            "Cases",
            cases.register(dossier, found),
            cases.changes(dossier, found),
            cases.verdicts(found),
            governance.notes(dossier, {f"case/{case.number}" for case in found}),
        ),
        Section("Effect on published levels", cases.effects(dossier, found), cases.moved_days(dossier, found)),
    ]

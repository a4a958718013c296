"""The versions of the rules, the readings of the rulebooks, and the yearly reviews (Articles 5, 12 and 13)."""

from ledger.reports.document import Figures, Section
from ledger.reports.dossier import Dossier
from ledger.reports.parts import governance, rules


def sections(dossier: Dossier) -> list[Section]:
    amended = [version.effective for one in dossier.definitions for version in one.versions[1:]]
    figures = Figures(
        {
            "Indices": len(dossier.indices),
            "Methodologies": len(rules.families(dossier)),
            "Amendments effective in the period": sum(map(dossier.within, amended)),
            "Index reviews held": len(dossier.reviews),
            "Reviews overdue": sum(one.overdue for one in dossier.reviews_due),
        }
    )
    proposals = rules.rule_cases(dossier)
    subjects = {note.subject for note in dossier.notes if note.subject.startswith(("index/", "review/"))}
    subjects |= {f"case/{row[0]}" for row in proposals.rows}
    return [
        Section("Summary", figures, rules.rulebooks(dossier)),
        Section("Reviews", governance.reviews_due(dossier), governance.reviews_held(dossier)),
        Section(
            "Changes",
            rules.amendments(dossier),
            rules.endings(dossier),
            proposals,
            governance.notes(dossier, subjects),
        ),
        Section("Readings", rules.readings(dossier)),
        Section("Definitions", rules.indices(dossier), rules.versions(dossier)),
    ]

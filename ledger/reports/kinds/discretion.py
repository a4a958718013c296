"""Each use of judgement, with its reasons (Article 8(1)(c))."""

from domain import flags
from ledger.reports.document import Figures, Section
from ledger.reports.dossier import Dossier
from ledger.reports.parts import cases, governance, inputs, rules


def sections(dossier: Dossier) -> list[Section]:
    decided = [case for case in dossier.cases if case.kind == "decision"]
    departures = cases.departures(dossier)
    applied = [case for case in dossier.cases if case.status == "approved"]
    figures = Figures(
        {
            "Decisions proposed": len(decided),
            "Decisions approved": sum(case.status == "approved" for case in decided),
            "Levels on a committee's price": inputs.levels_with(dossier, [flags.COMMITTEE_PRICE]),
            "Departures from the policy": sum(bool(cases.departed(dossier, case)) for case in applied),
            "Approvals waived": sum(any(one.waived for one in case.approvals) for case in applied),
        }
    )
    numbers = {case.number for case in decided} | {row[0] for row in departures.rows}
    return [
        Section(
            "Summary",
            figures,
            "The calculation follows its rules without judgement. Judgement is recorded as a committee's decision, or "
            "as an approver's departure from the correction policy. Both need a reason, and both are listed here.",
            rules.powers(dossier),
        ),
        Section(
            "Decisions",
            cases.decisions(dossier),
            cases.verdicts(decided),
            inputs.spells(dossier, "committee_prices", "Levels on a committee's price", [flags.COMMITTEE_PRICE]),
        ),
        Section("Departures and disruptions", departures, inputs.disruptions(dossier)),
        Section("Effect on published levels", cases.effects(dossier, [c for c in applied if c.number in numbers])),
        Section("Notes", governance.notes(dossier, {f"case/{number}" for number in numbers})),
    ]

"""What was stale, flagged or disregarded (Articles 6, 8 and 11)."""

from ledger.reports.document import Figures, Section
from ledger.reports.dossier import Dossier
from ledger.reports.parts import inputs


def sections(dossier: Dossier) -> list[Section]:
    disregarded, late = inputs.disregarded(dossier), inputs.late(dossier)
    figures = Figures(
        {
            "Levels published": sum(map(len, dossier.levels.values())),
            "Levels flagged": inputs.levels_with(dossier),
            "Levels on stale inputs": inputs.levels_with(dossier, inputs.STALE),
            "Warnings": len(dossier.warnings),
            "Values disregarded": len(disregarded.rows),
            "Facts supplied late": len(late.rows),
        }
    )
    return [
        Section(
            "Summary",
            figures,
            "Inputs are checked when they are imported, and again before publication. A level that rests on anything "
            "but the usual input carries a flag. The flags counted here are those of the levels as they now stand.",
            inputs.flag_summary(dossier),
        ),
        Section("Stale inputs", inputs.spells(dossier, "stale", "Spells on a carried price or rate", inputs.STALE)),
        Section("Disregarded and late inputs", disregarded, late),
        Section("Flags and warnings", inputs.flagged(dossier), inputs.warnings(dossier), inputs.disruptions(dossier)),
    ]

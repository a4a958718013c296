"""The records that Article 8(1) asks an administrator to keep, in the order of its points."""

from ledger.reports.document import Figures, Section
from ledger.reports.dossier import Dossier
from ledger.reports.parts import cases, governance, inputs, rules
from ledger.reports.parts.archive import Archive


def sections(dossier: Dossier) -> list[Section]:
    archive = Archive(dossier)
    observations, facts, levels = archive.observations(), archive.other_facts(), archive.levels()
    figures = Figures(
        {
            "Indices": len(dossier.indices),
            "Levels published": sum(map(len, dossier.levels.values())),
            "Rows of prices and rates": len(observations.rows),
            "Cases": len(dossier.cases),
            "Complaints": len(dossier.complaints),
            "Notes": len(dossier.notes),
        }
    )
    return [
        Section(
            "Summary",
            figures,
            "The sections follow points (a) to (h) of Article 8(1) of Regulation (EU) 2016/1011. The record itself is "
            "the ledger's log, of which this pack is an extract; an event's number is its position there.",
            "A level also rests on days before the period. `index-ledger bundle ID DATE` gives all that is needed to "
            "reproduce one level without the ledger, and `index-ledger explain ID DATE` shows how each input was used.",
        ),
        Section(
            "(a) Input data and its use",
            archive.used(),
            inputs.deliveries(dossier, archive.digests),
            "The values themselves are in the annexes.",
        ),
        Section(
            "(b) The methodology",
            rules.indices(dossier),
            rules.rulebooks(dossier),
            rules.amendments(dossier),
            rules.endings(dossier),
            rules.versions(dossier),
            rules.readings(dossier),
            governance.reviews_held(dossier),
        ),
        Section("(c) Judgement and discretion", cases.decisions(dossier)),
        Section("(d) Disregarded inputs", inputs.disregarded(dossier)),
        Section(
            "(e) Other departures from the normal procedure",
            cases.register(dossier, dossier.cases),
            cases.changes(dossier, dossier.cases),
            cases.effects(dossier, dossier.cases),
            cases.departures(dossier),
            inputs.disruptions(dossier),
            inputs.flag_summary(dossier),
            inputs.flagged(dossier),
            inputs.warnings(dossier),
        ),
        Section("(f) Who submitted and who determined", archive.people(), cases.verdicts(dossier.cases)),
        Section("(g) Complaints", governance.complaints(dossier), governance.outcomes(dossier)),
        Section(
            "(h) Calls and messages",
            "Calls and messages with contributors are kept outside the ledger. A note can cite one.",
            governance.notes(dossier),
        ),
        Section("Annexes", levels, archive.selections(), observations, facts, archive.ticks()),
    ]

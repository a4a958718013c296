"""The methodology: definitions, their versions, and how their rulebooks were read."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from domain.aggregates import Case
from domain.amendments import altered, announced_on, settings_of
from domain.calendars import ONE_DAY
from domain.decisions import Rebasing
from domain.facts import INDEX, Key, kind_of, name_of, stream_of
from domain.methodologies import METHODOLOGIES
from ledger.reports.document import Row, Table
from ledger.reports.dossier import Dossier, day_of

# What each kind of decision lets a committee do.
POWERS = {
    "price": "set the price of an instrument for one day",
    "replacement": "replace a component by a successor",
    "largest": "name the shares that count as the largest",
    "selection": "override a selection",
    "weights": "set members and weights",
    "rebasing": "multiply the level by a factor",
}


def families(dossier: Dossier) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for definition in dossier.definitions:
        found.setdefault(definition.methodology, []).append(definition.id)
    return dict(sorted(found.items()))


def indices(dossier: Dossier) -> Table:
    rows = (
        [
            *(one.id, one.name, "\n".join(f"{scheme} {code}" for scheme, code in one.identifiers().items())),
            *(one.methodology, one.currency, one.start, one.base, one.launched, dossier.view.index(one.id).last_day),
        ]
        for one in dossier.definitions
    )
    columns = ["Index", "Name", "Identifiers", "Methodology", "Currency", "Start", "Base", "Launched", "Last day"]
    return Table("indices", "Indices", columns, rows, note="Levels before an index was launched are back-tested.")


def _authorities(dossier: Dossier) -> dict[tuple[str, str, Key], Case]:
    """For each rule or decision, the last approved case that changed it."""
    approved = sorted((c for c in dossier.all_cases if c.status == "approved"), key=lambda c: c.closed_position or 0)
    return {change.address: case for case in approved for change in case.changes if kind_of(change.stream) == INDEX}


def amendments(dossier: Dossier, with_later: bool = True) -> Table:
    """One row for all the indices that were amended alike."""
    alike: dict[Row, list[str]] = {}
    authorities, handled = _authorities(dossier), {case.number for case in dossier.cases}
    for definition in dossier.definitions:
        for before, version in pairwise(definition.versions):
            day = version.effective
            case = authorities.get((stream_of(INDEX, definition.id), "amendment", day.isoformat()))
            if dossier.within(day) or (case and case.number in handled) or (with_later and day > dossier.last):
                announced = announced_on(definition, day)
                found = altered(settings_of(before), settings_of(version))
                what = "\n".join(f"{setting}: {old} → {new}" for setting, old, new in found)
                approved = case.closed_at.date() if case and case.closed_at else None
                why = (case.number, approved, case.reason) if case else (None, None, "Stated in the definition")
                row = day, announced, (day - announced).days if announced else None, what, *why
                alike.setdefault(row, []).append(definition.id)
    columns = ["Effective", "Announced", "Days of notice", "Change", "Case", "Approved", "Reason", "Indices"]
    rows = ([*row, ", ".join(alike[row])] for row in sorted(alike, key=lambda row: str(row[0])))
    return Table("amendments", "Amendments", columns, rows)


def versions(dossier: Dossier) -> Table:
    def rows() -> Iterator[Row]:
        for definition in dossier.definitions:
            general = {name: str(getattr(definition, name)) for name in ("decimals", "chain", "calendar", "timezone")}
            general |= {"closed": f"[{', '.join(definition.closed)}]"} if definition.closed else {}
            ends, shown = [later.effective - ONE_DAY for later in definition.versions[1:]], dict[str, str]()
            for number, (version, end) in enumerate(zip(definition.versions, [*ends, None], strict=True), 1):
                if dossier.within(version.effective, end or date.max):
                    settings = settings_of(version) | general
                    words = "; ".join(f"{one.setting} = {one.new}" for one in altered(shown, settings))
                    words = f"As version {number - 1}, but for: {words or 'nothing'}" if shown else words
                    yield definition.id, number, version.effective, end, words
                    shown = settings

    columns = ["Index", "Version", "First day", "Last day", "Settings"]
    return Table("versions", "Versions of the rules in force in the period", columns, rows(), annex=True)


def endings(dossier: Dossier) -> Table:
    authorities, handled = _authorities(dossier), {case.number for case in dossier.cases}

    def rows() -> Iterator[Row]:
        for index_id in dossier.indices:
            index = dossier.view.index(index_id)
            found = [(one.date, one.in_words(), "decision", one.key) for one in index.decisions(Rebasing)]
            found += [(index.last_day, "the index ends after this day", "termination", "")] if index.last_day else []
            for day, what, field, key in found:
                case = authorities[stream_of(INDEX, index_id), field, key]
                if case.closed_at and case.number in handled:
                    approved = case.closed_at.date()
                    notice = (day - approved).days if approved <= day else None
                    yield index_id, day, what, approved, notice, case.number, case.reason

    columns = ["Index", "Date", "Change", "Approved", "Days of notice", "Case", "Reason"]
    return Table("endings", "Rebasings and terminations", columns, rows(), note="Notice counts from the approval.")


def rule_cases(dossier: Dossier) -> Table:
    rows = (
        [
            *(case.number, case.kind, name_of(change.stream), day_of(change.key, change.new or change.old)),
            *(f"{case.status}, takes it back" if change.new is None else case.status, case.reason, case.proposer),
            *(case.closed_by, case.closed_at, case.closing_reason),
        ]
        for case in dossier.cases
        if case.kind in ("amendment", "definition", "termination")
        for change in dossier.changes(case)
    )
    columns = ["Case", "Kind", "Index", "Date", "Status", "Reason", "Proposed by", "Decided by", "Closed", "Refusal"]
    return Table("rule_cases", "Proposals to change the rules, and their fate", columns, rows)


def rulebooks(dossier: Dossier) -> Table:
    rows = ([name, METHODOLOGIES[name].RULEBOOK, ", ".join(ids)] for name, ids in families(dossier).items())
    note = (
        "The program's formulas for a methodology were written from this rulebook. That does not make it the rulebook "
        "of each index named here, nor its publisher their administrator: an index's rules are its definition."
    )
    columns = ["Methodology", "Rulebook", "Indices"]
    return Table("rulebooks", "Rulebooks that the formulas follow", columns, rows, note=note)


def readings(dossier: Dossier) -> Table:
    rows = (
        (name, number, reading)
        for name in families(dossier)
        for number, reading in enumerate(METHODOLOGIES[name].READINGS, 1)
    )
    note = "Where a rulebook is silent or contradicts itself, this is what the program does."
    return Table("readings", "Readings", ["Methodology", "Number", "Reading"], rows, note=note)


def powers(dossier: Dossier) -> Table:
    def allowed(name: str) -> Iterator[str]:
        kinds = (str(kind.model_fields["kind"].default) for kind in METHODOLOGIES[name].DECISIONS)
        yield from (POWERS.get(kind, kind) for kind in kinds)
        yield "declare or lift a disruption"

    rows = ([name, "; ".join(allowed(name))] for name in families(dossier))
    return Table("powers", "Where a committee can exercise judgement", ["Methodology", "A committee can"], rows)

"""An explanation in words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ledger.cli.output import paragraph, say, table, when

if TYPE_CHECKING:
    from domain.working import Term
    from ledger.application.explaining import Explanation
    from ledger.application.moments import IntradayExplanation
    from ledger.application.provenance import Input


def print_explanation(found: "Explanation") -> None:
    say(f"{found.index} on {found.date}: {found.level:f}")
    paragraph(f"{found.name}; rulebook: {found.rulebook}", "  ", "")
    how = f"restated by case {found.case}" if found.case else "published"
    rules = ", ".join(map(str, found.rules_positions))
    paragraph(
        f"Version {found.version}, {how} in event {found.position} by {found.published_by} on "
        f"{when(found.published_at)} with release {found.program}. Rules: event {rules}.",
    )
    _print_working(found)
    _print_terms(found.terms)
    _print_inputs(found.inputs)
    notes = [f"{name}: {meaning}" for name, meaning in found.flags.items()]
    notes += [one.in_words() for one in found.happenings]
    _print_notes(notes + found.notes)


def print_moment(found: "IntradayExplanation") -> None:
    say(f"{found.index} at {found.time.isoformat()}: {'no level' if found.level is None else f'{found.level:f}'}")
    paragraph(f"{found.name}; rulebook: {found.rulebook}", "  ", "")
    paragraph(f"Status {found.status}: {found.status_meaning}.")
    say(f"Replayed on the log up to event {found.position}. Rules: event {', '.join(map(str, found.rules_positions))}.")
    _print_working(found)
    if found.terms:
        _print_terms(found.terms)
    _print_inputs(found.inputs)
    _print_notes(found.notes)


def _print_working(found: "Explanation | IntradayExplanation") -> None:
    say(f"\nFormula (section {found.section})")
    paragraph(found.formula, "      ", "  ")
    for line in filter(None, dict.fromkeys((found.numbers, found.unrounded))):
        paragraph(line, "      ", "    = ")
    if found.level is not None:
        paragraph(f"→ {found.level:f}, rounded {found.rounding}", "      ", "    ")


def _print_terms(terms: Sequence["Term"]) -> None:
    say("\nTerms")
    for term in terms:
        paragraph(f"{term.symbol} = {term.value}   {term.meaning} (section {term.section})", "      ", "  ")
        for line in filter(None, (term.formula, term.numbers)):
            paragraph(line, "        ", "      = ")


def _print_inputs(inputs: Sequence["Input"]) -> None:
    if inputs:
        say("\nInputs")
        rows = [
            [
                *(
                    one.role,
                    f"{one.instrument} {one.field}",
                    one.date,
                    one.value + (" (carried)" if one.carried else ""),
                ),
                *(
                    one.position,
                    ", ".join(filter(None, (one.file, f"case {one.case}" if one.case else None))),
                    one.actor,
                ),
            ]
            for one in inputs
        ]
        table(["for", "input", "date", "value", "event", "from", "by"], rows, "  ")


def _print_notes(notes: Sequence[str]) -> None:
    if notes:
        say("\nNotes")
        for note in notes:
            paragraph(note, "    ", "  - ")

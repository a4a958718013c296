"""explain."""

from ledger.cli.app import AsOf, Console, Day, IndexId, command
from ledger.cli.explanation_text import print_explanation


@command()
def explain(console: Console, index: IndexId, day: Day, as_of: AsOf = None) -> None:
    """Show a level's formula with its numbers, and where each input came from."""
    found = console.ledger.explain(index, day, as_of=as_of)
    result = {"symbol": "level", "value": found.level, "meaning": f"rounded {found.rounding}", "section": found.section}
    rows = [result | {"formula": found.formula, "numbers": found.numbers}, *(term._asdict() for term in found.terms)]
    rows += [{"symbol": one.role, "meaning": f"{one.instrument} {one.field}", **vars(one)} for one in found.inputs]
    columns = [
        "symbol",
        "value",
        "meaning",
        "section",
        "formula",
        "numbers",
        "date",
        "carried",
        "position",
        "file",
        "actor",
    ]
    console.show(found, columns, rows, lambda: print_explanation(found))

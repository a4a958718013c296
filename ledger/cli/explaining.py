"""explain."""

from typing import TYPE_CHECKING, Annotated, Any

from ledger.cli.app import AsOf, Console, IndexId, argument, command
from ledger.cli.explanation_text import print_explanation, print_moment

if TYPE_CHECKING:
    from ledger.application.explaining import Explanation
    from ledger.application.moments import IntradayExplanation

_COLUMNS = ("symbol", "value", "meaning", "section", "formula", "numbers")
_COLUMNS_OF_INPUTS = ("date", "carried", "position", "file", "actor")
When = Annotated[
    str, argument("DATE|TIME", "2024-03-01 for the close; 2024-03-01T14:32 for a time, by default in the index's zone.")
]


@command()
def explain(console: Console, index: IndexId, when: When, as_of: AsOf = None) -> None:
    """Show a level's formula with its numbers, and where each input came from."""
    columns = _COLUMNS + _COLUMNS_OF_INPUTS
    if ":" in when:
        moment = console.ledger.explain_at(index, when, as_of=as_of)
        console.show(moment, columns, _rows(moment), lambda: print_moment(moment))
    else:
        close = console.ledger.explain(index, when, as_of=as_of)
        console.show(close, columns, _rows(close), lambda: print_explanation(close))


def _rows(found: "Explanation | IntradayExplanation") -> list[dict[str, Any]]:
    meaning = found.formula if found.level is None else f"rounded {found.rounding}"
    result = {"symbol": "level", "value": found.level, "meaning": meaning, "section": found.section}
    rows = [result | {"formula": found.formula, "numbers": found.numbers}, *map(vars, found.terms)]
    inputs = ({"symbol": one.role, "meaning": f"{one.instrument} {one.field}", **vars(one)} for one in found.inputs)
    return [*rows, *inputs]

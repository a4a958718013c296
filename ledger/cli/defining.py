"""init, catalogue, define, rules."""

from typing import Annotated, Any

from domain.words import count, some
from ledger.cli.app import AsOf, Console, Format, IndexId, argument, command, option
from ledger.cli.case_text import print_case
from ledger.cli.output import say
from ledger.cli.sources import sources


@command()
def init(
    console: Console,
    single_operator: Annotated[
        bool, option("Waive approval by a second person, on the record.", "--single-operator")
    ] = False,
) -> None:
    """Make an empty ledger."""
    console.ledger.init(single_operator=single_operator)
    made = {"ledger": console.ledger.name, "single_operator": single_operator}
    waived = " Approval by a second person is waived." if single_operator else ""
    console.show(made, list(made), [made], lambda: say(f"Made the ledger {console.ledger.name}.{waived}"))


@command()
def catalogue(
    console: Console, index: Annotated[str | None, argument("[ID]", "Print this one as TOML.")] = None
) -> None:
    """List the shipped definitions, or print one."""
    from ledger import Ledger
    from ledger.catalogue.files import parse_toml

    if index is None:
        console.show(Ledger.catalogue(), ["id", "name", "methodology", "currency", "start", "base"])
    elif console.format is Format.table:
        print(Ledger.catalogue_toml(index), end="")
    else:
        _show_settings(console, parse_toml(Ledger.catalogue_toml(index), index))


@command()
def define(
    console: Console,
    names: Annotated[list[str], argument("ID|FILE...", "Catalogue ids, TOML files or folders; - is standard input.")],
    reason: Annotated[
        str | None, option("Open a case to correct a recorded definition.", "--reason", metavar="TEXT")
    ] = None,
) -> None:
    """Record index definitions."""
    defined = console.ledger.define(*sources(names), reason=reason)
    rows = [{"index": index, "outcome": outcome} for index, outcome in defined.outcomes.items()]

    def words() -> None:
        for outcome, lead in (("defined", "Defined"), ("unchanged", "Unchanged, on record already:")):
            if ids := [row["index"] for row in rows if row["outcome"] == outcome]:
                say(f"{lead} {count(len(ids), 'index')}: {some(ids, 8)}.")
        if defined.case:
            print_case(defined.case)

    console.show({"indices": rows, "case": defined.case and defined.case.case}, ["index", "outcome"], rows, words)


@command()
def rules(console: Console, index: IndexId, as_of: AsOf = None) -> None:
    """Show an index's recorded definition, with its amendments."""
    _show_settings(console, console.ledger.definition(index, as_of=as_of))


def _show_settings(console: Console, definition: dict[str, Any]) -> None:
    from domain.facts import flattened

    console.show(
        definition, ["setting", "value"], [{"setting": k, "value": v} for k, v in flattened(definition).items()]
    )

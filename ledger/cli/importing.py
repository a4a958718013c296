"""import."""

from typing import Annotated

from domain.words import count
from ledger.cli.app import Console, DryRun, argument, command, option
from ledger.cli.case_text import print_case
from ledger.cli.output import say
from ledger.cli.warnings import print_warnings


@command("import")
def import_files(
    console: Console,
    files: Annotated[list[str], argument("FILE...", "Files or folders.")],
    instrument: Annotated[str | None, option("What the file holds.", "--instrument", metavar="ID")] = None,
    column: Annotated[str | None, option("The column to take.", "--column", metavar="NAME")] = None,
    field: Annotated[str | None, option("What the values are: close, rate, ...", "--field", metavar="NAME")] = None,
    reason: Annotated[str | None, option("For the case, if one is opened.", "--reason", metavar="TEXT")] = None,
    propose_again: Annotated[bool, option("Open a case for values that one has rejected.", "--propose-again")] = False,
    dry_run: DryRun = False,
) -> None:
    """Record the facts in files: all files or none."""
    from ledger import ReadOptions

    options = ReadOptions(instrument=instrument, column=column, field=field)
    done = console.ledger.import_files(
        *files, options=options, reason=reason, propose_again=propose_again, dry_run=dry_run
    )

    def words() -> None:
        for file in done.files:
            counts = f"{file.new:,} new, {file.unchanged:,} unchanged, {file.held:,} held for approval"
            say(f"{file.file}: {count(len(file.instruments), 'instrument')}; {counts}.")
        if done.case:
            say()
            print_case(done.case, dry_run)

    case = done.case.case if done.case and not dry_run else None
    data = {**vars(done), "case": case, "impacts": done.case.impacts if done.case else []}
    console.show(data, ["file", "new", "unchanged", "held", "set_aside"], done.files, words)
    print_warnings(done.warnings)

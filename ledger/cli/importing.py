"""import, alias and profiles."""

from typing import TYPE_CHECKING, Annotated, Any

from domain.words import count, some
from ledger.cli.app import AsOf, Console, DryRun, argument, command, group, option
from ledger.cli.case_text import print_case
from ledger.cli.output import paragraph, say, warn
from ledger.cli.sources import sources
from ledger.cli.warnings import print_warnings
from ledger.intake.options import ReadOptions

if TYPE_CHECKING:
    from ledger.application.importing import Imported, ImportedFile


def _text(name: str, metavar: str, help_text: str) -> Any:
    return option(help_text, name, metavar=metavar)


Instrument = Annotated[str | None, _text("--instrument", "ID", "What the file holds; or, of several, the one to take.")]
Column = Annotated[str | None, _text("--column", "NAME", "The column to take: a title, or a number from 1.")]
Field = Annotated[str | None, _text("--field", "NAME", "close, bid, ask, volume, market_cap, rate or tick.")]
Columns = Annotated[str | None, _text("--columns", "LIST", "Titles for a file without them, such as date,-,close.")]
Sheet = Annotated[str | None, _text("--sheet", "NAME", "The sheet of a workbook.")]
DateFormat = Annotated[str | None, _text("--date-format", "ORDER", "dmy, mdy or ymd, where 04/01/2026 is in doubt.")]
DecimalMark = Annotated[str | None, _text("--decimal", "MARK", "point or comma, where 1.234 is in doubt.")]
Timezone = Annotated[str | None, _text("--timezone", "ZONE", "For times without an offset, such as Europe/Berlin.")]
Scale = Annotated[str | None, _text("--scale", "FACTOR", "Multiplies prices and rates: 0.01 for pence.")]
Separator = Annotated[str | None, _text("--separator", "SIGN", "What stands between cells, if it is not found.")]
Encoding = Annotated[str | None, _text("--encoding", "NAME", "A code page, such as cp1250.")]
Profile = Annotated[str | None, _text("--profile", "NAME", "Read with the options saved under this name.")]

_FIRST = ("holds", "columns")
_IN_BRIEF = ("columns", "rows", "names", "sheet", "dates", "times", "decimal mark", "cells without a value")


@command("import")
def import_files(
    console: Console,
    files: Annotated[list[str], argument("FILE...", "Files or folders; - is standard input.")],
    instrument: Instrument = None,
    column: Column = None,
    field: Field = None,
    columns: Columns = None,
    sheet: Sheet = None,
    date_format: DateFormat = None,
    decimal: DecimalMark = None,
    timezone: Timezone = None,
    scale: Scale = None,
    separator: Separator = None,
    encoding: Encoding = None,
    profile: Profile = None,
    save_profile: Annotated[str | None, _text("--save-profile", "NAME", "Save the options for the next file.")] = None,
    reason: Annotated[str | None, _text("--reason", "TEXT", "For the case, if one is opened.")] = None,
    propose_again: Annotated[bool, option("Open a case for values that one has rejected.", "--propose-again")] = False,
    dry_run: DryRun = False,
) -> None:
    """Record the facts in files: all files or none.

    Takes CSV, text, spreadsheets and JSON as vendors write them. Changes to what is recorded become one case.
    """
    options = ReadOptions(
        instrument=instrument,
        column=column,
        field=field,
        columns=columns,
        sheet=sheet,
        date_format=date_format,
        decimal=decimal,
        timezone=timezone,
        scale=scale,
        separator=separator,
        encoding=encoding,
    )
    ledger = console.ledger
    if profile is not None:
        options = options.over(ledger.profile(profile))
    if save_profile is not None:
        ledger.save_profile(save_profile, options, dry_run=True)  # a refusal must come before anything is written
    done = ledger.import_files(
        *sources(files), options=options, reason=reason, propose_again=propose_again, dry_run=dry_run
    )
    if save_profile is not None and not dry_run:
        ledger.save_profile(save_profile, options)

    case = done.case.case if done.case and not dry_run else None
    data = {**vars(done), "case": case, "impacts": done.case.impacts if done.case else []}
    console.show(data, ["file", "new", "unchanged", "held", "set_aside"], done.files, lambda: _tell(done))
    print_warnings(done.warnings)
    if save_profile is not None and not dry_run:
        warn(f"Saved the profile {save_profile}. Next time, pass --profile {save_profile}.")


def _tell(done: "Imported") -> None:
    for file in done.files:
        names = some(file.instruments) if len(file.instruments) <= 3 else count(len(file.instruments), "instrument")
        say(f"{file.file}: {file.reading['holds']} of {names}; {_counts(file, done.dry_run)}.")
        if done.dry_run:
            reading = {topic: file.reading[topic] for topic in _FIRST if topic in file.reading} | file.reading
            reading["instruments"] = some(file.instruments)
            width = max(map(len, reading)) + 4
            for topic, text in reading.items():
                paragraph(text, " " * width, f"  {topic}".ljust(width))
        else:
            brief = "; ".join(f"{topic}: {file.reading[topic]}" for topic in _IN_BRIEF if topic in file.reading)
            paragraph(f"{brief[:1].upper()}{brief[1:]}.", "  ")
    if done.case:
        say()
        print_case(done.case, done.dry_run)
    if done.dry_run:
        say("This was a dry run: nothing was recorded.")


def _counts(file: "ImportedFile", dry_run: bool) -> str:
    counts = [f"{file.new:,} new", f"{file.unchanged:,} unchanged"]
    counts.append(f"{file.held:,} {'in conflict, to be held' if dry_run and file.held else 'held'} for approval")
    if file.set_aside:
        counts.append(f"{file.set_aside:,} already seen in a case")
    return ", ".join(counts)


@command()
def profiles(console: Console, as_of: AsOf = None) -> None:
    """List the saved ways to read files."""
    saved = console.ledger.profiles(as_of=as_of)
    data = [{"profile": name, "options": options.given()} for name, options in saved.items()]
    rows = [{"profile": name, "options": options.as_typed()} for name, options in saved.items()]
    console.show(data, ["profile", "options"], rows)


alias = group("alias", "Record vendors' names for instruments.")
Alias = Annotated[str, argument("NAME", "The vendor's name, such as DFF.")]


@command("add", alias)
def add_alias(
    console: Console,
    name: Alias,
    instrument: Annotated[str, argument("INSTRUMENT", "The ledger's name, such as EFFR.")],
) -> None:
    """From now on, import what files call NAME as INSTRUMENT."""
    console.ledger.add_alias(name, instrument)
    row = {"alias": name, "instrument": instrument}
    console.show(row, list(row), [row], lambda: say(f"{name} stands for {instrument} in imports from now on."))


@command("remove", alias)
def remove_alias(console: Console, name: Alias) -> None:
    """End an alias. What was imported through it stays."""
    console.ledger.remove_alias(name)
    row = {"alias": name, "instrument": None}
    console.show(row, list(row), [row], lambda: say(f"{name} is no longer an alias."))


@command("list", alias)
def list_aliases(console: Console, as_of: AsOf = None) -> None:
    """List the aliases."""
    rows = [{"alias": name, "instrument": one} for name, one in console.ledger.aliases(as_of=as_of).items()]
    console.show(rows, ["alias", "instrument"])

"""reconcile."""

from typing import TYPE_CHECKING, Annotated

from domain.words import count, period, some
from ledger.cli.app import AsOf, Console, From, IndexId, To, argument, command, option
from ledger.cli.output import paragraph, say, table
from ledger.cli.sources import sources
from ledger.intake.options import ReadOptions

if TYPE_CHECKING:
    from ledger.audit.reconciliation import ComparedDay
    from ledger.audit.reconciling import Reconciliation

_SHOWN = 20
_COLUMNS = ["date", "ours", "theirs", "difference", "basis_points", "return_basis_points", "finding"]
_TOLERANCE = "What still counts as equal: index points, or a share such as 1bp or 0.01%. Default: 0."


@command()
def reconcile(
    console: Console,
    index: IndexId,
    file: Annotated[str, argument("FILE", "Their levels, in any layout that import reads; - is standard input.")],
    tolerance: Annotated[str, option(_TOLERANCE, "--tolerance", metavar="X")] = "0",
    first: From = None,
    last: To = None,
    instrument: Annotated[str | None, option("The index's name in the file.", "--instrument", metavar="ID")] = None,
    column: Annotated[str | None, option("A title, or a number from 1.", "--column", metavar="NAME")] = None,
    columns: Annotated[str | None, option("Titles for a file without them.", "--columns", metavar="LIST")] = None,
    sheet: Annotated[str | None, option("The sheet of a workbook.", "--sheet", metavar="NAME")] = None,
    date_format: Annotated[str | None, option("dmy, mdy or ymd.", "--date-format", metavar="ORDER")] = None,
    decimal: Annotated[str | None, option("point or comma.", "--decimal", metavar="MARK")] = None,
    separator: Annotated[str | None, option("What stands between cells.", "--separator", metavar="SIGN")] = None,
    encoding: Annotated[str | None, option("A code page, such as cp1250.", "--encoding", metavar="NAME")] = None,
    as_of: AsOf = None,
) -> int:
    """Compare an index with levels that someone else published.

    Shows where the two part, and whether by a jump or a drift. CSV and JSON give every day.
    """
    options = ReadOptions(
        instrument=instrument,
        column=column,
        columns=columns,
        sheet=sheet,
        date_format=date_format,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
    )
    found = console.ledger.reconcile(
        index, sources([file])[0], tolerance=tolerance, first=first, last=last, options=options, as_of=as_of
    )
    console.show({"ok": found.ok, **vars(found)}, _COLUMNS, found.days, lambda: _print(found))
    return int(not found.ok)


def _print(found: "Reconciliation") -> None:
    days = period(found.first_day, found.last_day)
    say(f"{found.index}, {days}: {count(found.compared, 'day')} compared, {found.differing:,} with a difference.")
    if found.differing:
        say("\nTheirs less ours")
        for title, day in (("First", found.first_difference), ("Largest", found.largest), ("Latest", found.latest)):
            if day:
                say(f"  {title:8} {_day(day)}")
        say(f"  {'Mean':8} {found.mean_difference:f}, without signs, on the days that differ")
        say("\nHow they part, by daily returns")
        rows = [(period(p.first_day, p.last_day), p.kind, p.basis_points, p.text) for p in found.partings[:_SHOWN]]
        table(["days", "kind", "bp", "what happens"], rows, "  ")
        if len(found.partings) > _SHOWN:
            say(f"  and {len(found.partings) - _SHOWN:,} more; --format json gives all.")
        say()
        if found.their_decimals != found.our_decimals:
            half = "0." + "0" * min(found.their_decimals, found.our_decimals) + "5"
            paragraph(
                f"The file has {count(found.their_decimals, 'decimal')} and the index {found.our_decimals}. "
                f"--tolerance {half} allows for that."
            )
    for side, missing in (("the file", found.only_ours), ("the ledger", found.only_theirs)):
        if missing:
            paragraph(f"Missing from {side}, {count(len(missing), 'day')}: {some([*map(str, missing)], 10)}.", "  ", "")
    if found.outside:
        say(f"Outside that period, and not compared: {count(found.outside, 'level')} of the ledger.")
    say("OK" if found.ok else "DIFFERENT")


def _day(day: "ComparedDay") -> str:
    if not day.difference:
        return f"{day.date}: both have {day.ours:f}"
    share = "" if day.basis_points is None else f" ({day.basis_points:+f} bp)"
    return f"{day.date}: {day.theirs:f} − {day.ours:f} = {day.difference:+f}{share}"

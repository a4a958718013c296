"""report."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated

from domain.errors import RefusedError
from ledger.cli.app import AsOf, Console, From, To, argument, command, option
from ledger.cli.output import say
from ledger.reports.formats import FORMATS

_KINDS = "corrections, discretion, inputs, methodology, complaints, statement, records or oversight."


@command()
def report(
    console: Console,
    kind: Annotated[str, argument("KIND", _KINDS)],
    out: Annotated[Path, option("Its ending picks the format: .html, .xlsx, .csv or .json.", "--out", metavar="FILE")],
    index: Annotated[str | None, option("Only this index. Default: all.", "--index", metavar="ID")] = None,
    first: From = None,
    last: To = None,
    quarter: Annotated[str | None, option("The period, such as 2024Q1.", "--quarter", metavar="QUARTER")] = None,
    as_of: AsOf = None,
) -> None:
    """Write a report for oversight, an auditor or a supervisor.

    Without a period it covers the whole history; oversight covers the quarter of the last published level.
    """
    from ledger.files import whole_file

    ending = "html" if out.suffix.lower() == ".htm" else out.suffix.lower().removeprefix(".")
    if ending not in FORMATS:
        raise RefusedError(f"The ending of {out} picks the format. Use .html, .xlsx, .csv or .json.")
    if quarter is not None:
        if first or last:
            raise RefusedError("Pass --quarter, or --from and --to, not both.")
        first, last = _ends_of(quarter)
    position = console.ledger.position(as_of)
    content = console.ledger.report(kind, format=ending, index=index, first=first, last=last, as_of=position)
    with whole_file(out) as file:
        file.write(content)
    written = {"report": kind, "file": str(out), "position": position, "bytes": len(content)}
    console.show(written, list(written), [written], lambda: say(f"Wrote {out}: {kind}, at position {position}."))


def _ends_of(quarter: str) -> tuple[str, str]:
    from ledger.reports.reporting import quarter_of

    if not (found := re.fullmatch(r"([12][0-9]{3})[- ]?[Qq]([1-4])", quarter.strip())):
        raise RefusedError(f"{quarter!r} is no quarter. Write one such as 2024Q1.")
    first, last = quarter_of(date(int(found[1]), int(found[2]) * 3, 1))
    return first.isoformat(), last.isoformat()

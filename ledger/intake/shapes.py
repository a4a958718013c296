"""Tables that are not laid out as their titles suggest: dates that run across, and a header that is one title short."""

import re
from itertools import zip_longest

from ledger.intake import limits
from ledger.intake.dates import is_date
from ledger.intake.findings import UnreadableError
from ledger.intake.grids import Grid, Row, batched
from ledger.intake.headers import WHEN, Head, cell_at
from ledger.intake.numerals import is_number
from ledger.intake.vocabulary import role_of


def with_row_names(head: Head) -> Head:
    """R and pandas print no title over the row names. Only plain signs count, as a cell too many may be a slip."""
    (line, titles), *below = head
    data = [row for _, row in below if len(row) > 1]
    if not data or len(titles) < 2 or any(len(row) != len(titles) + 1 for row in data):
        return head
    dated = [at for at, title in enumerate(titles) if role_of(title) in WHEN]
    if dated:
        is_short = all(row[0].isdigit() and not is_date(row[dated[0]]) and is_date(row[dated[0] + 1]) for row in data)
    else:
        is_field = role_of(re.split("[._]", titles[0])[-1]) in ("range", "close", "price", "bid")
        is_short = is_field and all(is_date(row[0]) for row in data)
    return [(line, ["", *titles]), *below] if is_short else head


def upright(grid: Grid, head: Head) -> Grid:
    """The grid itself, or the grid turned if its dates run across."""
    dated = [at for at, (_, row) in enumerate(head) if any(map(is_date, row[:40]))]
    for at in dated[:20]:
        line, row = head[at]
        across = [position for position, cell in enumerate(row) if is_date(cell)]
        if not across or across[0] == 0 or any(is_number(cell) and not is_date(cell) for cell in row):
            continue
        series = [later for _, later in head[at + 1 :] if any(is_number(cell_at(later, p)) for p in across[:40])]
        if not series or any(map(_has_date, series)):
            continue
        is_last = not any(_has_date(later) for _, later in head[at + 1 :])
        if len(across) > 1 or (is_last and (not row[0] or role_of(row[0]) in ("instrument", "name", *WHEN))):
            return _turned(grid, line, across[0])
    return grid


def _has_date(row: Row) -> bool:
    """Among numbers, only the first cell is taken for a date such as 20240131."""
    return is_date(row[0]) or any(is_date(cell) and not is_number(cell) for cell in row[:40])


def _turned(grid: Grid, date_line: int, first_date: int) -> Grid:
    rows = [row for line, row in grid.rows() if line >= date_line and any(map(str.strip, row[first_date:]))]
    if len(rows) * max(map(len, rows)) > limits.SHEET_CELLS:
        raise UnreadableError(f"the table spans more than the limit of {limits.SHEET_CELLS:,} cells.")
    turned = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    for labels in turned[:first_date]:
        labels[0] = ""
    turned[0][0] = "date"
    reading = grid.reading | {"table": "dates run across"}
    return Grid(lambda: batched(enumerate(turned, 1)), reading, "column", has_percent_cells=grid.has_percent_cells)

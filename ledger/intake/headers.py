"""Finds the table among titles and notes, and says what each column is called."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from ledger.intake import limits
from ledger.intake.dates import is_count, is_date
from ledger.intake.findings import UnreadableError
from ledger.intake.grids import Grid, Row, batched
from ledger.intake.numerals import is_blank, is_number
from ledger.intake.vocabulary import METADATA, Meaning, folded, meaning_of, role_of

Head = list[tuple[int, Row]]

_WHEN = {"date", "time"}
_LISTING = {"name", "country", "market", "listed", "delisted"}
_BEGINS_LIKE_A_DATE = re.compile(r"\W*(\d+\w?[-./]\w+[-./]|\d{4}[-./]?[QM]?\d|\d+$)")


@dataclass(eq=False)
class Column:
    position: int
    labels: list[str]
    """Its cell in each header row, the row of titles first."""
    sample: list[str]
    """Its cells in the first rows of data."""
    meaning: Meaning | None

    @property
    def role(self) -> str | None:
        return self.meaning.role if self.meaning else None

    @property
    def title(self) -> str:
        return next((label for label in self.labels if label), f"column {self.position + 1}")

    @property
    def caption(self) -> str:
        """The label that gave it its role, or else its title."""
        return next((label for label in self.labels if self.role and role_of(label) == self.role), self.title)

    @cached_property
    def values(self) -> list[str]:
        return [cell for cell in self.sample if not is_blank(cell)]

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.values))


@dataclass
class Header:
    rows: Head
    """The header rows, the row of titles first."""
    above: Head
    """All rows before the data."""
    columns: list[Column]
    anchor: int | None
    """The column whose date makes a row a row of data. Listings have none."""
    least_width: int
    """A row may end early only where the columns after it are often empty."""

    @property
    def last_line(self) -> int:
        return self.above[-1][0] if self.above else -1


def resembles_date(cell: str) -> bool:
    """True of a mistyped date as well, whose row must be refused and not passed over."""
    return is_date(cell) or is_count(cell) or bool(_BEGINS_LIKE_A_DATE.match(cell))


def upright(grid: Grid, head: Head) -> Grid:
    """The grid itself, or the grid turned if its dates run across."""
    dated = [at for at, (_, row) in enumerate(head) if any(map(is_date, row[:40]))]
    for at in dated[:20]:
        line, row = head[at]
        across = [position for position, cell in enumerate(row) if is_date(cell)]
        if not across or across[0] == 0 or any(is_number(cell) and not is_date(cell) for cell in row):
            continue
        series = [later for _, later in head[at + 1 :] if any(is_number(_cell(later, p)) for p in across[:40])]
        if not series or any(map(_has_date, series)):
            continue
        is_last = not any(_has_date(later) for _, later in head[at + 1 :])
        if len(across) > 1 or (is_last and (not row[0] or role_of(row[0]) in ("instrument", "name", *_WHEN))):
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


def header_of(head: Head, given: list[str] | None) -> Header:
    if given:
        return _given_header(head, given)
    if (titled := _titled_row(head)) is not None:
        return _titled_header(head, titled)
    dates = Counter(at for _, row in head if len(row) > 1 for at, cell in enumerate(row[:40]) if is_date(cell))
    if not dates:
        raise UnreadableError(
            "no table with a column of dates was found. If there is one, pass --separator, "
            "or name its columns as in --columns date,instrument,close."
        )
    anchor = min(at for at, count in dates.items() if count * 2 > max(dates.values()))
    start = _first_data_row(head, anchor)
    rows = [(line, row) for line, row in head[:start] if _filled(row[anchor + 1 :]) and not any(map(is_date, row))]
    return _header(rows, head, start, anchor)


def _given_header(head: Head, titles: Row) -> Header:
    anchor = _anchor(titles, head)
    if anchor is None and "instrument" not in map(role_of, titles):
        raise UnreadableError("--columns names no date or time. Write it as in --columns date,-,close.")
    start = _first_data_row(head, anchor) if anchor is not None else int(_titled_row(head[:1]) == 0)
    width = max((_extent(row) for _, row in head[start : start + 1]), default=0)
    return _header([(0, titles + ["-"] * (width - len(titles)))], head, start, anchor)


def _titled_row(head: Head) -> int | None:
    """The row before the data that holds most known titles, among them a date's or those of a listing."""
    scores: dict[int, int] = {}
    for at, (_, row) in enumerate(head):
        if any(is_date(cell) for cell in row[:40]):
            if scores and any(map(is_number, row[:40])):
                break
            continue
        roles = {role for cell in row if (role := role_of(cell))}
        if len(row) > 1 and (roles & _WHEN or ("instrument" in roles and roles & _LISTING)):
            anchor = _anchor(row, head[at + 1 :])
            below = [_cell(later, anchor) for _, later in head[at + 1 :]] if anchor is not None else []
            scores[at] = len(roles) + 100 * any(map(resembles_date, below))
    return max(scores, key=lambda at: (scores[at], _filled(head[at][1])), default=None)


def _anchor(titles: Row, below: Head) -> int | None:
    meanings = [(meaning_of(title), at) for at, title in enumerate(titles)]
    ranked = sorted((meaning.rank, at) for meaning, at in meanings if meaning and meaning.role in _WHEN)
    dated = [at for _, at in ranked if any(is_date(_cell(row, at)) or is_count(_cell(row, at)) for _, row in below)]
    if len(dated) > 1 and folded(titles[dated[0]]) == folded(titles[dated[1]]):
        pairs = [(_cell(row, dated[0]), _cell(row, at)) for _, row in below for at in dated[1:]]
        if any(one != other for one, other in pairs) or len(below) >= limits.HEAD_ROWS - 50:
            raise UnreadableError(
                "several columns hold dates. Take one series at a time, as in --columns=-,-,date,close."
            )
    return dated[0] if dated else ranked[0][1] if ranked else None


def _titled_header(head: Head, titled: int) -> Header:
    anchor = _anchor(head[titled][1], head[titled + 1 :])
    start = titled + 1
    while anchor is not None and start < len(head) and _continues_header(head[start][1], anchor):
        start += 1
    if start == len(head):
        start = titled + 1  # no data follows, so these rows were meant as data
    before = [row for row in head[:titled] if _filled(row[1][1:])]
    return _header([*head[titled:start], *reversed(before)], head, start, anchor)


def _continues_header(row: Row, anchor: int) -> bool:
    label = _cell(row, anchor)
    if resembles_date(label):
        return False
    if role_of(label) or folded(label) in METADATA or label.endswith(":") or row[0].startswith("#"):
        return True
    is_format = bool(re.fullmatch(r"[\[(]?[dmytj]{1,4}([-./][dmytj]{1,4}){2}[\])]?", label, re.IGNORECASE))
    return (is_blank(label) or is_format or _filled(row) == 1) and not any(map(is_number, row))


def _first_data_row(head: Head, anchor: int) -> int:
    for at, (_, row) in enumerate(head):
        if len(row) > 1 and resembles_date(_cell(row, anchor)) and not row[0].endswith(":"):
            following = _cell(head[at + 1][1], anchor) if at + 1 < len(head) else None
            if following is None or resembles_date(following) or any(map(is_number, row)):
                return at
    raise UnreadableError(f"column {anchor + 1} holds no dates. Check --columns and --separator.")


def _header(rows: Head, head: Head, start: int, anchor: int | None) -> Header:
    data = [row for _, row in head[start:] if anchor is None or resembles_date(_cell(row, anchor))]
    width = max((_extent(row) for _, row in rows), default=0)
    usual = next((length for length, _ in Counter(map(len, data)).most_common(1)), 0)
    # Notes above may be wider than the table. Without a header, the rows of data say how wide it is.
    width = max(_extent(rows[0][1]), min(width, usual)) if rows else usual
    width = max(width, (anchor or 0) + 1)
    naming = [row for at, (_, row) in enumerate(rows) if at == 0 or not _is_remark(row, anchor)]
    columns = []
    for position in range(width):
        titles = [title for row in naming if (title := _cell(row, position))]
        meaning = meaning_of(titles[0]) if titles else None
        if meaning is None and position != anchor:
            meaning = _meaning_in_another_row(naming[1:], position)
        if position == anchor and not (meaning and meaning.role in _WHEN):
            meaning = meaning_of("date")
        labels = [_cell(row, position) for _, row in rows]
        columns.append(Column(position, labels, [_cell(row, position) for row in data], meaning))
    # Where each column is a series of its own, publishers drop the empty cells at the end of a row.
    is_wide = bool(rows) and width > 3 and sum(column.role is None for column in columns) >= width - 2
    least = 1 if is_wide and not any(column.role == "instrument" for column in columns) else width
    while least > 2 and _is_often_empty(data, least - 1):
        least -= 1
    return Header(rows, head[:start], columns, anchor, least)


def _is_remark(row: Row, anchor: int | None) -> bool:
    """A row such as `Unit: percent`, whose first cell says that it holds no titles."""
    label = _cell(row, anchor or 0)
    return bool(label) and (role_of(label) == "instrument" or not any(map(role_of, row[1:40])) or _filled(row) == 2)


def _meaning_in_another_row(rows: list[Row], position: int) -> Meaning | None:
    """For a header that has tickers in its row of titles, and Close and Volume in the next."""
    for row in rows:
        if any(role_of(cell) in ("close", "price") for cell in row[1:40]):
            return meaning_of(_cell(row, position))
    return None


def _is_often_empty(data: list[Row], position: int) -> bool:
    cells = [row[position] for row in data if position < len(row)]
    return (not all(cells) or not any(map(is_number, cells))) if cells else len(data) > 1


def _cell(row: Row, position: int) -> str:
    return row[position] if position < len(row) else ""


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _extent(row: Row) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell), default=0)

"""Finds the table among titles and notes, and says what each column is called."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ledger.intake import limits
from ledger.intake.dates import is_count, is_date
from ledger.intake.findings import UnreadableError
from ledger.intake.grids import Row
from ledger.intake.numerals import is_blank, is_number
from ledger.intake.vocabulary import METADATA, Meaning, folded, meaning_of, role_of

Head = list[tuple[int, Row]]

WHEN = {"date", "time"}
_LISTING = {"name", "country", "market", "listed", "delisted"}
_BEGINS_LIKE_A_DATE = re.compile(
    r"\W*(\d+\w?[-./]\w+[-./]|\d{4}[-./]?[QM]?\d|\d+$|(\d\d?\.? \w+\.?|\w+\.? \d\d?,) \d{4}$)"
)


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
    blocks: list[int]
    """Further columns of dates, each of which dates the values to its right."""

    def dates_of(self, column: Column) -> Column:
        return self.columns[max((at for at in self.blocks if at < column.position), default=self.anchor or 0)]

    @property
    def last_line(self) -> int:
        return self.above[-1][0] if self.above else -1


def resembles_date(cell: str) -> bool:
    """True of a mistyped date as well, whose row must be refused and not passed over."""
    return is_date(cell) or is_count(cell) or bool(_BEGINS_LIKE_A_DATE.match(cell))


def header_of(head: Head, given: list[str] | None) -> Header:
    if given:
        return _given_header(head, given)
    if (titled := _titled_row(head)) is not None:
        return _titled_header(head, titled)
    dates = Counter(at for _, row in head if len(row) > 1 for at, cell in enumerate(row[:40]) if is_date(cell))
    if not dates:
        raise UnreadableError(
            f"no table with a column of dates was found in the first {limits.HEAD_ROWS} rows. "
            "If there is one, pass --separator, "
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
        if len(row) > 1 and (roles & WHEN or ("instrument" in roles and roles & _LISTING)):
            anchor = _anchor(row, head[at + 1 :])
            below = [cell_at(later, anchor) for _, later in head[at + 1 :]] if anchor is not None else []
            scores[at] = len(roles) + 100 * any(map(resembles_date, below))
    return max(scores, key=lambda at: (scores[at], _filled(head[at][1])), default=None)


def _anchor(titles: Row, below: Head) -> int | None:
    meanings = [(meaning_of(title), at) for at, title in enumerate(titles)]
    ranked = sorted((meaning.rank, at) for meaning, at in meanings if meaning and meaning.role in WHEN)
    dated = [at for _, at in ranked if any(is_date(cell_at(row, at)) or is_count(cell_at(row, at)) for _, row in below)]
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
    label = cell_at(row, anchor)
    if resembles_date(label):
        return False
    if role_of(label) or folded(label) in METADATA or label.endswith(":") or row[0].startswith("#"):
        return True
    is_format = bool(re.fullmatch(r"[\[(]?[dmytj]{1,4}([-./][dmytj]{1,4}){2}[\])]?", label, re.IGNORECASE))
    return (is_blank(label) or is_format or _filled(row) == 1) and not any(map(is_number, row))


def _first_data_row(head: Head, anchor: int) -> int:
    for at, (_, row) in enumerate(head):
        if len(row) > 1 and resembles_date(cell_at(row, anchor)) and not row[0].endswith(":"):
            following = cell_at(head[at + 1][1], anchor) if at + 1 < len(head) else None
            if following is None or resembles_date(following) or any(map(is_number, row)):
                return at
    raise UnreadableError(f"column {anchor + 1} holds no dates. Check --columns and --separator.")


def _header(rows: Head, head: Head, start: int, anchor: int | None) -> Header:
    data = [row for _, row in head[start:] if anchor is None or resembles_date(cell_at(row, anchor))]
    blocks = [] if anchor is None else _blocks(rows, data, anchor)
    if blocks:
        rows = [(line, _over_values(row, [anchor or 0, *blocks])) for line, row in rows]
    width = max((_extent(row) for _, row in rows), default=0)
    usual = next((length for length, _ in Counter(map(len, data)).most_common(1)), 0)
    # Notes above may be wider than the table. Without a header, the rows of data say how wide it is.
    width = max(_extent(rows[0][1]), min(width, usual)) if rows else usual
    width = max(width, (anchor or 0) + 1)
    naming = [row for at, (_, row) in enumerate(rows) if at == 0 or not _is_remark(row, anchor)]
    columns = []
    for position in range(width):
        titles = [title for row in naming if (title := cell_at(row, position))]
        meaning = meaning_of(titles[0]) if titles else None
        if meaning is None and position != anchor:
            meaning = _meaning_in_another_row(naming[1:], position)
        if position in (anchor, *blocks) and not (meaning and meaning.role in WHEN):
            meaning = meaning_of("date")
        labels = [cell_at(row, position) for _, row in rows]
        columns.append(Column(position, labels, [cell_at(row, position) for row in data], meaning))
    # Where each column is a series of its own, publishers drop the empty cells at the end of a row.
    is_wide = bool(rows) and width > 3 and sum(column.role is None for column in columns) >= width - 2
    least = 1 if is_wide and not any(column.role == "instrument" for column in columns) else width
    while least > 2 and _is_often_empty(data, least - 1):
        least -= 1
    return Header(rows, head[:start], columns, anchor, blocks[0] - 1 if blocks else least, blocks)


def _blocks(rows: Head, data: list[Row], anchor: int) -> list[int]:
    """Where series stand side by side, as a terminal's add-in leaves them: the columns of dates after the first."""
    titles = rows[0][1] if rows else []

    def kind(at: int) -> str:
        """`Date`, `Date.1` and `Date SPX` are of one kind."""
        title, beside = cell_at(titles, at), cell_at(titles, at + 1)
        if not role_of(title):
            title = title.replace(beside, "") if beside else ""  # or else it is the series' name
        return re.sub("[0-9]", "", folded(title))

    def is_dated(at: int) -> bool:
        cells = [cell for row in data if (cell := cell_at(row, at))]
        if role_of(cell_at(titles, anchor)) in WHEN:
            return any(is_date(cell) or is_count(cell) for cell in cells)
        return any(is_date(cell) and not is_number(cell) for cell in cells)

    after = range(anchor + 1, max(map(len, data), default=0))
    alike = [at for at in after if cell_at(titles, at) != "-" and kind(at) == kind(anchor) and is_dated(at)]
    is_long = "instrument" in map(role_of, titles)
    if not is_long and all(one + 1 < other for one, other in pairwise([anchor, *alike, after.stop])):
        return alike
    twins = [at for at in alike if kind(at)]
    is_whole = len(data) < limits.HEAD_ROWS - 50
    if any(not is_whole or cell_at(row, at) != cell_at(row, anchor) for at in twins for row in data):
        raise UnreadableError("several columns hold dates. Name the columns to take, as in --columns=-,date,close.")
    return []


def _over_values(row: Row, dated: list[int]) -> Row:
    """A series' name may stand over its dates."""
    cells = [*row, *[""] * (dated[-1] + 2 - len(row))]
    for at in dated:
        if not cells[at + 1] and not role_of(cells[at]):
            cells[at : at + 2] = "", cells[at]
    return cells


def _is_remark(row: Row, anchor: int | None) -> bool:
    """A row such as `Unit: percent`, whose first cell says that it holds no titles."""
    label = cell_at(row, anchor or 0)
    return bool(label) and (role_of(label) == "instrument" or not any(map(role_of, row[1:40])) or _filled(row) == 2)


def _meaning_in_another_row(rows: list[Row], position: int) -> Meaning | None:
    """For a header that has tickers in its row of titles, and Close and Volume in the next."""
    for row in rows:
        if any(role_of(cell) in ("close", "price") for cell in row[1:40]):
            return meaning_of(cell_at(row, position))
    return None


def _is_often_empty(data: list[Row], position: int) -> bool:
    cells = [row[position] for row in data if position < len(row)]
    return (not all(cells) or not any(map(is_number, cells))) if cells else len(data) > 1


def cell_at(row: Row, position: int) -> str:
    return row[position] if position < len(row) else ""


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _extent(row: Row) -> int:
    return max((position + 1 for position, cell in enumerate(row) if cell), default=0)

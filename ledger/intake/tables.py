"""The rows of data in a grid. A row is passed over only if it cannot be data; a doubtful one is a problem."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ledger.intake.dates import is_date
from ledger.intake.delimited import SPACES
from ledger.intake.findings import Findings, UnreadableError, quoted, some
from ledger.intake.grids import Grid, Row, trimmed
from ledger.intake.headers import Column, Header, header_of, resembles_date
from ledger.intake.numerals import is_blank, is_number
from ledger.intake.settings import Settings
from ledger.intake.shapes import upright, with_row_names
from ledger.intake.vocabulary import SUMMARIES, folded

_OWN_TITLES = {"date", "time", "instrument", "close", "bid", "ask", "volume", "marketcap", "rate", "price"}
_OWN_TITLES |= {"action", "amount", "old", "new", "id", "side", "value", "kind"}


class Block(NamedTuple):
    """Some rows of data, by column."""

    lines: Sequence[int]
    cells: list[Sequence[str]]


@dataclass
class Table:
    grid: Grid
    header: Header
    settings: Settings
    findings: Findings

    @property
    def columns(self) -> list[Column]:
        return self.header.columns

    @property
    def roles(self) -> set[str | None]:
        return {column.role for column in self.columns}

    @property
    def has_own_layout(self) -> bool:
        titles = {folded(column.title) for column in self.columns} & _OWN_TITLES
        return "instrument" in titles and len(titles) >= 3 and bool(titles & {"date", "time"})

    def best(self, *roles: str) -> list[Column]:
        """The columns whose titles say most plainly that they have one of these roles."""
        found = [(column.meaning.rank, column) for column in self.columns if column.meaning and column.role in roles]
        first = min((rank for rank, _ in found), default=0)
        return [column for rank, column in found if rank == first]

    def only(self, role: str) -> Column | None:
        found = self.best(role)
        if len(found) > 1:
            numbers = " and ".join(str(column.position + 1) for column in found[:2])
            raise UnreadableError(f"columns {numbers} both hold the {role}. Remove one, or pass --columns.")
        return found[0] if found else None

    def blocks(self) -> Iterator[Block]:
        notes: list[tuple[int, str]] = []
        passed: list[int] = []
        for lines, rows in self.grid.batches():
            if skip := bisect_right(lines, self.header.last_line):
                lines, rows = lines[skip:], rows[skip:]
            block = None if notes or not rows else self._regular(lines, rows)
            block = block or self._sifted(lines, rows, notes, passed)
            if block.lines:
                yield block
        if passed := sorted([*passed, *(line for line, _ in notes)]):
            self.findings.reading["notes passed over"] = f"{self.grid.unit} {some(passed)}"

    def _regular(self, lines: Sequence[int], rows: list[Row]) -> Block | None:
        """The quick way, for a batch in which every row is as wide as the table and begins a date with a digit."""
        width, anchor = len(self.columns), self.header.anchor
        if anchor is None or len(set(map(len, rows))) > 1 or len(rows[0]) < width:
            return None
        cells: list[Sequence[str]] = list(zip(*rows, strict=True))
        dates = cells[anchor]
        if any(map(any, cells[width:])) or min(dates) < "0" or max(dates) >= ":" or not is_date(dates[-1]):
            return None
        return Block(lines, cells)

    def _sifted(self, lines: Sequence[int], rows: list[Row], notes: list[tuple[int, str]], passed: list[int]) -> Block:
        width, anchor = len(self.columns), self.header.anchor
        kept: dict[int, Row] = {}
        for line, row in zip(lines, rows, strict=True):
            if anchor is None or anchor >= len(row) or not resembles_date(row[anchor]):
                cells = [*map(trimmed, row)]
                filled = [cell for cell in cells if not is_blank(cell)]
                if not filled:
                    continue
                if self._is_comment(cells, filled):
                    passed.append(line)
                    continue
                if self._is_note(cells, filled):
                    notes.append((line, filled[0]))
                    continue
            for at, text in notes:  # it may head the rows of another instrument
                self.findings.problem(
                    at, f"{quoted(text)} stands among the rows of data. Remove it, or split the file."
                )
            notes.clear()
            if self._fits(line, row):
                kept[line] = row[:width] + [""] * (width - len(row))
        return Block(list(kept), list(zip(*kept.values(), strict=True)))

    def _is_comment(self, cells: Row, filled: Row) -> bool:
        """What may stand anywhere: a comment, a total, or the header again where files were joined."""
        if cells[0].startswith(("# ", "##", "```")) or (cells[0].startswith("#") and len(filled) == 1):
            return True
        if self.header.anchor is not None and folded(filled[0]) in SUMMARIES and not any(map(is_date, filled)):
            return filled[0] != cells[0] or len(filled) == 1 or all(map(is_number, filled[1:]))
        return any(cells == row for _, row in self.header.rows) or not "".join(filled).strip("-=+|: ")

    def _is_note(self, cells: Row, filled: Row) -> bool:
        """What may stand below the data only."""
        if self.header.anchor is None:
            return len(filled) == 1 and (" " in filled[0] or folded(filled[0]) in SUMMARIES)
        if any(resembles_date(cell) for cell in filled[:1]):
            return False
        first, *rest = filled
        if first.endswith(":") or (folded(first.partition(":")[0]) in SUMMARIES and not any(map(is_date, filled))):
            return True
        if rest and all(map(is_number, rest)) and len(first) < 40 and re.search("[0-9]{4}", first):
            return False  # a misspelt date in words, and its values
        is_prose = first.count(" ") >= 3 or (not rest and ": " in first)
        return is_prose or (len(filled) <= 2 and bool(cells[0]) and not any(map(is_number, filled)))

    def _fits(self, line: int, row: Row) -> bool:
        width = len(self.columns)
        least = width if self.grid.separator == SPACES else self.header.least_width
        if any(map(str.strip, row[width:])):
            hint = " A number with a comma needs quotes." if self.grid.separator == "," else ""
            self.findings.problem(line, f"this row has {len(row)} cells, and the table has {width} columns.{hint}")
            return False
        if len(row) < least and not (self.roles & {"action", "listed"}):
            self.findings.problem(line, f"this row has only {len(row)} of {width} cells. Is the file cut short?")
            return False
        return True


def table_in(grid: Grid, settings: Settings, findings: Findings) -> Table:
    head = grid.head()
    if not head:
        raise UnreadableError("the file is empty.")
    if not settings.columns and (turned := upright(grid, head)) is not grid:
        grid, head = turned, turned.head()
    return Table(grid, header_of(with_row_names(head), settings.columns), settings, findings)

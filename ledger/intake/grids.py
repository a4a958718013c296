"""A file as rows of text cells, whatever its format."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias

from ledger.intake import limits
from ledger.intake.findings import UnreadableError

Row: TypeAlias = list[str]
Batch: TypeAlias = tuple[Sequence[int], list[Row]]
"""Line numbers, and the rows that begin on them."""

# Measured: larger batches wake the garbage collector and leave the processor's cache.
BATCH_ROWS = 250


@dataclass
class Grid:
    batches: Callable[[], Iterator[Batch]]
    """Walks the file from its start. Rows come in batches, so that a large file is never in memory as cells."""
    reading: dict[str, str] = field(default_factory=dict)
    unit: str = "line"
    separator: str | None = None
    has_quotes: bool = False
    is_json: bool = False
    has_percent_cells: bool = False

    def rows(self) -> Iterator[tuple[int, Row]]:
        for lines, rows in self.batches():
            yield from zip(lines, rows, strict=True)

    def head(self) -> list[tuple[int, Row]]:
        """The first rows that hold anything, trimmed."""
        filled = ((line, row) for line, row in self.rows() if any(map(str.strip, row)))
        return [(line, [*map(trimmed, row)]) for line, row in islice(filled, limits.HEAD_ROWS)]


def trimmed(cell: str) -> str:
    text = cell.strip().strip("\ufeff\u200b\x1a")
    return cell if text == cell else text  # keeps a Native number what it is


def batched(rows: Iterable[tuple[int, Row]]) -> Iterator[Batch]:
    remaining = iter(rows)
    while batch := list(islice(remaining, BATCH_ROWS)):
        lines, cells = [line for line, _ in batch], [row for _, row in batch]
        check_size(lines, cells)
        yield lines, cells


def check_size(lines: Sequence[int], rows: list[Row]) -> None:
    if max(map(len, rows)) <= limits.COLUMNS and max(map(len, map("".join, rows))) <= limits.CELL_CHARACTERS:
        return
    for line, row in zip(lines, rows, strict=True):
        if len(row) > limits.COLUMNS:
            raise UnreadableError(f"there are more than the limit of {limits.COLUMNS:,} columns.", line)
        if max(map(len, row), default=0) > limits.CELL_CHARACTERS:
            raise cell_too_long(line)


def cell_too_long(line: int) -> UnreadableError:
    return UnreadableError(
        f"a cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters. Is a quote left open?", line
    )

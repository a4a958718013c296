"""What a report says, apart from any format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, TypeAlias

Cell: TypeAlias = str | int | Decimal | date | datetime | None
Row: TypeAlias = Sequence[Cell]


def key_of(label: str) -> str:
    """The name that scripts use for a column or a figure."""
    return re.sub(r"[^a-z0-9]+", "_", label.lower().replace("%", "percent")).strip("_")


@dataclass(frozen=True)
class Text:
    text: str
    to_complete: bool = False
    """A gap that only the administrator can fill."""


@dataclass(frozen=True)
class Figures:
    """The few numbers that sum a report up."""

    values: dict[str, Cell]


class Table:
    def __init__(
        self,
        name: str,
        title: str,
        columns: Sequence[str],
        rows: Iterable[Row],
        *,
        note: str = "",
        annex: bool = False,
    ) -> None:
        """`name` is unique in its report and names the sheet. An `annex` may be too long to print in full."""
        self.name, self.title, self.columns, self.note, self.annex = name, title, columns, note, annex
        self.rows = list(rows)
        self.keys = [key_of(column) for column in columns]


@dataclass(frozen=True)
class Chart:
    """Drawn in HTML. The other formats hold its table.

    `bars` and `columns` take rows of (label, value); `lines` takes (panel, day, value, earlier value or None).
    """

    shape: Literal["bars", "columns", "lines"]
    table: Table


Block: TypeAlias = Text | Figures | Table | Chart


class Section:
    def __init__(self, title: str, *blocks: Block | str) -> None:
        self.title = title
        self.blocks = [Text(block) if isinstance(block, str) else block for block in blocks]

    def tables(self) -> Iterator[Table]:
        for block in self.blocks:
            if isinstance(block, Table | Chart):
                yield block.table if isinstance(block, Chart) else block


@dataclass(frozen=True)
class Provenance:
    """All that is needed to make the report again."""

    report: str
    index: str | None
    first_day: date | None
    last_day: date | None
    position: int
    root_hash: str
    recorded_at: datetime
    """Of the event at that position."""
    ledger: str
    program: str

    def command(self) -> str:
        options = {"--index": self.index, "--from": self.first_day, "--to": self.last_day, "--as-of": self.position}
        given = " ".join(f"{name} {value}" for name, value in options.items() if value)
        return f"index-ledger report {self.report} {given} --out FILE"


@dataclass(frozen=True)
class Document:
    title: str
    scope: str
    period: str
    provenance: Provenance
    sections: Sequence[Section]
    upright: bool = False
    """Printed in portrait."""

    def tables(self) -> Iterator[Table]:
        for section in self.sections:
            yield from section.tables()

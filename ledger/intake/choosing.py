"""Which columns of a table of prices or rates to take, and for which instruments."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ledger.intake.dates import is_date
from ledger.intake.findings import UnreadableError, quoted, some
from ledger.intake.headers import Column
from ledger.intake.instruments import Instruments
from ledger.intake.numerals import CURRENCIES, is_blank
from ledger.intake.roles import check_dates, naming_column, split_compound_titles, spot_tickers
from ledger.intake.tables import Block, Table
from ledger.intake.vocabulary import MAGNITUDE, folded, role_of

_MAIN = ("close", "price", "rate", "value")
_FURTHER = ("bid", "ask", "volume", "market_cap")
_SERIES_KEY = re.compile(r"\(([\w-]+(?:\.[\w-]+){2,})\)$")
_LARGE_UNIT = re.compile(rf"\W*(in )?([a-z]{{3}} )?{MAGNITUDE.pattern}\W*( [a-z]{{3}})?\W*")
_ROUNDED = re.compile(r"[0-9] ?([KMB]|Mio\.?|Mrd\.?|Tsd\.?)$")


@dataclass(frozen=True)
class Take:
    column: Column
    role: str
    """What the title says: a field, or `price` or `value` where that is left to be settled."""
    name: str | None = None
    """The instrument, unless each row names its own."""
    heading: str | None = None
    """The instrument as the header names it."""

    @property
    def source(self) -> str:
        return self.column.caption if self.column.role else self.heading or self.column.title


class Choice:
    """The columns to take. In a long table, `naming` is the column that says whose each row is."""

    def __init__(self, table: Table, instruments: Instruments, *, may_rename: bool = True) -> None:
        self.table = table
        self._instruments = instruments
        self._settings = table.settings
        self._may_rename = may_rename
        spot_tickers(table)
        self._compound_names = split_compound_titles(table)
        self.naming = naming_column(table, instruments)
        self._wanted: str | None = None
        self.takes = self._named(self._narrowed(self._chosen()))
        self._sole = self._sole_name() if self.naming else None
        check_dates(table, [take.column for take in self.takes])
        self._report_left_out()

    def rows(self) -> Iterator[tuple[Block, Sequence[str | None] | None]]:
        """The rows to take, and in a long table the instrument of each."""
        for block in self.table.blocks():
            if self.naming is None:
                yield block, None
                continue
            if self._wanted is not None:
                cells = block.cells[self.naming.position]
                fitting = {cell for cell in set(cells) if self._instruments.same(cell, self._wanted)}
                block = rows_of(block, [at for at, cell in enumerate(cells) if cell in fitting])
            if block.lines and self._sole:
                yield block, [self._sole] * len(block.lines)
            elif block.lines:
                yield block, self._instruments.take_all(block.lines, block.cells[self.naming.position])

    def sampled_names(self) -> list[str]:
        """The instruments of a long table's first rows."""
        if self._sole or self._wanted or self.naming is None:
            return [self._sole or self._wanted or ""]
        return [self._instruments.resolved_or_as_written(cell) for cell in set(self.naming.values)]

    def _chosen(self) -> list[Take]:
        wanted = self._settings.column
        if wanted is None:
            return self._by_title() or self._untitled()
        columns = [column for column in self._candidates() if self._answers_to(column, wanted)]
        columns = columns or [column for column in self._candidates() if str(column.position + 1) == wanted]
        usual = self._by_title()
        if len(usual) > 1 and (names := self._names([take.column for take in usual])):
            # The name of an instrument, which has a column for each field.
            named = [replace(take, name=name) for take, name in zip(usual, names, strict=True)]
            if fitting := [take for take in named if self._instruments.same(take.name or "", wanted)]:
                return fitting
        if not columns and self.naming and any(self._instruments.same(name, wanted) for name in self._names_in_rows()):
            self._wanted = wanted
            return usual or self._untitled()
        if not columns:
            raise UnreadableError(f"there is no column {quoted(wanted)}. Pass --column with one of: {self._offer()}.")
        return [Take(column, column.role if column.role in (*_MAIN, *_FURTHER) else "value") for column in columns]

    def _candidates(self) -> list[Column]:
        return [
            column
            for column in self.table.columns
            if column.position != self.table.header.anchor
            and column is not self.naming
            and column.role not in ("date", "time")
            and column.title != "-"
        ]

    def _answers_to(self, column: Column, wanted: str) -> bool:
        labels = [label for label in column.labels if label]
        names = [*labels, *map(_key_in, labels), self._compound_names.get(column.position, "")]
        return any(self._instruments.same(name, wanted) for name in names if name)

    def _offer(self) -> str:
        columns = [column for column in self._candidates() if column.has_numbers] or self._candidates()
        titles = self._names(columns) if not any(column.role for column in columns) else None
        titles = titles or [column.title if any(column.labels) else str(column.position + 1) for column in columns]
        return some(dict.fromkeys(titles), 12)

    def _by_title(self) -> list[Take]:
        groups = [("close", "price"), ("rate",), *((role,) for role in _FURTHER)]
        if not self.table.roles & {"close", "price", "rate", "bid", "ask"}:
            groups.insert(0, ("value",))
        takes = [Take(column, column.role or "") for roles in groups for column in self.table.best(*roles)]
        if "close" in self.table.roles and not self.table.has_own_layout and self._settings.field != "rate":
            takes = [take for take in takes if take.role != "rate"]  # beside a close, it is a yield or an exchange rate
        takes = [take for take in takes if take.role in _MAIN or not _is_rounded(take.column)]
        has_prices = any(take.role not in ("volume", "market_cap") for take in takes)
        unknown = [column for column in self._candidates() if column.role is None and column.has_numbers]
        if not has_prices and (self.table.roles & {"range", "adjusted"} or unknown):
            return []
        return takes

    def _untitled(self) -> list[Take]:
        """A table in which each column is a series of its own."""
        candidates = self._candidates()
        titled = [column for column in candidates if column.role in ("range", "adjusted", "volume")]
        columns = [
            column
            for column in candidates
            if column.role is None
            and (column.has_numbers or (any(column.labels) and not column.values))
            and not all(map(is_date, column.values or [""]))
            and (any(column.labels) or column.position > (self.table.header.anchor or 0))
        ]
        if not any(column.has_numbers for column in candidates) and not columns:
            raise UnreadableError("no column holds numbers. Check the header, --separator and --columns.")
        if not columns or titled or (self.naming and not self._settings.field):
            raise UnreadableError(
                f"no column is titled close, price or rate. Pass --column with one of: {self._offer()}."
            )
        return [Take(column, "value") for column in columns]

    def _narrowed(self, takes: list[Take]) -> list[Take]:
        """With --field, the columns that hold that field, or else the main ones."""
        field = self._settings.field
        if field in (None, "tick"):
            return takes
        fitting = [take for take in takes if take.role == field] or [take for take in takes if take.role in _MAIN]
        if not fitting and self._settings.column is None:
            raise UnreadableError(f"no column holds the {field}. Pass --column with one of: {self._offer()}.")
        return fitting or takes

    def _names(self, columns: list[Column]) -> list[str] | None:
        """A name for each column from the header, such that no instrument has a field twice."""
        if all(column.position in self._compound_names for column in columns):
            return [self._compound_names[column.position] for column in columns]
        anchor = self.table.header.anchor or 0
        has_fields = all(column.role in (*_MAIN, *_FURTHER, "adjusted") for column in columns)
        is_single = len({column.role for column in columns}) == len(columns)
        options = []
        for at, (_, row) in enumerate(self.table.header.rows):
            label = row[anchor] if anchor < len(row) else ""
            is_key = role_of(label) == "instrument"
            if not is_key and ((has_fields and is_single) or (at and label and role_of(label) != "date")):
                continue
            # A name over several fields stands in the first of their columns only.
            cells = [
                [*row, *[""] * len(self.table.columns)][anchor + 1 : c.position + 1] for c in columns if has_fields
            ]
            names = [next(filter(None, reversed(run)), "") for run in cells] or [c.labels[at] for c in columns]
            names = [_key_in(name) for name in names]
            is_distinct = len({(name, column.role) for name, column in zip(names, columns, strict=True)}) == len(names)
            if all(names) and is_distinct and (is_key or not has_fields or not any(map(role_of, names))):
                are_codes = len(names) > 1 and all(name.isupper() and " " not in name for name in names)
                if is_key or at == 0 or not any(map(_is_unit, names)):
                    options.append((not is_key, not are_codes, at, names))
        return min(options)[-1] if options else None

    def _names_among_all(self, takes: list[Take]) -> list[str] | None:
        """The header row that tells all series apart names them best, even if only one is taken."""
        columns = [take.column for take in takes]
        series = [column for column in self._candidates() if column.role is None and column.has_numbers]
        if len(columns) == 1 and columns[0] in series and (names := self._names(series)):
            return [names[series.index(columns[0])]]
        return self._names(columns)

    def _named(self, takes: list[Take]) -> list[Take]:
        roles = [take.role for take in takes]
        is_single = len(set(roles)) == len(roles)
        given = self._settings.instrument
        if self.naming and is_single:
            return takes
        names = [take.name for take in takes if take.name] or self._names_among_all(takes)
        if names:
            takes = [replace(take, heading=name) for take, name in zip(takes, names, strict=True)]
        if not is_single and (self.naming or not names):
            if not self.table.header.rows:
                raise UnreadableError("the file has no header. Name its columns, as in --columns date,-,close.")
            numbers = some(f"{take.column.position + 1} ({take.column.title})" for take in takes)
            raise UnreadableError(f"several columns could be meant. Pass --column with one of the numbers {numbers}.")
        if given is not None and names and len(set(names)) > 1:
            takes = [take for take, name in zip(takes, names, strict=True) if self._instruments.same(name, given)]
            if not takes:
                raise UnreadableError(
                    f"it holds several series. Pass --column with one of: {some(dict.fromkeys(names))}."
                )
        if given is not None:
            names = [given] * len(takes)
        if not names:
            raise UnreadableError("the file does not say which instrument it holds. Pass --instrument.")
        if given is None and (vague := [name for name in names if name in CURRENCIES or folded(name) == "euro"]):
            self.table.findings.warn(f"{some(vague)} became the name of an instrument. --instrument gives another.")
        return [
            replace(take, name=self._instruments.take(name) or name) for take, name in zip(takes, names, strict=True)
        ]

    def _names_in_rows(self) -> list[str]:
        position = self.naming.position if self.naming else 0
        return sorted({cell.strip() for block in self.table.blocks() for cell in set(block.cells[position])})

    def _sole_name(self) -> str | None:
        """With --instrument, a long table gives that instrument's rows, or its only instrument gets that name."""
        given = self._settings.instrument
        if given is None:
            return None
        names = [] if self._wanted else self._names_in_rows()
        if any(self._instruments.same(name, given) for name in names):
            self._wanted = given
        elif len(names) > 1 or (names and not self._may_rename and self.naming and self.naming.role != "name"):
            raise UnreadableError(f"it has no rows for {quoted(given)}. Pass --column with one of: {some(names)}.")
        elif any(names):
            self.table.findings.warn(f"the file names {quoted(names[0])}; it was taken as {quoted(given)}.")
        if self._wanted:
            self.table.findings.reading["rows"] = f"only those of {quoted(self._wanted)}"
        return self._instruments.take(given)

    def _report_left_out(self) -> None:
        taken = {take.column.position for take in self.takes}
        left = [column for column in self._candidates() if column.position not in taken and column.values]
        if left:
            self.table.findings.reading["columns left out"] = some(dict.fromkeys(_key_in(c.caption) for c in left))
        unknown = [column.title for column in left if column.role is None and column.has_numbers and any(column.labels)]
        has_main = any(take.role in _MAIN for take in self.takes) or self._settings.field
        if unknown and not (self._settings.column or (self._settings.instrument and has_main)):
            self.table.findings.warn(f"left out, since the title names no field: {some(unknown)}. --column takes one.")


def rows_of(block: Block, positions: list[int]) -> Block:
    return Block([block.lines[at] for at in positions], [[cells[at] for at in positions] for cells in block.cells])


def _is_rounded(column: Column) -> bool:
    """69.17M, or 69 under a label such as `millions`, is not the volume but a rounding of it. M alone is a ticker."""
    units = (label.lower() for label in column.labels[1:] if not re.fullmatch("[A-Z0-9]{1,4}", label))
    return any(map(_ROUNDED.search, column.values)) or any(map(_LARGE_UNIT.fullmatch, units))


def _is_unit(label: str) -> bool:
    return is_blank(label) or label[0] in "([%" or label[:3].upper() in CURRENCIES


def _key_in(title: str) -> str:
    """The series key that ends a long title, or else the title."""
    match = _SERIES_KEY.search(title[-200:])
    return match[1] if match else " ".join(title.split())

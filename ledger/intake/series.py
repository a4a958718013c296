"""Daily prices and rates."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import repeat

from domain.facts import SERIES, SERIES_FIELDS, Facts, stream_of
from ledger.intake.choosing import Choice, Take, rows_of
from ledger.intake.findings import UnreadableError, quoted, some
from ledger.intake.formats import Dates, Marks, Numbers
from ledger.intake.headers import Column
from ledger.intake.instruments import RATE_NAME
from ledger.intake.numerals import is_blank
from ledger.intake.options import KnownSeries
from ledger.intake.tables import Block
from ledger.intake.vocabulary import role_of

_TENOR = re.compile("(?i)[0-9]{1,2}(?:[wm]| (?:wk|mo|yr|weeks?|months?))")
_BENCHMARK = re.compile(rf"{RATE_NAME.pattern}[-_ ]?(?:[0-9]{{1,2}}[wm])?")
_BASIS_POINTS = re.compile(r"(?i)(^|[(\[]|\bin )(bps|basis ?points|basispunkten?)[)\]]?$|\(bp\)$")
_PERCENT = re.compile(r"(?i)^%|\(%\)|\bin %|\b(per ?cent|prozent|pourcent)")
_NEVER_SCALED = ("volume", "market_cap")


class SeriesReader:
    def __init__(self, choice: Choice, known: KnownSeries, marks: Marks) -> None:
        self._choice = choice
        self._table = table = choice.table
        self._known = known
        self._findings = table.findings
        self._takes = choice.takes
        self._field_column = table.only("field") if [take.role for take in self._takes] == ["value"] else None
        if self._field_column:  # one row for each field
            wanted = [table.settings.field] if table.settings.field else ["price", *SERIES_FIELDS]
            self._takes = [Take(self._takes[0].column, role, self._takes[0].name) for role in wanted]
        scale = table.settings.scale
        self._numbers = [
            Numbers(marks, take.column, None if take.role in _NEVER_SCALED else scale, is_rate=self._is_rate(take))
            for take in self._takes
        ]
        self._dated_by = [table.header.dates_of(take.column) for take in self._takes]
        self._dates = {column: Dates(table, column) for column in dict.fromkeys(self._dated_by)}
        self._guessed: dict[str, list[str]] = defaultdict(list)

    def facts(self) -> Facts:
        facts: Facts = {}
        fields: dict[str, list[str]] = defaultdict(list)
        for take, numbers, by_name in zip(self._takes, self._numbers, self.values(), strict=True):
            for name, values in by_name.items():
                field = self._field(take, name, "%" in numbers.units)
                may_be_of_par = self._table.settings.field == "close" and take.role in ("close", "price")
                numbers.check_units(is_rate=field == "rate", may_be_percent=may_be_of_par)
                if field == "rate":
                    self._check_basis_points(take)
                columns = facts.setdefault(stream_of(SERIES, name), {})
                if columns.setdefault(field, values) is not values:
                    raise UnreadableError(f"two columns hold the {field} of {name}. Pass --column to take one.")
                fields[field].append(take.source)
        self._findings.reading["columns"] = "; ".join(
            f"{field} from {some(dict.fromkeys(titles), 4)}" for field, titles in fields.items()
        )
        for field, names in self._guessed.items():
            other = "close" if field == "rate" else "rate"
            self._findings.warn(
                f"{some(names, 4)}: read as {field}s, since no definition or record says more. "
                f"For {other}s, pass --field {other}."
            )
        if "rate" in fields and self._table.grid.has_percent_cells and self._table.settings.scale is None:
            raise UnreadableError(
                "the workbook has cells formatted as percent, which hold 0.035 where they show 3.5%. "
                "Pass --scale 100 if the rates are such cells, or --scale 1 if they are plain numbers."
            )
        return facts

    def values(self) -> list[dict[str, dict[str, str]]]:
        """For each column taken: instrument → day → number."""
        found: list[dict[str, dict[str, str]]] = [defaultdict(dict) for _ in self._takes]
        clashes: dict[tuple[int, str, str], tuple[int, str]] = {}
        empty = 0
        for at, lines, names, days, numbers in self._runs():
            by_name = found[at]
            for line, name, day, number in zip(lines, names, days, numbers, strict=False):
                if not (number and day and name):
                    empty += 1
                    continue
                first = by_name[name].setdefault(day, number)
                if first is not number and Decimal(first) != Decimal(number) and len(clashes) < 100:
                    clashes.setdefault((at, name, day), (line, number))
        if clashes:
            self._report(clashes)
        if empty:
            self._findings.reading["cells without a value"] = f"{empty:,}"
        return found

    def _runs(
        self,
    ) -> Iterator[tuple[int, Sequence[int], Iterator[str | None], Sequence[str | None], Sequence[str | None]]]:
        """For some rows of one column: which take it is, and the lines, instruments, days and numbers."""
        for block, names in self._choice.rows():
            dated = {column: self._days(column, block) for column in self._dates}
            for at, take in enumerate(self._takes):
                cells, days = block.cells[take.column.position], dated[self._dated_by[at]]
                if self._field_column:
                    roles = map(role_of, block.cells[self._field_column.position])
                    kept = [row for row, role in enumerate(roles) if role == take.role]
                    part = rows_of(block, kept)
                    numbers = self._numbers[at].read(part.lines, part.cells[take.column.position]) if kept else []
                    whose = (names[row] if names else take.name for row in kept)
                    yield at, part.lines, whose, [days[row] for row in kept], numbers
                else:
                    numbers = self._numbers[at].read(block.lines, cells)
                    yield at, block.lines, iter(names) if names else repeat(take.name), days, numbers

    def _days(self, column: Column, block: Block) -> Sequence[str | None]:
        """Where a table has several columns of dates, a row without a value needs none in this one."""
        cells = block.cells[column.position]
        is_optional = bool(self._table.header.blocks or self._table.settings.columns)
        days = self._dates[column].days(block.lines, cells, optional=is_optional)
        if is_optional and not all(days):
            values = [
                block.cells[t.column.position]
                for t, by in zip(self._takes, self._dated_by, strict=True)
                if by is column
            ]
            for line, cell, *row in zip(block.lines, cells, *values, strict=True):
                if is_blank(cell) and not all(map(is_blank, row)):
                    self._findings.problem(line, "the date is missing.")
        return days

    def _report(self, clashes: dict[tuple[int, str, str], tuple[int, str]]) -> None:
        """Walks the table again for the earlier lines, which are too many to keep for every value."""
        hint = self._remedy()
        for at, lines, names, days, numbers in self._runs():
            for line, name, day, number in zip(lines, names, days, numbers, strict=False):
                if name and day and number and (clash := clashes.pop((at, name, day), None)):
                    self._findings.problem(
                        clash[0],
                        f"{quoted(self._takes[at].column.caption)} of {name} on {day} is {clash[1]} here, "
                        f"but {number} in {self._findings.unit} {line}. Keep one.{hint}",
                    )

    def _remedy(self) -> str:
        """For two values on one day."""
        if len({moment[1:] for dates in self._dates.values() for moment in dates.sample()}) > 1:
            return " For prices within the day, pass --field tick."
        for column in self._table.columns if self._choice.naming is None else ():
            names = dict.fromkeys(column.values)
            if column.role in (None, "currency") and not column.has_numbers and 1 < len(names) < len(column.values):
                return f" If {quoted(column.title)} names the series, pass --column with one of: {some(names)}."
        return ""

    def _is_rate(self, take: Take) -> bool:
        """Whether a column is known to hold rates, before it is read."""
        if field := self._table.settings.field:
            return field == "rate"
        if take.role not in ("close", "price", "rate", "value"):
            return False
        if take.role == "rate" and self._table.has_own_layout:
            return True
        names = [take.name] if take.name else self._choice.sampled_names()
        fields = {
            self._known.main_field(name, ask_records=take.name is not None) or self._by_name(name) for name in names
        }
        return fields == {"rate"} or ("close" not in fields and any(map(_PERCENT.search, take.column.labels)))

    @staticmethod
    def _by_name(name: str) -> str | None:
        return "rate" if _BENCHMARK.fullmatch(name) else None

    def _check_basis_points(self, take: Take) -> None:
        if self._table.settings.scale is None and any(map(_BASIS_POINTS.search, take.column.labels)):
            raise UnreadableError(f"{quoted(take.source)} is in basis points. Pass --scale 0.01 to record percent.")

    def _field(self, take: Take, name: str, has_percent_signs: bool) -> str:
        if self._table.settings.field:
            return self._table.settings.field
        known = self._known.main_field(name, ask_records=take.role == "value" or take.name is not None)
        if take.role in ("close", "rate") and self._table.has_own_layout:
            if known and known != take.role:
                self._findings.warn(f"the ledger uses the {known} of {name}, but this file gives a {take.role}.")
            return take.role
        if take.role not in ("close", "price", "rate", "value"):
            return take.role
        if known or take.role == "rate":
            return known or "rate"
        if take.role == "value":
            if has_percent_signs or any(map(_PERCENT.search, take.column.labels)):
                return "rate"
            names = (name, take.source)
            guess = "rate" if any(map(RATE_NAME.search, names)) or any(map(_TENOR.fullmatch, names)) else "close"
        elif has_percent_signs or _BENCHMARK.fullmatch(name):
            guess = "rate"
        else:
            return "close"
        self._guessed[guess].append(name)
        return guess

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
from ledger.intake.instruments import RATE_NAME
from ledger.intake.options import KnownSeries
from ledger.intake.vocabulary import role_of

_TENOR = re.compile("(?i)[0-9]{1,2}[wm]")
_PERCENT = re.compile(r"(?i)^%|\(%\)|\bin %|\b(per ?cent|prozent|pourcent)")
_NEVER_SCALED = ("volume", "market_cap")


class SeriesReader:
    def __init__(self, choice: Choice, known: KnownSeries, marks: Marks) -> None:
        self._choice = choice
        self._table = table = choice.table
        self._known = known
        self._findings = table.findings
        self._dates = Dates(table, table.columns[table.header.anchor or 0])
        self._takes = choice.takes
        self._field_column = table.only("field") if [take.role for take in self._takes] == ["value"] else None
        if self._field_column:  # one row for each field
            wanted = [table.settings.field] if table.settings.field else ["price", *SERIES_FIELDS]
            self._takes = [Take(self._takes[0].column, role, self._takes[0].name) for role in wanted]
        self._numbers = [
            Numbers(marks, take.column, None if take.role in _NEVER_SCALED else table.settings.scale)
            for take in self._takes
        ]
        self._guessed: dict[str, list[str]] = defaultdict(list)

    def facts(self) -> Facts:
        facts: Facts = {}
        fields: dict[str, list[str]] = defaultdict(list)
        for take, numbers, by_name in zip(self._takes, self._numbers, self.values(), strict=True):
            for name, values in by_name.items():
                field = self._field(take, name, "%" in numbers.units)
                numbers.check_units(is_rate=field == "rate")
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
        anchor = self._table.header.anchor or 0
        for block, names in self._choice.rows():
            days = self._dates.days(block.lines, block.cells[anchor])
            for at, take in enumerate(self._takes):
                cells = block.cells[take.column.position]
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

    def _report(self, clashes: dict[tuple[int, str, str], tuple[int, str]]) -> None:
        """Walks the table again for the earlier lines, which are too many to keep for every value."""
        hint = " For prices within the day, pass --field tick." if self._dates.sample() else ""
        for at, lines, names, days, numbers in self._runs():
            for line, name, day, number in zip(lines, names, days, numbers, strict=False):
                if name and day and number and (clash := clashes.pop((at, name, day), None)):
                    self._findings.problem(
                        clash[0],
                        f"{quoted(self._takes[at].column.title)} of {name} on {day} is {clash[1]} here, "
                        f"but {number} in {self._findings.unit} {line}. Keep one.{hint}",
                    )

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
        if known or take.role != "value":
            return known or ("rate" if take.role == "rate" or has_percent_signs else "close")
        if has_percent_signs or any(map(_PERCENT.search, take.column.labels)):
            return "rate"
        names = (name, take.source)
        guess = "rate" if any(map(RATE_NAME.search, names)) or any(map(_TENOR.fullmatch, names)) else "close"
        self._guessed[guess].append(name)
        return guess

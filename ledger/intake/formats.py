"""Settles how a column writes its numbers or its dates, from all its values, and then reads it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property

from domain.times import DAY, EPOCH, SECOND, instant
from ledger.intake import dates, numerals
from ledger.intake.findings import UnreadableError, quoted
from ledger.intake.headers import Column
from ledger.intake.numerals import COMMA, EXACT, POINT, Native
from ledger.intake.tables import Block, Table

# Numbers that are already as they are stored, one to a line. Longer ones may carry binary noise.
_PLAIN = re.compile(r"(?:(?=.{0,16}\n)(?:-(?=[0.]*[1-9]))?+(?:[1-9][0-9]*+|0)(?:\.[0-9]++)?+\n)*+")
_ISO_TIME = r"(?:19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{1,9})?+"
_ISO_TIMES = re.compile(rf"(?:{_ISO_TIME}(?:Z|[-+][0-9]{{2}}:?[0-5][0-9])\n)*+")
_LOCAL_TIMES = re.compile(rf"(?:{_ISO_TIME}\n)*+")
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}")
_PACKED_CLOCK = re.compile(r"[0-2]?[0-9][0-5][0-9][0-5][0-9]")
_ZONE_IN_TITLE = re.compile(r"(?i)\b(?:utc|gmt)\b(?: ?[-+](?:0?[0-9]|1[0-4])(?::?[0-5][0-9])?\b|(?! ?[-+]))")
_MICROSECOND = timedelta(microseconds=1)
_NO_NUMBERS = {"date", "time", "instrument", "id", "name", "reason", "register", "notified"}


def _votes(cells: Iterable[str]) -> Counter[str]:
    marked = (cell for cell in cells if (POINT in cell or COMMA in cell) and not isinstance(cell, Native))
    return Counter(marks for marks in map(numerals.marks_of, marked) if len(marks) == 1)


class Marks:
    """What the numbers of a whole table say about its decimal mark. The table is walked only if that is needed."""

    def __init__(self, table: Table, *, points_expected: bool = False) -> None:
        self.table = table
        grid = table.grid
        self.points_expected = (points_expected or table.has_own_layout) and (grid.separator == COMMA or grid.is_json)
        # With commas between the cells and no quotes, no number can hold a comma.
        is_fixed = self.points_expected and not grid.has_quotes and not grid.is_json
        self.given = table.settings.mark or (POINT if is_fixed else None)

    @cached_property
    def _by_column(self) -> dict[int, Counter[str]]:
        votes = {column.position: Counter[str]() for column in self.table.columns if column.role not in _NO_NUMBERS}
        for block in self.table.blocks():
            for position, counter in votes.items():
                counter.update(() if counter else _votes(set(block.cells[position])))
        return votes

    def settle(self, column: Column, line: int, cell: str, *, is_rate: bool) -> str:
        """The mark for a column in which `cell` reads both ways."""
        if own := self._by_column.get(column.position):
            return own.most_common(1)[0][0]
        written, unwritten = (COMMA, POINT) if COMMA in cell else (POINT, COMMA)
        cells = (one for block in self.table.blocks() for one in block.cells[column.position])
        if is_rate and not any(unwritten in one and numerals.is_number(one) for one in cells):
            return written  # no rate is 3,907 percent
        voters = [other for other in self.table.columns if self._by_column.get(other.position)]
        others = {mark for other in voters for mark in self._by_column[other.position]}
        # A version 1.0 or an hour 17.30 must not make a price a thousand times larger.
        has_witness = column.role is None or any(other.role not in (None, "remark") for other in voters)
        if others == {written} or (others == {unwritten} and has_witness):
            return others.pop()
        if self.points_expected and not others and COMMA not in cell:
            return POINT
        as_point, as_comma = (numerals.read_number(cell, mark)[0] for mark in (POINT, COMMA))
        raise UnreadableError(
            f"{quoted(cell)} reads both ways, and no other value settles it. "
            f"Pass --decimal point for {as_point}, or --decimal comma for {as_comma}.",
            line,
        )


class Numbers:
    """Reads one column of numbers as plain text. None stands for no value, and for a cell with a problem."""

    def __init__(self, marks: Marks, column: Column, scale: Decimal | None = None, *, is_rate: bool = False) -> None:
        self.column = column
        self._is_rate = is_rate and scale is None
        self.units: dict[str, int] = {}
        """The units met beside the numbers, each with its first line."""
        self._marks = marks
        self._mark = marks.given
        self._scale = scale
        self._findings = marks.table.findings

    def read(self, lines: Sequence[int], cells: Sequence[str]) -> Sequence[str | None]:
        text = "\n".join(cells) + "\n"
        if self._mark is None and (POINT in text or COMMA in text):
            self._settle(lines, cells)
        if self._mark and (POINT in text or COMMA in text):
            self._note_mark(self._mark)
        numbers: Sequence[str | None]
        if self._mark == COMMA and POINT not in text:
            text = text.replace(COMMA, POINT)
        elif self._mark == COMMA:
            text = "?"
        if text.count("\n") == len(cells) and _PLAIN.fullmatch(text):
            numbers = text.split()
        else:
            numbers = [self._one(line, cell) if cell else None for line, cell in zip(lines, cells, strict=True)]
        if (scale := self._scale) is not None:
            return [number and format(EXACT.multiply(Decimal(number), scale), "f") for number in numbers]
        return numbers

    def check_units(self, *, is_rate: bool, may_be_percent: bool = False) -> None:
        for at, (unit, line) in enumerate(self.units.items()):
            title = quoted(self.column.title)
            if at:
                self._findings.problem(line, f"{title} changes from {next(iter(self.units))} to {unit}.")
            elif (unit == "%") != is_rate and not (unit == "%" and may_be_percent):
                remedy = "is in percent, and is not read as a rate" if unit == "%" else f"is in {unit}, unlike a rate"
                self._findings.problem(line, f"{title} {remedy}. Check --column and --field.")

    def _settle(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        if votes := _votes(cells):
            self._mark = votes.most_common(1)[0][0]
            return
        for line, cell in zip(lines, cells, strict=True):
            if numerals.reads_both_ways(cell):
                self._mark = self._marks.settle(self.column, line, cell, is_rate=self._is_rate)
                return

    def _note_mark(self, mark: str) -> None:
        name = "point" if mark == POINT else "comma"
        if self._findings.reading.setdefault("decimal mark", name) != name:
            self._findings.reading["decimal mark"] = "point in some columns, comma in others"

    def _one(self, line: int, cell: str) -> str | None:
        if self._mark != COMMA and "\n" not in cell and _PLAIN.fullmatch(cell + "\n"):
            return str(cell)
        if numerals.is_blank(cell):
            return None
        try:
            number, unit = numerals.read_number(cell, self._mark or POINT)
        except ValueError as error:
            other = "comma" if self._mark == POINT else "point"
            has_other_mark = numerals.marks_of(cell) == (COMMA if self._mark == POINT else POINT)
            remedy = f" Fix it, or pass --decimal {other} if the file uses {other}s." if has_other_mark else ""
            self._findings.problem(line, f"{error}.{remedy}")
            return None
        if unit:
            self.units.setdefault(unit, line)
        return number


class Dates:
    """Reads one column of dates, as days or as instants."""

    def __init__(self, table: Table, column: Column) -> None:
        self._table = table
        self._column = column
        self._findings = table.findings
        self._order: str | None = None
        titled = _ZONE_IN_TITLE.search(column.title)
        self._zone = table.settings.zone or (dates.zone_of(titled[0]) if titled else None)
        self._days: dict[str, str] = {}
        # One stray number among real dates is a slip, not a day number.
        self._are_counts = not any(map(dates.is_date, column.sample))
        clocks = [other for other in table.columns if other.role == "time" and other is not column]
        self._clock = next((other for other in clocks if any(map(_CLOCK.match, other.values))), None)
        packed = [other for other in clocks if other.values and all(map(_PACKED_CLOCK.fullmatch, other.values))]
        self._is_packed = self._clock is None and bool(packed)
        self._clock = packed[0] if self._is_packed else self._clock

    def sample(self) -> list[tuple[str, ...]]:
        """The date, hour, minute and so on of the first rows that have a time of day."""
        cells = self._joined(self._column.sample, self._clock.sample if self._clock else None)
        if self._are_counts:
            moments = [dates.read_count(cell) for cell in cells if dates.is_count(cell) and cell[0] in "12345"]
            return [(str(day), *f"{clock:%H %M %S %f}".split()) for day, clock in moments if clock]
        spellings = [spelling for cell in cells if (spelling := dates.spelling_of(cell))]
        return [("-".join(one.parts), *one.clock[:4]) for one in spellings if one.clock]

    @cached_property
    def _has_times(self) -> bool:
        return bool(self.sample())

    def days(self, lines: Sequence[int], cells: Sequence[str], *, optional: bool = False) -> Sequence[str | None]:
        """ISO dates. Each spelling is read once, and equal dates share one string."""
        if not self._days.keys() >= set(cells):
            for line, cell in zip(lines, cells, strict=True):
                if cell not in self._days and not (optional and numerals.is_blank(cell)):
                    try:
                        self._days[cell] = self._day(line, cell).isoformat()
                    except ValueError as error:
                        self._findings.problem(line, f"{error}.")
        return list(map(self._days.get, cells))

    def instants(self, block: Block) -> Sequence[int | None]:
        clocks = block.cells[self._clock.position] if self._clock else None
        cells = self._joined(block.cells[self._column.position], clocks)
        try:
            if quick := self._iso_instants(cells):
                return quick
        except ValueError:
            pass  # the slow way finds the line
        return [self._instant(line, cell) for line, cell in zip(block.lines, cells, strict=True)]

    def _joined(self, days: Sequence[str], clocks: Sequence[str] | None) -> Sequence[str]:
        if clocks and self._is_packed:
            clocks = [f"{clock[:-4]}:{clock[-4:-2]}:{clock[-2:]}" for clock in clocks]
        return days if clocks is None else [f"{day} {clock}" for day, clock in zip(days, clocks, strict=True)]

    def _iso_instants(self, cells: Sequence[str]) -> list[int] | None:
        if cells[0][4:5] in (".", "/"):
            cells = [cell.replace(cells[0][4], "-", 2) for cell in cells]
        text = "\n".join(cells) + "\n"
        if _ISO_TIMES.fullmatch(text):
            self._findings.reading.setdefault("times", "with their offsets")
            spans = [moment - EPOCH for moment in map(datetime.fromisoformat, cells)]
            return [span.days * DAY + span.seconds * SECOND + span.microseconds for span in spans]
        if self._zone is None or not _LOCAL_TIMES.fullmatch(text):
            return None
        self._findings.reading["times"] = f"in {self._zone}"
        moments = list(map(datetime.fromisoformat, cells))
        # Clocks change on a whole minute, so one look at each minute is enough.
        zeros = {}
        for minute, moment in {cell[:16]: moment for cell, moment in zip(cells, moments, strict=True)}.items():
            offset = dates.placed(minute, moment.date(), moment.time(), self._zone, "").utcoffset()
            zeros[minute] = EPOCH.replace(tzinfo=None) + (offset or timedelta())
        return [(moment - zeros[cell[:16]]) // _MICROSECOND for cell, moment in zip(cells, moments, strict=True)]

    def _instant(self, line: int, cell: str) -> int | None:
        try:
            day, clock = self._moment(line, cell)
            if clock is None and self._table.grid.unit == "row" and self._has_times:
                clock = time()  # a workbook gives midnight as a date
            if clock and not clock.tzinfo:
                if self._zone is None:
                    raise UnreadableError(
                        f"{quoted(cell)} has no offset from UTC. Pass --timezone, such as Europe/Berlin or UTC.", line
                    )
                self._findings.reading["times"] = f"in {self._zone}"
            return instant(dates.placed(cell, day, clock, self._zone, ""))
        except ValueError as error:
            self._findings.problem(line, f"{error}.")
            return None

    def _day(self, line: int, cell: str) -> date:
        day, clock = self._moment(line, cell)
        if clock is None:
            return day
        if clock.tzinfo and (zone := self._table.settings.zone):
            self._findings.reading["times"] = f"reduced to their dates in {zone}"
            return datetime.combine(day, clock).astimezone(zone).date()
        self._findings.reading["times"] = "reduced to their dates as written"
        if clock.utcoffset() == timedelta() and clock.hour >= 22 and not clock.minute:
            self._findings.warn(
                "the times are late in the UTC day, and may be midnight of the next day at the market. "
                "The dates were taken as written; --timezone takes them in the market's zone."
            )
        return day

    def _moment(self, line: int, cell: str) -> tuple[date, time | None]:
        if self._are_counts and dates.is_count(cell):
            is_serial = len(re.split("[.,]", cell.strip())[0]) == 5
            self._findings.reading["dates"] = "spreadsheet day numbers, 1900 system" if is_serial else "Unix times"
            return dates.read_count(cell)
        if given := self._table.settings.order:
            cell = dates.with_marks(cell, given)
        spelling = dates.spelling_of(cell)
        if spelling and len(spelling.orders) > 1:
            self._order = self._order or self._checked(given or self._settled_order(line, cell), line, cell)
            self._findings.reading["dates"] = dates.ORDER_WORDS[self._order]
        else:
            self._findings.reading.setdefault("dates", f"as in {quoted(cell)}")
            return dates.read_moment(cell, given)
        return dates.read_moment(cell, self._order)

    def _checked(self, order: str, line: int, cell: str) -> str:
        if dates.half_converted(self._column.sample, order):
            raise UnreadableError(
                f"{quoted(cell)} stands among dates that a spreadsheet seems to have converted, with day and month "
                "swapped. Import the file as it was downloaded, or write all its dates in one way.",
                line,
            )
        return order

    def _settled_order(self, line: int, cell: str) -> str:
        # Other columns of dates count too: a listing's few last days are written like its first days.
        columns = [self._column, *(c for c in self._table.columns if c.role in ("listed", "delisted", "notified"))]
        spelled: dict[tuple[str, ...], str] = {}
        for block in self._table.blocks():
            for text in {text.split(":")[0].rpartition(" ")[0] or text if ":" in text else text
                         for column in columns for text in block.cells[column.position]}:  # fmt: skip
                if spelling := dates.spelling_of(text):
                    spelled[(*spelling.parts, spelling.usual or "")] = text
        orders = dates.orders_left([cell, *spelled.values()])
        if len(orders) <= 1:
            return orders[0] if orders else dates.DMY
        choices = ", or ".join(f"--date-format {order} for {dates.ORDER_WORDS[order]}" for order in orders)
        raise UnreadableError(
            f"{quoted(cell)} reads in more than one way, and so does every other date here. Pass {choices}.", line
        )

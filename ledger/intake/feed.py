"""Ticks that come one at a time: as values from a program, or as lines of CSV or JSON."""

import csv
import json
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, TypeAlias

from domain.errors import RefusedError
from domain.times import instant
from ledger.intake import dates
from ledger.intake.findings import Findings, quoted
from ledger.intake.instruments import Instruments
from ledger.intake.options import KnownSeries
from ledger.intake.typed import parse_number

ReadTick: TypeAlias = tuple[int, str, str]
"""Instant, the ledger's name for the instrument, and the price as plain text."""
COLUMNS = ("time", "instrument", "price")
_MOST_PROBLEMS, _MOST_NAMES = 20, 10_000
_ISO_TIME = re.compile(r"(19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?(Z|[-+]\d\d:[0-5]\d)", re.ASCII)
_PLAIN_PRICE = re.compile(r"(0|[1-9]\d{0,6})(\.\d{1,8})?", re.ASCII)


class TickReader:
    """Reads times, names and prices by the same rules as files."""

    def __init__(self, timezone: str | None) -> None:
        try:
            self._zone = dates.zone_of(timezone) if timezone else None
        except ValueError as error:
            raise RefusedError(f"{error}.") from None
        self.know(KnownSeries())

    def know(self, known: KnownSeries) -> None:
        self._instruments = Instruments(known, Findings("ticks"))
        self._names: dict[str, str] = {}

    def tick(self, time: Any, instrument: Any, price: Any) -> ReadTick:
        """Raises ValueError with the cause."""
        return self.instant(time), self._name(instrument), _price(price)

    def all_of(self, ticks: Iterable[Sequence[Any]]) -> list[ReadTick]:
        read, problems = [], []
        for number, tick in enumerate(ticks, 1):
            try:
                if not isinstance(tick, tuple | list) or len(tick) != len(COLUMNS):
                    raise ValueError("a tick is a time, an instrument and a price")
                read.append(self.tick(*tick))
            except ValueError as error:
                problems.append(f"Tick {number}: {error}.")
        if problems:
            summary = f"Nothing was recorded. Mend the malformed ticks ({len(problems):,}), and send all again."
            raise RefusedError(summary, problems[:_MOST_PROBLEMS])
        return read

    def instant(self, time: Any) -> int:
        text = time.isoformat() if isinstance(time, datetime) else str(time).strip()
        if _ISO_TIME.fullmatch(text):
            try:
                return instant(datetime.fromisoformat(text))
            except ValueError:
                raise ValueError(f"{quoted(text)} is not a time that exists") from None
        orders = dates.orders_left([text])
        if len(orders) > 1:
            raise ValueError(f"{quoted(text)} reads in more than one way; write it as 2024-03-01T14:32:05+01:00")
        is_unix_time = len(text.partition(".")[0]) > 8 and dates.is_count(text)
        day, clock = dates.read_count(text) if is_unix_time else dates.read_moment(text, next(iter(orders), None))
        return instant(dates.placed(text, day, clock, self._zone, "add one, or name the zone with --timezone"))

    def _name(self, written: Any) -> str:
        if not isinstance(written, str):
            raise ValueError("the instrument must be text")
        if written not in self._names:
            if len(self._names) > _MOST_NAMES:
                self._names.clear()
            self._names[written] = self._instruments.resolved(written)
        return self._names[written]


def _price(price: Any) -> str:
    if isinstance(price, float):
        raise ValueError(f"{price!r} is a binary float, which is not exact; pass a string or a Decimal")
    text = str(price).strip()
    if _PLAIN_PRICE.fullmatch(text):
        return text
    if not text:
        raise ValueError("the price is missing")
    try:
        number: Decimal = parse_number(text)
    except RefusedError as error:
        raise ValueError(str(error).rstrip(".")) from None
    return format(number, "f")


class FeedLines:
    """A line is `time,instrument,price`, or a JSON object with those keys. A header may give another order."""

    def __init__(self, reader: TickReader) -> None:
        self._reader = reader
        self._separator, self._places, self._width = ",", [0, 1, 2], len(COLUMNS)

    def tick(self, line: bytes) -> ReadTick | None:
        """None for a header, a comment or an empty line. Raises ValueError with the cause."""
        try:
            text = line.decode().lstrip("\ufeff").strip(" \r")
        except UnicodeDecodeError:
            raise ValueError("it is not text in UTF-8") from None
        if not text.strip() or text[0] == "#":
            return None
        if text[0] == "{":
            return self._reader.tick(*_from_json(text))
        if not text[0].isdigit() and self._takes_header(text):
            return None
        cells = _cells(text, self._separator)
        if len(cells) != self._width:
            raise ValueError(f"{quoted(text)} is no tick: it needs {self._width} fields, such as time,instrument,price")
        time, instrument, price = self._places
        return self._reader.tick(cells[time], cells[instrument], cells[price])

    def _takes_header(self, text: str) -> bool:
        for separator in ",;\t":
            titles = [title.strip(' "').lower() for title in text.split(separator)]
            if all(titles.count(name) == 1 for name in COLUMNS):
                self._separator, self._places, self._width = separator, [*map(titles.index, COLUMNS)], len(titles)
                return True
        return False


def _cells(text: str, separator: str) -> list[str]:
    if '"' not in text:
        return text.split(separator)
    try:
        return next(csv.reader([text], delimiter=separator, strict=True))
    except csv.Error:
        raise ValueError(f"{quoted(text)} has a stray quotation mark") from None


def _from_json(text: str) -> list[str]:
    try:
        record = json.loads(text, parse_float=str, parse_int=str)
        values = [record[name] for name in COLUMNS]
    except (ValueError, KeyError, RecursionError):
        values = [None]
    if not all(isinstance(value, str) for value in values):
        raise ValueError(f"{quoted(text)} is no JSON object with a time, an instrument and a price")
    return values

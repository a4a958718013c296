"""Values typed on the command line and definitions saved by any editor, read by the same rules as files."""

import re
import unicodedata
from datetime import date, datetime, time
from decimal import Decimal

from domain.errors import RefusedError
from ledger.intake import dates, numerals
from ledger.intake.encodings import encoding_of
from ledger.intake.findings import UnreadableError, quoted


def parse_date(text: str) -> date:
    day, clock = _moment(text)
    if clock not in (None, time()):
        raise RefusedError(f"{quoted(text)} has a time of day. Write the date alone, as {day}.")
    return day


def parse_time(text: str, zone: str | None = None) -> datetime:
    """An instant. A time without an offset needs a zone, and must occur exactly once in it."""
    day, clock = _moment(text)
    try:
        remedy = "write it as 2024-03-01T18:00+01:00"
        return dates.placed(text, day, clock, dates.zone_of(zone) if zone else None, remedy)
    except ValueError as error:
        raise RefusedError(f"{error}.") from None


def parse_number(text: str) -> Decimal:
    """A point is a decimal point wherever it can be; `1,234` reads both ways and is refused."""
    if numerals.reads_both_ways(text) and numerals.COMMA in text:
        choices = " or ".join(numerals.read_number(text, mark)[0] for mark in (numerals.COMMA, numerals.POINT))
        raise RefusedError(f"{quoted(text)} reads both ways. Write {choices}.")
    try:
        number, unit = numerals.read_number(text, numerals.marks_of(text)[:1] or numerals.POINT)
    except ValueError as error:
        raise RefusedError(f"{error}. Write it as 1234.56.") from None
    if unit:
        raise RefusedError(f"{quoted(text)} has a unit. Write the number alone, as {number}.")
    return Decimal(number)


def decode_text(content: bytes, name: str) -> str:
    """The text of a file, with plain line ends and spaces, and each accented letter as one character."""
    try:
        encoding = encoding_of(content)
    except UnreadableError as error:
        raise RefusedError(f"{name}{f', line {error.line}' if error.line else ''}: {error}") from None
    if encoding.basis == "guessed":
        raise RefusedError(f"{name}: the encoding is neither UTF-8 nor Western European. Save the file as UTF-8.")
    text = content.decode(encoding.codec).replace("\r\n", "\n").replace("\r", "\n")
    # Text copied from a manual may bring its code fence along. Blank lines keep the numbers of the others.
    if fenced := re.fullmatch(r"(\s*)```\w*(\n.*\n)```\s*", text, re.DOTALL):
        text = fenced[1] + fenced[2]
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").lstrip("\ufeff").rstrip("\x1a")


def _moment(text: str) -> tuple[date, time | None]:
    if not text.strip():
        raise RefusedError("The date is empty. Write it as 2024-03-01.")
    orders = dates.orders_left([text])
    try:
        if len(orders) > 1:
            choices = " or ".join(dict.fromkeys(str(dates.read_moment(text, order)[0]) for order in orders))
            raise RefusedError(f"{quoted(text)} reads in more than one way. Write {choices}.")
        return dates.read_moment(text, orders[0] if orders else None)
    except ValueError as error:
        raise RefusedError(f"{error}.") from None

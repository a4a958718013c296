"""Dates and times as people and programs write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from domain.times import EPOCH
from ledger.intake.findings import quoted
from ledger.intake.numerals import unguarded
from ledger.intake.vocabulary import MONTHS, WEEKDAYS, folded

DMY, MDY, YMD = "dmy", "mdy", "ymd"
ORDER_WORDS = {DMY: "day first", MDY: "month first", YMD: "year first"}
YEARS = range(1800, 2200)

_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_OFFSET = r"(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?"
_CLOCK = re.compile(
    r"(?:t|,? +|[-_])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?(?:uhr)?"
    rf" ?(z|utc|gmt|{_OFFSET})?$",
    re.ASCII,
)
_PACKED = re.compile(rf"(\d{{8}})[t ](\d\d)(\d\d)(\d\d)[., ]?(\d{{1,9}})?()(z|{_OFFSET})?", re.ASCII)
_NUMERIC = re.compile(r"(\d{1,4}) ?([-./ ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?", re.ASCII)
_COUNT = re.compile(r"(\d{5}(?:[.,]\d+)?)|(\d{9,10}(?:\.\d{1,9})?|\d{12,13}|\d{16}|\d{19})", re.ASCII)
_WEEKDAY = re.compile(r"([a-z]+)[.,]* ")
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "er", "den", "r"}


class Spelling(NamedTuple):
    """A date taken apart, before the order of day and month is settled."""

    parts: tuple[str, ...]
    orders: tuple[str, ...]
    """The orders in which this spelling is in use."""
    usual: str | None = None
    """The order that is taken where all values allow it."""
    clock: tuple[str, ...] | None = None
    may_be_turned: bool = False
    """24-Mar-14 is day first unless the user says otherwise."""


@lru_cache(maxsize=4096)
def spelling_of(cell: str) -> Spelling | None:
    if not 5 < len(cell) < 70:
        return None
    text = " ".join(unicodedata.normalize("NFKC", unguarded(cell)).lower().split()).replace("−", "-").replace("–", "-")
    text = text.lstrip("\ufeff")
    clock = None
    if match := _PACKED.fullmatch(text):
        text, clock = match[1], match.groups("")[1:]
    elif match := _CLOCK.search(text):
        text, clock = text[: match.start()], match.groups("")
    if (match := _WEEKDAY.match(text)) and match[1] in WEEKDAYS:
        text = text[match.end() :]
    if match := _NUMERIC.fullmatch(text):
        first, mark, second, third = match.groups()
        parts = (first, second, third)
        if len(first) == 4 and len(third) <= 2:
            return Spelling(parts, (YMD,), clock=clock)
        if len(first) > 2 or len(third) not in (2, 4) or (mark == " " and len(third) == 2):
            return None
        if mark == ".":
            return Spelling(parts, (DMY, MDY, YMD) if len(third) == 2 else (DMY, MDY), DMY, clock)
        return Spelling(parts, (DMY, MDY, YMD) if len(first) == len(third) == 2 else (DMY, MDY), clock=clock)
    if re.fullmatch(r"(19|20)[0-9]{2}[01][0-9][0-3][0-9]", text):
        return Spelling((text[:4], text[4:6], text[6:]), (YMD,), clock=clock)
    return _with_month_name(text, clock)


def _with_month_name(text: str, clock: tuple[str, ...] | None) -> Spelling | None:
    words = [word for word in re.findall(r"[0-9]+|[^\W0-9_]+|[^-\s.,/']", text) if word not in _FILLERS]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    months = [MONTHS[name] for word in words if word.isalpha() and (name := folded(word)) in MONTHS]
    if len(words) != 3 or len(numbers) != 2 or not months:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if len(day) > 2 or len(year) not in (2, 4):
        return None
    may_be_turned = len(day) == len(year) and words[1].isalpha()
    return Spelling((year, str(months[0]), day), (YMD,), clock=clock, may_be_turned=may_be_turned)


def is_date(cell: str) -> bool:
    """Whether the cell is spelled like a date, even one that does not exist."""
    return spelling_of(cell) is not None


def is_count(cell: str) -> bool:
    """Whether the cell could be a spreadsheet's day number or a Unix time."""
    return bool(_COUNT.fullmatch(cell.strip()))


def orders_left(cells: Iterable[str]) -> list[str]:
    """The orders that fit most of the cells. One order settles the column; none means that no cell needs one."""
    spellings = [one for one in map(spelling_of, cells) if one and len(one.orders) > 1]
    days = {
        order: [_day(one.parts, order) if order in one.orders else None for one in spellings] for order in ORDER_WORDS
    }
    fits = {order: sum(map(bool, found)) for order, found in days.items()}
    best = [order for order in ORDER_WORDS if fits[order] == max(fits.values()) > 0]
    # Nearly any slip, such as 31.04.24, is a date if the year comes first. That must not turn a whole column.
    if best == [YMD] and 2 * sum(1 <= int(one.parts[0]) <= 31 for one in spellings) >= len(spellings):
        best = [DMY, YMD]
    if best == [DMY, YMD] and len(daily := [order for order in best if _are_daily(days[order])]) == 1:
        return daily
    if {one.usual for one in spellings} == {DMY} and DMY in best:
        return [DMY]
    return best if any(days[order] != days[best[0]] for order in best) else best[:1]


def _are_daily(found: list[date | None]) -> bool:
    """A month of days in a row. Read the wrong way round, they are strewn over decades."""
    days = {day for day in found if day}
    return len(days) >= 20 and (max(days) - min(days)).days < 2 * len(days) and len({day.month for day in days}) > 1


def half_converted(cells: Iterable[str], order: str) -> bool:
    """Whether a spreadsheet took 03/11 for the 3rd of November, and left 03/13 beside it as text."""
    written, swapped = [], []
    for spelling in filter(None, map(spelling_of, cells)):
        is_text = len(spelling.orders) > 1
        if day := _day(spelling.parts, order if is_text else YMD):
            if is_text != (day.day > 12):
                return False
            written.append(day)
            swapped.append(day if is_text else date(day.year, day.day, day.month))
    as_written, as_swapped = (sum(abs((b - a).days) for a, b in pairwise(days)) for days in (written, swapped))
    return as_swapped < as_written


def with_marks(cell: str, order: str) -> str:
    """31012024 as 31/01/2024, for a date without marks whose order was given."""
    text = cell.strip()
    is_packed = order != YMD and re.fullmatch("[0-9]{8}", text) and not is_date(text)
    return f"{text[:2]}/{text[2:4]}/{text[4:]}" if is_packed else cell


def order_of(date_format: str) -> str:
    """Takes `dmy` as well as `DD/MM/YYYY`, `%d.%m.%Y` and `day-first`."""
    text = date_format.lower()
    for order, words in ORDER_WORDS.items():
        if folded(text) == folded(words):
            return order
    order = "".join(dict.fromkeys(re.findall("[dmy]", text.translate(str.maketrans("tjb", "dym")))))
    if order not in ORDER_WORDS:
        raise ValueError(f"{quoted(date_format)} is not a date format. Write dmy, mdy or ymd")
    return order


def read_moment(cell: str, order: str | None) -> tuple[date, time | None]:
    """The date and the time of day as written. Raises ValueError with the cause."""
    spelling = spelling_of(cell)
    if spelling is None:
        if not cell.strip():
            raise ValueError("the date is missing")
        period = re.fullmatch(r"\d{4}(-?[QMSW]?\d\d?)?|[^\W\d]+[- ]\d+|\d\d?[./]\d{4}", cell.strip()[:20])
        raise ValueError(f"{quoted(cell)} {'names no day' if period else 'is not a date'}; write it as 2024-01-31")
    fixed = len(spelling.orders) == 1
    parts = spelling.parts[::-1] if spelling.may_be_turned and order == YMD else spelling.parts
    day = _day(parts, spelling.orders[0] if fixed or not order else order)
    if day is None:
        if order and not fixed and any(_day(spelling.parts, other) for other in spelling.orders):
            raise ValueError(f"{quoted(cell)} is not a date in this file, which writes the {ORDER_WORDS[order]}")
        raise ValueError(f"{quoted(cell)} is not a day of the years {YEARS[0]} to {YEARS[-1]}")
    try:
        return day, _time(*spelling.clock) if spelling.clock else None
    except ValueError:
        raise ValueError(f"{quoted(cell)} is not a time that exists") from None


def read_count(cell: str) -> tuple[date, time | None]:
    """A spreadsheet's day number, which has no zone, or a Unix time in seconds or a fraction of them."""
    whole, _, fraction = cell.strip().replace(",", ".").partition(".")
    if len(whole) == 5:
        when = _SERIAL_ZERO + timedelta(days=int(whole), milliseconds=round(float(f"0.{fraction}") * 86_400_000))
        return when.date(), when.time() if fraction.strip("0") else None
    places = (len(whole) - 8) // 3 * 3
    when = EPOCH + timedelta(microseconds=int(whole + fraction) * 10**6 // 10 ** (places + len(fraction)))
    if when.year not in YEARS:
        raise ValueError(f"{quoted(cell)} is not a date")
    return when.date(), when.timetz()


def placed(cell: str, day: date, clock: time | None, zone: tzinfo | None, remedy: str) -> datetime:
    """The one instant that a cell stands for."""
    if clock is None:
        raise ValueError(f"{quoted(cell)} has no time of day")
    if clock.tzinfo:
        return datetime.combine(day, clock)
    if zone is None:
        raise ValueError(f"{quoted(cell)} has no offset from UTC; {remedy}")
    when = datetime.combine(day, clock, zone)
    before, after = when.utcoffset(), when.replace(fold=1).utcoffset()
    if before is not None and after is not None and before != after:
        fault = "occurs twice" if before > after else "does not exist"
        raise ValueError(f"{quoted(cell)} {fault} in {zone}, where the clocks change; write it with its offset")
    return when


def zone_of(name: str) -> tzinfo:
    text = name.strip()
    try:
        if text.lower() in ("z", "utc", "gmt") or re.fullmatch(_OFFSET, text.lower()):
            return _offset(text.lower())
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{quoted(name)} is not a time zone. Write it as Europe/Berlin, UTC or +01:00") from None


def _day(parts: tuple[str, ...], order: str) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in YMD)
    # The turn of the century is fixed, as in POSIX, so that a file reads the same in any year.
    full_year = int(year) + (0 if len(year) != 2 else 1900 if int(year) >= 69 else 2000)
    try:
        return date(full_year, int(month), int(day)) if full_year in YEARS else None
    except ValueError:
        return None


def _time(hour: str, minute: str, second: str, fraction: str, half: str, offset: str) -> time:
    if half and not 1 <= int(hour) <= 12:
        raise ValueError(hour)
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    micros = int(fraction[:6].ljust(6, "0"))
    return time(hours, int(minute), int(second or 0), micros, _offset(offset) if offset else None)


@lru_cache(maxsize=64)
def _offset(text: str) -> tzinfo:
    if not (match := re.search(r"([-+])(\d\d?):?(\d\d)?$", text)):
        return UTC
    sign, hours, minutes = match.groups("0")
    if int(minutes) > 59:
        raise ValueError(text)
    return timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))

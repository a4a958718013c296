"""Calculation days. Holidays come from recorded facts, never from a library or the clock."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from datetime import date, timedelta
from functools import cache

from domain.errors import StopError

WEEKDAYS, UNDERLYING = "weekdays", "underlying"
OPEN, CLOSED, EARLY_CLOSE = "open", "closed", "early-close"
ONE_DAY = timedelta(days=1)
# Every series and calendar has the same few thousand days. With one object for each, look-ups by day are quick.
_numbered_day = cache(date.fromordinal)
day_text = cache(date.isoformat)
_FROM_EASTER = {"good-friday": -2, "easter-monday": 1, "ascension-day": 39, "whit-monday": 50}
_NAMED = (*_FROM_EASTER, "early-closes")


@cache
def day_of(text: str) -> date:
    return _numbered_day(date.fromisoformat(text).toordinal())


def closing_rule(text: str) -> str:
    """Checks one entry of a definition's `closed`."""
    try:
        if text not in _NAMED:
            date.fromisoformat(f"2000-{text}" if re.fullmatch(r"\d\d-\d\d", text) else text).isoformat().index(text)
    except ValueError:
        raise ValueError(f'{text!r} is no closed day; write "12-24", a full date, or {", ".join(_NAMED)}') from None
    return text


def easter(year: int) -> date:
    """Gregorian Easter Sunday, by Gauss's formula as Lichtenberg completed it."""
    century, golden = year // 100, year % 19
    moon = (19 * golden + 15 + (3 * century + 3) // 4 - (8 * century + 13) // 25) % 30
    full_moon = 21 + moon - (moon + golden // 11) // 29
    first_sunday = 7 - (year + year // 4 + 2 - (3 * century + 3) // 4) % 7
    return date(year, 3, 1) + timedelta(days=full_moon + 6 - (full_moon - first_sunday) % 7)


def closed_by_rule(rules: Sequence[str], year: int) -> set[date]:
    closed = {easter(year) + timedelta(days=_FROM_EASTER[rule]) for rule in rules if rule in _FROM_EASTER}
    leap = (date(year, 3, 1) - ONE_DAY).day == 29
    dated = (rule for rule in rules if rule not in _NAMED and (leap or rule != "02-29"))
    return closed | {date.fromisoformat(rule if len(rule) > 5 else f"{year}-{rule}") for rule in dated}


def open_days(year: int, special: Mapping[str, str], rules: Sequence[str]) -> list[date]:
    """Monday to Friday, but for an exchange's special days and a definition's closing rules."""
    ordinals = range(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal() + 1)
    days = {_numbered_day(ordinal) for ordinal in ordinals if 0 < ordinal % 7 < 6}
    shut = (CLOSED, EARLY_CLOSE) if "early-closes" in rules else (CLOSED,)
    prefix = f"{year}-"
    for day, status in special.items():
        if day.startswith(prefix):
            (days.discard if status in shut else days.add)(date.fromisoformat(day))
    return sorted(days - closed_by_rule(rules, year))


class OutOfDaysError(StopError):
    """A count of days ran past the first or last day that the calendar knows."""


class Days:
    """The calculation days of a calendar, made a year at a time so that one more day costs the same at any age."""

    def __init__(self, name: str, of_year: Callable[[int], list[date]], years: Set[int] | range) -> None:
        self.name, self._of_year, self._known = name, of_year, years
        self._years: dict[int, list[date]] = {}
        self._before: dict[date, date] = {}

    def year(self, year: int) -> list[date]:
        if year not in self._years:
            if year not in self._known:
                raise OutOfDaysError(f"The calendar {self.name} has no days on record for {year}.")
            days = self._years[year] = self._of_year(year)
            self._before.update(zip(days[1:], days, strict=False))
        return self._years[year]

    def __contains__(self, day: date) -> bool:
        if day in self._before:
            return True
        days = self.year(day.year)
        return day in self._before or days[:1] == [day]

    def month(self, year: int, month: int) -> list[date]:
        return [day for day in self.year(year) if day.month == month]

    def between(self, after: date, through: date) -> Iterator[date]:
        for year in range((after + ONE_DAY).year, through.year + 1):
            days = self.year(year)
            yield from days[bisect_right(days, after) : bisect_right(days, through)]

    def count(self, after: date, through: date) -> int:
        return sum(1 for _ in self.between(after, through))

    def before(self, day: date, steps: int = 1) -> date:
        while steps > 0:
            day, steps = self._before.get(day) or self._last_before(day), steps - 1
        return day

    def _last_before(self, day: date) -> date:
        year = day.year
        while not (place := bisect_left(self.year(year), day)):
            year -= 1
        return self._years[year][place - 1]

    def on_or_after(self, day: date) -> date:
        year = day.year
        while (place := bisect_left(self.year(year), day)) == len(self._years[year]):
            year += 1
        return self._years[year][place]

    def after(self, day: date, steps: int = 1) -> date:
        for _ in range(steps):
            day = self.on_or_after(day + ONE_DAY)
        return day

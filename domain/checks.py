"""Checks on inputs and levels. They warn, and never alter or drop anything."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from operator import truediv

from domain import flags
from domain.aggregates import Series
from domain.calculation import Run
from domain.events.intake import Finding
from domain.facts import PRICE_FIELDS, Columns, key_text
from domain.times import moment
from domain.words import count, period, some

# These only decide whether to warn, so floats will do.
JUMP = 1.25
SCALE_SLIP = 8.0
RATE_JUMP = 1.0
FLAT_DAYS = 10
GAP_DAYS = 14


def _finding(check: str, subject: str, what: str, cases: Sequence[tuple[str, str]]) -> Iterator[Finding]:
    """One line for all the days of one kind. Each case is a day, and the words for it."""
    if cases:
        first, last = (date.fromisoformat(case[0]) for case in (cases[0], cases[-1]))
        text = f"{subject}: {what}: {some([words for _, words in cases], 6)}."
        yield Finding(check=check, subject=subject, text=text, count=len(cases), first_day=first, last_day=last)


def series_findings(
    instrument: str, new: Columns, recorded: Series, excused: set[str], closed: Mapping[str, str]
) -> Iterator[Finding]:
    """On newly delivered values. `excused` are the days of corporate actions; `closed` says why a day is closed."""
    for field in (*PRICE_FIELDS, "rate"):
        if column := new.get(field):
            known = recorded.standing(field) | column if field in recorded.columns else column
            days = sorted(known)
            history = _History(days, [known[day] for day in days], column)
            yield from history.rates(instrument) if field == "rate" else history.prices(instrument, field, excused)
    if priced := new.get("close") or new.get("bid"):
        shut = [(day, f"{day} ({closed[day]})") for day in sorted(closed.keys() & priced.keys())]
        yield from _finding("closed-day", instrument, "has prices on closed days", shut)
    if "bid" in new or "ask" in new:
        bids, asks = (recorded.standing(side) | new.get(side, {}) for side in ("bid", "ask"))
        days = sorted({*new.get("bid", ()), *new.get("ask", ())} & bids.keys() & asks.keys())
        crossed = [(day, f"{day} ({bids[day]} > {asks[day]})") for day in days if float(bids[day]) > float(asks[day])]
        yield from _finding("crossed-quote", instrument, "the quote is crossed, with the bid above the ask", crossed)


class _History:
    def __init__(self, days: list[str], texts: list[str], new: Mapping[str, str]) -> None:
        self.days, self.texts, self.new, self.values = days, texts, new, [*map(float, texts)]

    def _moves(self, places: Sequence[int]) -> list[tuple[str, str]]:
        """From the value before each place to the value at it, where either is new."""
        days, texts = self.days, self.texts
        fresh = (n for n in places if days[n] in self.new or days[n - 1] in self.new)
        return [(days[n], f"{days[n]} ({texts[n - 1]} → {texts[n]})") for n in fresh]

    def rates(self, instrument: str) -> Iterator[Finding]:
        values = self.values
        jumps = [n for n in range(1, len(values)) if abs(values[n] - values[n - 1]) > RATE_JUMP]
        yield from _finding("jump", instrument, "the rate jumps by more than a point", self._moves(jumps))

    def prices(self, instrument: str, field: str, excused: set[str]) -> Iterator[Finding]:
        days, values = self.days, self.values
        if min(values) <= 0:
            bad = [(day, f"{day} ({self.new[day]})") for day in days if float(self.new.get(day, 1)) <= 0]
            yield from _finding("not-positive", instrument, f"the {field} is zero or less", bad)
            values = [value if value > 0 else float("nan") for value in values]
        ratios = [*map(truediv, values[1:], values)]
        odd = [n for n, ratio in enumerate(ratios, 1) if ratio > JUMP or ratio < 1 / JUMP]
        odd = [n for n in odd if not any(days[n - 1] < day <= days[n] for day in excused)]
        slips = [n for n in odd if not 1 / SCALE_SLIP < ratios[n - 1] < SCALE_SLIP]
        what = f"the {field} jumps by a factor of {SCALE_SLIP:.0f} or more, like a slip of scale"
        yield from _finding("scale-slip", instrument, what, self._moves(slips))
        what = f"the {field} jumps by a factor of more than {JUMP}"
        yield from _finding("jump", instrument, what, self._moves(sorted(set(odd) - set(slips))))
        if ratios.count(1.0) >= FLAT_DAYS - 1:
            yield from _finding("flat", instrument, f"the {field} is flat for {FLAT_DAYS} days or more", self._flats())
        if len(days) > len(self.new) and (first := days.index(min(self.new))):
            before, after = days[first - 1 : first + 1]
            if (date.fromisoformat(after) - date.fromisoformat(before)).days > GAP_DAYS:
                what = f"the {field} was stale, with no value between"
                yield from _finding("stale", instrument, what, [(after, f"{before} and {after}")])

    def _flats(self) -> list[tuple[str, str]]:
        runs = ([*places] for _, places in groupby(range(len(self.days)), key=self.values.__getitem__))
        long = (run for run in runs if len(run) >= FLAT_DAYS and self.days[run[-1]] in self.new)
        return [(self.days[run[0]], period(self.days[run[0]], self.days[run[-1]])) for run in long]


def tick_findings(instrument: str, ticks: Mapping[int, str]) -> Iterator[Finding]:
    odd, before = [], None
    for at in sorted(ticks):
        for text in ticks[at].split():
            price = float(text)
            if price <= 0 or (before and not 1 / JUMP <= price / before <= JUMP):
                odd.append((moment(at).date().isoformat(), f"{key_text(at)} ({text})"))
            before = price if price > 0 else before
    yield from _finding("jump", instrument, f"ticks jump by a factor of more than {JUMP}", odd)


WARNED_FLAGS = (
    flags.CARRIED_PRICE,
    flags.CARRIED_RATE,
    flags.THRESHOLD_PASSED,
    flags.SKIPPED_WEEKDAY,
    flags.LOW_LEVEL,
)


def level_findings(run: Run, flagged: Mapping[date, str], after: date) -> Iterator[Finding]:
    """On levels that are about to be published."""
    index = run.index.definition.id
    for flag in WARNED_FLAGS:
        days = [day.isoformat() for day, names in flagged.items() if flag in names and day > after]
        what = f"{flag} on {count(len(days), 'day')} ({flags.MEANINGS[flag]})"
        yield from _finding(flag, index, what, [(day, day) for day in days])

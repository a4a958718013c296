"""Compares two series of levels, and tells how they came apart.

An index is chained, so one error stays in every later level. Daily returns forget it the next day, and show each new
cause by itself: a sudden one as a single return that differs, a drift as many small ones.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import groupby, pairwise
from statistics import median_low
from typing import Literal

from domain.arithmetic import ZERO, quantum, rounded
from domain.words import count

Kind = Literal["offset", "one-day", "jump", "drift", "rounding"]
_BP = 10_000
_NEIGHBOURS = 5
# A difference in a fee or a rate is five times its usual size over Easter, and is still a drift.
_SUDDEN = 8


@dataclass(frozen=True)
class Tolerance:
    points: Decimal = ZERO
    fraction: Decimal = ZERO

    def at(self, level: Decimal) -> Decimal:
        return self.points + self.fraction * abs(level)


@dataclass(frozen=True)
class ComparedDay:
    """Differences are theirs less ours."""

    date: date
    ours: Decimal | None
    theirs: Decimal | None
    finding: Literal["agrees", "differs", "only-ours", "only-theirs"]
    difference: Decimal | None = None
    basis_points: Decimal | None = None
    return_basis_points: Decimal | None = None
    """By how much the returns differ, since the last day that both have."""


@dataclass(frozen=True)
class Parting:
    """One cause of a difference, as far as the figures can tell."""

    kind: Kind
    first_day: date
    last_day: date
    basis_points: Decimal | None
    text: str


def compare(ours: Mapping[date, Decimal], theirs: Mapping[date, Decimal], tolerance: Tolerance) -> list[ComparedDay]:
    days, before = [], None
    for day in sorted({*ours, *theirs}):
        our, their = ours.get(day), theirs.get(day)
        if our is None or their is None:
            days.append(ComparedDay(day, our, their, "only-theirs" if our is None else "only-ours"))
            continue
        agrees, gap = abs(their - our) <= tolerance.at(our), (their - our) / our if our else None
        found = ComparedDay(day, our, their, "agrees" if agrees else "differs", their - our, _bp(gap))
        if before and ours[before] and theirs[before]:
            found = replace(found, return_basis_points=_bp(their / theirs[before] - our / ours[before]))
        days.append(found)
        before = day
    return days


def _bp(fraction: Decimal | None) -> Decimal | None:
    return None if fraction is None else rounded(fraction * _BP, 2) + 0  # adding drops the sign of a zero


class Partings:
    """`decimals` are those of our levels and of theirs. What rounding to them can explain is no new cause."""

    def __init__(self, days: Sequence[ComparedDay], tolerance: Tolerance, decimals: tuple[int, int]) -> None:
        self._days: list[ComparedDay] = []
        self._ratios: list[Decimal] = []
        self._blur: list[Decimal] = []
        self._unchained: list[ComparedDay] = []
        our_half, their_half = (quantum(places) / 2 for places in decimals)
        for day in days:
            if day.ours and day.theirs and day.ours > 0 < day.theirs:
                self._days.append(day)
                self._ratios.append(day.theirs / day.ours)
                self._blur.append((our_half + tolerance.at(day.ours) / 2) / day.ours + their_half / day.theirs)
            elif day.finding == "differs":
                self._unchained.append(day)
        self._moves = [ZERO, *(abs(now / before - 1) for before, now in pairwise(self._ratios))]

    def find(self) -> list[Parting]:
        found = [
            Parting("one-day", day.date, day.date, day.basis_points, f"{_both(day)}; a level of zero has no return")
            for day in self._unchained
        ]
        if self._days and self._differs(0):
            text = f"they differ on the first day that both have ({_both(self._days[0])}), so the cause is no later"
            found.append(self._parting("offset", 0, 0, self._ratios[0] - 1, text))
        calm, at = [0] * bool(self._days), 1
        while at < len(self._days):
            if at + 1 < len(self._days) and self._is_blip(at):
                after = "the next day the gap is as before"
                if self._is_clear(at - 1, at + 1):  # with leverage, one wrong price does not cancel out
                    after = f"the next day undoes it but for {_bp(self._change(at - 1, at + 1)):+f} bp, which stay"
                    found += self._gradual(calm)
                    calm = []
                text = f"{_both(self._days[at])}; {after}"
                found.append(self._parting("one-day", at, at, self._change(at - 1, at), text))
                at += 1
            elif self._is_sudden(at, at):
                after = "the gap is carried on" if self._differs(at) else "the two meet again"
                after = after if at + 1 < len(self._days) or not self._differs(at) else "it is the last day"
                text = f"one day's return differs ({_both(self._days[at])}); {after}"
                found += [*self._gradual(calm), self._parting("jump", at, at, self._change(at - 1, at), text)]
                calm = []
            calm.append(at)
            at += 1
        return sorted([*found, *self._gradual(calm)], key=lambda parting: parting.first_day)

    def _differs(self, at: int) -> bool:
        return self._days[at].finding == "differs"

    def _change(self, start: int, end: int) -> Decimal:
        return self._ratios[end] / self._ratios[start] - 1

    def _is_clear(self, start: int, end: int) -> bool:
        beyond_rounding = abs(self._change(start, end)) > self._blur[start] + self._blur[end]
        return beyond_rounding and (self._differs(start) or self._differs(end))

    def _is_sudden(self, at: int, last: int) -> bool:
        """Against the days before `at`, and those after `last`."""
        if not self._is_clear(at - 1, at):
            return False
        sides = self._moves[max(1, at - _NEIGHBOURS) : at], self._moves[last + 1 : last + 1 + _NEIGHBOURS]
        return self._moves[at] > _SUDDEN * max((median_low(side) for side in sides if side), default=ZERO)

    def _is_blip(self, at: int) -> bool:
        left = abs(self._change(at - 1, at + 1))
        undone = not self._is_clear(at - 1, at + 1) or _SUDDEN * left < self._moves[at]
        return self._differs(at) and undone and self._is_clear(at, at + 1) and self._is_sudden(at, at + 1)

    def _gradual(self, calm: list[int]) -> Iterator[Parting]:
        """Of a stretch of days without a jump."""
        if not calm:
            return
        start, differing = calm[0], [at for at in calm[1:] if self._differs(at)]
        if clear := [at for at in calm[1:] if self._is_clear(start, at)]:
            first = clear[0] if self._differs(start) else differing[0]
            last = max(clear, key=lambda at: abs(self._change(start, at)))
            text = f"the gap builds up over {count(last - first + 1, 'day')}, {self._likely_cause(calm)}"
            yield self._parting("drift", first, last, self._change(start, last), text)
        elif differing and not self._differs(start):
            yield from self._slight(calm, differing)

    def _likely_cause(self, calm: list[int]) -> str:
        """A fee pulls one way. Returns that differ both ways, by more than rounding, follow the market."""
        changes = [self._change(*pair) for pair in pairwise(calm) if self._is_clear(*pair)]
        if 4 * min(sum(one > 0 for one in changes), sum(one < 0 for one in changes)) >= len(calm):
            return "with returns that differ both ways, as from another underlying, weight or leverage"
        return "as from another rate, fee or rounding"

    def _slight(self, calm: list[int], differing: list[int]) -> Iterator[Parting]:
        """Differences of the size of the last digit."""
        runs = [list(run) for differs, run in groupby(calm, self._differs) if differs]
        if len(runs) > 2:
            largest = max((self._ratios[at] - 1 for at in differing), key=abs)
            text = f"{count(len(differing), 'day')} differ by no more than rounding or the tolerance can explain"
            yield self._parting("rounding", differing[0], differing[-1], largest, text)
            return
        for first, *rest in runs:
            kind: Kind = "jump" if rest or first == len(self._days) - 1 else "one-day"
            text = f"{_both(self._days[first])}, a step so small that rounding may explain it"
            yield self._parting(kind, first, first, self._ratios[first] - 1, text)

    def _parting(self, kind: Kind, first: int, last: int, size: Decimal, text: str) -> Parting:
        return Parting(kind, self._days[first].date, self._days[last].date, _bp(size), text)


def _both(day: ComparedDay) -> str:
    return f"ours {day.ours:f}, theirs {day.theirs:f}"

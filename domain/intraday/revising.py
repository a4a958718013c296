"""Ticks that arrive out of order: the last few thousand are kept, so that only they need be fed again."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

from domain.intraday import statuses
from domain.intraday.stretch import TICK_ORDER, Tick
from domain.intraday.ticker import Mark, Ticker
from domain.recording import batches

LAP_TICKS, LAPS = 250, 40


@dataclass
class _Lap:
    start: Ticker
    ticks: list[Tick] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


class Rewinder:
    def __init__(self, ticker: Ticker) -> None:
        self.ticker = ticker
        self._laps = deque([_Lap(ticker.fork())], LAPS)

    def feed(self, ticks: Sequence[Tick], only_recent: bool = False) -> list[Mark]:
        """Takes ticks that the ticker accepts. `only_recent` may leave out the levels of ticks that are not kept."""
        old = max(len(ticks) - LAP_TICKS * LAPS, 0)
        marks = self.ticker.feed(ticks[:old], silent=only_recent)
        if old:
            self._laps = deque([_Lap(self.ticker.fork())], LAPS)
        for some in batches(ticks[old:], LAP_TICKS):
            if len(self._laps[-1].ticks) >= LAP_TICKS:
                self._laps.append(_Lap(self.ticker.fork()))
            self._laps[-1].ticks += some
            marks += self._kept(self.ticker.feed(some))
        return marks

    def advance(self, until: int) -> list[Mark]:
        return self._kept(self.ticker.advance(until))

    def _kept(self, marks: list[Mark]) -> list[Mark]:
        self._laps[-1].marks += marks
        return marks

    def insert(self, ticks: Sequence[Tick]) -> list[Mark] | None:
        """Takes sorted ticks of any time, and gives what they add or change. None if they reach too far back."""
        if not self._laps[0].start.accepts(ticks[0]):
            return None
        undone = [self._laps.pop()]
        while not undone[0].start.accepts(ticks[0]):
            undone.insert(0, self._laps.pop())
        until, self.ticker = self.ticker.until, undone[0].start.fork()
        self._laps.append(_Lap(undone[0].start))
        again = sorted([*(tick for lap in undone for tick in lap.ticks), *ticks], key=TICK_ORDER)
        return revisions([mark for lap in undone for mark in lap.marks], self.feed(again) + self.advance(until))


def revisions(given: Sequence[Mark], right: Sequence[Mark]) -> list[Mark]:
    """The levels of each instant at which the two differ."""
    old, new = ({at: list(marks) for at, marks in groupby(one, itemgetter(0))} for one in (given, right))
    differing = sorted(at for at in old.keys() | new.keys() if old.get(at) != new.get(at))
    return [mark for at in differing for mark in new.get(at, [(at, None, statuses.WITHDRAWN)])]

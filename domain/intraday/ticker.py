"""Turns ticks, in order of time, into the levels of half a day."""

from collections.abc import Iterable, Sequence
from copy import copy
from decimal import Decimal, DecimalException
from typing import TypeAlias

from domain.arithmetic import plain
from domain.errors import StopError
from domain.events.intake import Finding
from domain.intraday import statuses
from domain.intraday.halves import Hold
from domain.intraday.stalls import StallCheck
from domain.intraday.stretch import TICK_ORDER, Stretch, Tick, fork
from domain.knowledge import ENDLESS
from domain.times import MINUTE, SECOND, moment
from domain.version import Window

Mark: TypeAlias = tuple[int, Decimal | None, str]
"""Instant, level, status."""
EACH_TICK = 0
UNMOVED_LEVEL = "unmoved-level"
_USUAL_INTERVALS = {"basket": 60 * SECOND}
_STALE_AFTER = statuses.STALE_MINUTES * MINUTE


class Ticker:
    """Gives a level for each tick, or one at every interval from the opening of live hours."""

    def __init__(self, stretch: Stretch, interval: int | None = None) -> None:
        self.stretch, self.hold = stretch, stretch.hold
        self.watch = fork(stretch.watch)
        self.findings: list[Finding] = []
        self.prices: dict[str, tuple[int, Decimal]] = {}
        self.until = -ENDLESS
        """Levels at intervals have been given up to this instant."""
        self._definition = definition = stretch.run.index.definition
        self._interval = _USUAL_INTERVALS.get(definition.methodology, EACH_TICK) if interval is None else interval
        self._samples, self._sampled = self._schedule(), 0
        self._last = -ENDLESS, ""
        self._stall = StallCheck()
        if self.hold:
            side = "after" if stretch.half.evening else "before"
            self._find(self.hold.status, f"no levels {side} the close of {stretch.half.day}. {self.hold.reason}")
        for window in self.watch.windows:
            if window.day < stretch.half.day and not self.hold:  # the evening before
                for at, instrument, price in stretch.ticks(window):
                    self._move(window, at, instrument, price)

    def _schedule(self) -> Sequence[tuple[int, Window]]:
        """Ends with one that is never due."""
        day = self.stretch.half.day
        hours = self._definition.on(day).windows(day) if self._interval else []
        instants = (at for one in hours for at in range(one.opens, one.closes + 1, self._interval))
        return [*((at, window) for at in instants if (window := self.window_at(at))), (ENDLESS + 1, Window(day, 0, 0))]

    def window_at(self, at: int) -> Window | None:
        for window in self.stretch.windows:
            if window.opens <= at <= window.closes:
                return window
        return None

    def fork(self) -> "Ticker":
        twin = copy(self)
        twin.watch, twin._stall = fork(self.watch), copy(self._stall)
        twin.findings, twin.prices = list(self.findings), dict(self.prices)
        return twin

    def footing(self) -> object:
        """Before any tick: every figure that the levels will rest on. The rules and the ticks are not among them."""
        stretch, watch = self.stretch, fork(self.watch)
        setting = list(stretch.windows), list(stretch.instruments), stretch.disruption, self.hold
        if self.hold or not stretch.windows:
            return setting
        opening = stretch.windows[0], stretch.windows[0].opens
        try:
            working = watch.explain(*opening)
            return setting, working.numbers, working.terms, watch.glimpse(*opening)
        except DecimalException:  # an absurd tick of the evening before; the first level will stop on it
            return object()

    def accepts(self, tick: Tick) -> bool:
        """Whether the tick comes after all that has been fed and given."""
        return TICK_ORDER(tick) >= self._last and not (self._sampled and tick[0] <= self._samples[self._sampled - 1][0])

    def feed(self, ticks: Iterable[Tick], silent: bool = False) -> list[Mark]:
        """A level at an interval is given once a later tick shows that its instant has passed.

        `silent` spares the level of each tick, for ticks whose levels have been given before.
        """
        marks: list[Mark] = []
        window, each_tick, move, mark = None, not self._interval, self._move, self.mark
        for at, instrument, price in ticks:
            if not each_tick:
                marks += self.advance(at - 1)
            if (window and at <= window.closes) or (window := self.window_at(at)):
                self._last = at, instrument
                move(window, at, instrument, price)
                if each_tick and not silent:
                    marks.append(mark(window, at, len(self.prices) > 1))
        return marks

    def advance(self, until: int) -> list[Mark]:
        """The levels at intervals that are due up to an instant."""
        marks, self.until = [], max(self.until, until)
        while (sample := self._samples[self._sampled])[0] <= until:
            marks.append(self.mark(sample[1], sample[0]))
            self._sampled += 1
        return marks

    def _move(self, window: Window, at: int, instrument: str, price: Decimal) -> None:
        self.prices[instrument] = at, price
        if not self.hold:
            try:
                self.watch.tick(window, at, instrument, price)
            except (StopError, DecimalException) as error:
                self._stop(at, error)

    def mark(self, window: Window, at: int, may_be_old: bool = True) -> Mark:
        if self.hold:
            return at, None, self.hold.status
        try:
            level, _, status = self.watch.glimpse(window, at)
        except (StopError, DecimalException) as error:
            self._stop(at, error)
            return at, None, statuses.STOPPED
        if self.stretch.disruption:
            status = statuses.DISRUPTED
        elif may_be_old and status == statuses.LIVE and at - min(self.prices.values())[0] > _STALE_AFTER:
            status = statuses.STALE
        if (moved := self._stall.moved_inputs(at, level, self.prices)) and level is not None:
            stood = f"the level stood at {plain(level)} from {self._time(self._stall.since)} to {self._time(at)}"
            self._find(UNMOVED_LEVEL, f"{stood}, while {moved}.")
        return at, level, status

    def _stop(self, at: int, error: Exception) -> None:
        cause = str(error) if isinstance(error, StopError) else "The figures are beyond any level. Check that tick."
        self.hold = Hold(statuses.STOPPED, cause)
        self._find(statuses.STOPPED, f"no levels from {self._time(at)}. {cause}")

    def _time(self, at: int) -> str:
        return moment(at, self._definition.versions[0].zone).isoformat()

    def _find(self, check: str, text: str) -> None:
        index, day = self._definition.id, self.stretch.half.day
        self.findings.append(Finding(check=check, subject=index, text=f"{index}: {text}", first_day=day, last_day=day))

"""A factor index from one close to the next: ticks, resets (2.4) and corporate actions (2.5, 2.6)."""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from domain.arithmetic import ZERO
from domain.corporate_actions import Adjustment
from domain.inputs import Price
from domain.methodologies.base import Glimpse
from domain.methodologies.factor.explanation import explain_terms
from domain.methodologies.factor.rules import FactorState, FactorTerms, Leg, Reset
from domain.times import moment
from domain.version import Window
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.factor.close import Factor


class Period:
    def __init__(self, factor: "Factor", state: FactorState, previous_close: Price, day: date) -> None:
        self._factor, self._rules, self._feed = factor, factor.rules, factor.feeds[state.asset]
        self._state, self._previous_close, self._day = state, previous_close, day
        self._disruption = factor.disruption(day, state.asset)
        self.instruments = [state.asset]
        self.base, self.reference = state.level, previous_close.value
        self.moves: list[Adjustment | Reset] = []
        self.was_reset = False
        self._adjusted_through = state.day
        self._barriers = self._rules.barriers(self.reference)
        self._trigger: tuple[int, Decimal] | None = None
        self._last: tuple[int, Decimal] | None = None

    @property
    def windows(self) -> list[Window]:
        """The evening after the last close, and the day up to its close."""
        evening = self._factor.inputs.definition.on(self._state.day).after_close(self._state.day)
        return [*evening, *self._factor.version.until_close(self._day)]

    def replay(self) -> None:
        """Feeds the recorded ticks, but for hours in which none can trigger."""
        if tape := self._feed.tape_since(self._state.day):
            for window in self.windows:
                self.open(window.day)
                if self._trigger or tape.may_leave(window, *self._barriers):
                    for at, price in tape.ticks(window):
                        self.tick(window, at, self._state.asset, price)

    def open(self, day: date) -> None:
        """Corporate actions adjust the reference price from the start of their day."""
        if day > self._adjusted_through:
            span = self._adjusted_through, day, self._rules.withholding
            if steps := self._feed.adjustments(self.reference, *span):
                self.moves += steps
                self._refer_to(steps[-1].after)
                if self._last:
                    self._last = self._last[0], self._feed.adjustments(self._last[1], *span)[-1].after
            self._adjusted_through = day

    def _withheld(self, window: Window) -> str | None:
        return self._disruption if window.day == self._day else None

    def tick(self, window: Window, at: int, instrument: str, price: Decimal) -> None:
        if self._withheld(window):
            return
        if price <= 0:
            raise self._feed.not_positive(price, moment(at).isoformat())
        self.open(window.day)
        self._last = at, price
        if self._trigger:
            self.reset(window.day, at, price)
        elif self.base and not self._barriers[0] <= price <= self._barriers[1]:
            self._trigger = at, price

    def reset(self, day: date, at: int | None, price: Decimal) -> None:
        """If a tick has triggered, this price is the adjustment price: the result is chained like a close."""
        if self._trigger:
            leg = self._leg(day, price)
            _, self.base = self._factor.rounded(max(ZERO, leg.result))
            self.moves.append(Reset(*self._trigger, at, leg, self.base))
            self._trigger, self.was_reset = None, True
            self._refer_to(price)

    def _refer_to(self, price: Decimal) -> None:
        self.reference, self._barriers = price, self._rules.barriers(price)

    def _leg(self, day: date, price: Decimal) -> Leg:
        days = 0 if self.was_reset else max((day - self._state.day).days, 1)
        fixing = self._factor.funding.on(day)
        result = self._rules.level(self.base, self.reference, price, fixing.rate, days)
        return Leg(self.base, self.reference, price, fixing, days, result)

    def _now(self, window: Window) -> Leg:
        self.open(window.day)
        return self._leg(window.day, self._last[1] if self._last else self.reference)

    def glimpse(self, window: Window, at: int) -> Glimpse:
        if self._withheld(window):
            return Glimpse(None, None, "withheld")
        exact = max(ZERO, self._now(window).result)
        last = self.moves[-1] if self.moves else None
        just_reset = isinstance(last, Reset) and self._last is not None and last.adjusted_at == self._last[0]
        status = "triggered" if self._trigger else "reset" if just_reset else "live" if self._last else "stale"
        return Glimpse(self._factor.rounded(exact)[0], exact, status)

    def explain(self, window: Window, at: int) -> Working:
        if reason := self._withheld(window):
            return Working(self._factor.inputs).disrupted("1.4", reason)
        leg = self._now(window)
        terms = FactorTerms(self._state, self._previous_close, self.moves, None, leg, ZERO, ZERO)
        working = explain_terms(self._factor, terms)
        if self._last:
            working.cite_tick("P(t)", self._state.asset, self._last[0])
        return working

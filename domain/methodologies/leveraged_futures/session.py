"""A leveraged futures index during one day: intraday levels (2.1) and restrikes (2.7)."""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from domain.methodologies.base import Glimpse
from domain.methodologies.leveraged_futures.explanation import explain_intraday
from domain.methodologies.leveraged_futures.rules import LeveragedState, Quote, Restrike
from domain.times import MINUTE, moment
from domain.version import Window
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.leveraged_futures.close import LeveragedFutures


class Session:
    def __init__(self, index: "LeveragedFutures", state: LeveragedState, previous: Quote, day: date) -> None:
        self._index, self._rules, self._feed = index, index.rules, index.feeds[state.contract]
        self.state, self.previous = state, previous
        self._disruption = index.disruption(day, state.contract)
        self.instruments = [state.contract]
        self.windows = list(index.version.until_close(day))
        self._closes_at = index.version.closes_at(day)
        self.base, self.strike = state.level, previous.mid  # 2.7.1
        self._barriers = self._rules.barriers(self.strike)
        self.restrikes: list[Restrike] = []
        self.observing: Restrike | None = None
        self.last: tuple[int, Decimal] | None = None

    def replay(self) -> None:
        """Feeds the recorded ticks, but for hours in which none can trigger, and ends the day."""
        if tape := self._feed.tape:
            for window in self.windows:
                if self.observing or tape.may_leave(window, *self._barriers):
                    for at, price in tape.ticks(window):
                        self.tick(window, at, self.state.contract, price)
        self._end_observation(self._closes_at + 1)

    def tick(self, window: Window, at: int, instrument: str, price: Decimal) -> None:
        if self._disruption:
            return
        if price <= 0:
            raise self._feed.not_positive(price, moment(at).isoformat())
        self._end_observation(at)
        self.last = at, price
        if observing := self.observing:
            if (price - observing.strike) * self._rules.leverage < 0:  # the worst price for the index
                observing.strike, observing.struck_at = price, at
        elif self.base and not self._barriers[0] <= price <= self._barriers[1]:
            until = min(at + self._rules.restrike_minutes * MINUTE, self._closes_at)
            self.observing = Restrike(at, price, until, self.base, self.strike, price, at)

    def _end_observation(self, now: int) -> None:
        if (restrike := self.observing) and now > restrike.observed_until:
            restrike.level = self._rules.intraday_level(self.base, self.strike, restrike.strike)
            self.base, self.strike, self.observing = restrike.level, restrike.strike, None
            self._barriers = self._rules.barriers(self.strike)
            self.restrikes.append(restrike)

    def glimpse(self, window: Window, at: int) -> Glimpse:
        self._end_observation(at)
        if self.observing or self._disruption:
            return Glimpse(None, None, "withheld")
        exact = self._rules.intraday_level(self.base, self.strike, self.last[1] if self.last else self.strike)
        return Glimpse(self._index.rounded(exact)[0], exact, "live" if self.last else "stale")

    def explain(self, window: Window, at: int) -> Working:
        if self._disruption:
            return Working(self._index.inputs).disrupted("1.4", self._disruption)
        self._end_observation(at)
        return explain_intraday(self._index, self)

"""A futures roll index between two closes (1.4). Nothing here carries over into the close."""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from domain.arithmetic import ZERO
from domain.methodologies.base import Glimpse
from domain.methodologies.futures_roll.explanation import explain_intraday
from domain.methodologies.futures_roll.rules import RollState
from domain.times import moment
from domain.version import Window
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.futures_roll.close import FuturesRoll


class Session:
    def __init__(self, index: "FuturesRoll", state: RollState, day: date) -> None:
        self._index, self._state, self._day = index, state, day
        self._disruption = index.disrupted(state, day)
        self.instruments = [position.contract for position in state.positions]
        overtaken = state.positions[0].price.day > state.day  # by a committee's price on a disrupted day
        evening = () if overtaken else index.inputs.definition.on(state.day).after_close(state.day)
        self.windows = [*evening, *index.version.until_close(day)]
        self._prices = {position.contract: position.price.value for position in state.positions}
        self._ticked: dict[str, int] = {}

    def tick(self, window: Window, at: int, instrument: str, price: Decimal) -> None:
        if not self._withheld(window):
            self._prices[instrument] = self._index.usable(instrument, price, moment(at))
            self._ticked[instrument] = at

    def _withheld(self, window: Window) -> str | None:
        return self._disruption if window.day == self._day else None

    def glimpse(self, window: Window, at: int) -> Glimpse:
        if self._withheld(window):
            return Glimpse(None, None, "withheld")
        exact = sum((position.units * self._prices[position.contract] for position in self._state.positions), ZERO)
        status = "live" if len(self._ticked) == len(self._prices) else "stale"
        return Glimpse(self._index.rounded(exact)[0], exact, status)

    def explain(self, window: Window, at: int) -> Working:
        if reason := self._withheld(window):
            return Working(self._index.inputs).disrupted("4.4", reason)
        return explain_intraday(self._index, self._state, self._prices, self._ticked)

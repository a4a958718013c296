"""A basket between two closes (1.4): the units after the day's actions, at each member's last price."""

from datetime import date
from decimal import Decimal
from operator import mul
from typing import TYPE_CHECKING

from domain.arithmetic import ZERO
from domain.methodologies.base import Glimpse
from domain.methodologies.basket.explanation import explain_moment
from domain.methodologies.basket.state import BasketState, BasketTerms, Book, Move
from domain.times import moment
from domain.version import Window
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.basket.close import Basket


class BasketWatch:
    def __init__(self, basket: "Basket", state: BasketState, day: date) -> None:
        self._basket, self._pricing, self._state, self._day = basket, basket.pricing, state, day
        book = state.book
        frozen = {name for name, mark in book.marks.items() if mark.frozen}
        self._places = {name: place for place, name in enumerate(book.members) if name not in frozen}
        self.instruments = list(self._places)
        self._units, self._prices = list(book.units), list(book.prices)
        self._ticks: dict[str, int] = {}
        self._moves: list[Move] = []
        self._opened = False
        self._disruption, self._has_level = basket.disruption_on(state, day)

    @property
    def windows(self) -> list[Window]:
        """The evening after the last close, and the day up to its close."""
        evening = self._basket.inputs.definition.on(self._state.day).after_close(self._state.day)
        return [*evening, *self._basket.version.until_close(self._day)]

    def _open(self, window: Window) -> None:
        """Corporate actions take effect from the start of their day, on the same prices as at its close."""
        if self._opened or window.day < self._day:
            return
        book, pricing, span = self._state.book, self._pricing, (self._state.day, self._day)
        units, prices, all_moves = list(self._units), list(self._prices), []
        for name, place in self._places.items():
            last = book.marks[name].last.value if name in book.marks else book.prices[place]
            if moves := pricing.moves(name, units[place], last, *span):
                all_moves += moves
                units[place] = moves[-1].after
                if prices[place]:
                    adjusted = pricing.moves(name, ZERO, prices[place], *span)[-1].step.after
                    prices[place] = pricing.carried(name, adjusted, self._day)
        self._units, self._prices, self._moves, self._opened = units, prices, all_moves, True

    def tick(self, window: Window, at: int, instrument: str, price: Decimal) -> None:
        self._open(window)
        if instrument in self._places:
            rounded, mark = self._pricing.price(price), self._state.book.marks.get(instrument)
            if price < 0 or not (rounded or (mark and mark.event)):  # only an insolvent share can be worth nothing
                raise self._basket.feeds[instrument].not_positive(rounded, moment(at).isoformat())
            self._prices[self._places[instrument]], self._ticks[instrument] = rounded, at

    def _is_withheld(self, window: Window) -> bool:
        if window.day == self._day:
            return not self._has_level
        return 0 < self._state.disrupted_days < self._basket.rules.disruption_days

    def glimpse(self, window: Window, at: int) -> Glimpse:
        self._open(window)
        if self._is_withheld(window):
            return Glimpse(None, None, "withheld")
        exact = sum(map(mul, self._units, self._prices), ZERO)  # 3.1
        status = "live" if self._ticks and len(self._ticks) == len(self._places) else "stale"
        return Glimpse(self._basket.rounded(exact)[0], exact, status)

    def explain(self, window: Window, at: int) -> Working:
        self._open(window)
        if self._is_withheld(window):
            reason = self._disruption if window.day == self._day else f"{window.day} was disrupted."
            return Working(self._basket.inputs).disrupted("3.6", reason or "")
        before = self._state.book
        book = Book(before.members, tuple(self._units), tuple(self._prices), before.marks)
        disruption = self._disruption if window.day == self._day else None
        return explain_moment(self._basket, BasketTerms(self._state, book, self._moves, (), disruption), self._ticks)

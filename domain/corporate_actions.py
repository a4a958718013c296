"""What corporate actions do to the previous close. The order of one day's actions is defined here alone."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from domain.arithmetic import ZERO, figure
from domain.calendars import Days
from domain.errors import StopError
from domain.facts import Action

_CASH = ("dividend", "special-dividend", "spin-off")
_THEN = ("rights", "bonus", "reduction", "split")
EXTRAORDINARY = ("merger", "takeover", "delisting", "nationalisation", "insolvency")


class Adjustment(NamedTuple):
    """One step from a price to what it is worth after an action, or after one day's cash."""

    actions: tuple[Action, ...]
    before: Decimal
    after: Decimal
    numbers: str

    @property
    def name(self) -> str:
        return " and ".join(action.action for action in self.actions)


def adjustments(
    instrument: str, price: Decimal, actions: Sequence[Action], days: Days, withholding: Decimal = ZERO
) -> list[Adjustment]:
    """The steps for some actions, in order. Each takes effect on the first calculation day on or after its date."""
    steps: list[Adjustment] = []
    for day, together in groupby(actions, key=lambda action: days.on_or_after(action.date)):
        steps += _one_day(instrument, day, steps[-1].after if steps else price, list(together), withholding)
    return steps


def _one_day(
    instrument: str, day: date, price: Decimal, actions: list[Action], withholding: Decimal
) -> Iterator[Adjustment]:
    if cash := tuple(action for action in actions if action.action in _CASH):
        step = _paid_out(price, cash, withholding)
        if step.after <= 0:
            raise StopError(
                f"The {step.name} of {instrument} on {day} takes {figure(price - step.after)} from a price of "
                f"{figure(price)}. Correct the amount or the close before it."
            )
        price = step.after
        yield step
    for kind in _THEN:
        for action in (action for action in actions if action.action == kind):
            step = _subscribed(price, action) if kind in ("rights", "bonus") else _exchanged(price, action)
            price = step.after
            yield step


def _paid_out(price: Decimal, cash: tuple[Action, ...], withholding: Decimal) -> Adjustment:
    after, numbers = price, figure(price)
    for action in cash:
        amount, tax = action.amount or ZERO, ZERO if action.action == "spin-off" else withholding
        after -= amount * (1 - tax)
        numbers += f" − {figure(amount)}" + (f" × (1 − {figure(tax)})" if tax else "")
    return Adjustment(cash, price, after, numbers)


def _subscribed(price: Decimal, action: Action) -> Adjustment:
    assert action.old and action.new
    paid, disadvantage = action.price or ZERO, action.amount or ZERO
    right = (price - paid - disadvantage) / (action.old / action.new + 1)
    worth = f"({figure(price)} − {figure(paid)} − {figure(disadvantage)})"
    numbers = f"{figure(price)} − max(0, {worth} / ({figure(action.old)} / {figure(action.new)} + 1))"
    return Adjustment((action,), price, price - max(right, ZERO), numbers)


def _exchanged(price: Decimal, action: Action) -> Adjustment:
    assert action.old and action.new
    numbers = f"{figure(price)} × {figure(action.old)} / {figure(action.new)}"
    return Adjustment((action,), price, price * action.old / action.new, numbers)

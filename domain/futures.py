"""Futures contracts: their names, and the expiries of Eurex bond futures."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from domain.calendars import Days
from domain.events.levels import Happening

if TYPE_CHECKING:
    from domain.inputs import Inputs

EUREX = "XEUR"
BondFutures = Literal["FGBL", "FBTP", "FOAT", "FGBM", "FGBS", "FGBX"]


def contract_name(root: str, year: int, month: int) -> str:
    return f"{root}-{year}-{month:02}"


class BondRolls:
    """Which quarterly contract is held, and until when."""

    def __init__(self, root: str, days_before_expiry: int, eurex: Days) -> None:
        self._root, self._days_before_expiry, self._eurex = root, days_before_expiry, eurex

    def last_trading_day(self, year: int, month: int) -> date:
        return self._eurex.before(self._eurex.on_or_after(date(year, month, 10)), 2)

    def roll_day(self, contract: str) -> date:
        _, year, month = contract.split("-")
        return self._eurex.before(self.last_trading_day(int(year), int(month)), self._days_before_expiry)

    def active(self, day: date) -> tuple[str, date]:
        """The contract held after a day's close, and its roll day."""
        year, month = day.year, day.month + -day.month % 3
        while (roll_day := self.roll_day(contract := contract_name(self._root, year, month))) <= day:
            year, month = year + month // 12, month % 12 + 3
        return contract, roll_day


def rolls_ahead(inputs: "Inputs", held: str | None, after: date, through: date) -> Iterator[Happening]:
    """The rolls to come. That of a contract still held past its roll day is due on the next day."""
    days = inputs.days
    for first, last in inputs.definition.periods(after, through):
        rules: Any = inputs.definition.on(first).rules
        if rules.futures is None:
            held = None
            continue
        rolls = BondRolls(rules.futures, rules.roll_days_before_expiry, inputs.market.days(EUREX))
        if not (held and held.startswith(rules.futures)):
            held = rolls.active(days.before(first))[0]
        while (day := days.on_or_after(max(rolls.roll_day(held), first))) <= last:
            old, held = held, rolls.active(day)[0]
            yield Happening(day=day, kind="roll", text=f"{old} → {held}")

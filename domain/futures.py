"""Futures contracts: their names, and the expiries of Eurex bond futures."""

from collections.abc import Iterator
from datetime import date
from typing import Literal

from domain.calendars import Days
from domain.events.levels import Happening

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

    def between(self, after: date, through: date, held: str | None = None) -> Iterator[Happening]:
        """The rolls to come. That of a contract still held past its roll day is due on the next day."""
        contract, roll_day = self.active(after)
        if held and held.startswith(self._root):
            contract, roll_day = held, max(self.roll_day(held), self._eurex.after(after))
        while roll_day <= through:
            successor, next_roll_day = self.active(roll_day)
            yield Happening(day=roll_day, kind="roll", text=f"{contract} → {successor}")
            contract, roll_day = successor, next_roll_day

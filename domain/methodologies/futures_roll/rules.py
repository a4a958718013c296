"""The settings of a futures roll index, its state and its terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import Field, StrictInt, field_validator

from domain.futures import contract_name
from domain.inputs import Price
from domain.settings import DayCount, Decimals, Instrument, Rules

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Month(NamedTuple):
    year: int
    number: int

    def plus(self, months: int) -> "Month":
        years, place = divmod(self.number - 1 + months, 12)
        return Month(self.year + years, place + 1)

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"


class RollRules(Rules):
    futures: Instrument
    rolls: dict[str, str]
    """2.1: the month of a roll → the delivery month of its target."""
    determination_day: Annotated[StrictInt, Field(ge=-23, le=23)] = -6
    roll_offset: Annotated[DayCount, Field(le=60)] = 1
    roll_days: Annotated[StrictInt, Field(ge=1, le=60)] = 5
    max_extension_days: Annotated[DayCount, Field(le=60)] = 5
    price_decimals: Decimals | None = None

    @field_validator("rolls")
    @classmethod
    def _names_months(cls, rolls: dict[str, str]) -> dict[str, str]:
        if not rolls:
            raise ValueError('name at least one roll, such as { jan = "may" }')
        if unknown := [name for name in (*rolls, *rolls.values()) if name not in MONTHS]:
            raise ValueError(f"{unknown[0]!r} is no month; choose from {', '.join(MONTHS)}")
        return rolls

    @field_validator("determination_day")
    @classmethod
    def _is_a_day(cls, place: int) -> int:
        if not place:
            raise ValueError("it cannot be zero: 1 is the month's first trading day, and -1 its last")
        return place

    def futures_roots(self) -> Iterable[str]:
        return [self.futures]

    def target(self, month: Month) -> str | None:
        """2.1: the first contract of the named delivery month after this month; None if the month has no roll."""
        if (name := self.rolls.get(MONTHS[month.number - 1])) is None:
            return None
        delivery = MONTHS.index(name) + 1
        return contract_name(self.futures, month.year + (delivery <= month.number), delivery)

    def last_target(self, month: Month) -> str:
        """Of the last roll in or before a month."""
        return next(target for back in range(12) if (target := self.target(month.plus(-back))))

    def weight(self, roll_day: int) -> Decimal:
        """4.1: of the target, after an undisrupted roll day."""
        return Decimal(min(roll_day, self.roll_days)) / self.roll_days


class Purchase(NamedTuple):
    """How a position's units were set: level × weight / price."""

    day: date
    level: Decimal
    weight: Decimal
    price: Price


class Position(NamedTuple):
    contract: str
    units: Decimal
    """The rulebook's participation rate."""
    price: Price
    """The last that the index used."""
    purchase: Purchase


class Roll(NamedTuple):
    target: str
    day: int
    """The rulebook's i on the last trading day; below 1 until the roll begins."""


@dataclass(slots=True)
class RollState:
    day: date
    """Of the last level."""
    positions: tuple[Position, ...]
    """The contract held and, once a part has been rolled, the target."""
    roll: Roll | None
    due: Month
    """The first month whose determination has not been made."""


@dataclass(slots=True)
class RollTerms:
    before: RollState
    prices: Sequence[Price]
    """Of each position."""

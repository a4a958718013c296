"""The settings of a leveraged futures index, its state and its terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import Field, StrictInt

from domain.arithmetic import ONE, ZERO
from domain.facts import Number
from domain.futures import EUREX, BondFutures
from domain.inputs import Fixing
from domain.settings import DayCount, FundedRules, Leverage, Threshold

_ENDLESS = Decimal("Infinity")


class LeveragedRules(FundedRules):
    futures: BondFutures
    roll_days_before_expiry: Annotated[DayCount, Field(le=40)]
    leverage: Leverage
    restrike_threshold: Threshold
    restrike_minutes: Annotated[StrictInt, Field(ge=0, le=1440)] = 15
    assumed_spread: Annotated[Number, Field(ge=0)] = ZERO

    def futures_roots(self) -> Iterable[str]:
        return [self.futures]

    def calendars(self) -> Iterable[str]:
        return [EUREX]

    def barriers(self, strike: Decimal) -> tuple[Decimal, Decimal]:
        """2.7.2: a price strictly outside these two is a restrike event."""
        if self.leverage > 0:
            return strike * (ONE - self.restrike_threshold), _ENDLESS
        return ZERO, strike * (ONE + self.restrike_threshold)

    def intraday_level(self, base: Decimal, strike: Decimal, price: Decimal) -> Decimal:
        """2.1"""
        return base * max(ZERO, ONE + self.leverage * (price - strike) / strike)


class Quote(NamedTuple):
    """Fut and Spread of one contract at one close."""

    mid: Decimal
    spread: Decimal
    day: date
    """Of the prices that it comes from."""
    two_sided: bool
    carried: int = 0


@dataclass(slots=True)
class Yesterday:
    """What the transaction cost (2.5) needs from the step before."""

    contract: str
    level: Decimal
    """I(t−2)"""
    strike: Quote
    """Fut(t−2, t−2)"""
    close: Quote
    """Of the contract that was held into t−1."""


@dataclass(slots=True)
class LeveragedState:
    day: date
    level: Decimal
    contract: str
    quote: Quote | None
    """None after a roll: the new contract's quote is first needed on the next day."""
    roll_day: date
    yesterday: Yesterday | None


@dataclass(slots=True)
class Restrike:
    triggered_at: int
    trigger_price: Decimal
    observed_until: int
    base: Decimal
    old_strike: Decimal
    strike: Decimal
    struck_at: int
    """The tick that gave the new strike."""
    level: Decimal = ZERO


@dataclass(slots=True)
class LeveragedTerms:
    before: LeveragedState
    previous: Quote
    restrikes: Sequence[Restrike]
    base: Decimal
    strike: Decimal
    close: Quote
    fixing: Fixing
    days: int
    financing: Decimal
    performance: Decimal
    cost: Decimal

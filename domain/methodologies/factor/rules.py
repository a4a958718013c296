"""The settings of a factor index, its state, and its formula."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from domain.arithmetic import DAYS_A_YEAR, ONE, ZERO
from domain.corporate_actions import Adjustment
from domain.futures import EUREX, BondFutures
from domain.inputs import Fixing, Price
from domain.settings import DayCount, Fee, FundedRules, Instrument, Leverage, Share, Threshold

_NO_CEILING = Decimal("Infinity")


class FactorRules(FundedRules):
    underlying: Instrument | None = None
    futures: BondFutures | None = None
    roll_days_before_expiry: Annotated[DayCount, Field(le=40)] | None = None
    leverage: Leverage
    reset_threshold: Threshold
    borrow_fee: Fee = ZERO
    quanto_fee: Fee = ZERO
    quanto: Literal["cumulative", "daily"] = "cumulative"
    withholding: Share = ZERO

    @model_validator(mode="after")
    def _has_one_asset(self) -> Self:
        if (self.underlying is None) == (self.futures is None):
            raise ValueError("name either `underlying` or `futures`")
        if (self.futures is None) != (self.roll_days_before_expiry is None):
            raise ValueError("`futures` and `roll_days_before_expiry` go together")
        return self

    @property
    def named(self) -> str:
        return str(self.underlying or self.futures)

    def priced(self) -> Iterable[str]:
        return [self.underlying] if self.underlying else []

    def futures_roots(self) -> Iterable[str]:
        return [self.futures] if self.futures else []

    def calendars(self) -> Iterable[str]:
        return [EUREX] if self.futures else []

    def sole_underlying(self) -> str | None:
        return self.underlying

    def barriers(self, reference: Decimal) -> tuple[Decimal, Decimal]:
        """2.4: a price strictly outside these two triggers a reset."""
        if self.leverage > ZERO:
            return reference * (ONE - self.reset_threshold), _NO_CEILING
        return ZERO, reference * (ONE + self.reset_threshold)

    def level(self, base: Decimal, reference: Decimal, price: Decimal, rate: Decimal, days: int) -> Decimal:
        """2.1, without the quanto term."""
        leverage = self.leverage
        performance = price / reference - ONE
        carry = ((ONE - leverage) * rate + leverage * self.borrow_fee) * days / DAYS_A_YEAR
        return base * (ONE + leverage * performance + carry)


@dataclass(slots=True)
class FactorState:
    day: date
    """Of the last regular close."""
    level: Decimal
    asset: str
    price: Price | None
    """None if the asset was taken on at that close: its price is first needed on the next day."""
    named: str
    """The underlying or futures root that the rules gave, to notice an amendment."""
    roll_day: date | None
    quanto_sum: Decimal
    """Of level × fee over the closes before the last."""


@dataclass(slots=True)
class Leg:
    """One evaluation of the formula: at a reset, at a tick or at the close."""

    base: Decimal
    reference: Decimal
    price: Decimal
    fixing: Fixing
    days: int
    result: Decimal


@dataclass(slots=True)
class Reset:
    triggered_at: int
    trigger_price: Decimal
    adjusted_at: int | None
    """None if no tick followed, so that the close served."""
    leg: Leg
    level: Decimal


@dataclass(slots=True)
class FactorTerms:
    before: FactorState
    previous_close: Price
    moves: Sequence[Adjustment | Reset]
    """What changed the reference price since the last close, in order."""
    close: Price | None
    """None for an intraday level."""
    leg: Leg
    quanto_sum: Decimal
    quanto: Decimal

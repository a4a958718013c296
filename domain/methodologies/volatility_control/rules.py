"""The settings of a volatility-control index, its state and its terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, PlainSerializer, PlainValidator, StrictInt, TypeAdapter, ValidationError, field_validator

from domain.arithmetic import ONE, ZERO, percent
from domain.corporate_actions import Adjustment
from domain.inputs import Fixing, Price
from domain.methodologies.volatility_control.volatility import Measure, Returns, Variance
from domain.settings import DayCount, Decimals, Fee, FundedRules, Instrument, Percent, Share, Threshold

Weight = Annotated[Percent, Field(ge=0, le=100)]


def _weight_or_target(given: object) -> Decimal | Literal["target"]:
    if given == "target":
        return "target"
    try:
        return TypeAdapter(Weight).validate_python(given)
    except ValidationError:
        raise ValueError(f'write a weight such as "100%", or "target", not {given}') from None


StartWeight = Annotated[
    Decimal | Literal["target"],
    PlainValidator(_weight_or_target),
    PlainSerializer(lambda weight: weight if weight == "target" else percent(weight), when_used="json"),
]


class VolatilityRules(FundedRules):
    underlying: Instrument
    target: Threshold
    windows: Annotated[tuple[Annotated[StrictInt, Field(ge=2, le=1000)], ...], Field(min_length=1)] = (20, 60)
    variance: Variance = "as-printed"
    weight_lag: Annotated[DayCount, Field(le=60)] = 2
    start_weight: StartWeight = ONE
    max_weight: Annotated[Weight, Field(gt=0)] = ONE
    tolerance: Share = Decimal("0.05")
    weight_decimals: Decimals | None = None
    fee: Fee = ZERO
    execution_fee: Fee = ZERO

    @field_validator("windows")
    @classmethod
    def _differ(cls, windows: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(windows)) < len(windows):
            raise ValueError("a window is named twice")
        return windows

    def priced(self) -> Iterable[str]:
        return [self.underlying]

    def sole_underlying(self) -> str | None:
        return self.underlying


class Weighting(NamedTuple):
    """W after a close, and how it came about."""

    weight: Decimal
    measure: Measure | None = None
    """None for a starting weight that the rules give."""
    target: Decimal | None = None
    """Uncapped; None at zero volatility."""
    tested: Decimal | None = None
    """The weight before, if it was held against the tolerance band."""
    kept: bool = False


class Yesterday(NamedTuple):
    """What the execution cost needs from the step before."""

    weight: Decimal
    """W(t−2)"""
    growth: Decimal
    """VT(t−1) / VT(t−2)"""
    price: Decimal
    """UC1(t−1)"""
    reference: Decimal
    """UC1(t−2), adjusted for corporate actions."""


@dataclass(slots=True)
class VolatilityState:
    day: date
    level: Decimal
    age: int
    """The rulebook's t: the levels since the start."""
    underlying: str
    price: Price
    returns: Returns
    weighting: Weighting
    yesterday: Yesterday | None


@dataclass(slots=True)
class VolatilityTerms:
    before: VolatilityState
    adjustments: Sequence[Adjustment]
    reference: Decimal
    close: Price
    fixing: Fixing
    days: int
    interest: Decimal
    cost: Decimal
    growth: Decimal

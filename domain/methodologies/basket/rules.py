"""The settings of a basket."""

from collections import Counter
from collections.abc import Hashable, Iterable
from datetime import date
from typing import Annotated, Literal, Self, TypeVar, cast

from pydantic import AfterValidator, Field, StrictInt, model_validator

from domain.arithmetic import ZERO, percent
from domain.facts import Number, Record
from domain.inputs import Inputs
from domain.settings import DayCount, Decimals, Instrument, Rules, Share

H = TypeVar("H", bound=Hashable)


def _each_once(items: tuple[H, ...]) -> tuple[H, ...]:
    if not items:
        raise ValueError("name at least one")
    if twice := [str(item) for item, times in Counter(items).items() if times > 1]:
        raise ValueError(f"{twice[0]} is named twice")
    return items


def _countries(rates: dict[str, H]) -> dict[str, H]:
    for code in rates:
        if not (len(code) == 2 and code.isascii() and code.isalpha() and code.isupper()):
            raise ValueError(f"{code!r} is no country; write two capital letters, such as DE")
    return rates


Instruments = Annotated[tuple[Instrument, ...], AfterValidator(_each_once)]
Weight = Annotated[Share, Field(gt=0)]
Amount = Annotated[Number, Field(ge=0)]
DayOfMonth = Annotated[StrictInt, Field(ge=0, le=31)]


class ScheduleRules(Record):
    months: Annotated[tuple[Annotated[StrictInt, Field(ge=1, le=12)], ...], AfterValidator(_each_once)]
    selection_day: DayOfMonth
    adjustment_day: DayOfMonth
    """Each is the n-th calculation day of the month; 0 is the last of the month before."""

    @model_validator(mode="after")
    def _selects_first(self) -> Self:
        if self.adjustment_day < self.selection_day:
            raise ValueError("`adjustment_day` cannot come before `selection_day`")
        return self


class InsiderRules(Record):
    method: Literal["insider"]
    market: Annotated[str, Field(min_length=1)]
    pool: Annotated[StrictInt, Field(ge=1)]
    liquidity_days: Annotated[DayCount, Field(ge=1)]
    largest: Annotated[StrictInt, Field(ge=0)]
    threshold_largest: Amount
    threshold: Amount
    quiet_months: Annotated[StrictInt, Field(ge=1, le=1200)]
    cap: Weight | None = None


class LargestRules(Record):
    method: Literal["largest"]
    universe: Instruments
    weights: tuple[Weight, ...]
    cap: Weight | None = None

    @model_validator(mode="after")
    def _can_be_filled(self) -> Self:
        if (total := sum(self.weights, ZERO)) != 1:
            raise ValueError(f"the weights add up to {percent(total)}, not 100%")
        if len(self.weights) > len(self.universe):
            raise ValueError("there are more weights than shares in the universe")
        if self.cap and self.cap * len(self.weights) < 1:
            raise ValueError(f"{len(self.weights)} weights cannot all keep to a cap of {percent(self.cap)}")
        return self


class CommitteeRules(Record):
    method: Literal["committee"]


class BasketRules(Rules):
    members: Instruments | None = None
    units_decimals: Decimals | None = None
    price_decimals: Decimals | None = None
    withholding: Annotated[dict[str, Share], AfterValidator(_countries)] = Field(default_factory=dict)
    disruption_days: Annotated[DayCount, Field(ge=1)] = 8
    schedule: ScheduleRules | None = None
    selection: Annotated[InsiderRules | LargestRules | CommitteeRules | None, Field(discriminator="method")] = None

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if self.schedule and not self.selection:
            raise ValueError("a `schedule` needs a `selection`")
        if isinstance(self.selection, InsiderRules | LargestRules) and not self.schedule:
            raise ValueError(f"the method {self.selection.method} needs a `schedule`")
        if not self.members and not self.selection:
            raise ValueError("name the `members`, or a `selection` that gives them")
        if not self.members and isinstance(self.selection, InsiderRules):
            raise ValueError("the method insider needs `members`: it replaces members and keeps their number")
        return self

    def priced(self) -> Iterable[str]:
        return [*(self.members or ()), *(self.selection.universe if isinstance(self.selection, LargestRules) else ())]


def rules_on(inputs: Inputs, day: date) -> BasketRules:
    return cast(BasketRules, inputs.definition.on(day).rules)

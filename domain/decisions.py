"""The judgement that the rulebooks leave to a committee. Each decision is about one index and one day."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from domain.arithmetic import percent, plain
from domain.facts import Number, Record
from domain.problems import InvalidError, Problem, validated
from domain.settings import Day, Instrument, Share


class Decision(Record):
    kind: str
    date: Day

    @property
    def key(self) -> str:
        """A second decision under the same key replaces the first."""
        return f"{self.date}/{self.kind}"

    def instruments(self) -> list[str]:
        """What the decision can bring into the index."""
        return []

    def in_words(self) -> str:
        raise NotImplementedError


class PriceSet(Decision):
    """Takes the place of the day's close, for this index alone."""

    kind: Literal["price"] = "price"
    instrument: Instrument
    price: Annotated[Number, Field(gt=0)]

    @property
    def key(self) -> str:
        return f"{super().key}/{self.instrument}"

    def in_words(self) -> str:
        return f"the price of {self.instrument} on {self.date} is {plain(self.price)}"


class Replacement(Decision):
    """At the day's close, a basket's member or a factor index's asset gives way to a successor."""

    kind: Literal["replacement"] = "replacement"
    old: Instrument
    new: Instrument

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if self.old == self.new:
            raise ValueError(f"{self.old} cannot replace itself")
        return self

    @property
    def key(self) -> str:
        return f"{super().key}/{self.old}"

    def instruments(self) -> list[str]:
        return [self.new]

    def in_words(self) -> str:
        return f"{self.new} replaces {self.old} at the close of {self.date}"


class LargestNamed(Decision):
    """For the selection of that day, the shares that count as the pool's largest."""

    kind: Literal["largest"] = "largest"
    shares: Annotated[tuple[Instrument, ...], Field(min_length=1)]

    def in_words(self) -> str:
        return f"the largest shares on {self.date} are {', '.join(self.shares)}"


class SelectionOverridden(Decision):
    """The members after the adjustment that follows the selection of that day."""

    kind: Literal["selection"] = "selection"
    members: Annotated[tuple[Instrument, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _names_each_once(self) -> Self:
        if len(set(self.members)) < len(self.members):
            raise ValueError("a member is named twice")
        return self

    def instruments(self) -> list[str]:
        return list(self.members)

    def in_words(self) -> str:
        return f"the selection of {self.date} gives the members {', '.join(self.members)}"


class WeightsSet(Decision):
    """A basket's members and their weights."""

    kind: Literal["weights"] = "weights"
    weights: dict[Instrument, Share]

    @model_validator(mode="after")
    def _add_up(self) -> Self:
        if (total := sum(self.weights.values(), Decimal(0))) != 1:
            raise ValueError(f"the weights add up to {percent(total)}, not 100%")
        return self

    def instruments(self) -> list[str]:
        return list(self.weights)

    def in_words(self) -> str:
        weights = ", ".join(f"{name} {percent(weight)}" for name, weight in self.weights.items())
        return f"the weights of {self.date} are {weights}"


class Rebasing(Decision):
    """From that day on, levels continue from the level before it times the factor."""

    kind: Literal["rebasing"] = "rebasing"
    factor: Annotated[Number, Field(gt=0, le=10**12)]

    def in_words(self) -> str:
        return f"from {self.date} the level is multiplied by {plain(self.factor)}"


_KINDS: dict[str, type[Decision]] = {
    "price": PriceSet,
    "replacement": Replacement,
    "largest": LargestNamed,
    "selection": SelectionOverridden,
    "weights": WeightsSet,
    "rebasing": Rebasing,
}


def decision_from(table: dict[str, Any]) -> Decision:
    if (kind := _KINDS.get(table.get("kind", ""))) is None:
        raise InvalidError([Problem(("kind",), f"choose from {', '.join(_KINDS)}.")])
    return validated(kind, table)

"""What a basket carries from one close to the next, and the figures of one day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from operator import mul
from typing import NamedTuple

from domain.arithmetic import ZERO
from domain.corporate_actions import Adjustment
from domain.decisions import Decision
from domain.facts import Action
from domain.inputs import Price

INSOLVENCY, TAKEOVER = "insolvency", "takeover"


@dataclass(frozen=True, slots=True)
class Mark:
    """On a member whose price is not simply the day's close: it is carried, frozen or insolvent."""

    last: Price
    """Its last price above zero, adjusted for actions since. Disrupted days are not counted as carried."""
    event: Action | None = None
    """The extraordinary event (4.2) for which it leaves at the next adjustment."""

    @property
    def frozen(self) -> bool:
        return self.event is not None and self.event.action != INSOLVENCY


@dataclass(frozen=True, slots=True)
class Book:
    """Members, units and prices, in one order. Days share the columns that did not change."""

    members: tuple[str, ...]
    units: tuple[Decimal, ...]
    prices: tuple[Decimal, ...]
    marks: dict[str, Mark]

    def total(self) -> Decimal:
        return sum(map(mul, self.units, self.prices), ZERO)  # 3.1

    def rows(self) -> "zip[tuple[str, Decimal, Decimal]]":
        return zip(self.members, self.units, self.prices, strict=True)

    def weights(self) -> dict[str, Decimal]:
        total = self.total()
        return {name: units * price / total if total else ZERO for name, units, price in self.rows()}

    def events(self) -> dict[str, Action | None]:
        """Every member, with its extraordinary event if it has had one."""
        return {name: self.marks[name].event if name in self.marks else None for name in self.members}


@dataclass(frozen=True, slots=True)
class BasketState:
    day: date
    book: Book
    """After that day's close and whatever was changed at it."""
    composed: date
    """When members or weights were last set."""
    disrupted_days: int = 0
    """In a row, up to and including that day."""
    pending: tuple[date, ...] = ()
    """The days of selections that wait for their adjustment. Only a long disruption makes it more than one."""


class Move(NamedTuple):
    """One corporate-action step, and what it did to a member's units."""

    instrument: str
    step: Adjustment
    before: Decimal
    after: Decimal


@dataclass(slots=True)
class Plan:
    """The weights that a selection or a decision gives, and how they came about."""

    weights: dict[str, Decimal]
    """Before the cap."""
    source: str
    numbers: dict[str, str] = field(default_factory=dict)
    """The working of those weights that are not simply given."""
    passed_over: Sequence[str] = ()
    decisions: Sequence[Decision] = ()
    cap: Decimal | None = None


@dataclass(slots=True)
class Change:
    """New units at a close: the start, an adjustment (2.2) or a committee's change (2.3)."""

    kind: str
    plan: Plan
    weights: Mapping[str, Decimal]
    """After the cap, of the members whose units were set."""
    capped: Sequence[str]
    total: Decimal
    before: Book
    after: Book

    def in_words(self) -> str:
        before, after = set(self.before.members), set(self.after.members)
        out = [name for name in self.before.members if name not in after]
        entering = [name for name in self.after.members if name not in before]
        parts = [f"out {' '.join(sorted(out)) or 'none'}", f"in {' '.join(entering) or 'none'}"]
        parts += [f"passed over {' '.join(self.plan.passed_over)}"] if self.plan.passed_over else []
        parts += [f"capped {' '.join(self.capped)}"] if self.capped else []
        return "; ".join([*parts, f"by {self.plan.source}"])


@dataclass(slots=True)
class BasketTerms:
    before: BasketState | None
    """None on the first day."""
    book: Book
    """What gives the level: after the day's actions, before any change at its close."""
    moves: Sequence[Move] = ()
    changes: Sequence[Change] = ()
    disruption: str | None = None

"""The outcome of a basket's reviews, on the stream `selections/ID`."""

from datetime import date
from typing import Literal

from domain.arithmetic import percent, plain
from domain.events.base import Event, Span
from domain.facts import Number, Record

Outcome = Literal["stays", "leaves", "enters", "reserve", "passed-over"]
"""A reserve enters if a place falls free by the adjustment. A share that is passed over cannot."""


class Candidate(Record):
    """One share in a selection. Figures that its method does not use, or did not need for this share, are absent."""

    instrument: str
    member: bool
    """At the close of the selection day."""
    outcome: Outcome = "passed-over"
    reason: str = ""
    in_pool: bool = False
    rank: int | None = None
    factor: Number | None = None
    weight: Number | None = None
    """As a fraction, where the selection gives one. Otherwise it follows from the prices of the adjustment day."""
    event: str | None = None
    """The extraordinary event that ends its membership or keeps it out of the pool, such as "merger on 2007-01-30"."""
    listed: date | None = None
    turnover: Number | None = None
    turnover_rank: int | None = None
    market_cap: Number | None = None
    market_cap_day: date | None = None
    largest: bool | None = None
    threshold: Number | None = None
    purchases: Number | None = None
    sales: Number | None = None
    """Both are sums over the observation period, whether or not they exceed the threshold."""
    last_purchase: date | None = None

    def standing(self) -> str:
        """All that bears on the adjustment, but for the rank."""
        parts = [self.outcome.replace("-", " ")]
        parts += [] if self.in_pool else ["outside the pool"]
        parts += [] if self.factor is None else [f"factor {plain(self.factor)}"]
        parts += [] if self.weight is None else [f"weight {percent(self.weight)}"]
        return ", ".join(parts)


class SelectionMade(Event):
    """What the rules gave after the close of the selection day. Later decisions and events act on this record."""

    TYPE = "index.selection-made"

    day: date
    method: Literal["insider", "largest", "committee"]
    ranking: tuple[Candidate, ...]
    """The ranked shares, best first, and then the others that were looked at."""
    observed_from: date | None = None
    observed_through: date | None = None
    """The quarter whose dealings count."""
    largest_named: tuple[str, ...] | None = None
    """If a committee had named the largest shares."""
    weights: tuple[Number, ...] | None = None
    """As fractions, by rank."""
    overridden_by: str | None = None
    """The key of a decision that was already known to take the place of this outcome."""

    def span(self) -> Span:
        return Span.of_days(self.day, self.day)

    def shares(self, outcome: Outcome) -> list[str]:
        return [one.instrument for one in self.ranking if one.outcome == outcome]

    def differences(self, other: "SelectionMade") -> list[str]:
        """How the outcome of another derivation differs from this one, a sentence each.

        A turnover or a market cap that changes no pool, factor or rank is no difference.
        """
        if self.method != other.method:
            return [f"the method was {self.method} and would be {other.method}"]
        was, now = self._standings(), other._standings()
        absent = "not in the pool"
        found = [
            f"{name}: recorded as ({was.get(name, absent)}), would be ({now.get(name, absent)})"
            for name in was | now
            if was.get(name) != now.get(name)
        ]
        # One share that moves shifts many others, so only the first rank that differs is named.
        for rank, (before, after) in enumerate(zip(self._order(), other._order(), strict=False), 1):
            if before != after:
                return [*found, f"rank {rank} was {before} and would be {after}"]
        return found

    def _standings(self) -> dict[str, str]:
        return {one.instrument: one.standing() for one in self.ranking if one.in_pool or one.member}

    def _order(self) -> list[str]:
        return [one.instrument for one in self.ranking if one.rank]

    def changes(self) -> str:
        out, entering = (" ".join(self.shares(outcome)) or "none" for outcome in ("leaves", "enters"))
        return f"out {out}; in {entering}" + ("; overridden by a committee" if self.overridden_by else "")

    def summary(self) -> str:
        return f"selection of {self.day}: {self.changes()}"

"""Changes of members and units at one close (2.2, 2.3). None of them moves the level."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from domain.decisions import Replacement
from domain.errors import StopError
from domain.methodologies.basket.pricing import Pricing
from domain.methodologies.basket.state import TAKEOVER, Book, Change, Mark, Plan
from domain.methodologies.basket.weights import capped, swapped

EMPTY = Book((), (), (), {})


class Composition:
    """`total` is the sum that the weights share out."""

    def __init__(self, pricing: Pricing, book: Book, total: Decimal, day: date) -> None:
        self._pricing, self._total, self.day = pricing, total, day
        self.book = book
        self.changes: list[Change] = []

    def reweight(self, kind: str, plan: Plan) -> None:
        weights, cut = capped(plan.weights, plan.cap, self.day)
        # 4.2: a takeover freezes the price only until the index is next composed.
        thawed = [name for name, event in self.book.events().items() if event and event.action == TAKEOVER]
        self._change(kind, plan, weights, cut, self._total, kept=[], thawed=thawed)

    def replace(self, replacements: Sequence[Replacement]) -> None:
        """1.5, 2.3: the successors share the weight of those they replace. The other members keep their units."""
        old, new = [one.old for one in replacements], [one.new for one in replacements]
        plan = swapped(self.book, old, new, f"the committee's decision of {replacements[0].date}", self.day)
        plan.decisions = replacements
        weights, kept = (
            {name: plan.weights[name] for name in new},
            [name for name in self.book.members if name not in old],
        )
        self._change("replacement", plan, weights, [], self.book.total(), kept, thawed=[])

    def _change(
        self,
        kind: str,
        plan: Plan,
        weights: Mapping[str, Decimal],
        cut: Sequence[str],
        total: Decimal,
        kept: Sequence[str],
        thawed: Sequence[str],
    ) -> None:
        before, members = self.book, (*kept, *weights)
        prices = {name: price for name, _, price in before.rows() if name not in thawed}
        marks = {name: before.marks[name] for name in members if name in before.marks and name in prices}
        for name in (name for name in weights if name not in prices):
            entry = self._pricing.entry(name, self.day)
            prices[name] = entry.value
            if entry.carried:
                marks[name] = Mark(entry)
        units = dict(zip(before.members, before.units, strict=True)) | self._pricing.units(weights, total, prices)
        self.book = Book(members, tuple(units[name] for name in members), tuple(prices[n] for n in members), marks)
        if not self.book.total():
            raise StopError(f"On {self.day} every member's units round to zero. Raise `units_decimals` or the base.")
        self.changes.append(Change(kind, plan, weights, cut, total, before, self.book))

"""What a committee decides about members and weights (1.6, 2.3), and the baskets that it composes alone."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar

from domain.arithmetic import ZERO
from domain.decisions import Decision, Replacement, WeightsSet
from domain.errors import StopError
from domain.events.selections import Candidate, SelectionMade
from domain.facts import Action
from domain.inputs import Inputs
from domain.methodologies.basket.extraordinary import events_between, in_words
from domain.methodologies.basket.state import TAKEOVER, Book, Plan

D = TypeVar("D", bound=Decision)


class Committee:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._replacements = inputs, inputs.index.decisions(Replacement)

    def between(self, kind: type[D], first: date, last: date) -> list[D]:
        return [one for one in self._inputs.index.decisions(kind) if first <= one.date <= last]

    def latest(self, kind: type[D], first: date, last: date) -> D | None:
        return next(reversed(self.between(kind, first, last)), None)

    def successor(self, share: str, decided: date, day: date) -> str:
        """Who stands for a share that a decision named, after the replacements of later days."""
        for replacement in self._replacements:
            if replacement.old == share and decided < replacement.date <= day:
                share = replacement.new
        return share

    def _weights(self, decision: WeightsSet, day: date) -> dict[str, Decimal]:
        weights: dict[str, Decimal] = {}
        for name, weight in decision.weights.items():
            if weight:
                heir = self.successor(name, decision.date, day)
                weights[heir] = weights.get(heir, ZERO) + weight
        return weights

    def plan(self, decision: WeightsSet, book: Book, day: date) -> Plan:
        weights = self._weights(decision, day)
        self.check(weights, decision, book, day)
        return Plan(weights, f"the committee's weights of {decision.date}", decisions=[decision])

    def standing_plan(self, book: Book, day: date, through: date) -> Plan:
        """Under the method `committee`, every adjustment restores the latest weights."""
        if (decision := self.latest(WeightsSet, date.min, through)) is None:
            raise StopError(f"The committee has set no weights on or before {day}. Have it set them.")
        return self.plan(decision, book, day)

    def check(self, shares: Iterable[str], decision: Decision, book: Book, day: date) -> None:
        """A committee can keep a member after its event, or choose a share after a takeover, but only knowingly."""
        for share in shares:
            for event in events_between(self._inputs.market.actions(share), date.min, day):
                unforeseen = event.date > decision.date
                if unforeseen or (event.action != TAKEOVER and share not in book.members):
                    raise StopError(
                        f"It was decided that {decision.in_words()}, but {share} has had its {in_words(event)}. "
                        f"Have the committee decide again, for {day}."
                    )

    def check_replacements(self, replacements: Sequence[Replacement], book: Book, day: date) -> None:
        held = set(book.members)
        for one in replacements:
            if one.old not in book.members or one.new in held:
                cause = f"{one.new} is a member already" if one.old in book.members else f"{one.old} is no member then"
                raise StopError(
                    f"It was decided that {one.in_words()}, but {cause}. "
                    "Revoke that decision, or have the committee set the weights instead."
                )
            held.add(one.new)
            self.check([one.new], one, book, day)

    def select(self, day: date, members: Mapping[str, Action | None]) -> SelectionMade:
        """Puts on record the weights that stand on the selection day."""
        decision = self.latest(WeightsSet, date.min, day)
        weights = self._weights(decision, day) if decision else {}
        source = f"the committee's weights of {decision.date}" if decision else ""
        ranking = [
            Candidate(
                instrument=name,
                member=name in members,
                outcome="stays" if name in members else "enters",
                reason=f"in {source}",
                in_pool=True,
                rank=rank,
                weight=weights[name],
            )
            for rank, name in enumerate(sorted(weights, key=lambda name: (-weights[name], name)), 1)
        ]
        reason = f"not in {source}" if decision else "the committee has set no weights yet"
        ranking += [
            Candidate(instrument=name, member=True, outcome="leaves" if decision else "stays", reason=reason)
            for name in sorted(members.keys() - weights.keys())
        ]
        return SelectionMade(day=day, method="committee", ranking=tuple(ranking))

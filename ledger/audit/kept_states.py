"""Checks the states that publishing and explaining start from. Each is held against a replay at its last position."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from operator import attrgetter

from sqlalchemy import select

from domain.calculation import store_state
from domain.methodologies.base import AnyStep
from ledger.audit.faults import Fault
from ledger.audit.projected import REMEDY
from ledger.store.tables import states
from ledger.store.view import View
from ledger.version import VERSION


class KeptStates:
    def __init__(self, view: View, index: str) -> None:
        self._view, self._index = view, index
        self._held_until: dict[int, list[tuple[date, int, bytes]]] = defaultdict(list)
        self.faults: list[Fault] = []
        # Those of other releases are never used.
        query = select(states.c.valid_until, states.c.day, states.c.closes_at, states.c.state).where(
            states.c.index_id == index, states.c.program == VERSION, states.c.position <= view.position
        )
        for valid_until, day, closes_at, state in view.connection.execute(query).all():
            try:
                last = view.position if valid_until is None else min(valid_until - 1, view.position)
                self._held_until[last].append((date.fromisoformat(day), closes_at, state))
            except (TypeError, ValueError):
                self._fault(day)
        self._expiries = sorted(self._held_until.keys() - {view.position}, reverse=True)

    def expired_by(self, position: int) -> Iterator[tuple[int, date]]:
        """Once each, in order: a position at which some states held for the last time, and the last of their days."""
        while self._expiries and self._expiries[-1] <= position:
            held_until = self._expiries.pop()
            yield held_until, max(day for day, _, _ in self._held_until[held_until])

    def check(self, held_until: int, steps: Sequence[AnyStep]) -> None:
        """`steps` are those of a replay at that position."""
        if kept := self._held_until.pop(held_until, None):
            definition = self._view.at(held_until).index(self._index).definition
            for day, closes_at, state in kept:
                at = bisect_left(steps, day, key=attrgetter("day"))
                if (
                    at == len(steps)
                    or steps[at].day != day
                    or store_state(definition.methodology, steps[at].state) != state
                    or definition.on(day).closes_at(day) != closes_at
                ):
                    self._fault(day)

    def _fault(self, day: object) -> None:
        text = f"The kept state of {self._index} on {day} is not the one that replay gives. {REMEDY}"
        self.faults.append(Fault("projection", text, index=self._index))

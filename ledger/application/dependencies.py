"""Indices that are built on indices."""

from collections.abc import Iterable, Sequence
from typing import Self

from domain.errors import RefusedError
from domain.facts import INDEX
from domain.knowledge import Knowledge
from ledger.application.workers import Workers
from ledger.store.draft import Draft


def _named_inputs(known: Knowledge, index_id: str) -> list[str]:
    """The instruments, futures roots and rates that the index names."""
    index = known.index(index_id)
    others = {name for one in index.definition.versions for name in (*one.rules.futures_roots(), *one.rules.rates())}
    return [*sorted(index.priced()), *sorted(others)]


class Dependencies:
    def __init__(self, known: Knowledge) -> None:
        self._known = known
        self._depths: dict[str, int] = {}
        self._inputs: dict[str, list[str]] = {}

    @classmethod
    def looked_up(cls, workers: Workers, draft: Draft, index_ids: Sequence[str]) -> Self:
        """By the workers, since loading thousands of definitions takes seconds."""
        found = cls(draft)
        found._inputs.update(zip(index_ids, workers.map(_named_inputs, draft, index_ids, brief=True), strict=True))
        return found

    def inputs(self, index_id: str) -> list[str]:
        if index_id not in self._inputs:
            self._inputs[index_id] = _named_inputs(self._known, index_id)
        return self._inputs[index_id]

    def underlying(self, index_id: str) -> list[str]:
        return [name for name in self.inputs(index_id) if self._known.has(INDEX, name)]

    def depth(self, index_id: str, path: tuple[str, ...] = ()) -> int:
        """0 for an index that is built on no other. Refuses a cycle."""
        if index_id in path:
            cycle = " → ".join([*path[path.index(index_id) :], index_id])
            raise RefusedError(f"These indices would be built on each other in a cycle: {cycle}. Nothing was recorded.")
        if index_id not in self._depths:
            below = (self.depth(name, (*path, index_id)) for name in self.underlying(index_id))
            self._depths[index_id] = 1 + max(below, default=-1)
        return self._depths[index_id]

    def waves(self, index_ids: Iterable[str]) -> list[list[str]]:
        """Each wave needs only those before it. Within one, indices that share inputs stand together."""
        waves: dict[int, list[str]] = {}
        for index_id in sorted(index_ids, key=lambda one: (self.inputs(one), one)):
            waves.setdefault(self.depth(index_id), []).append(index_id)
        return [waves[depth] for depth in sorted(waves)]

    def with_underlying(self, index_ids: Iterable[str]) -> set[str]:
        found, todo = set[str](), list(index_ids)
        while todo:
            if (index_id := todo.pop()) not in found:
                found.add(index_id)
                todo += self.underlying(index_id)
        return found

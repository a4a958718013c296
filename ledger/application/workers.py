"""Runs calculations inline, in local processes or on a Dask cluster. Workers only read; the caller commits."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING, Generic, Self, TypeVar

from domain.errors import LedgerError, RefusedError, StorageError
from domain.events.base import Event, Recorded
from domain.memory import collector_paused
from domain.recording import batches
from ledger.store.draft import Draft
from ledger.store.store import Store
from ledger.version import VERSION

if TYPE_CHECKING:
    from ledger.application.cluster import Cluster
    from ledger.application.processes import Processes

T = TypeVar("T")
R = TypeVar("R")
Task = Callable[[Draft, T], R]
LARGEST_BATCH = 50
"""Neighbours share what they decode. It is dropped after so many, so memory does not grow with their number."""


class Workers:
    def __init__(self, store: Store, jobs: int = 1, cluster: str | None = None) -> None:
        if not 1 <= jobs <= 256:
            raise RefusedError("The number of jobs must be between 1 and 256.")
        self._location, self._jobs, self._cluster = store.database.location, jobs, cluster
        self._pool: Processes | Cluster | None = None

    def __enter__(self) -> Self:
        if self._cluster:
            from ledger.application.cluster import Cluster

            self._pool = Cluster(self._cluster)
        elif self._jobs > 1:
            from ledger.application.processes import Processes

            self._pool = Processes(self._jobs)
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool:
            self._pool.close()

    def start(self) -> None:
        """Lets them load while the caller has other work."""
        if self._pool:
            self._pool.start()

    def map(self, task: Task[T, R], draft: Draft, items: Sequence[T], brief: bool = False) -> Iterator[R]:
        """The task's result for each item, in order, on what the draft knows.

        A `brief` task goes in one share for each worker, since a share costs as much as ten of its items.
        """
        if self._pool is None or (len(items) < 2 and not self._cluster):
            yield from _run(task, draft, items)
            return
        work = _Work(task, self._location, draft.view.position, draft.view.root(), list(draft.pending), VERSION)
        count = self._pool.size
        shares = batches(items, ceil(len(items) / count) or 1) if brief else _shares(items, count)
        for results in self._pool.map(work, list(shares)):
            if isinstance(results, LedgerError):
                raise results
            yield from results


def _shares(items: Sequence[T], workers: int) -> Iterator[Sequence[T]]:
    """Smaller towards the end, so that the workers finish together."""
    start = 0
    while start < len(items):
        size = min(LARGEST_BATCH, max((len(items) - start) // (2 * workers), len(items) // (20 * workers), 1))
        yield items[start : start + size]
        start += size


def _run(task: Task[T, R], draft: Draft, items: Sequence[T]) -> Iterator[R]:
    for done, item in enumerate(items, 1):
        with collector_paused():
            result = task(draft, item)
            gc.collect(0)  # the few cycles of a run hold its prices, and are cheap to find while they are young
        if not done % LARGEST_BATCH:
            draft.forget()
        yield result


@dataclass(frozen=True, repr=False)  # Dask logs a failed task, and the location may hold a password
class _Work(Generic[T, R]):
    """All that a worker needs to know what the caller knows."""

    task: Task[T, R]
    location: str
    position: int
    root: bytes
    pending: list[Recorded[Event]]
    release: str

    def __call__(self, items: Sequence[T]) -> list[R] | LedgerError:
        try:
            return self._results(items)
        except LedgerError as error:  # for the user, not for a worker's log
            return error

    def _results(self, items: Sequence[T]) -> list[R]:
        if self.release != VERSION:
            raise RefusedError(f"A worker runs release {VERSION}, not {self.release}. Install the same one everywhere.")
        store = Store(self.location)
        with closing(store.database):
            elsewhere = f"A worker does not find this ledger at {store.database.name}. All must share one database."
            if not store.exists():
                raise StorageError(elsewhere)
            with store.view() as view:
                if view.position < self.position or view.at(self.position).root() != self.root:
                    raise StorageError(elsewhere)
                draft = Draft(view.at(self.position), "")
                for recorded in self.pending:
                    draft.suppose(recorded)
                return list(_run(self.task, draft, items))

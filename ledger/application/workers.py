"""Runs calculations inline, in local processes or on a Dask cluster. Workers only read; the caller commits."""

import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from multiprocessing import get_context, parent_process
from typing import Self, TypeVar

from domain.errors import RefusedError, StorageError
from domain.events.base import Event, Recorded
from domain.recording import batches
from ledger.store.draft import Draft
from ledger.store.store import Store

T = TypeVar("T")
R = TypeVar("R")
Task = Callable[[Draft, T], R]
LARGEST_BATCH = 50


class Workers:
    def __init__(self, store: Store, jobs: int = 1, cluster: str | None = None) -> None:
        if not 1 <= jobs <= 256:
            raise RefusedError("The number of jobs must be between 1 and 256.")
        self._location, self._jobs, self._cluster = store.database.location, jobs, cluster
        self._executor: Executor | None = None
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        if self._cluster:
            self._executor = self._join(self._cluster)
        return self

    def __exit__(self, *error: object) -> None:
        self._resources.close()

    def map(self, task: Task[T, R], draft: Draft, items: Sequence[T]) -> Iterator[R]:
        """The task's result for each item, in order, on what the draft knows."""
        if not self._cluster and (self._jobs == 1 or len(items) < 2):
            return (task(draft, item) for item in items)
        size = max(1, min(LARGEST_BATCH, len(items) // (4 * max(self._jobs, 2))))
        work = partial(_work, task, self._location, draft.view.position, list(draft.pending))
        return self._gather(work, list(batches(items, size)))

    def _gather(self, work: Callable[[Sequence[T]], list[R]], parts: list[Sequence[T]]) -> Iterator[R]:
        if self._executor is None:
            # Spawned, not forked: a child must not inherit the open database connection.
            self._executor = ProcessPoolExecutor(self._jobs, get_context("spawn"), _end_with_parent)
            self._resources.callback(self._executor.shutdown, cancel_futures=True)
        try:
            with _deaf_children():
                answers = self._executor.map(work, parts)
            for results in answers:
                yield from results
        except BrokenExecutor:
            raise StorageError("A worker process died. Nothing half done was stored: run the command again.") from None

    def _join(self, address: str) -> Executor:
        try:
            from distributed import Client
        except ImportError:
            raise RefusedError("A cluster needs Dask. Run `pip install 'index-ledger[cluster]'`.") from None
        try:
            client = self._resources.enter_context(Client(address, timeout=10))  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise RefusedError(f"No Dask scheduler answers at {address}: {error}") from None
        executor: Executor = client.get_executor(pure=False)
        return executor


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Ctrl-C reaches every process of a terminal. Those started in here leave it to us, and print no traceback."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _end_with_parent() -> None:
    """Or the workers of a killed command would wait for work for ever."""

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _work(
    task: Task[T, R], location: str, position: int, pending: list[Recorded[Event]], items: Sequence[T]
) -> list[R]:
    store = Store(location)
    with closing(store.database), store.view() as view:
        if view.position < position:
            raise StorageError(f"A worker sees another ledger at {store.database.name}. All must share one database.")
        draft = Draft(view.at(position), "")
        for recorded in pending:
            draft.suppose(recorded)
        return [task(draft, item) for item in items]

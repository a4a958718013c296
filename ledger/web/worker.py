"""Runs long jobs in another process, where they cannot slow the pages down."""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any, Concatenate, ParamSpec, TypeVar

from domain.errors import ConflictError, NotFoundError, RefusedError, StorageError
from ledger.api import Ledger
from ledger.application.processes import end_with_parent

P = ParamSpec("P")
T = TypeVar("T")
_AT_ONCE = 4
"""Processes start as they are needed. Further jobs wait their turn."""


class Worker:
    def __init__(self, db: str | None) -> None:
        self._db, self._lock = db, threading.Lock()
        self._pool: ProcessPoolExecutor | None = None

    def run(self, actor: str, job: Callable[Concatenate[Ledger, P], T], *args: P.args, **options: P.kwargs) -> T:
        with self._lock:
            self._pool = pool = self._pool or ProcessPoolExecutor(
                _AT_ONCE, multiprocessing.get_context("spawn"), _begin
            )
        try:
            return pool.submit(_run, self._db, actor, job, args, options).result()
        except BrokenExecutor:
            with self._lock:
                self._pool = None if self._pool is pool else self._pool
            raise StorageError(
                "The job's process ended early, perhaps for lack of memory. "
                "Each change was stored whole or not at all: try again."
            ) from None

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def _begin() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which lets a job finish
    end_with_parent()


def _run(db: str | None, actor: str, job: Callable[..., T], args: tuple[Any, ...], options: dict[str, Any]) -> T:
    try:
        with Ledger(db, actor=actor) as ledger:
            return job(ledger, *args, **options)
    except RefusedError as error:  # a subclass with a constructor of its own would not survive the way back
        kind = next(kind for kind in (NotFoundError, ConflictError, RefusedError) if isinstance(error, kind))
        plain = kind(str(error))
        plain.problems = error.problems
        raise plain from None

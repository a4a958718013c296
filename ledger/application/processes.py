"""Workers on this machine."""

import gc
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from multiprocessing import get_context, parent_process
from typing import TypeVar

from domain.errors import StorageError

T = TypeVar("T")
R = TypeVar("R")


class Processes:
    def __init__(self, size: int) -> None:
        self.size = size
        # Spawned, not forked: a child must not inherit the open database connection.
        self._executor = ProcessPoolExecutor(size, get_context("spawn"), _prepare)

    def start(self) -> None:
        """Otherwise each starts with its first task."""
        with _deaf_children():
            self._executor.map(int, range(self.size))

    def map(self, work: Callable[[T], R], parts: Sequence[T]) -> Iterator[R]:
        try:
            with _deaf_children():
                answers = self._executor.map(work, parts)
            yield from answers
        except BrokenExecutor:
            raise StorageError("A worker process died. Nothing half done was stored: run the command again.") from None

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)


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


def _prepare() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()
    import_module("ledger.api")
    gc.freeze()  # modules are never garbage
    gc.enable()


def _end_with_parent() -> None:
    """Or the workers of a killed command would wait for work for ever."""
    if parent := parent_process():
        parent.join()
        os._exit(1)

"""Workers on this machine."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from multiprocessing import get_context, parent_process
from types import ModuleType
from typing import TypeVar

from domain.errors import StorageError

T = TypeVar("T")
R = TypeVar("R")
_hiding = threading.Lock()


class Processes:
    def __init__(self, size: int) -> None:
        self.size = size
        # Spawned, not forked: a child must not inherit the open database connection.
        self._executor = ProcessPoolExecutor(size, get_context("spawn"), _prepare)

    def start(self) -> None:
        """Otherwise each starts with its first task."""
        with _deaf_children(), _script_hidden():
            self._executor.map(int, range(self.size))

    def map(self, work: Callable[[T], R], parts: Sequence[T]) -> Iterator[R]:
        try:
            with _deaf_children(), _script_hidden():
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


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A spawned process would first run the caller's script again, with whatever that writes. Ours need none of it."""
    with _hiding:
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = script


def _prepare() -> None:
    end_with_parent()
    gc.disable()
    import_module("ledger.api")
    gc.freeze()  # modules are never garbage
    gc.enable()


def end_with_parent() -> None:
    """Or the workers of a killed command or server would wait for work for ever."""

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

"""Workers on a Dask cluster. Dask gives the task of a worker that dies to another."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from domain.errors import RefusedError, StorageError

T = TypeVar("T")
R = TypeVar("R")
CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 120.0
"""A cluster that scales on demand needs some time to start its first worker."""
_AGAIN = "Nothing half done was stored: run the command again."


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise RefusedError("A cluster needs Dask. Run `pip install 'index-ledger[cluster]'`.") from None
        self._address = address.rpartition("@")[2]
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise RefusedError(
                f"No Dask scheduler answers at {self._address}. Check --cluster, which is written tcp://HOST:PORT."
            ) from None
        self.size = max(sum(self._client.nthreads().values()), 2)

    def start(self) -> None:
        """They run already."""

    def map(self, work: Callable[[T], R], parts: Sequence[T]) -> Iterator[R]:
        try:
            futures = [self._client.submit(work, part, pure=False) for part in parts][::-1]
            while futures:
                yield self._result(futures.pop())  # the cluster frees a result when its future goes
        except self._dask.KilledWorker:
            raise StorageError(f"Several workers at {self._address} died on the same task. {_AGAIN}") from None
        except ImportError as error:
            raise StorageError(f"A worker at {self._address} lacks {error.name}. Install index-ledger there.") from None
        except (CancelledError, OSError):
            raise StorageError(f"The connection to the scheduler at {self._address} was lost. {_AGAIN}") from None

    def _result(self, future: Any) -> Any:
        last_manned = time.monotonic()
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if self._client.status != "running":
                    raise ConnectionError from None
                if self._client.nthreads():
                    last_manned = time.monotonic()
                elif time.monotonic() - last_manned > NO_WORKER_SECONDS:
                    raise StorageError(f"The cluster at {self._address} has no workers. Start some. {_AGAIN}") from None

    def close(self) -> None:
        self._client.close()

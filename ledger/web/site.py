"""What all requests to one server share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Concatenate, ParamSpec, TypeVar, cast

from fastapi import Request

from domain.errors import LedgerError, StorageError
from domain.events.intake import FileDelivered
from domain.impact import Difference
from ledger.api import Ledger
from ledger.application.cases import CaseReport
from ledger.application.sessions import Sessions
from ledger.store import clock
from ledger.web.overview import INDICES_A_PAGE, Overview, overview
from ledger.web.uploads import Uploads
from ledger.web.worker import Worker

P = ParamSpec("P")
T = TypeVar("T")
_REMEMBERED = 48


class Site:
    def __init__(self, ledger: Ledger, worker: Worker | None = None) -> None:
        self.ledger, self._worker = ledger, worker
        self.read_only = ledger.is_read_only()
        self.sessions, self.uploads = Sessions(ledger), Uploads()
        self.stopping = False
        self._first_file: str | None = None
        self._answers: OrderedDict[Hashable, object] = OrderedDict()
        self._lock = threading.Lock()

    def long_job(
        self, ledger: Ledger, job: Callable[Concatenate[Ledger, P], T], *args: P.args, **options: P.kwargs
    ) -> T:
        if self._worker:
            return self._worker.run(ledger.actor, job, *args, **options)
        return job(ledger, *args, **options)

    def overview(self, ids: list[str], position: int) -> Overview:
        return self._remembered(("overview", *ids, position), lambda: overview(self.ledger, ids, position))

    def case(self, number: int, position: int) -> CaseReport:
        return self._remembered(("case", number, position), lambda: self.ledger.case(number, as_of=position))

    def differences(self, number: int, position: int) -> dict[str, list[Difference]]:
        key = "differences", number, position
        return self._remembered(key, lambda: self.ledger.differences(number, as_of=position))

    def is_simulated(self) -> bool:
        """Whether the ledger began with one of the demo's files."""
        with suppress(StorageError):  # one damaged event must not take every page with it
            if self._first_file is None and (first := self.ledger.log(kind=FileDelivered.TYPE, limit=1)):
                self._first_file = self.ledger.event(first[0].position)[1]["file"]
        return (self._first_file or "").startswith("simulated-")

    def warm_up(self) -> None:
        """Works out the first page while the user is still reaching for the browser."""
        with suppress(LedgerError):
            position = self.ledger.position()
            self.overview(self.ledger.indices(as_of=position)[:INDICES_A_PAGE], position)

    def close(self) -> None:
        if self._worker:
            self._worker.close()
        self.ledger.close()

    def _remembered(self, key: Hashable, read: Callable[[], T]) -> T:
        """For readings that calculate. The log up to a position never changes, but what is due depends on the day."""
        key = key, clock.today()
        with self._lock:
            if key in self._answers:
                self._answers.move_to_end(key)
                return cast(T, self._answers[key])
        answer = read()
        with self._lock:
            self._answers[key] = answer
            while len(self._answers) > _REMEMBERED:
                self._answers.popitem(last=False)
        return answer


def site_of(request: Request) -> Site:
    return cast(Site, request.app.state.site)

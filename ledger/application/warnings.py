"""What the checks have found, as it is on record."""

from dataclasses import dataclass
from datetime import date, datetime

from domain.checks import WARNED_FLAGS
from domain.errors import RefusedError
from domain.events.intake import WarningsRaised
from domain.facts import name_of
from domain.intraday.ticker import UNMOVED_LEVEL
from ledger.application.journal import must_be_named
from ledger.application.reading import period_of
from ledger.application.scope import Sources
from ledger.application.service import AsOf, DayLike, Service
from ledger.store.view import View

_ON_IMPORT = (
    "jump",
    "scale-slip",
    "flat",
    "stale",
    "crossed-quote",
    "closed-day",
    "not-positive",
    "reading",
    "sent-again",
)
CHECKS = (*_ON_IMPORT, *WARNED_FLAGS, UNMOVED_LEVEL)


@dataclass(frozen=True)
class RaisedWarning:
    position: int
    recorded_at: datetime
    actor: str
    occasion: str
    check: str
    subject: str
    count: int
    first_day: date | None
    last_day: date | None
    text: str

    def touches(self, first: date, last: date) -> bool:
        """Whether it was raised in a period, or is about days that overlap it."""
        about = self.first_day and self.last_day and self.first_day <= last and first <= self.last_day
        return bool(about) or first <= self.recorded_at.date() <= last


class Warnings(Service):
    def warnings(
        self,
        *,
        index: str | None = None,
        instrument: str | None = None,
        check: str | None = None,
        first: DayLike | None = None,
        last: DayLike | None = None,
        as_of: AsOf = None,
    ) -> list[RaisedWarning]:
        """Oldest first. Those of an index include the warnings about its inputs."""
        days = period_of(first, last)
        with self._view(as_of) as view:
            found = warnings_of(view, index, Sources(view, index) if index else None)
            if instrument and all(one.subject != instrument for one in found):
                must_be_named(view, instrument)
            if check and check not in (checks := sorted({*CHECKS, *(one.check for one in found)})):
                raise RefusedError(f"There is no check {check!r}. Choose from {', '.join(checks)}.")
            chosen = (one for one in found if instrument in (None, one.subject) and check in (None, one.check))
            return [one for one in chosen if one.touches(*days)]


def warnings_of(view: View, index: str | None, sources: Sources | None) -> list[RaisedWarning]:
    return [
        RaisedWarning(one.position, one.at, one.actor, one.event.occasion, **dict(finding))
        for one in view.of_type(WarningsRaised)
        for finding in one.event.findings
        if sources is None or name_of(one.stream) == index or sources.has_name(finding.subject)
    ]

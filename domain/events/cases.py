"""A proposed change and its fate, on the stream `case/N`."""

from typing import Literal

from domain.events.base import Event
from domain.events.series import Change
from domain.impact import Impact
from domain.words import count

CaseKind = Literal["correction", "definition", "amendment", "decision", "termination", "republication"]
Departure = Literal["restate", "stand"]


class CaseOpened(Event):
    TYPE = "case.opened"

    kind: CaseKind
    reason: str
    changes: list[Change]
    impacts: list[Impact]
    back_tests: tuple[Impact, ...] = ()
    """For an amendment of the future: what it would have done to the last published year."""

    def summary(self) -> str:
        return f"{self.kind}, {count(len(self.changes), 'change')}: {self.reason}"


class CaseApproved(Event):
    """One person's approval. An index's policy may ask for several."""

    TYPE = "case.approved"

    note: str | None = None
    departure: Departure | None = None
    """Restate, or leave standing, whatever the policy prescribes. The note then gives the reason."""
    waived: bool = False
    """The proposer approved, as a single-operator ledger allows."""

    def summary(self) -> str:
        departure = f", departing from the policy ({self.departure})" if self.departure else ""
        waived = " by its proposer" if self.waived else ""
        return f"approved{waived}{departure}{': ' + self.note if self.note else ''}"


class CaseApplied(Event):
    """Follows the corrections and restatements of the case, with the impact that they really had."""

    TYPE = "case.applied"

    impacts: list[Impact]

    def summary(self) -> str:
        return f"applied; {count(sum(impact.restated for impact in self.impacts), 'index')} restated"


class CaseRejected(Event):
    TYPE = "case.rejected"

    reason: str

    def summary(self) -> str:
        return f"rejected: {self.reason}"


class CaseWithdrawn(Event):
    TYPE = "case.withdrawn"

    reason: str

    def summary(self) -> str:
        return f"withdrawn: {self.reason}"

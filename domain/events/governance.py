"""Oversight of an index: reviews, complaints and notes. None of them can bear on a level."""

from datetime import date
from typing import Literal

from domain.events.base import Event
from domain.words import period

ReviewOutcome = Literal["no-change", "amend", "terminate"]
ComplaintOutcome = Literal["upheld", "partly-upheld", "rejected", "withdrawn"]


class MethodologyReviewed(Event):
    """On the stream `review/ID`. Its version there is the review's number."""

    TYPE = "review.recorded"

    day: date
    """When the review was held."""
    outcome: ReviewOutcome
    findings: str
    case: int | None = None

    def summary(self) -> str:
        return f"review of {self.day}, {self.outcome}{_followed_by(self.case)}: {self.findings}"


class ComplaintReceived(Event):
    """On the stream `complaint/N`. It holds no name: an immutable log could never forget one."""

    TYPE = "complaint.received"

    index: str
    received: date
    text: str
    first_day: date | None = None
    last_day: date | None = None
    """The levels complained of. Without them, the complaint is about the index as a whole."""
    reference: str | None = None
    """Of the administrator's file, which says who complained."""

    def summary(self) -> str:
        days = f", {period(self.first_day, self.last_day)}" if self.first_day else ""
        return f"about {self.index}{days}: {self.text}"


class ComplaintClosed(Event):
    TYPE = "complaint.closed"

    outcome: ComplaintOutcome
    reason: str
    case: int | None = None
    waived: bool = False
    """Closed by someone who had a hand in the level, as a single-operator ledger allows."""

    def summary(self) -> str:
        waived = ", without an independent examiner" if self.waived else ""
        return f"{self.outcome}{waived}{_followed_by(self.case)}: {self.reason}"


class NoteAdded(Event):
    """On the stream `note/index/ID`, `note/case/N`, `note/complaint/N` or `note/review/ID/N`."""

    TYPE = "note.added"

    text: str

    def summary(self) -> str:
        return self.text


def _followed_by(case: int | None) -> str:
    return f", see case {case}" if case else ""

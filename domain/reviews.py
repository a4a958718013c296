"""The yearly review of an index's methodology (Article 5), and when the next one is due."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from domain.events.base import Recorded
from domain.events.governance import MethodologyReviewed, ReviewOutcome
from domain.facts import name_of

REVIEW = "review"


@dataclass(frozen=True)
class Review:
    index: str
    review: int
    """Counted for each index, in the order of recording."""
    date: date
    outcome: ReviewOutcome
    findings: str
    case: int | None
    recorded_by: str
    recorded_at: datetime
    position: int

    @classmethod
    def of(cls, recorded: Recorded[MethodologyReviewed]) -> "Review":
        event = recorded.event
        held = event.day, event.outcome, event.findings, event.case
        return cls(name_of(recorded.stream), recorded.version, *held, recorded.actor, recorded.at, recorded.position)


@dataclass(frozen=True)
class ReviewDue:
    index: str
    last_review: date | None
    due: date | None
    """None if the index ends before another review is due."""
    overdue: bool


def review_due(index: str, held: Iterable[date], defined: date, last_day: date | None, on: date) -> ReviewDue:
    """The ledger cannot know of reviews before its time, so the first year counts from the definition's recording."""
    last = max((day for day in held if day <= on), default=None)
    due = _a_year_after(last or defined)
    if last_day and last_day < max(due, on):
        return ReviewDue(index, last, None, False)
    return ReviewDue(index, last, due, due < on)


def _a_year_after(day: date) -> date:
    return day.replace(year=day.year + 1, day=28 if (day.month, day.day) == (2, 29) else day.day)

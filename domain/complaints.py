"""A complaint, and who is too close to it to examine it (Article 9)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Literal

from domain.aggregates import Case, same_person
from domain.errors import ConflictError
from domain.events.base import Event, Recorded
from domain.events.governance import ComplaintClosed, ComplaintOutcome, ComplaintReceived
from domain.events.levels import LevelsMoved, LevelsPublished, LevelsRestated
from domain.facts import LEVELS, name_of, stream_of
from domain.knowledge import Knowledge
from domain.words import period

COMPLAINT = "complaint"


@dataclass(frozen=True)
class Complaint:
    complaint: int
    index: str
    first_day: date | None
    last_day: date | None
    received: date
    text: str
    reference: str | None
    recorded_by: str
    recorded_at: datetime
    position: int
    status: Literal["open", "closed"] = "open"
    outcome: ComplaintOutcome | None = None
    reason: str | None = None
    case: int | None = None
    closed_by: str | None = None
    closed_at: datetime | None = None
    days_to_resolve: int | None = None
    """Calendar days from its receipt."""
    waived: bool = False
    """Closed by someone who had a hand in the level, as a single-operator ledger allows."""

    def about(self) -> str:
        return f"{self.index}, {period(self.first_day, self.last_day)}" if self.first_day else self.index


def complaints_in(events: Iterable[Recorded[Event]]) -> list[Complaint]:
    found: dict[str, Complaint] = {}
    for one in events:
        if isinstance(event := one.event, ComplaintReceived):
            found[one.stream] = Complaint(
                int(name_of(one.stream)),
                recorded_by=one.actor,
                recorded_at=one.at,
                position=one.position,
                **dict(event),
            )
        elif isinstance(event, ComplaintClosed):
            complaint = found[one.stream]
            days = max((one.at.date() - complaint.received).days, 0)
            found[one.stream] = replace(
                complaint, status="closed", closed_by=one.actor, closed_at=one.at, days_to_resolve=days, **dict(event)
            )
    return list(found.values())


def must_be_closable(known: Knowledge, complaint: Complaint, actor: str, single_operator: bool) -> bool:
    """Raises unless the actor may close the complaint. Says whether that takes the single operator's waiver."""
    if complaint.status == "closed":
        raise ConflictError(
            f"Complaint {complaint.complaint} was closed by {complaint.closed_by} already. "
            "Add a note to it, or record a new complaint."
        )
    part = next((part for name, part in _involved(known, complaint) if same_person(name, actor)), None)
    if part and not single_operator:
        raise ConflictError(
            f"{actor} {part}, and cannot close complaint {complaint.complaint} about {complaint.about()}. "
            "Someone who was not involved must."
        )
    return part is not None


def _involved(known: Knowledge, complaint: Complaint) -> Iterator[tuple[str, str]]:
    """Each person, with the part that they had in the levels complained of."""
    first, last = complaint.first_day or date.min, complaint.last_day or date.max
    for recorded in known.events(stream_of(LEVELS, complaint.index)):
        event = recorded.event
        if isinstance(event, LevelsPublished) and event.since <= last and first <= event.through:
            yield recorded.actor, f"published the level (event {recorded.position})"
        elif isinstance(event, LevelsMoved) and any(first <= one.day <= last for one in event.differences()):
            case = known.aggregate(Case, stream_of("case", str(event.case)))
            what = "restated the level" if isinstance(event, LevelsRestated) else "left the level standing"
            for approval in case.approvals:
                yield approval.actor, f"{what} by approving case {case.number}"
            # Who examines a complaint may propose the correction that it calls for.
            if case.opened_position < complaint.position:
                yield case.proposer, f"proposed case {case.number}, which {what}"

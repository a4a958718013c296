"""Notes on indices, cases, complaints and reviews. They have streams of their own, and so disturb nothing."""

from dataclasses import dataclass
from datetime import datetime

from domain.complaints import COMPLAINT
from domain.errors import NotFoundError, RefusedError
from domain.events.base import Recorded
from domain.events.governance import NoteAdded
from domain.facts import INDEX, LEVELS, name_of, stream_of
from domain.knowledge import Knowledge
from domain.reviews import REVIEW
from domain.words import count
from ledger.application.cases import CASE, load_case
from ledger.application.complaints import complaints_of, load_complaint
from ledger.application.service import AsOf, Service, a_text
from ledger.store.draft import Draft
from ledger.store.view import View
from projections import cases

NOTE = "note"


@dataclass(frozen=True)
class Note:
    subject: str
    """`index/ID`, `case/N`, `complaint/N` or `review/ID/N`."""
    text: str
    actor: str
    recorded_at: datetime
    position: int

    @classmethod
    def of(cls, recorded: Recorded[NoteAdded]) -> "Note":
        return cls(name_of(recorded.stream), recorded.event.text, recorded.actor, recorded.at, recorded.position)


class Notes(Service):
    def add_note(
        self,
        text: str,
        *,
        index: str | None = None,
        case: int | None = None,
        complaint: int | None = None,
        review: int | None = None,
    ) -> Note:
        """On one of them. A review takes its index too. A decision, amendment or termination is named by its case."""
        event = NoteAdded(text=a_text(text, "note"))

        def plan(draft: Draft) -> Note:
            draft.append(stream_of(NOTE, _subject(draft, index, case, complaint, review)), event)
            return Note.of(draft.pending[-1])  # type: ignore[arg-type]

        position = self._transact(plan).position
        with self._view() as view:
            return Note.of(view.event(position))  # type: ignore[arg-type]

    def notes(
        self,
        *,
        index: str | None = None,
        case: int | None = None,
        complaint: int | None = None,
        review: int | None = None,
        as_of: AsOf = None,
    ) -> list[Note]:
        """Oldest first. Those of an index include the notes on its cases, complaints and reviews."""
        with self._view(as_of) as view:
            found = all_notes(view)
            if (index, case, complaint, review) == (None,) * 4:
                return found
            subjects = {_subject(view, index, case, complaint, review)}
            if index and review is None:
                subjects = subjects_of(view, index)
            return [note for note in found if note.subject in subjects]


def _subject(known: Knowledge, index: str | None, case: int | None, complaint: int | None, review: int | None) -> str:
    if sum(one is not None for one in (index, case, complaint)) != 1 or (review is not None and index is None):
        raise RefusedError("A note is on one thing. Name an index, a case, a complaint, or an index and its review.")
    if case is not None:
        return stream_of(CASE, str(load_case(known, case).number))
    if complaint is not None:
        return stream_of(COMPLAINT, str(load_complaint(known, complaint).complaint))
    index = known.index(str(index)).definition.id
    if review is None:
        return stream_of(INDEX, index)
    if not 0 < review <= (held := len(known.events(stream_of(REVIEW, index)))):
        raise NotFoundError(
            f"{index} has {count(held, 'review')} on record, and none is number {review}. "
            f"`index-ledger reviews {index} --held` lists them."
        )
    return stream_of(REVIEW, f"{index}/{review}")


def all_notes(view: View) -> list[Note]:
    return [Note.of(recorded) for recorded in view.of_type(NoteAdded)]


def subjects_of(view: View, index: str) -> set[str]:
    """The index itself, and its cases, complaints and reviews."""
    own = [stream_of(kind, index) for kind in (INDEX, LEVELS, "disruptions")]
    numbers = set[int]().union(*cases.about(view.connection, own, view.position).values())
    return {
        stream_of(INDEX, index),
        *(stream_of(CASE, str(number)) for number in numbers),
        *(stream_of(COMPLAINT, str(one.complaint)) for one in complaints_of(view, index)),
        *(f"{one.stream}/{one.version}" for one in view.events(stream_of(REVIEW, index))),
    }


def oversight_streams(view: View, index: str) -> list[str]:
    """Of an index's complaints, and of the notes on it and on all that belongs to it."""
    subjects = subjects_of(view, index)
    complaints = (subject for subject in subjects if subject.startswith(f"{COMPLAINT}/"))
    return sorted([*complaints, *(stream_of(NOTE, subject) for subject in subjects & view.names(NOTE))])

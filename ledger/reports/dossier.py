"""What the log holds about the indices and the period of one report."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import cached_property

from domain.aggregates import Case
from domain.complaints import Complaint
from domain.definition import Definition
from domain.errors import RefusedError
from domain.events.series import Change
from domain.facts import INDEX, LEVELS, kind_of, stream_of
from domain.impact import Impact
from domain.reviews import Review, ReviewDue
from domain.times import moment
from ledger.application.cases import CASE, load_case
from ledger.application.complaints import complaints_of
from ledger.application.notes import Note, all_notes
from ledger.application.reviews import reviews_due, reviews_of
from ledger.application.scope import Sources
from ledger.application.service import chosen_indices
from ledger.application.warnings import RaisedWarning, warnings_of
from ledger.store.view import View
from projections import cases, levels
from projections.levels import LevelRow


class Dossier:
    """A matter belongs to the period if it was being handled in it, or is about a day in it."""

    def __init__(self, view: View, index: str | None, first: date, last: date) -> None:
        if (recorded_at := view.recorded_at()) is None:
            raise RefusedError("The ledger held nothing yet at that time. Choose a later --as-of.")
        self.view, self.index, self.first, self.last, self.recorded_at = view, index, first, last, recorded_at
        self.indices = chosen_indices(view, index)
        self.judged_on = recorded_at.date() if last == date.max else last
        """The day on which a review is overdue or not. Never today: a report must not depend on the clock."""

    def within(self, first: date, last: date | None = None) -> bool:
        return first <= self.last and self.first <= (last or first)

    def _handled(self, opened: date, closed: datetime | None) -> bool:
        return self.within(opened, closed.date() if closed else date.max)

    @cached_property
    def definitions(self) -> list[Definition]:
        return [self.view.index(index).definition for index in self.indices]

    @cached_property
    def sources(self) -> dict[str, Sources]:
        return {index: Sources(self.view, index) for index in self.indices}

    def has_stream(self, stream: str) -> bool:
        return self.index is None or self.sources[self.index].has_stream(stream)

    def streams(self, kind: str) -> list[str]:
        return [stream for name in sorted(self.view.names(kind)) if self.has_stream(stream := stream_of(kind, name))]

    @cached_property
    def all_cases(self) -> list[Case]:
        """Of the indices, whatever the period."""
        numbers = sorted(cases.statuses(self.view.connection, self.view.position))
        found = (load_case(self.view, number) for number in numbers)
        return [case for case in found if self.changes(case) or self.impacts(case)]

    @cached_property
    def cases(self) -> list[Case]:
        return [case for case in self.all_cases if self._in_period(case)]

    def _in_period(self, case: Case) -> bool:
        assert case.opened_at
        return (
            self._handled(case.opened_at.date(), case.closed_at)
            or any(self.within(one.first_day, one.last_day) for one in self.impacts(case) if one.first_day)
            or any(self.within(day) for change in self.changes(case) for day in _days_of(change))
        )

    def impacts(self, case: Case) -> list[Impact]:
        return [impact for impact in case.impacts if self.index in (None, impact.index)]

    def changes(self, case: Case) -> list[Change]:
        """Beside the index's own, those of an index beneath it, if they are all that reached it."""
        own = [change for change in case.changes if self.has_stream(change.stream)]
        return own or (case.changes if self.impacts(case) else [])

    @cached_property
    def all_complaints(self) -> list[Complaint]:
        return complaints_of(self.view, self.index)

    @cached_property
    def complaints(self) -> list[Complaint]:
        return [
            one
            for one in self.all_complaints
            if self._handled(one.received, one.closed_at)
            or (one.first_day and self.within(one.first_day, one.last_day))
        ]

    @cached_property
    def all_reviews(self) -> list[Review]:
        return reviews_of(self.view, self.indices)

    @cached_property
    def reviews(self) -> list[Review]:
        return [review for review in self.all_reviews if self.within(review.date)]

    @cached_property
    def reviews_due(self) -> list[ReviewDue]:
        return reviews_due(self.view, self.indices, self.judged_on)

    @cached_property
    def warnings(self) -> list[RaisedWarning]:
        found = warnings_of(self.view, self.index, self.sources[self.index] if self.index else None)
        return [one for one in found if one.touches(self.first, self.last)]

    @cached_property
    def notes(self) -> list[Note]:
        """On the period's cases, complaints and reviews, and all others that were written in the period."""
        matters = {stream_of(CASE, str(case.number)) for case in self.cases}
        matters |= {f"complaint/{one.complaint}" for one in self.complaints}
        matters |= {f"review/{one.index}/{one.review}" for one in self.reviews}
        others = {stream_of(INDEX, index) for index in self.indices}
        others |= {stream_of(CASE, str(case.number)) for case in self.all_cases}
        others |= {f"complaint/{one.complaint}" for one in self.all_complaints}
        others |= {f"review/{one.index}/{one.review}" for one in self.all_reviews}
        return [
            note
            for note in all_notes(self.view)
            if note.subject in matters or (note.subject in others and self.within(note.recorded_at.date()))
        ]

    @cached_property
    def versions(self) -> dict[str, list[LevelRow]]:
        """Every version of the period's levels, oldest first."""
        view = self.view
        return {
            one: levels.versions(view.connection, one, view.position, self.first, self.last) for one in self.indices
        }

    @cached_property
    def levels(self) -> dict[str, list[LevelRow]]:
        """The period's levels as they stand."""
        newest = {index: {row.day: row for row in rows} for index, rows in self.versions.items()}
        return {index: [row for row in rows.values() if row.level is not None] for index, rows in newest.items()}


def day_of(key: str | int, value: object = None) -> date | None:
    """That a fact is about. A listing or a definition has none."""
    if isinstance(key, int):
        return moment(key).date()
    stated = value.get("date") or value.get("last_day") if isinstance(value, dict) else None
    try:
        return date.fromisoformat(stated or key[:10])
    except ValueError:
        return None


def _days_of(change: Change) -> Iterator[date]:
    for value in (change.old, change.new):
        if value is not None and (day := day_of(change.key, value)):
            yield day


def is_about_inputs(change: Change) -> bool:
    return kind_of(change.stream) not in (INDEX, LEVELS, "disruptions")

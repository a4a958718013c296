"""Yearly methodology reviews."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import func, select

from domain.errors import RefusedError
from domain.events.governance import MethodologyReviewed, ReviewOutcome
from domain.events.indices import IndexTerminated
from domain.facts import INDEX, name_of, stream_of
from domain.reviews import REVIEW, Review, ReviewDue, review_due
from ledger.application.cases import load_case
from ledger.application.service import AsOf, DayLike, Service, a_day, a_text, chosen_indices
from ledger.store import clock
from ledger.store.draft import Draft
from ledger.store.tables import events
from ledger.store.view import View
from projections.tables import streams

OUTCOMES: tuple[ReviewOutcome, ...] = ("no-change", "amend", "terminate")


class Reviews(Service):
    def record_review(
        self,
        ids: str | Iterable[str],
        *,
        findings: str,
        outcome: str = "no-change",
        day: DayLike | None = None,
        case: int | None = None,
    ) -> list[Review]:
        """Records one review for each index, held on `day`, by default today. The same one again changes nothing."""
        named = [ids] if isinstance(ids, str) else list(ids)
        if not named:
            raise RefusedError("Name the indices that were reviewed.")
        if outcome not in OUTCOMES:
            raise RefusedError(f"{outcome!r} is no outcome of a review. Choose from {', '.join(OUTCOMES)}.")
        held, findings = a_past_day(day, "The review"), a_text(findings, "text of the findings")
        event = MethodologyReviewed(day=held, outcome=outcome, findings=findings, case=case)

        def plan(draft: Draft) -> None:
            if case is not None:
                load_case(draft, case)
            for stream in (stream_of(REVIEW, index) for index in chosen_indices(draft.view, named)):
                if all(one.event != event for one in draft.events(stream)):
                    draft.append(stream, event)

        self._transact(plan)
        asked = held, outcome, findings, case
        return [one for one in self.reviews(named) if (one.date, one.outcome, one.findings, one.case) == asked]

    def reviews(self, ids: str | Iterable[str] | None = None, *, as_of: AsOf = None) -> list[Review]:
        """The reviews on record, in the order of their days."""
        with self._view(as_of) as view:
            return reviews_of(view, chosen_indices(view, ids))

    def reviews_due(
        self, ids: str | Iterable[str] | None = None, *, on: DayLike | None = None, as_of: AsOf = None
    ) -> list[ReviewDue]:
        """Judged on a day: by default today, or with `as_of` the day of the last event in view."""
        with self._view(as_of) as view:
            return reviews_due(view, chosen_indices(view, ids), a_day(on) if on else today_in(view, as_of))


def a_past_day(day: DayLike | None, what: str) -> date:
    found = clock.today() if day is None else a_day(day)
    if (found - clock.today()).days > 1 or found == date.min:  # east of Greenwich, it is tomorrow already
        raise RefusedError(f"{what} cannot be dated {found}. Give the day on which it took place.")
    return found


def today_in(view: View, as_of: AsOf) -> date:
    """An answer as of some position never changes, so it cannot depend on the clock."""
    then = view.recorded_at() if as_of is not None else None
    return then.date() if then else clock.today()


def reviews_of(view: View, indices: Iterable[str]) -> list[Review]:
    wanted = set(indices)
    found = (Review.of(recorded) for recorded in view.of_type(MethodologyReviewed))
    return sorted((one for one in found if one.index in wanted), key=lambda one: (one.date, one.position))


def reviews_due(view: View, indices: list[str], on: date) -> list[ReviewDue]:
    held: dict[str, list[date]] = {index: [] for index in indices}
    for review in reviews_of(view, indices):
        held[review.index].append(review.date)
    firsts = (
        select(streams.c.stream, func.substr(events.c.recorded_at, 1, 10))
        .join_from(streams, events, streams.c.position == events.c.position)
        .where(streams.c.kind == INDEX)
    )
    defined = {name_of(stream): date.fromisoformat(day) for stream, day in view.connection.execute(firsts)}
    ending = {name_of(recorded.stream) for recorded in view.of_type(IndexTerminated)}
    last_days = {index: view.index(index).last_day for index in ending}  # so that `status` need not load every index
    return [review_due(index, held[index], defined[index], last_days.get(index), on) for index in indices]

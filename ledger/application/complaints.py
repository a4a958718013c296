"""Complaints and their outcomes."""

from domain.complaints import COMPLAINT, Complaint, complaints_in, must_be_closable
from domain.errors import NotFoundError, RefusedError
from domain.events.governance import ComplaintClosed, ComplaintOutcome, ComplaintReceived
from domain.facts import stream_of
from domain.knowledge import Knowledge
from ledger.application.cases import load_case
from ledger.application.reading import period_of
from ledger.application.reviews import a_past_day
from ledger.application.service import AsOf, DayLike, Service, a_text
from ledger.store.draft import Draft
from ledger.store.view import View

OUTCOMES: tuple[ComplaintOutcome, ...] = ("upheld", "partly-upheld", "rejected", "withdrawn")


class Complaints(Service):
    def record_complaint(
        self,
        index: str,
        *,
        text: str,
        first: DayLike | None = None,
        last: DayLike | None = None,
        received: DayLike | None = None,
        reference: str | None = None,
    ) -> Complaint:
        """About the level of the day `first`, the levels from `first` to `last`, or without them the whole index."""
        if last and not first:
            raise RefusedError("The levels complained of have a last day and no first. Give both, or one day.")
        days = period_of(first, last or first) if first else (None, None)
        received = a_past_day(received, "The complaint's receipt")
        if days[0] and (days[0] - received).days > 1:  # a slip in the year would let the level's publisher close it
            raise RefusedError(
                f"A complaint that was received on {received} cannot be about the level of {days[0]}. "
                "Check both days, or leave the level's day out for a complaint about the whole index."
            )
        event = ComplaintReceived(
            index=index,
            received=received,
            text=a_text(text, "complaint"),
            first_day=days[0],
            last_day=days[1],
            reference=None if reference is None else a_text(reference, "reference"),
        )

        def plan(draft: Draft) -> Complaint:
            draft.index(index)
            number = len(draft.names(COMPLAINT)) + 1
            draft.append(stream_of(COMPLAINT, str(number)), event)
            return load_complaint(draft, number)

        return self.complaint(self._transact(plan).complaint)

    def close_complaint(self, number: int, *, outcome: str, reason: str, case: int | None = None) -> Complaint:
        """For someone who neither published nor restated the levels. `case` is one that followed from it."""
        if outcome not in OUTCOMES:
            raise RefusedError(f"{outcome!r} is no outcome of a complaint. Choose from {', '.join(OUTCOMES)}.")
        closed = ComplaintClosed(outcome=outcome, reason=a_text(reason), case=case)

        def plan(draft: Draft) -> None:
            complaint = load_complaint(draft, number)
            if case is not None:
                load_case(draft, case)
            waived = must_be_closable(draft, complaint, self.actor, draft.view.opening.single_operator)
            draft.append(stream_of(COMPLAINT, str(number)), closed.model_copy(update={"waived": waived}))

        self._transact(plan)
        return self.complaint(number)

    def complaints(self, *, index: str | None = None, only_open: bool = False, as_of: AsOf = None) -> list[Complaint]:
        with self._view(as_of) as view:
            if index:
                view.index(index)
            return [one for one in complaints_of(view, index) if one.status == "open" or not only_open]

    def complaint(self, number: int, *, as_of: AsOf = None) -> Complaint:
        with self._view(as_of) as view:
            return load_complaint(view, number)


def load_complaint(known: Knowledge, number: int) -> Complaint:
    if str(number) not in known.names(COMPLAINT):
        raise NotFoundError(f"There is no complaint {number}. `index-ledger complaints` lists them.")
    return complaints_in(known.events(stream_of(COMPLAINT, str(number))))[0]


def complaints_of(view: View, index: str | None) -> list[Complaint]:
    found = complaints_in(view.of_type(ComplaintReceived, ComplaintClosed))
    return [complaint for complaint in found if index in (None, complaint.index)]

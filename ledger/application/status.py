"""Where each index stands."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Literal

from domain.facts import INDEX, LEVELS, Number, stream_of
from domain.impact import Difference
from domain.inputs import underlying_terminated
from domain.words import count
from ledger.application.complaints import complaints_of
from ledger.application.publishing import Due
from ledger.application.replay import outcome_of, run_through
from ledger.application.reviews import reviews_due, today_in
from ledger.application.service import AsOf, Service, chosen_indices
from ledger.store.view import View
from projections import cases, levels

State = Literal["current", "due", "waiting", "stopped", "terminated"]


@dataclass(frozen=True)
class IndexStatus:
    index: str
    name: str
    methodology: str
    currency: str
    last_day: date | None
    last_level: Number | None
    change_bp: Number | None
    """From the level before."""
    flags: str
    state: State
    waits_for: str
    open_cases: list[int]


@dataclass(frozen=True)
class Status:
    position: int
    root_hash: str
    recorded_at: datetime | None
    single_operator: bool
    open_cases: list[int]
    indices: list[IndexStatus]
    overdue_reviews: list[str]
    """The indices whose yearly review is overdue."""
    open_complaints: list[int]


class Statuses(Service):
    def status(self, ids: str | Iterable[str] | None = None, *, as_of: AsOf = None) -> Status:
        with self._view(as_of) as view:
            connection, chosen = view.connection, chosen_indices(view, ids)
            waiting = {n for n, status in cases.statuses(connection, view.position).items() if status == "open"}
            subjects = [stream_of(kind, index) for index in chosen for kind in (INDEX, LEVELS, "disruptions")]
            about = cases.about(connection, subjects, view.position) if waiting else {}
            published = levels.published_through(connection, chosen, view.position)
            found = []
            for index in chosen:
                own = set().union(*(about.get(stream_of(kind, index), ()) for kind in (INDEX, LEVELS, "disruptions")))
                found.append(_status(view, index, published.get(index, date.min), sorted(own & waiting)))
                self._progress("Looking", len(found), len(chosen))
            single = view.opening.single_operator
            overdue = [one.index for one in reviews_due(view, chosen, today_in(view, as_of)) if one.overdue]
            complaints = [one.complaint for one in complaints_of(view, None) if one.status == "open"]
            head = view.position, view.root().hex(), view.recorded_at()
            return Status(*head, single, sorted(waiting), found, overdue, complaints)

    def indices(self, search: str = "", *, as_of: AsOf = None) -> list[str]:
        """The ids of the indices whose id, name or methodology holds every word of the search."""
        with self._view(as_of) as view:
            return levels.search_indices(view.connection, view.position, search)


def _status(view: View, index_id: str, published: date, open_cases: list[int]) -> IndexStatus:
    definition = view.index(index_id).definition
    recent = levels.latest(view.connection, index_id, view.position, 2)
    last = recent[-1] if recent else None
    change = Difference.between(last.day, recent[0].level, last.level).basis_points if last and recent[1:] else None
    day, level, flags = (last.day, last.level, last.flags) if last else (None, None, "")
    named = index_id, definition.name, definition.methodology, definition.currency
    return IndexStatus(*named, day, level, change, flags, *_next(view, index_id, published), open_cases)


def _next(view: View, index_id: str, published: date) -> tuple[State, str]:
    """Found by trying the next publication."""
    due, last_day = Due.by_default(view), view.index(index_id).last_day
    outcome = outcome_of(run_through(view, index_id, published, due.through, due.carry_through), published)
    if outcome.levels:
        return "due", f"{count(len(outcome.levels), 'level')} to publish, through {max(outcome.levels)}"
    if outcome.stop:
        return "waiting" if outcome.waiting else "stopped", outcome.stop
    if last_day:
        return "terminated", f"Terminated; its last day is {last_day}."
    for name in filter(partial(view.has, INDEX), sorted(view.index(index_id).priced())):
        if (ended := view.index(name).last_day) and ended <= published:
            return "stopped", str(underlying_terminated(name, ended))
    return "current", "Waiting for the next close."

"""Finds in the log what must be announced."""

from collections.abc import Iterator
from datetime import date
from functools import cache

from domain.aggregates import Case, Series
from domain.errors import NotFoundError, RefusedError
from domain.events.levels import LevelsLeftStanding, LevelsMoved
from domain.facts import INDEX, LEVELS, LISTING, SELECTIONS, kind_of, name_of, stream_of
from domain.inputs import Inputs
from domain.market import Market
from domain.notices.letter import Letter, Notice, NoticeKind
from domain.notices.restatement import Moved, restatement_letter
from domain.notices.rules import amendment_letter, decision_letter, termination_letter
from domain.notices.selection import selection_letter
from ledger.application.cases import CASE, applied_differences, load_case
from ledger.application.composition import recorded_selections
from ledger.application.service import AsOf, Service
from ledger.store.view import View
from projections import cases, levels

KINDS: tuple[NoticeKind, ...] = ("restatement", "selection", "replacement", "amendment", "rebasing", "termination")


class Notices(Service):
    def notices(
        self, *, index: str | None = None, case: int | None = None, kind: str | None = None, as_of: AsOf = None
    ) -> list[Notice]:
        """Oldest first. With `index`, a notice about several indices is cut down to that one."""
        if kind not in (None, *KINDS):
            raise RefusedError(f"There are no notices of the kind {kind!r}. Choose from {', '.join(KINDS)}.")
        with self._view(as_of) as view:
            if index:
                view.index(index)
            numbers = _case_numbers(view, index) if case is None else [case]
            found = [notice for number in numbers for notice in case_notices(view, load_case(view, number), index)]
            if case is None and kind in (None, "selection"):
                baskets = [index] if index else sorted(view.names(SELECTIONS))
                found += [notice for basket in baskets for notice in _selection_notices(view, basket)]
            return sorted((one for one in found if kind in (None, one.kind)), key=lambda one: one.position)

    def notice(self, reference: str, *, index: str | None = None, as_of: AsOf = None) -> Notice:
        kind, _, rest = reference.partition("-")
        if rest.isascii() and rest.isdigit() and len(rest) < 19:
            found = self.notices(index=index, case=int(rest), as_of=as_of)
        elif kind == "selection" and rest[:-11]:
            found = self.notices(index=index or rest[:-11], kind=kind, as_of=as_of)
        else:
            found = []
        for notice in found:
            if notice.reference == reference:
                return notice
        about = f" about {index}" if index else ""
        raise NotFoundError(f"There is no notice {reference}{about}. `index-ledger notices` lists them.")


def _case_numbers(view: View, index: str | None) -> list[int]:
    approved = {n for n, status in cases.statuses(view.connection, view.position).items() if status == "approved"}
    if index:
        about = cases.about(view.connection, [stream_of(INDEX, index), stream_of(LEVELS, index)], view.position)
        approved &= set().union(*about.values())
    return sorted(approved)


def case_notices(view: View, case: Case, index: str | None = None) -> list[Notice]:
    if case.status != "approved":
        return []
    *_, approved, applied = view.events(stream_of(CASE, str(case.number)))
    before, after = view.at(approved.position), view.at(applied.position)
    letters = [*_rule_letters(before, after, case, index, applied.at.date()), _restatement(before, after, case, index)]
    return [letter.notice(f"{letter.kind}-{case.number}", applied, case.number) for letter in letters if letter]


def _restatement(before: View, after: View, case: Case, index: str | None) -> Letter | None:
    impacts = [impact for impact in case.impacts if impact.days and index in (None, impact.index)]
    if not any(impact.restated for impact in impacts):
        return None
    differences = applied_differences(after, case)
    through = levels.published_through(before.connection, differences, before.position)
    moved = [
        Moved(
            after.index(impact.index).definition,
            before.index(impact.index).definition.on(through[impact.index]).policy,
            impact,
            differences[impact.index],
            cases_taken_in(after, case, impact.index),
        )
        for impact in impacts
    ]
    return restatement_letter(case, moved)


def cases_taken_in(view: View, case: Case, index: str) -> list[int]:
    """Earlier cases that had left standing some of the days that this one moved. Its figures include their effect."""
    if not levels.left_standing(view.connection, index, case.closed_position or 0):
        return []
    waiting: dict[str, set[int]] = {}
    for event in (recorded.event for recorded in view.events(stream_of(LEVELS, index))):
        if isinstance(event, LevelsMoved):
            if event.case == case.number:
                return sorted({number for day in event.days for number in waiting.get(day, ())})
            for day in event.days:
                waiting[day] = {*waiting.get(day, ()), event.case} if isinstance(event, LevelsLeftStanding) else set()
    return []


def _rule_letters(before: View, after: View, case: Case, index: str | None, day: date) -> Iterator[Letter | None]:
    changes = [one for one in case.changes if kind_of(one.stream) == INDEX and index in (None, name_of(one.stream))]
    names = sorted({name_of(change.stream) for change in changes})
    pairs = [(before.index(name).definition, after.index(name).definition) for name in names]
    yield amendment_letter(case.reason, pairs, day)
    if changes and case.kind == "termination":
        yield termination_letter(case.reason, pairs[0][1], changes[0], day)
    if changes and case.kind == "decision":
        yield decision_letter(case.reason, pairs[0][1], changes)


def _selection_notices(view: View, index: str) -> Iterator[Notice]:
    listings = cache(lambda share: view.events(stream_of(LISTING, share)))
    for recorded in recorded_selections(view, index):
        selection, then, names = recorded.event, view.at(recorded.position), {}
        for share in (one.instrument for one in selection.ranking if one.member or one.outcome == "enters"):
            known = Series.replay(one for one in listings(share) if one.position < recorded.position)
            if isinstance(listing := known.value("listing", ""), dict):
                names[share] = listing.get("name", "")
        inputs = Inputs(then.index(index), Market(then), selection.day, selection.day)
        yield selection_letter(inputs, selection, names).notice(f"selection-{index}-{selection.day}", recorded)

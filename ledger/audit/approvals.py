"""Checks that nothing on record was changed without a case that someone else approved.

A case is carried out in one transaction, so its events lie between its last approval and its `case.applied`.
Restatements are placed by their columns alone, and none of their levels is read.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import or_, select

from domain.aggregates import Case, same_person
from domain.events.base import Event, Recorded
from domain.events.cases import CaseApplied, CaseApproved, CaseOpened
from domain.events.indices import CHANGES, IndexChanged, IndexDefined
from domain.events.levels import LevelsLeftStanding, LevelsRestated
from domain.events.series import FactsCorrected
from domain.words import count
from ledger.audit.faults import Fault
from ledger.store.tables import events
from ledger.store.view import View

_CHANGING = [FactsCorrected.TYPE, *(kind.TYPE for kind in CHANGES.values())]
_MOVING = [kind.TYPE for kind in (LevelsRestated, LevelsLeftStanding)]


def check_approvals(view: View, cases: Iterable[str]) -> list[Fault]:
    """Takes the streams of all cases."""
    single_operator, faults, applied = view.opening.single_operator, list[Fault](), []
    for stream in cases:
        history = view.events(stream)
        if not any(isinstance(one.event, CaseApplied) for one in history):
            continue
        end = history[-1].position
        begin = history[-2].position if len(history) > 1 else end
        applied.append((end, begin))
        approvals = [CaseApproved] * max(len(history) - 2, 1)
        if [type(one.event) for one in history] != [CaseOpened, *approvals, CaseApplied]:
            why: str | None = "was applied, but its events are not an opening, its approvals and its application"
        else:
            case = Case.replay(history)
            carried_out = list(view.select(events.c.position.between(begin, end), events.c.type.in_(_CHANGING)))
            why = _lacks_approval(case, single_operator) or _differs(case, carried_out)
        if why:
            faults.append(Fault("approval", f"{stream.replace('case/', 'Case ')} {why} (event {end}).", end))
    faults += _without_a_case(view, sorted(applied))
    return sorted(faults, key=lambda fault: fault.position or 0)


def _lacks_approval(case: Case, single_operator: bool) -> str | None:
    if single_operator:
        return None
    names = [one.actor for one in case.approvals]
    if any(same_person(name, case.proposer) for name in names):
        return f"was approved by its proposer, {case.proposer}"
    people = sum(not any(same_person(name, other) for other in names[:n]) for n, name in enumerate(names))
    needed = max((one.approvals for one in case.impacts if one.days or one.selections), default=1)
    return f"needed {count(needed, 'approver')}, and was applied with {people}" if people < needed else None


def _differs(case: Case, carried_out: Sequence[Recorded[Event]]) -> str | None:
    done: dict[tuple[str, str, str | int], object] = {}
    for recorded in carried_out:
        if isinstance(event := recorded.event, FactsCorrected):
            done |= {(recorded.stream, one.field, one.key): one.new for one in event.changes}
        elif isinstance(event, IndexChanged):
            done[recorded.stream, event.FIELD, event.key] = event.value
    same = done == {change.address: change.new for change in case.changes}
    return None if same else "recorded other changes than those that were proposed and approved"


def _without_a_case(view: View, applied: list[tuple[int, int]]) -> Iterator[Fault]:
    """`applied` has the last and the first position of each case's transaction, in order."""
    redefined = (events.c.type == IndexDefined.TYPE) & (events.c.version > 1)
    query = select(events.c.position, events.c.type, events.c.stream).where(events.c.position <= view.position)
    for position, kind, stream in view.connection.execute(
        query.where(or_(events.c.type.in_(_CHANGING + _MOVING), redefined))
    ):
        place = bisect_left(applied, (position, 0))
        if place == len(applied) or position < applied[place][1] or kind == IndexDefined.TYPE:
            text = f"Event {position}, {kind} on {stream}, changes the record, and belongs to no approved case."
            yield Fault("approval", text, position)

"""Cases: every change to what is on record waits in one until a second person approves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from hashlib import sha256

import orjson

from domain.aggregates import Approval, Case, CaseStatus
from domain.errors import ConflictError, NotFoundError
from domain.events.cases import CaseApplied, CaseKind, CaseOpened, Departure
from domain.events.levels import LevelsMoved
from domain.events.series import Change
from domain.facts import INDEX, kind_of, name_of, same_value, stream_of
from domain.impact import Difference, Impact
from domain.knowledge import Knowledge
from ledger.application.changes import carry_out, overtaken
from ledger.application.reprojection import Mandate, Reprojected, reproject
from ledger.application.service import AsOf, Service, a_text
from ledger.application.workers import Workers
from ledger.store import clock
from ledger.store.draft import Draft
from ledger.store.tables import events
from ledger.store.view import View
from projections import cases, levels

CASE = "case"
BACK_TEST = timedelta(days=365)
Changes = Callable[[Draft], Sequence[Change]]


@dataclass(frozen=True)
class CaseReport:
    case: int
    kind: CaseKind
    status: CaseStatus
    reason: str
    proposer: str
    opened_at: datetime | None
    opened_position: int
    changes: list[Change]
    impacts: list[Impact]
    """Of an open case, as it is now (in a list of cases, as proposed). Of an approved one, as applied."""
    back_tests: tuple[Impact, ...]
    """For an amendment of the future: what it would have done to the last published year."""
    approvals: list[Approval]
    approvals_needed: int
    closed_by: str | None
    closed_at: datetime | None
    closed_position: int | None
    closing_reason: str | None
    impact_digest: str
    """Pass it to `approve` as `seen`, to approve only the impact that was read."""
    notes: list[str]
    overtaken: bool = False
    """The record has changed under this open case, so it cannot be approved. Only `Ledger.case` looks for that."""


class Cases(Service):
    def cases(self, *, status: CaseStatus | None = None, as_of: AsOf = None) -> list[CaseReport]:
        with self._view(as_of) as view:
            found = cases.statuses(view.connection, view.position)
            numbers = [number for number in sorted(found) if status in (None, found[number])]
            return [report(Draft(view, self.actor), load_case(view, number)) for number in numbers]

    def case(self, number: int, *, as_of: AsOf = None, jobs: int = 1, cluster: str | None = None) -> CaseReport:
        with self._view(as_of) as view, Workers(self._store, jobs, cluster) as workers:
            draft, case = Draft(view, self.actor), load_case(view, number)
            if case.status != "open":
                return report(draft, case)
            if stale := overtaken(view, case.changes):
                note = f"It can no longer be applied: {'; '.join(stale[:3])}. Reject or withdraw it."
                return replace(report(draft, case, notes=[note]), overtaken=True)
            return report(draft, case, [one.impact for one in what_if(draft, workers, case)], _rivals(draft, case))

    def differences(self, number: int, *, as_of: AsOf = None) -> dict[str, list[Difference]]:
        """For each index, every day that a case moves, moved, or would have moved."""
        with self._view(as_of) as view, Workers(self._store) as workers:
            case = load_case(view, number)
            if case.status == "approved":
                return applied_differences(view, case)
            if case.status != "open" or overtaken(view, case.changes):
                view = view.at(case.opened_position)
            moved = what_if(Draft(view, self.actor), workers, case)
            return {one.impact.index: one.differences for one in moved if one.differences}

    def approve(
        self,
        number: int,
        *,
        reason: str | None = None,
        departure: Departure | None = None,
        seen: str | None = None,
        jobs: int = 1,
        cluster: str | None = None,
    ) -> CaseReport:
        """With the last approval that is needed, records the changes and restates, all in one transaction."""
        note = a_text(reason) if reason is not None else None

        def plan(draft: Draft) -> CaseReport:
            case, stream = load_case(draft, number), stream_of(CASE, str(number))
            draft.append(stream, case.approve(self.actor, draft.view.opening.single_operator, note, departure))
            applied = draft.branch()
            impacts = [one.impact for one in _apply(applied, draft, workers, case, departure)]
            if seen and seen != _digest(impacts):
                raise ConflictError(f"The impact of case {number} has changed since you read it. Read it again.")
            if len(case.approvals) + 1 >= _approvals_needed(draft, case, impacts):
                draft.adopt(applied)
                draft.append(stream, CaseApplied(impacts=impacts))
            return report(draft, load_case(draft, number), impacts, _drift(case, impacts))

        with Workers(self._store, jobs, cluster) as workers:
            return self._transact(plan)

    def reject(self, number: int, *, reason: str) -> CaseReport:
        def plan(draft: Draft) -> CaseReport:
            draft.append(stream_of(CASE, str(number)), load_case(draft, number).reject(a_text(reason)))
            return report(draft, load_case(draft, number))

        return self._transact(plan)

    def withdraw_case(self, number: int, *, reason: str) -> CaseReport:
        """For its proposer."""

        def plan(draft: Draft) -> CaseReport:
            draft.append(stream_of(CASE, str(number)), load_case(draft, number).withdraw(self.actor, a_text(reason)))
            return report(draft, load_case(draft, number))

        return self._transact(plan)

    def _propose(
        self, kind: CaseKind, reason: str, changes: Changes, dry_run: bool, jobs: int = 1, cluster: str | None = None
    ) -> CaseReport:
        reason = a_text(reason)
        with Workers(self._store, jobs, cluster) as workers:
            return self._transact(
                lambda draft: open_case(draft, workers, kind, reason, changes(draft)), dry_run=dry_run
            )


def load_case(known: Knowledge, number: int) -> Case:
    if str(number) not in known.names(CASE):
        raise NotFoundError(f"There is no case {number}. `index-ledger cases` lists them.")
    return known.aggregate(Case, stream_of(CASE, str(number)))


def cases_about(draft: Draft, streams: Iterable[str]) -> list[Case]:
    found = cases.about(draft.view.connection, streams, draft.view.position)
    return [load_case(draft, number) for number in sorted(set().union(*found.values()))]


def open_case(draft: Draft, workers: Workers, kind: CaseKind, reason: str, changes: Sequence[Change]) -> CaseReport:
    """Opens a case with its impact. The same proposal again gives the case that is open already."""
    wanted = {change.address: change.new for change in changes}
    for case in cases_about(draft, {change.stream for change in changes}):
        proposed = {change.address: change.new for change in case.changes}
        alike = proposed.keys() == wanted.keys() and case.status == "open" and not overtaken(draft, case.changes)
        if alike and all(same_value(kind_of(address[0]), new, wanted[address]) for address, new in proposed.items()):
            return report(draft, case, notes=[f"Case {case.number} proposes this already. No other was opened."])
    case = Case(number=len(draft.names(CASE)) + 1, kind=kind, reason=reason, changes=list(changes))
    impacts = [one.impact for one in what_if(draft, workers, case)]
    notes = _rivals(draft, case)
    tested = _back_tests(draft, workers, case) if kind == "amendment" and not impacts else ()
    opened = CaseOpened(kind=kind, reason=reason, changes=case.changes, impacts=impacts, back_tests=tested)
    draft.append(stream_of(CASE, str(case.number)), opened)
    return report(draft, load_case(draft, case.number), notes=notes)


def _back_tests(draft: Draft, workers: Workers, case: Case) -> tuple[Impact, ...]:
    (change,) = case.changes
    index = draft.index(name_of(change.stream))
    through = levels.published_through(draft.view.connection, [index.definition.id], draft.view.position)
    if not (through and isinstance(change.new, dict)):
        return ()
    day = max(index.definition.start + timedelta(days=1), through[index.definition.id] - BACK_TEST).isoformat()
    terms = {
        "key": day,
        "old": index.value(change.field, day),
        "new": change.new | {"effective": day, "announced": None},
    }
    backdated = case.model_copy(update={"changes": [change.model_copy(update=terms)]})
    return tuple(one.impact for one in what_if(draft, workers, backdated) if one.impact.index == index.definition.id)


def what_if(draft: Draft, workers: Workers, case: Case) -> list[Reprojected]:
    return _apply(draft.branch(), draft, workers, case, None)


def _apply(draft: Draft, before: Draft, workers: Workers, case: Case, departure: Departure | None) -> list[Reprojected]:
    carry_out(draft, case.number, case.reason, case.changes)
    return reproject(draft, before, workers, Mandate(case.number, departure, case.kind == "republication"))


def applied_differences(view: View, case: Case) -> dict[str, list[Difference]]:
    """From the events that an approved case recorded, whether it restated the days or left them standing."""
    found = {}
    approved_at = view.events(stream_of(CASE, str(case.number)))[-2].position
    for recorded in view.select(events.c.position.between(approved_at, case.closed_position)):
        if isinstance(event := recorded.event, LevelsMoved):
            found[name_of(recorded.stream)] = event.differences()
    return found


def _rivals(draft: Draft, case: Case) -> list[str]:
    wanted, notes = {change.address: change.new for change in case.changes}, []
    for other in cases_about(draft, {change.stream for change in case.changes}):
        shared = [change for change in other.changes if change.address in wanted and other.number != case.number]
        if shared and other.status == "open" and not overtaken(draft, other.changes):
            notes.append(f"Case {other.number} also changes {shared[0].subject()}. Only one of the two can be applied.")
        elif other.status == "rejected" and any(change.new == wanted[change.address] for change in shared):
            notes.append(f"The same value was rejected in case {other.number}: {other.closing_reason}")
    return notes


def _drift(case: Case, impacts: list[Impact]) -> list[str]:
    moved = _digest(impacts) != _digest(case.impacts)
    return ["The ledger has moved since the case was opened. The impact is shown as it is now."] * moved


def _digest(impacts: Sequence[Impact]) -> str:
    figures = [impact.model_dump(mode="json", exclude={"restated", "ruling"}) for impact in impacts]
    return sha256(orjson.dumps(figures)).hexdigest()[:16]


def _approvals_needed(draft: Draft, case: Case, impacts: Sequence[Impact]) -> int:
    if case.status == "approved":
        return len(case.approvals)
    if draft.view.opening.single_operator:
        return 1
    changed = {name_of(change.stream) for change in case.changes if kind_of(change.stream) == INDEX}
    own = (draft.index(index_id).definition.on(clock.today()).policy.approvals for index_id in changed)
    return max([1, *own, *(impact.approvals for impact in impacts if impact.days or impact.selections)])


def report(draft: Draft, case: Case, impacts: list[Impact] | None = None, notes: Sequence[str] = ()) -> CaseReport:
    drift = _drift(case, impacts) if impacts is not None and case.status == "open" else []
    impacts = case.impacts if impacts is None else impacts
    recorded = {name: getattr(case, name) for name in Case.model_fields if name not in ("version", "number", "impacts")}
    return CaseReport(
        case=case.number,
        impacts=impacts,
        approvals_needed=_approvals_needed(draft, case, impacts),
        impact_digest=_digest(impacts),
        notes=list(dict.fromkeys([*drift, *notes])),
        **recorded,
    )

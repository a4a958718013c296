"""What follows from facts about the past: the indices that read them are calculated again, from the day it matters.

On a draft that is thrown away, this is the impact of a case. On one that commits, it is the restatement.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from domain.arithmetic import plain
from domain.calendars import ONE_DAY
from domain.events.cases import Departure
from domain.events.levels import Happening, LevelsConfirmed, LevelsLeftStanding, LevelsRestated
from domain.facts import LEVELS, TICKS, kind_of, stream_of
from domain.impact import Difference, Impact, differences
from domain.market import Market
from domain.policy import Policy
from domain.times import moment
from ledger.application.dependencies import Dependencies
from ledger.application.replay import Order, Outcome, record_selections, replay, versions_read
from ledger.application.workers import Workers
from ledger.store.draft import Draft
from ledger.store.states import touches
from ledger.version import VERSION
from projections import levels


@dataclass
class Reach:
    """How far some new events reach into what one index has published."""

    since: date
    through: date
    streams: set[str]


@dataclass
class Reprojected:
    impact: Impact
    differences: list[Difference]
    reach: Reach

    @property
    def matters(self) -> bool:
        return bool(self.differences or self.impact.selections)


@dataclass(frozen=True)
class Mandate:
    """The case on whose authority levels are restated."""

    case: int = 0
    departure: Departure | None = None
    republication: bool = False


def reaches(draft: Draft, touched: Mapping[str, int]) -> dict[str, Reach]:
    connection = draft.view.connection
    readers = levels.readers(connection, touched)
    published = levels.published_through(connection, (index for _, index in readers), draft.view.position)
    found: dict[str, Reach] = {}
    for stream, index_id in readers:
        first, through = touched[stream], published[index_id]
        if kind_of(stream) == TICKS:
            since = moment(first).date() - ONE_DAY  # no zone is a whole day from UTC
            late = since <= through and first <= draft.index(index_id).definition.on(through).closes_at(through)
        else:
            since = date.fromordinal(first)
            late = since <= through
        if late:
            reach = found.setdefault(index_id, Reach(since, through, set()))
            reach.since = min(reach.since, since)
            reach.streams.add(stream)
    return found


def reproject(draft: Draft, before: Draft, workers: Workers, mandate: Mandate) -> list[Reprojected]:
    """Appends what follows from the events that `draft` has beyond `before`, on through indices built on indices."""
    dependencies = Dependencies(draft)
    done: dict[str, Reprojected] = {}
    while True:
        fresh = reaches(draft, touches(draft.pending[len(before.pending) :]))
        if not (waiting := fresh.keys() - done.keys()):
            return [done[index_id] for index_id in sorted(done)]
        # Stored states know nothing of any pending event, so all of them decide where a run can resume.
        reach = reaches(draft, touches(draft.pending)) if before.pending else fresh
        wave = dependencies.waves(waiting)[0]
        orders = [_order(index_id, reach[index_id]) for index_id in wave]
        position, inputs = draft.position, levels.inputs_of(draft.view.connection, wave)
        for order, outcome in zip(orders, list(workers.map(replay, draft, orders)), strict=True):
            comparison = _Comparison(draft, before, order, outcome, mandate)
            comparison.record(inputs[order.index])
            draft.states.append((order.index, position, outcome.states))
            done[order.index] = Reprojected(comparison.impact, comparison.moved, fresh[order.index])


def _order(index_id: str, reach: Reach) -> Order:
    return Order(index_id, max(reach.since, date.min + ONE_DAY) - ONE_DAY, reach.through, review_selections=True)


class _Comparison:
    """One index's new path, held against what is published."""

    def __init__(self, draft: Draft, before: Draft, order: Order, outcome: Outcome, mandate: Mandate) -> None:
        self._draft, self._order, self._outcome, self._mandate = draft, order, outcome, mandate
        asked = draft.view.connection, order.index, draft.view.position
        since = order.after + ONE_DAY
        published = {row.day: row.level for row in levels.current(*asked, since) if row.level is not None}
        self._since = max(since, min([outcome.start, *published]))
        self._recorded = levels.happenings_of(*asked, since)
        self.moved = differences(published, _decimals(outcome.levels))
        self._judged = self.moved
        self._happenings_moved = outcome.happenings != self._recorded
        self._selections = self._selection_differences(outcome)
        if not mandate.republication and (self._selections or levels.left_standing(*asked)):
            self._leave_out_earlier_cases(replay(before, order))
        self.impact = self._impact()

    def _selection_differences(self, outcome: Outcome) -> list[str]:
        market, found = Market(self._draft.view), []
        for derived in outcome.selections:
            if recorded := market.selection(outcome.index, derived.day):
                found += [f"{derived.day}: {words}" for words in recorded.differences(derived)]
        return found

    def _leave_out_earlier_cases(self, old: Outcome) -> None:
        """What was left standing before is no effect of this change."""
        new = self._outcome
        if own := {one.day: one for one in differences(_decimals(old.levels), _decimals(new.levels))}:
            self._begin_on(min([*own, *(one.day for one in set(old.happenings) ^ set(new.happenings))]))
            self._judged = [min(one, own[one.day], key=Difference.size) for one in self.moved if one.day in own]
        else:
            self.moved = []
            self._happenings_moved = old.happenings != new.happenings
        known = set(self._selection_differences(old))
        self._selections = [words for words in self._selections if words not in known]

    def _begin_on(self, day: date) -> None:
        self._since, self.moved = max(self._since, day), [one for one in self.moved if one.day >= day]
        self._recorded = [one for one in self._recorded if one.day >= day]
        self._outcome = replace(self._outcome, happenings=[one for one in self._outcome.happenings if one.day >= day])

    def _ruling(self, policy: Policy) -> tuple[bool, str]:
        if not self._judged:
            return False, "what still differs was left standing by earlier cases"
        restated, ruling = policy.ruling(self._judged, self._order.through)
        if self._judged != self.moved:
            ruling += "; the differences include what earlier cases left standing"
        return restated, ruling

    def _impact(self) -> Impact:
        order, moved = self._order, self.moved
        # The policy as it stood before the change, or a case could lower the bar for itself.
        policy = self._draft.view.index(order.index).definition.on(order.through).policy
        new, old = (_named(happenings) for happenings in (self._outcome.happenings, self._recorded))
        impact = Impact(
            index=order.index,
            appearing=tuple(new[key] for key in new if key not in old and self._happenings_moved),
            vanishing=tuple(old[key] for key in old if key not in new and self._happenings_moved),
            selections=tuple(self._selections),
            stop=self._outcome.stop,
            approvals=policy.approvals,
        )
        if not moved:
            return impact
        restated, ruling = self._ruling(policy)
        if self._mandate.republication:
            restated, ruling = True, "a fault in the program is always restated"
        elif self._mandate.departure and restated != (self._mandate.departure == "restate"):
            restated, ruling = not restated, f"the approver departed from the policy, although {ruling}"
        changed = [difference for difference in moved if difference.points is not None]
        figures = {
            "first_day": moved[0].day,
            "last_day": moved[-1].day,
            "changed": len(changed),
            "added": sum(difference.old is None for difference in moved),
            "withdrawn": sum(difference.new is None for difference in moved),
            "largest": max(changed, key=Difference.size, default=None),
            "latest": changed[-1] if changed else None,
        }
        return impact.model_copy(update={**figures, "restated": restated, "ruling": ruling})

    def record(self, inputs: dict[str, int]) -> None:
        outcome, case, stream = self._outcome, self._mandate.case, stream_of(LEVELS, self._order.index)
        if not (self.moved or case or self._happenings_moved or outcome.read - inputs.keys()):
            return
        days = [difference.day.isoformat() for difference in self.moved]
        fields: dict[str, Any] = {
            "program": VERSION,
            "read": versions_read(self._draft, inputs, outcome.read),
            "since": self._since,
            "through": self._order.through,
            "days": days,
            "levels": [outcome.levels.get(day) for day in days],
            "flags": {day: outcome.flags[day] for day in days if day in outcome.flags},
            "happenings": outcome.happenings,
        }
        previous = [None if difference.old is None else plain(difference.old) for difference in self.moved]
        if self.impact.restated:
            fields["through"] = outcome.through or self._since - ONE_DAY
            republication = self._mandate.republication
            self._draft.append(
                stream, LevelsRestated(case=case, previous=previous, republication=republication, **fields)
            )
        elif self.moved:
            self._draft.append(
                stream, LevelsLeftStanding(case=case, previous=previous, ruling=self.impact.ruling, **fields)
            )
        else:
            self._draft.append(stream, LevelsConfirmed(case=case or None, **fields))
        record_selections(self._draft, outcome)


def _decimals(texts: Mapping[str, str]) -> dict[date, Decimal]:
    return {date.fromisoformat(day): Decimal(level) for day, level in texts.items()}


def _named(happenings: Iterable[Happening]) -> dict[tuple[object, ...], str]:
    """A reset is the same one at another level, so happenings are told apart by when they happen."""
    return {(one.day, one.kind, one.time): one.in_words() for one in happenings}

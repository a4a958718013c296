"""Checks that replay, on what was known then, reproduces every publication of an index.

Publications between which nothing arrived about an earlier day share one replay, and each replay resumes from the
last day that still holds. So the work grows with the length of the history, not with its square.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter

from sqlalchemy import select

from domain.calculation import Resumption, calculate, store_state
from domain.calendars import ONE_DAY
from domain.events.base import Recorded
from domain.events.indices import RepublicationOrdered
from domain.events.levels import LevelsEvent, LevelsLeftStanding, LevelsMoved, LevelsPublished, LevelsRestated
from domain.events.selections import SelectionMade
from domain.facts import INDEX, SELECTIONS, TICKS, every, kind_of, stream_of
from domain.methodologies.base import AnyStep
from domain.times import moment
from domain.words import count, period
from ledger.application.composition import recorded_selections
from ledger.application.replay import Outcome, outcome_of
from ledger.audit.faults import Fault
from ledger.store import states
from ledger.store.view import View
from projections.sql import in_lists
from projections.tables import spans

Publication = Recorded[LevelsEvent]


@dataclass
class Replayed:
    levels: int = 0
    selections: int = 0
    republished: int = 0
    faults: list[Fault] = field(default_factory=list)


def check_replay(view: View, index: str, publications: Sequence[Publication]) -> Replayed:
    streams = {stream for publication in publications for stream in publication.event.read}
    while True:
        replay = _Replay(view, index, publications, streams)
        replay.run()
        if replay.read <= streams:
            return replay.result
        streams |= replay.read  # what a publication says that it read is not taken on trust


class _Replay:
    def __init__(self, view: View, index: str, publications: Sequence[Publication], streams: set[str]) -> None:
        self._view, self._index, self._publications = view, index, publications
        self._arrivals = _arrivals(view, streams, publications[0].position)
        self._selections = recorded_selections(view, index) if index in view.names(SELECTIONS) else []
        self._steps: list[AnyStep] = []
        self._steps_known_at = 0
        self._standing: dict[str, str | None] = {}
        # A republication replays from the start and restates all that differs, so it settles every earlier event.
        self._republished_at = max(
            (
                one.position
                for one in view.events(stream_of(INDEX, index))
                if isinstance(one.event, RepublicationOrdered)
            ),
            default=0,
        )
        self._left_standing = any(isinstance(one.event, LevelsLeftStanding) for one in publications)
        self.read: set[str] = set()
        self.result = Replayed()

    def run(self) -> None:
        through = date.min
        for group in self._groups():
            event = group[-1].event
            published = isinstance(event, LevelsPublished)
            after = through if published else event.since - ONE_DAY
            outcome = self._replay(group[-1].position - 1, after, event.through if published else through)
            if published:
                self._check_published(group, outcome)
            else:
                self._check_recalculated(group[0], outcome)
            self._check_selections(group, outcome)
            through = event.through
        if not self.result.faults:
            self._check_now(through)

    def _groups(self) -> Iterator[list[Publication]]:
        group = [self._publications[0]]
        for publication in self._publications[1:]:
            last = group[-1]
            plain = isinstance(last.event, LevelsPublished) and isinstance(publication.event, LevelsPublished)
            if plain and self._earliest(last.position, publication.position) > last.event.through:
                group.append(publication)
            else:
                yield group
                group = [publication]
        yield group

    def _earliest(self, after: int, until: int) -> date:
        """The first day that the inputs which arrived between two positions are about."""
        first, last = (bisect_right(self._arrivals, (position, date.max)) for position in (after, until))
        return min((day for _, day in self._arrivals[first:last]), default=date.max)

    def _replay(self, position: int, after: date, through: date) -> Outcome:
        """The days after one, on the log up to a position."""
        holds = min(after, max(self._earliest(self._steps_known_at, position), date.min + ONE_DAY) - ONE_DAY)
        del self._steps[bisect_right(self._steps, holds, key=attrgetter("day")) :]
        resume = Resumption(self._steps[-1].day, self._steps[-1].state) if self._steps else None
        run = calculate(self._view.at(position), self._index, through, resume, review_selections=True)
        self._steps += run.steps
        self._steps_known_at = position
        self.read |= run.inputs.market.read
        return outcome_of(run, after)

    def _check_published(self, group: list[Publication], outcome: Outcome) -> None:
        published = {day: level for one in group for day, level in one.event.entries("close")}
        self._standing |= published
        self.result.levels += len(published)
        if published != outcome.levels:
            for one in group:
                first, last = one.event.since.isoformat(), one.event.through.isoformat()
                days = {day for day in outcome.levels if first <= day <= last}.union(one.event.days)
                self._compare(one, sorted(days), published, outcome)
        elif {day: flags for one in group for day, flags in one.event.flags.items()} != outcome.flags:
            self._other_fault(group[0], "flags")
        elif [happening for one in group for happening in one.event.happenings] != outcome.happenings:
            self._other_fault(group[0], "rolls, resets or other happenings")

    def _check_recalculated(self, publication: Publication, outcome: Outcome) -> None:
        event = publication.event
        if self._left_standing and not isinstance(event, LevelsMoved):
            return
        moved = dict(zip(event.days, event.levels, strict=True))
        self.result.levels += len(moved)
        since = event.since.isoformat()
        claimed = {day: level for day, level in self._standing.items() if day >= since} | moved
        self._compare(publication, sorted(claimed.keys() | outcome.levels.keys()), claimed, outcome)
        if isinstance(event, LevelsRestated):
            self._standing |= moved

    def _compare(self, one: Publication, days: list[str], claimed: dict[str, str | None], outcome: Outcome) -> None:
        wrong = [day for day in days if claimed.get(day) != outcome.levels.get(day)]
        if wrong and one.position < self._republished_at:
            self.result.republished += len(wrong)
        elif wrong:
            first = f"{claimed.get(wrong[0]) or 'no level'} for {wrong[0]}"
            text = (
                f"{self._index}: replay does not reproduce {count(len(wrong), 'level')}, {period(wrong[0], wrong[-1])}. "
                f"Event {one.position}, by release {one.event.program}, has {first}; replay gives "
                f"{outcome.levels.get(wrong[0]) or 'none'}. {outcome.stop or ''} If that release had a fault, "
                f"`index-ledger republish {self._index}` opens a case to restate them."
            )
            self.result.faults.append(Fault("level", " ".join(text.split()), one.position, self._index))

    def _other_fault(self, one: Publication, what: str) -> None:
        if one.position > self._republished_at:
            text = f"{self._index}: replay gives other {what} than release {one.event.program} published from event {one.position} on."
            self.result.faults.append(Fault("level", text, one.position, self._index))

    def _check_selections(self, group: list[Publication], outcome: Outcome) -> None:
        following = bisect_right(self._publications, group[-1].position, key=attrgetter("position"))
        end = self._publications[following].position if self._publications[following:] else self._view.position + 1
        derived: dict[date, SelectionMade] = {selection.day: selection for selection in outcome.selections}
        for recorded in (one for one in self._selections if group[0].position < one.position < end):
            self.result.selections += 1
            day = recorded.event.day
            if derived.get(day) != recorded.event and recorded.position > self._republished_at:
                how = " ".join(recorded.event.differences(derived[day])) if day in derived else "It gives none."
                text = f"{self._index}: what was known then does not give the selection of {day} (event {recorded.position}). {how}"
                self.result.faults.append(Fault("selection", text.strip(), recorded.position, self._index))

    def _check_now(self, through: date) -> None:
        """No fact may have moved a level without a case, and the kept states must be those of the replay."""
        view, earliest = self._view, self._earliest(self._steps_known_at, self._view.position)
        if earliest <= through:
            after = max(earliest, date.min + ONE_DAY) - ONE_DAY
            outcome = self._replay(view.position, after, through)
            standing = {day: level for day, level in self._standing.items() if level and day > after.isoformat()}
            if outcome.levels != standing and not self._left_standing:
                day = min(
                    day
                    for day in standing.keys() | outcome.levels.keys()
                    if standing.get(day) != outcome.levels.get(day)
                )
                text = f"{self._index}: the facts on record give another level for {day} than is published, and no case says why."
                self.result.faults.append(Fault("level", text, index=self._index))
        replayed, methodology = (
            {step.day: step.state for step in self._steps},
            view.index(self._index).definition.methodology,
        )
        for day, state in states.standing(view.connection, self._index, view.position):
            if day <= through and (day not in replayed or store_state(methodology, replayed[day]) != state):
                text = f"The kept state of {self._index} on {day} is not the one that replay gives. Run `index-ledger rebuild`."
                self.result.faults.append(Fault("projection", text, index=self._index))
                break


def _arrivals(view: View, streams: set[str], after: int) -> list[tuple[int, date]]:
    """For each event on the streams after a position: its position, and the first day that it is about."""
    for kind in [kind_of(stream) for stream in streams if stream == every(kind_of(stream))]:
        streams = streams | {stream_of(kind, name) for name in view.names(kind)}
    query = select(spans.c.stream, spans.c.position, spans.c.span_first).where(
        spans.c.position.between(after, view.position)
    )
    rows = (row for some in in_lists(streams) for row in view.connection.execute(query.where(spans.c.stream.in_(some))))
    return sorted(
        (position, moment(first).date() - ONE_DAY if kind_of(stream) == TICKS else date.fromordinal(first))
        for stream, position, first in rows
    )

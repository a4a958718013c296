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

from domain.arithmetic import plain
from domain.calculation import Resumption, Run, calculate
from domain.calendars import ONE_DAY
from domain.events.base import Recorded
from domain.events.indices import RepublicationOrdered
from domain.events.levels import LevelsConfirmed, LevelsEvent, LevelsLeftStanding, LevelsPublished
from domain.facts import INDEX, SELECTIONS, TICKS, every, kind_of, stream_of
from domain.methodologies.base import AnyStep
from domain.times import moment
from domain.words import count, period
from ledger.application.composition import recorded_selections
from ledger.application.replay import Outcome, outcome_of
from ledger.audit.faults import Fault
from ledger.audit.kept_states import KeptStates
from ledger.store.view import View
from projections.sql import in_lists
from projections.tables import spans

Levels = dict[str, str | None]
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
        self._selections = recorded_selections(view, index) if view.has(SELECTIONS, index) else []
        self._steps: list[AnyStep] = []
        self._steps_known_at = 0
        self._kept = KeptStates(view, index)
        self._standing: Levels = {}
        self._path: Levels = {}
        """What the facts give. It parts from the standing levels where a correction was not restated."""
        # A republication replays from the start and restates all that differs, so it settles every earlier event.
        self._republished_at = max(
            (
                one.position
                for one in view.events(stream_of(INDEX, index))
                if isinstance(one.event, RepublicationOrdered)
            ),
            default=0,
        )
        self.read: set[str] = set()
        self.result = Replayed()

    def run(self) -> None:
        through, previous = date.min, 0
        for group in self._groups():
            if isinstance(group[0].event, LevelsPublished):
                self._check_published(group, through)
            else:
                self._check_recalculated(group[0], through)
                through = _day_before(group[0].event.since)
            self._check_earlier_days(previous, group[0].position, through)
            through, previous = group[-1].event.through, group[-1].position
        if not self.result.faults:
            self._check_now(through)
        # The states of a faulty release are wrong with its levels, and go when those are republished.
        self.result.faults = self.result.faults or self._kept.faults[:1]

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
        for held_until, last in self._kept.expired_by(position):
            if held_until >= self._republished_at:
                self._rewind(held_until, date.max)
                if not self._steps or self._steps[-1].day < last:
                    self._advance(held_until, last)
                self._kept.check(held_until, self._steps)
        self._rewind(position, after)
        return outcome_of(self._advance(position, through), after)

    def _rewind(self, position: int, after: date) -> None:
        """Keeps the steps up to a day, as far as they still hold at the position."""
        holds = min(after, _day_before(self._earliest(self._steps_known_at, position)))
        del self._steps[bisect_right(self._steps, holds, key=attrgetter("day")) :]
        self._steps_known_at = position

    def _advance(self, position: int, through: date) -> Run:
        resume = Resumption(self._steps[-1].day, self._steps[-1].state) if self._steps else None
        run = calculate(self._view.at(position), self._index, through, resume, review_selections=True)
        self._steps += run.steps
        self.read |= run.inputs.market.read
        return run

    def _check_published(self, group: list[Publication], after: date) -> None:
        outcome = self._replay(group[-1].position - 1, after, group[-1].event.through)
        published: Levels = {day: level for one in group for day, level in one.event.entries("close")}
        wrong = _differing(published, outcome.levels)
        other = _other_difference(group, outcome.flags, outcome)
        selections, faults = self._selection_faults(group, outcome)
        if len(group) > 1 and (wrong or other or faults):
            # Sharing a replay only saves time. What counts is what was known at each publication.
            for one in group:
                self._check_published([one], after)
                after = one.event.through
            return
        self._standing |= published
        self._path |= published
        self._report(group[0], len(published), published, wrong, other, outcome)
        self.result.selections += selections
        self.result.faults += faults

    def _check_recalculated(self, publication: Publication, through: date) -> None:
        event, since = publication.event, publication.event.since.isoformat()
        outcome = self._replay(publication.position - 1, _day_before(event.since), through)
        moved: Levels = dict(zip(event.days, event.levels, strict=True))
        claimed = self._unmoved(since, outcome) if isinstance(event, LevelsConfirmed) else _from(self._standing, since)
        claimed |= moved
        flags = {day: flags for day, flags in outcome.flags.items() if day in moved}
        other = _other_difference([publication], flags, outcome)
        self._report(publication, len(moved), claimed, _differing(claimed, outcome.levels), other, outcome)
        self._path |= dict.fromkeys(_from(self._path, since)) | claimed
        if not isinstance(event, LevelsLeftStanding):
            self._standing |= moved
        selections, faults = self._selection_faults([publication], outcome)
        self.result.selections += selections
        self.result.faults += faults

    def _check_earlier_days(self, previous: int, position: int, last: date) -> None:
        """A publication must not build on days that moved since the one before. Replay has just redone those."""
        first = self._earliest(previous, position)
        if first > last or position < self._republished_at or self.result.faults:
            return
        begin, end = (bisect_right(self._steps, day, key=attrgetter("day")) for day in (_day_before(first), last))
        for step in self._steps[begin:end]:
            day, level = step.day.isoformat(), None if step.level is None else plain(step.level)
            if level not in (self._path.get(day), self._standing.get(day)):
                self._moved_without_a_case(day, position)
                return

    def _moved_without_a_case(self, day: str, position: int | None = None) -> None:
        facts = f"the facts before event {position}" if position else "the facts on record"
        text = f"{self._index}: {facts} give another level for {day} than is published, and no case says why."
        self.result.faults.append(Fault("level", text, position, self._index))

    def _unmoved(self, since: str, outcome: Outcome) -> Levels:
        """What a fact that moved no level must give: the path so far, unless it led back to the standing levels."""
        standing = _from(self._standing, since)
        return _from(self._path, since) if _differing(standing, outcome.levels) else standing

    def _report(
        self, one: Publication, levels: int, claimed: Levels, wrong: list[str], other: str | None, outcome: Outcome
    ) -> None:
        self.result.levels += levels
        source = f"Event {one.position}, by release {one.event.program},"
        if one.position < self._republished_at:
            self.result.republished += len(set(wrong).intersection(one.event.days))
        elif wrong:
            text = (
                f"{self._index}: replay does not reproduce {count(len(wrong), 'level')}, "
                f"{period(wrong[0], wrong[-1])}. {source} has {claimed.get(wrong[0]) or 'no level'} for {wrong[0]}; "
                f"replay gives {outcome.levels.get(wrong[0]) or 'none'}. {outcome.stop or ''} If that release had a "
                f"fault, `index-ledger republish {self._index}` opens a case to restate them."
            )
            self.result.faults.append(Fault("level", " ".join(text.split()), one.position, self._index))
        elif other:
            text = f"{self._index}: the levels are reproduced. {source} has other {other} than replay gives."
            self.result.faults.append(Fault("level", text, one.position, self._index))

    def _selection_faults(self, group: list[Publication], outcome: Outcome) -> tuple[int, list[Fault]]:
        """Of the selections that were recorded with these publications; and how many there are."""
        if not (self._selections or outcome.selections):
            return 0, []
        following = bisect_right(self._publications, group[-1].position, key=attrgetter("position"))
        end = self._publications[following].position if following < len(self._publications) else self._view.position + 1
        derived = {selection.day: selection for selection in outcome.selections}
        own = [one for one in self._selections if group[0].position < one.position < end]
        found = []
        for recorded in own:
            if derived.get(day := recorded.event.day) != recorded.event:
                how = "; ".join(recorded.event.differences(derived[day])) if day in derived else "it gives none"
                text = f"what was known then does not give the selection of {day} (event {recorded.position})"
                found.append((f"{text}: {how or 'its figures differ'}.", recorded.position))
        for day in sorted(derived.keys() - {one.event.day for one in self._selections if one.position < end}):
            found.append((f"replay gives a selection on {day}, and none is on record.", group[0].position))
        faults = [Fault("selection", f"{self._index}: {text}", position, self._index) for text, position in found]
        return len(own), faults if group[0].position > self._republished_at else []

    def _check_now(self, through: date) -> None:
        """No fact may have moved a level without a case, and the kept states must be those of the replay."""
        position = self._view.position
        earliest = self._earliest(self._publications[-1].position - 1, position)
        after = min(through, _day_before(earliest))
        outcome = self._replay(position, after, through)
        if wrong := _differing(self._unmoved((after + ONE_DAY).isoformat(), outcome), outcome.levels):
            self._moved_without_a_case(wrong[0])
        self._kept.check(position, self._steps)


def _day_before(day: date) -> date:
    return day if day == date.min else day - ONE_DAY


def _from(levels: Levels, since: str) -> Levels:
    return {day: level for day, level in levels.items() if day >= since}


def _differing(claimed: Levels, replayed: dict[str, str]) -> list[str]:
    if claimed == replayed:
        return []
    return sorted(day for day in claimed.keys() | replayed.keys() if claimed.get(day) != replayed.get(day))


def _other_difference(group: list[Publication], flags: dict[str, str], outcome: Outcome) -> str | None:
    if {day: text for one in group for day, text in one.event.flags.items()} != flags:
        return "flags"
    if [happening for one in group for happening in one.event.happenings] != outcome.happenings:
        return "rolls, resets or other happenings"
    return None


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

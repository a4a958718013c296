"""Live operation: each delivery of ticks is committed, and only then gives its levels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from operator import itemgetter
from time import monotonic
from typing import TYPE_CHECKING

from domain.errors import NotFoundError, RefusedError
from domain.events.intake import Finding, WarningsRaised
from domain.facts import INDEX, Number, kind_of, stream_of
from domain.intraday.ticker import UNMOVED_LEVEL
from domain.knowledge import ENDLESS
from domain.times import SECOND, moment
from domain.words import count
from ledger.application.following import Follower, Given, Progress
from ledger.application.service import chosen_indices
from ledger.application.tick_intake import Intake, TickIntake, written_between
from ledger.intake.feed import ReadTick
from ledger.store.draft import Draft
from ledger.store.store import Store
from ledger.store.view import View

if TYPE_CHECKING:
    from ledger.application.intraday import TickLike

GATHERING_SECONDS, MOST_GATHERED = 60, 100_000
"""Late ticks wait this long for others, or until they are so many, and then become one case."""
GRACE = 2 * SECOND
"""How long a level at an interval waits for ticks that are still on their way."""


@dataclass(slots=True)
class LiveLevel:
    """Not frozen, which would triple its cost: a busy feed makes tens of thousands a second."""

    index: str
    time: datetime
    level: Number | None
    status: str
    revised: bool
    """Whether levels up to this time had been given already. It replaces any of the same index and time."""


@dataclass(frozen=True)
class LiveUpdate:
    levels: list[LiveLevel]
    warnings: list[Finding]


@dataclass
class Tally:
    """Of the ticks so far."""

    new: int = 0
    repeated: int = 0
    held: int = 0
    set_aside: int = 0
    cases: list[int] = field(default_factory=list)


class LiveFeed:
    """For one thread. Call `deliver` with ticks as they come, with none while it is quiet, and `finish` at the end."""

    def __init__(
        self,
        store: Store,
        actor: str,
        ids: str | Iterable[str] | None,
        interval: int | None,
        timezone: str | None,
        source: str,
    ) -> None:
        self._store, self._actor, self._interval = store, actor, interval
        self._ids = [ids] if isinstance(ids, str) else list(ids or ())
        self._intake = TickIntake(store, source, timezone)
        self.reader, self.tally = self._intake.reader, Tally()
        self._followers: dict[str, Follower] = {}
        self._late: list[ReadTick] = []
        self._late_since = self._heard_at = 0.0
        self._latest = -ENDLESS
        with store.view() as view:
            self._intake.catch_up(view)
            self._choose(view)
            self._position = view.position
        if silent := [index for index in self._ids if index not in self._followers]:
            raise NotFoundError(f"{silent[0]} has no intraday levels: its rules give it no live hours.")

    @property
    def indices(self) -> list[str]:
        return list(self._followers)

    def _choose(self, view: View) -> None:
        for index_id in chosen_indices(view, self._ids):
            index = view.index(index_id)
            if index_id in self._followers:
                self._followers[index_id].know(index)
            elif any(version.live for version in index.definition.versions):
                self._followers[index_id] = Follower(index, self._interval)

    def recorded_since(self, since: datetime | str) -> LiveUpdate:
        """The levels that the ticks on record give from a time on, for a reader who missed them. Call it first."""
        try:
            first = self.reader.instant(since)
        except ValueError as error:
            raise RefusedError(f"{error}.") from None
        with self._store.view() as view:
            then = view.at(self._position)
            given = {index: follower.recorded_since(then, first) for index, follower in self._followers.items()}
        return self._update(given, [])

    def deliver(self, ticks: Iterable["TickLike"] = ()) -> LiveUpdate:
        """Refuses the whole delivery if a tick is malformed."""
        return self.deliver_read(self.reader.all_of(ticks))

    def deliver_read(self, ticks: Sequence[ReadTick]) -> LiveUpdate:
        """Takes ticks that `reader` has read."""
        return self._take(ticks, final=False)

    def finish(self) -> LiveUpdate:
        """Gives the levels at intervals up to the last tick, and opens the case for any late ticks."""
        return self._take((), final=True)

    def _take(self, ticks: Sequence[ReadTick], final: bool) -> LiveUpdate:
        def plan(draft: Draft) -> tuple[Intake, int, int]:
            return self._intake.record(draft, ticks), draft.view.position, draft.position

        intake, before, after = self._store.transact(self._actor, plan)
        self._intake.committed(intake, after)
        self.tally.new += len(intake.new)
        self.tally.repeated += intake.repeated
        now = monotonic()
        if intake.new:
            self._latest, self._heard_at = intake.new[-1][0], now
        # The feed's own time, so that a delayed feed is not overtaken by the clock.
        until = self._latest if final else self._latest + int((now - self._heard_at) * SECOND) - GRACE
        with self._store.view() as view:
            written = written_between(view, self._position, before)
            progress = Progress(view.at(self._position), view.at(before), view.at(after), written, intake.new)
            if INDEX in map(kind_of, written):
                self._choose(progress.before)
            instruments = {tick[1] for tick in intake.new}
            given = {index: one.follow(progress, instruments, until) for index, one in self._followers.items()}
        self._position = after
        return self._update(given, intake.warnings + self._gather(intake.late, now, final))

    def _gather(self, late: list[ReadTick], now: float, final: bool) -> list[Finding]:
        self._late_since = self._late_since if self._late else now
        self._late += late
        due = final or now - self._late_since >= GATHERING_SECONDS or len(self._late) >= MOST_GATHERED
        if not (self._late and due):
            return []
        gathered = Intake(late=list(dict.fromkeys(self._late)))
        taken = self._store.transact(self._actor, lambda draft: self._intake.with_case(draft, gathered))
        self.tally.repeated += len(self._late) - len(gathered.late)
        self.tally.held += taken.held
        self.tally.set_aside += taken.set_aside
        self._late = []
        if taken.case is None:
            return []
        number = taken.case.case
        self.tally.cases.append(number)
        text = f"Case {number} holds {count(taken.held, 'tick')} at or before a published close."
        text += f" `index-ledger cases {number}` shows the impact."
        return [Finding(check="late-ticks", subject=gathered.late[0][1], text=text, count=taken.held)]

    def _update(self, given: dict[str, list[Given]], warnings: list[Finding]) -> LiveUpdate:
        when = cache(moment)
        instants: list[int] = []
        levels: list[LiveLevel] = []
        for index, parts in given.items():
            follower = self._followers[index]
            zone = follower.definition.versions[0].zone
            for marks, revised_until in parts:
                instants += map(itemgetter(0), marks)
                levels += [
                    LiveLevel(index, when(at, zone), level, status, at <= revised_until) for at, level, status in marks
                ]
            warnings += follower.new_findings()
        if stalls := [finding for finding in warnings if finding.check == UNMOVED_LEVEL]:
            self._store.transact(self._actor, lambda draft: _record_alarms(draft, stalls))
        return LiveUpdate([levels[n] for n in sorted(range(len(levels)), key=instants.__getitem__)], warnings)


def _record_alarms(draft: Draft, findings: Sequence[Finding]) -> None:
    for finding in findings:
        draft.append(stream_of("checks", finding.subject), WarningsRaised(occasion="the feed", findings=[finding]))

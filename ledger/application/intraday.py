"""Levels during the day: replayed from the ticks on record, explained, and given live."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, TypeAlias

from domain.errors import NotFoundError, RefusedError
from domain.events.intake import Finding
from domain.facts import Number
from domain.intraday.halves import Half
from domain.intraday.ticker import EACH_TICK, Ticker
from domain.knowledge import ENDLESS
from domain.times import DAY, HOUR, MINUTE, SECOND, instant, moment
from domain.words import some
from ledger.application.moments import IntradayExplanation, explanation_at
from ledger.application.service import AsOf, DayLike, NumberLike, Service, a_day, a_text
from ledger.application.stretches import published_through, stored_stretch
from ledger.store.draft import Draft
from ledger.store.view import View

if TYPE_CHECKING:
    from ledger.application.live import LiveFeed
    from ledger.application.tick_intake import TicksTaken

Interval: TypeAlias = timedelta | int | str | None
"""Seconds, or text such as `5m`. Zero or `tick` is a level for each tick; None is what the rulebook prescribes."""
TickLike: TypeAlias = tuple[datetime | str, str, NumberLike]
"""Time, instrument, price."""
_UNITS = {"": SECOND, "s": SECOND, "m": MINUTE, "min": MINUTE, "h": HOUR}


@dataclass(frozen=True, slots=True)
class IntradayLevel:
    time: datetime
    level: Number | None
    status: str


@dataclass(frozen=True)
class IntradayReplay:
    index: str
    date: date
    levels: list[IntradayLevel]
    warnings: list[Finding]
    """Why levels are missing, and where the level stood still while its inputs moved."""


class Intraday(Service):
    def intraday(
        self, index: str, day: DayLike, *, interval: Interval = None, as_of: AsOf = None
    ) -> list[IntradayLevel]:
        """The levels of a calendar day in the index's zone. The day's own close need not be known."""
        return self.replay_intraday(index, day, interval=interval, as_of=as_of).levels

    def replay_intraday(
        self, index: str, day: DayLike, *, interval: Interval = None, as_of: AsOf = None
    ) -> IntradayReplay:
        """The same levels as `intraday`, with the warnings."""
        with self._view(as_of) as view:
            return _replay(view, index, a_day(day), _an_interval(interval))

    def explain_at(self, index: str, time: datetime | str, *, as_of: AsOf = None) -> IntradayExplanation:
        """The level at an instant of live hours. A time without an offset is one in the index's zone."""
        with self._view(as_of) as view:
            return explanation_at(view, index, time)

    def record_ticks(
        self, ticks: Iterable[TickLike], *, timezone: str | None = None, source: str = "API"
    ) -> "TicksTaken":
        """Records all the ticks, or none if one is malformed. Those up to a published close become one case."""
        from ledger.application.tick_intake import TickIntake

        intake = TickIntake(self._store, a_text(source, "source"), timezone)
        with self._view() as view:
            intake.catch_up(view)
        read = intake.reader.all_of(ticks)

        def plan(draft: Draft) -> "TicksTaken":
            return intake.with_case(draft, intake.record(draft, read))

        return self._transact(plan)

    def live(
        self,
        ids: str | Iterable[str] | None = None,
        *,
        interval: Interval = None,
        timezone: str | None = None,
        source: str = "live feed",
    ) -> "LiveFeed":
        """A feed that records ticks and gives the levels of the named indices, or of all that have live hours."""
        from ledger.application.live import LiveFeed

        return LiveFeed(self._store, self.actor, ids, _an_interval(interval), timezone, a_text(source, "source"))


def _replay(view: View, index: str, day: date, interval: int | None) -> IntradayReplay:
    definition = view.index(index).definition
    if day in (date.min, date.max):
        raise NotFoundError(f"{index} has no intraday levels on {day}.")
    halves = [Half(day, evening) for evening in (False, True) if evening or day != definition.start]
    stretches = [stretch for half in halves if (stretch := stored_stretch(view, index, half))]
    if not stretches:
        raise NotFoundError(f"{index} has no intraday levels on {day}: it starts with the close of {definition.start}.")
    zone, published, recorded_at = definition.on(day).zone, published_through(view, index), view.recorded_at()
    levels, warnings, ticked = [], [], False
    for stretch in stretches:
        ticker, ticks = Ticker(stretch, interval), stretch.ticks(stretch.half.span(definition))
        # No level is given for a time that, for all the log knows, has not yet come.
        known_until = max([instant(recorded_at) if recorded_at else 0, *(tick[0] for tick in ticks[-1:])])
        marks = ticker.feed(ticks) + ticker.advance(ENDLESS if published >= stretch.closing_day else known_until)
        levels += [IntradayLevel(moment(at, zone), level, status) for at, level, status in marks]
        warnings += ticker.findings if marks or not stretch.half.evening else []
        ticked = ticked or any(ticker.window_at(tick[0]) for tick in ticks)
    if not ticked:
        text = f"{index}: no tick of {some(list(stretches[0].instruments))} is on record in the live hours of {day}."
        warnings.append(Finding(check="no-ticks", subject=index, text=text, first_day=day, last_day=day))
    return IntradayReplay(index, day, levels, warnings)


def _an_interval(interval: Interval) -> int | None:
    """In microseconds."""
    if interval is None:
        return None
    text = f"{interval.total_seconds():g}" if isinstance(interval, timedelta) else str(interval).strip().lower()
    if text == "tick":
        return EACH_TICK
    match = re.fullmatch(r"([0-9]{1,6}) ?(s|min|m|h|)", text)
    if not match or (length := int(match[1]) * _UNITS[match[2]]) > DAY:
        raise RefusedError(f"{text!r} is no interval. Write whole seconds up to a day, as 60, 15s, 5m or 1h, or tick.")
    return length

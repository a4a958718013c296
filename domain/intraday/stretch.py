"""Sets an index up for half a day: its state after the close before, and the watch that ticks will move."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, is_dataclass
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any, TypeAlias

from domain.calculation import Resumption, Run, calculate
from domain.calendars import ONE_DAY, UNDERLYING
from domain.decisions import Rebasing
from domain.errors import ConflictError, NotFoundError, StopError, WaitingError
from domain.intraday import statuses
from domain.intraday.halves import Half, Hold
from domain.knowledge import Knowledge
from domain.methodologies.base import AnyMethodology, Watch
from domain.version import Window

Tick: TypeAlias = tuple[int, str, Decimal]
"""Instant, instrument, price."""
TICK_ORDER = itemgetter(0, 1)
"""For a stable sort, which leaves one instrument's ticks of an instant in the order of their arrival."""


@dataclass
class Stretch:
    half: Half
    run: Run
    windows: Sequence[Window]
    instruments: Sequence[str]
    closing_day: date
    """Of the close that these hours lead to."""
    methodology: AnyMethodology
    watch: Watch
    """Before any tick. A ticker moves a fork of it."""
    hold: Hold | None = None
    disruption: str | None = None
    """On a day for which the rules give levels all the same."""
    rebasings: list[Rebasing] = field(default_factory=list)

    def ticks(self, window: Window) -> list[Tick]:
        """Those on record, in the order in which they count."""
        found: list[Tick] = []
        for instrument in self.instruments:
            if tape := self.run.inputs.market.tape(instrument, window.opens):
                found += [(at, instrument, price) for at, price in tape.ticks(window)]
        return sorted(found, key=TICK_ORDER) if len(self.instruments) > 1 else found


def fork(watch: Watch) -> Watch:
    """A watch that goes on alone. What a tick may change is an attribute, or lies directly inside one."""
    twin = copy(watch)
    for name, value in vars(watch).items():
        if isinstance(value, list | dict | set) or is_dataclass(value):
            setattr(twin, name, copy(value))
    return twin


def last_close_day(half: Half) -> date:
    """No close after this day bears on the half."""
    return half.day if half.evening else half.day - ONE_DAY


def stretch_of(
    known: Knowledge, index_id: str, half: Half, published: date, resume: Resumption | None = None
) -> Stretch | None:
    """None if the half has no live hours. A missing close is carried only on days up to `published`."""
    index, day = known.index(index_id), half.day
    definition, none = index.definition, f"{index_id} has no intraday levels on {day}"
    if not definition.on(day).live:
        raise NotFoundError(f"{none}: its rules give it no live hours. `index-ledger levels {index_id}` shows closes.")
    if day < definition.start or (day == definition.start and not half.evening):
        raise NotFoundError(f"{none}: it starts with the close of {definition.start}.")
    if index.last_day and day > index.last_day:
        raise NotFoundError(f"{none}: it ended with the close of {index.last_day}.")
    if not half.live_hours(definition) or (half.evening and day == index.last_day):
        return None
    run = calculate(known, index_id, last_close_day(half), resume, published)
    reached = Resumption(run.steps[-1].day, run.steps[-1].state) if run.steps else resume
    try:
        if not _is_calculation_day(run, day):
            raise NotFoundError(f"{none}: it is no calculation day.")
        if half.evening:
            return _evening(run, half, reached, published)
        if run.stop is None and reached:
            return _watched(run, half, reached, day, published)
    except StopError as stop:
        raise ConflictError(f"{none}. {stop}") from None
    raise ConflictError(f"{none}: they start from the previous close, and {_missing(run, day)}")


def _missing(run: Run, day: date) -> str:
    return f"that of {run.stopped_before or day} is not known. {run.stop or 'Import it.'}"


def _is_calculation_day(run: Run, day: date) -> bool:
    days = run.inputs.days
    if day in days or run.index.definition.calendar != UNDERLYING:
        return day in days
    # Such a calendar learns of a day only from its close.
    return day.weekday() < 5 and not any(days.between(day, date(day.year + 1, 12, 31)))


def _next_day(run: Run, day: date) -> date:
    if run.index.definition.calendar != UNDERLYING:
        return run.inputs.days.after(day)
    weekday = day + ONE_DAY * {4: 3, 5: 2}.get(day.weekday(), 1)
    return next(run.inputs.days.between(day, date(day.year + 1, 12, 31)), weekday)


def _evening(run: Run, half: Half, reached: Resumption | None, published: date) -> Stretch | None:
    day, hours = half.day, half.live_hours(run.index.definition)
    following = _next_day(run, day)
    if reached is None or (run.stop and run.inputs.days.before(day) > reached.day):
        raise StopError(f"They start from the previous close, and {_missing(run, day)}")
    stop = run.stop or (WaitingError() if reached.day < day else None)
    # While the day's close is awaited, the morning's watch tells which ticks concern the index.
    stretch = _watched(run, half, reached, day if stop else following, published)
    stretch.closing_day = following
    if stop:
        status = statuses.WAITING if isinstance(stop, WaitingError) else statuses.STOPPED
        reason = f"The evening starts from the day's close, and {_missing(run, day)}"
        stretch.windows, stretch.hold = hours, Hold(status, reason)
    elif not stretch.windows and stretch.disruption:
        stretch.windows, stretch.hold = hours, Hold(statuses.DISRUPTED, stretch.disruption)
    return stretch if stretch.windows else None


def _watched(run: Run, half: Half, reached: Resumption, closing_day: date, published: date) -> Stretch:
    inputs, methodology = run.inputs, run.methodology(closing_day)
    rebasings = [one for one in run.index.decisions(Rebasing) if reached.day < one.date <= half.day]
    state: Any = reached.state
    for rebasing in rebasings:
        state = methodology.rescale(state, rebasing.factor)
    # The previous close of a contract just rolled into is awaited. The day's rate cannot be, so it is carried.
    inputs.carry_through = published if published >= closing_day else date.min
    watch = methodology.watch(state, closing_day)
    inputs.carry_through = date.max
    if watch is None:
        raise NotFoundError(f"{run.index.definition.id} has no intraday levels: its methodology gives closes only.")
    hours = half.live_hours(run.index.definition)
    windows = [window for window in watch.windows if window in hours]
    disruption = methodology.disruption(half.day, *watch.instruments)
    stretch = Stretch(half, run, windows, watch.instruments, closing_day, methodology, watch, None, disruption)
    stretch.rebasings = rebasings
    # Before any tick, only a disruption withholds a level.
    if windows and (probe := fork(watch)).glimpse(windows[0], windows[0].opens).level is None:
        stretch.hold = Hold(statuses.DISRUPTED, " ".join(probe.explain(windows[0], windows[0].opens).notes))
    return stretch

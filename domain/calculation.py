"""The one calculation: an index's levels as a pure function of what is known.

Publishing, explaining, previewing a correction, restating and verifying all call `calculate`.
"""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, DecimalException
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from domain import flags
from domain.aggregates import Index
from domain.arithmetic import own_arithmetic, quantum
from domain.calendars import ONE_DAY, UNDERLYING
from domain.decisions import Rebasing
from domain.errors import StopError
from domain.events.levels import Happening
from domain.events.selections import SelectionMade
from domain.facts import INDEX, stream_of
from domain.inputs import Inputs
from domain.knowledge import Knowledge
from domain.market import Market
from domain.memory import collector_paused
from domain.methodologies import METHODOLOGIES
from domain.methodologies.base import AnyMethodology, AnyStep


class Resumption(NamedTuple):
    """The state after a day's close. Starting from it gives the same levels as starting from the beginning."""

    day: date
    state: Any


@dataclass
class Run:
    index: Index
    inputs: Inputs
    steps: list[AnyStep] = field(default_factory=list)
    stop: StopError | None = None
    stopped_before: date | None = None

    def methodology(self, day: date) -> AnyMethodology:
        definition = self.index.definition
        return METHODOLOGIES[definition.methodology](self.inputs, definition.on(day))

    def levels(self) -> dict[date, Decimal]:
        return {step.day: step.level for step in self.steps if step.level is not None}

    def flags(self) -> dict[date, str]:
        """Of the levels that have any."""
        definition = self.index.definition
        low, launched = 100 * quantum(definition.decimals), definition.launched or date.min
        found = {}
        for step in self.steps:
            if step.level is not None and (step.flags or step.level < low or step.day < launched):
                general = (flags.LOW_LEVEL,) * (step.level < low) + (flags.BACK_TESTED,) * (step.day < launched)
                found[step.day] = flags.SEPARATOR.join(dict.fromkeys(step.flags + general))
        return found

    def happenings(self) -> list[Happening]:
        return [happening for step in self.steps if step.happenings for happening in step.happenings]

    def selections(self) -> list[SelectionMade]:
        return [step.selection for step in self.steps if step.selection]


def calculate(
    known: Knowledge,
    index_id: str,
    through: date,
    resume: Resumption | None = None,
    carry_through: date = date.max,
    review_selections: bool = False,
) -> Run:
    """The steps after `resume`, or from the start, up to a day or to where the rules stop."""
    with own_arithmetic(), collector_paused():
        index, market = known.index(index_id), Market(known)
        market.read.add(stream_of(INDEX, index_id))
        after = resume.day if resume else index.definition.start - ONE_DAY
        run = Run(index, Inputs(index, market, after, carry_through))
        run.inputs.review_selections = review_selections
        try:
            _advance(run, after, min(through, index.last_day or through), resume.state if resume else None)
        except StopError as stop:
            run.stop = stop
        except DecimalException:
            run.stop = StopError(f"The figures of {run.stopped_before} are beyond any level. Check that day's inputs.")
        if run.stop is None:
            run.stopped_before = None
        return run


def _advance(run: Run, after: date, through: date, state: Any) -> None:
    start = run.index.definition.start
    if state is None:
        if through < start:
            return
        run.stopped_before = after = start
        _check_start(run.inputs, start)
        run.steps.append(run.methodology(start).start(start))
        state = run.steps[0].state
    rebasings = _unflagged_rebasings(run, after, state)
    record = run.steps.append
    for first, last in run.index.definition.periods(after, through):
        run.stopped_before = first
        methodology = run.methodology(first)
        for day in run.inputs.days.between(first - ONE_DAY, last):
            run.stopped_before = day
            if rebasings and rebasings[0].date <= day:
                step = _rebased_step(methodology, state, day, rebasings)
            else:
                step = methodology.step(state, day)
            record(step)
            state = step.state


def _check_start(inputs: Inputs, start: date) -> None:
    if start in inputs.days:
        return
    definition = inputs.definition
    if definition.calendar == UNDERLYING:
        underlying = str(definition.versions[0].rules.sole_underlying())
        inputs.await_value(underlying, "close", start, start)
        if min(inputs.market.values(underlying, "close", date.min), default=date.max) > start:
            raise inputs.nothing_recorded(underlying, "close", start)
        raise StopError(f"{underlying} has no close on the start day, {start}. Import it, or correct the definition.")
    raise StopError(f"The start, {start}, is no calculation day of {definition.calendar}. Correct the definition.")


def _unflagged_rebasings(run: Run, after: date, state: Any) -> list[Rebasing]:
    """Those to come, and those that no level has followed yet."""
    rebasings = run.index.decisions(Rebasing)
    last_level = run.methodology(after).last_level_day(state) if rebasings else after
    return [one for one in rebasings if one.date > last_level]


def _rebased_step(methodology: AnyMethodology, state: Any, day: date, rebasings: list[Rebasing]) -> AnyStep:
    """A rebasing stays on the list until a level carries its flag."""
    due, before = [one for one in rebasings if one.date <= day], methodology.inputs.days.before(day)
    happenings = []
    for rebasing in (one for one in due if one.date > before):
        state = methodology.rescale(state, rebasing.factor)
        happenings.append(Happening(day=day, kind="rebasing", text=rebasing.in_words()))
    step = methodology.step(state, day)
    step.happenings = [*happenings, *step.happenings]
    if step.level is not None:
        step.flags += (flags.REBASED,)
        del rebasings[: len(due)]
    return step


@cache
def _adapter(methodology: str) -> TypeAdapter[Any]:
    return TypeAdapter(METHODOLOGIES[methodology].STATE)


def store_state(methodology: str, state: Any) -> bytes:
    return _adapter(methodology).dump_json(state)


def load_state(methodology: str, stored: bytes) -> Any:
    return _adapter(methodology).validate_json(stored)

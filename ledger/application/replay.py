"""Calculates one index from its latest usable state, and packs the result so that a worker can send it back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from pydantic import ValidationError

from domain.arithmetic import plain
from domain.calculation import Resumption, Run, calculate, load_state, store_state
from domain.calendars import day_text
from domain.checks import level_findings
from domain.errors import WaitingError
from domain.events.intake import Finding
from domain.events.levels import Happening
from domain.events.selections import SelectionMade
from domain.facts import INDEX, SELECTIONS, stream_of
from domain.methodologies.base import AnyStep
from ledger.store import states
from ledger.store.draft import Draft
from ledger.store.states import RECENT, KeptState
from ledger.store.view import View


@dataclass(frozen=True)
class Order:
    index: str
    after: date
    """The outcome holds the days after this one."""
    through: date
    carry_through: date = date.max
    review_selections: bool = False


@dataclass
class Outcome:
    index: str
    start: date
    through: date | None = None
    """The last day that was calculated, with or without a level."""
    anchor: tuple[date, str] | None = None
    """The last level up to `after`, if the run passed through it."""
    levels: dict[str, str] = field(default_factory=dict)
    flags: dict[str, str] = field(default_factory=dict)
    happenings: list[Happening] = field(default_factory=list)
    selections: list[SelectionMade] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    read: set[str] = field(default_factory=set)
    states: list[KeptState] = field(default_factory=list)
    stop: str | None = None
    waiting: bool = False

    def event_fields(self) -> dict[str, Any]:
        return {"days": [*self.levels], "levels": [*self.levels.values()], "flags": self.flags}


def resumption(view: View, index_id: str, last: date) -> Resumption | None:
    """The latest state up to a day that holds at the view's position."""
    found = states.latest(view.connection, index_id, last, view.position) if view.has(INDEX, index_id) else None
    try:
        return found and Resumption(found[0], load_state(view.index(index_id).definition.methodology, found[1]))
    except ValidationError:  # a state only saves time
        return None


def run_through(view: View, index_id: str, after: date, through: date, carry_through: date = date.max) -> Run:
    """A run that holds at least the steps after one day, up to another."""
    return calculate(view, index_id, through, resumption(view, index_id, after), carry_through)


def state_after(view: View, index_id: str, day: date, published: date) -> tuple[Run, Any]:
    """The last state up to a day that the facts give, if any. Values are carried only on published days."""
    resume = resumption(view, index_id, day)
    run = calculate(view, index_id, day, resume, published)
    return run, run.steps[-1].state if run.steps else resume and resume.state


def replay(draft: Draft, order: Order) -> Outcome:
    """The draft's own events must be about no day up to `order.after`."""
    resume = resumption(draft.view, order.index, order.after)
    run = calculate(draft, order.index, order.through, resume, order.carry_through, order.review_selections)
    outcome = outcome_of(run, order.after)
    outcome.through = outcome.through or (resume.day if resume else None)
    outcome.states = _states_to_keep(run, resume.day if resume else date.min)
    return outcome


def outcome_of(run: Run, after: date) -> Outcome:
    definition, flagged = run.index.definition, run.flags()
    outcome = Outcome(definition.id, definition.start, read=run.inputs.market.read)
    steps: Sequence[AnyStep] = run.steps
    if steps and steps[0].day <= after:
        earlier = [(step.day, step.level) for step in steps if step.day <= after and step.level is not None]
        outcome.anchor = (earlier[-1][0], plain(earlier[-1][1])) if earlier else None
        steps = [step for step in steps if step.day > after]
    outcome.through = run.steps[-1].day if run.steps else None
    outcome.levels = {day_text(step.day): plain(step.level) for step in steps if step.level is not None}
    outcome.flags = {day.isoformat(): flags for day, flags in flagged.items() if day > after}
    outcome.happenings = [happening for step in steps if step.happenings for happening in step.happenings]
    outcome.selections = [step.selection for step in steps if step.selection]
    outcome.findings = list(level_findings(run, flagged, after)) if flagged else []
    if run.stop:
        outcome.waiting = isinstance(run.stop, WaitingError)
        outcome.stop = str(run.stop) if outcome.waiting else f"Stopped before {run.stopped_before}. {run.stop}"
    return outcome


def _states_to_keep(run: Run, resumed: date) -> list[KeptState]:
    definition, kept, before = run.index.definition, [], resumed
    recent = run.steps[-1].day - RECENT if run.steps else date.max
    for step in run.steps:
        monthly = step.day.month != before.month
        if monthly or step.day > recent:
            state = store_state(definition.methodology, step.state)
            kept.append(KeptState(step.day, definition.on(step.day).closes_at(step.day), monthly, state))
        before = step.day
    return kept


def versions_read(draft: Draft, earlier: dict[str, int], read: set[str]) -> dict[str, int]:
    """For a levels event: the streams just read, and those read before that have moved since."""
    now = draft.versions(earlier.keys() | read)
    return {stream: now[stream] for stream in sorted(now) if stream in read or now[stream] != earlier[stream]}


def record_selections(draft: Draft, outcome: Outcome) -> None:
    """After the levels event, so that a replay from just before that event derives them again."""
    stream = stream_of(SELECTIONS, outcome.index)
    for selection in outcome.selections:
        if not draft.about(stream, *selection.span()):
            draft.append(stream, selection)

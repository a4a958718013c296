"""Explains one published level, by replaying it on what was known when it was published."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from domain import flags
from domain.arithmetic import figure, plain
from domain.calculation import Run
from domain.calendars import ONE_DAY
from domain.decisions import Rebasing
from domain.errors import ConflictError, NotFoundError
from domain.events.base import Recorded
from domain.events.indices import DefinitionCorrected, IndexAmended, IndexDefined
from domain.events.levels import Happening, LevelsEvent, LevelsLeftStanding
from domain.facts import INDEX, Number, stream_of
from domain.knowledge import Knowledge
from domain.working import Term, Working
from ledger.application.provenance import Input, traced
from ledger.application.replay import run_through
from ledger.application.service import AsOf, DayLike, Service, a_day
from ledger.store.view import View
from projections import levels
from projections.levels import LevelRow


@dataclass(frozen=True)
class Explanation:
    index: str
    name: str
    date: date
    level: Number
    version: int
    flags: dict[str, str]
    """Each flag, with its meaning."""
    position: int
    published_at: datetime
    published_by: str
    program: str
    case: int | None
    rulebook: str
    rules_positions: list[int]
    """The events that give the rules in force."""
    section: str
    formula: str
    numbers: str
    unrounded: str
    rounding: str
    terms: list[Term]
    inputs: list[Input]
    happenings: list[Happening]
    notes: list[str]


class Explaining(Service):
    def explain(self, index: str, day: DayLike, *, as_of: AsOf = None) -> Explanation:
        with self._view(as_of) as view:
            return explanation(view, index, a_day(day))


def published_row(view: View, index: str, day: date) -> LevelRow:
    """A day's level as it stands, or an error that says why there is none."""
    start = view.index(index).definition.start
    asked = view.connection, index, view.position
    if (versions := levels.versions(*asked, day, day)) and versions[-1].level is not None:
        return versions[-1]
    through = levels.published_through(view.connection, [index], view.position).get(index)
    if versions:
        why = f"it was withdrawn; see `index-ledger history {index} {day}`"
    elif day < start:
        why = f"the index starts on {start}"
    elif through is None or day > through:
        why = f"it is published through {through}" if through else "nothing is published yet"
    else:
        disruptions = [one.text for one in levels.happenings_of(*asked, day, day) if one.kind == "disruption"]
        why = f"the day was disrupted ({disruptions[0]})" if disruptions else "it is no calculation day"
        why += "".join(f"; the level before is of {row.day}" for row in levels.latest(*asked, 1, day))
    raise NotFoundError(f"{index} has no level on {day}: {why}.")


def explanation(view: View, index: str, day: date) -> Explanation:
    row = published_row(view, index, day)
    publication, then = view.event(row.position), view.at(row.position - 1)
    # As the publication left them: the day before may have been published, or restated, together with this one.
    previous = levels.latest(view.connection, index, row.position, 1, day - ONE_DAY)
    run = run_through(then, index, (previous[0].day if previous else day) - ONE_DAY, day)
    assert isinstance(publication.event, LevelsEvent)
    found = explain_run(then, run, day, publication)  # type: ignore[arg-type]
    notes = [*found.notes, *_step_notes(view, run, previous, row), *_standing_notes(view, index, day, row)]
    return replace(found, version=row.version, notes=notes)


def explain_run(then: Knowledge, run: Run, day: date, publication: Recorded[LevelsEvent]) -> Explanation:
    """Lays out the run's last step, which must reproduce the level that the publication holds for the day."""
    definition, event = run.index.definition, publication.event
    published = dict(event.entries("close"))[day.isoformat()]
    step = run.steps[-1] if run.steps and run.steps[-1].day == day else None
    if step is None or step.level is None or step.exact is None or step.level != Decimal(published):
        raise ConflictError(
            f"Release {event.program} published {published} for {definition.id} on {day}, "
            f"and replay does not give that. Run `index-ledger verify {definition.id}`."
        )
    methodology = run.methodology(day)
    working = methodology.explain(step)
    if flags.REBASED in step.flags:
        _explain_rebasings(working, run, day)
    names = filter(None, event.flags.get(day.isoformat(), "").split(flags.SEPARATOR))
    precision = f"half up to {definition.decimals} decimals ({methodology.ROUNDING_SECTION})"
    chained = "this rounded level" if definition.chain == "rounded" else "the unrounded figure"
    return Explanation(
        index=definition.id,
        name=definition.name,
        date=day,
        level=step.level,
        version=1,
        flags={name: flags.MEANINGS.get(name, "") for name in names},
        position=publication.position,
        published_at=publication.at,
        published_by=publication.actor,
        program=event.program,
        case=getattr(event, "case", None),
        rulebook=methodology.RULEBOOK,
        rules_positions=rules_positions(then, definition.id, day),
        section=working.section,
        formula=working.formula,
        numbers=working.numbers,
        unrounded=figure(step.exact),
        rounding=f"{precision}; the next day starts from {chained}",
        terms=working.terms,
        inputs=[traced(then, citation) for citation in working.citations],
        happenings=list(step.happenings),
        notes=working.notes,
    )


def _explain_rebasings(working: Working, run: Run, day: date) -> None:
    before = max((one for one in run.levels() if one < day), default=day - ONE_DAY)
    for rebasing in (one for one in run.index.decisions(Rebasing) if before < one.date <= day):
        working.cite_decision("rebasing", rebasing)
        working.notes.append(f"The figures taken over from {before} are multiplied by {plain(rebasing.factor)}.")


def rules_positions(then: Knowledge, index: str, day: date) -> list[int]:
    positions: dict[str, int] = {}
    for recorded in then.events(stream_of(INDEX, index)):
        if isinstance(recorded.event, IndexDefined | DefinitionCorrected):
            positions[""] = recorded.position
        elif isinstance(recorded.event, IndexAmended) and recorded.event.key <= day.isoformat():
            positions[recorded.event.key] = recorded.position
    return sorted(positions.values())


def _left_standing(view: View, index: str, day: date) -> list[tuple[int, LevelsLeftStanding]]:
    events = ((at, view.event(at).event) for at in levels.left_standing(view.connection, index, view.position))
    return [(at, e) for at, e in events if isinstance(e, LevelsLeftStanding) and day.isoformat() in e.days]


def _step_notes(view: View, run: Run, previous: list[LevelRow], row: LevelRow) -> list[str]:
    """Accounts for the step from a level that stands to the corrected path."""
    if not previous or previous[0].level is None or (path := run.levels().get(previous[0].day)) == previous[0].level:
        return []
    before, published = previous[0].day, previous[0].level
    cases = [event for _, event in _left_standing(view.at(row.position), run.index.definition.id, before)]
    why = "".join(f" Case {event.case} did not restate it: {event.ruling}." for event in cases)
    if path is None:
        return [f"The level of {before} stands as published, but the corrected path has none that day.{why}"]
    return [
        f"The level of {before} stands as published, at {plain(published)}.{why} "
        f"This level follows the corrected path, on which that day is {plain(path)}: a step of {path - published:+f}."
    ]


def _standing_notes(view: View, index: str, day: date, row: LevelRow) -> list[str]:
    return [
        f"After case {event.case} the corrected path gives "
        f"{event.levels[event.days.index(day.isoformat())] or 'no level'} for this day. "
        f"It was not restated: {event.ruling}."
        for position, event in _left_standing(view, index, day)
        if position > row.position
    ]

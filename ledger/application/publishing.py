"""Publishes the levels that are due."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Literal

from sqlalchemy import func, select

from domain.calendars import ONE_DAY
from domain.events.intake import Finding, WarningsRaised
from domain.events.levels import LevelsPublished
from domain.facts import LEVELS, SERIES, Number, stream_of
from domain.memory import collector_paused
from domain.recording import batches
from ledger.application.calendars import extend_calendars
from ledger.application.dependencies import Dependencies
from ledger.application.replay import Order, Outcome, record_selections, replay, versions_read
from ledger.application.service import DayLike, Service, a_day, chosen_indices
from ledger.application.strictness import input_findings
from ledger.application.workers import Workers
from ledger.store import clock
from ledger.store.draft import Draft
from ledger.store.view import View
from ledger.version import VERSION
from projections import levels
from projections.tables import spans

INDICES_A_COMMIT = 200


@dataclass(frozen=True)
class Publication:
    """What one `publish` did for one index."""

    index: str
    status: Literal["current", "waiting", "stopped"]
    """`waiting`: an input for the next day has not arrived. `stopped`: it fell short, and the message says why."""
    published: int = 0
    first_day: date | None = None
    last_day: date | None = None
    last_level: Number | None = None
    message: str | None = None
    warnings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Due:
    """Which days to publish."""

    through: date
    carry_through: date
    insisted: bool = False
    strict: bool = False

    @classmethod
    def by_default(cls, view: View) -> "Due":
        return cls(date(view.today().year + 1, 12, 31), date.min)

    def order(self, index_id: str, published: date | None) -> Order:
        return Order(index_id, published or date.min, self.through, self.carry_through)


class Publishing(Service):
    def publish(
        self,
        ids: str | Iterable[str] | None = None,
        *,
        through: DayLike | None = None,
        strict: bool = False,
        dry_run: bool = False,
        jobs: int = 1,
        cluster: str | None = None,
    ) -> list[Publication]:
        """Publishes the named indices and those that they are built on, or all. One that stops holds up no other.

        A day is due once its inputs have arrived. With `through`, missing values are carried, though never past today.
        With `strict`, an index stops before the first day that has a warning.
        """
        done: list[Publication] = []
        with Workers(self._store, jobs, cluster) as workers:
            with self._view() as view, collector_paused():
                due, chosen = _due(view, None if through is None else a_day(through), strict), chosen_indices(view, ids)
                dependencies = Dependencies.looked_up(workers, Draft(view, self.actor), chosen)
                waves = dependencies.waves(dependencies.with_underlying(chosen))
            parts = [part for wave in waves for part in batches(wave, INDICES_A_COMMIT)]
            year = max(clock.today().year, due.through.year if through else 0)

            def publish_part(part: Sequence[str], draft: Draft) -> list[Publication]:
                extend_calendars(draft, year)
                found: list[Publication] = []
                for publication in _publish(draft, workers, part, due):
                    found.append(publication)
                    self._progress("Publishing", len(done) + len(found), sum(map(len, parts)))
                return found

            if dry_run:
                done = self._transact(
                    lambda draft: [p for part in parts for p in publish_part(part, draft)], dry_run=True
                )
            for part in () if dry_run else parts:
                done += self._transact(partial(publish_part, part))
        return sorted(done, key=lambda publication: publication.index)


def _due(view: View, through: date | None, strict: bool) -> Due:
    default, today = Due.by_default(view), clock.today()
    if through is None:
        return Due(default.through, default.carry_through, strict=strict)
    if through.year > today.year:  # calendars are not fixed for years that no price has reached
        query = select(func.max(spans.c.span_last)).where(spans.c.stream.startswith(stream_of(SERIES, "")))
        priced = date.fromordinal(view.connection.execute(query).scalar() or 1)
        through = min(through, max(today + 30 * ONE_DAY, priced + 30 * ONE_DAY))
    return Due(through, min(through, today), True, strict)


def _publish(draft: Draft, workers: Workers, ids: Sequence[str], due: Due) -> Iterable[Publication]:
    connection, position = draft.view.connection, draft.position
    published, inputs = levels.published_through(connection, ids, position), levels.inputs_of(connection, ids)
    orders = [due.order(index_id, published.get(index_id)) for index_id in ids]
    draft.view.versions(stream_of(LEVELS, index_id) for index_id in ids)
    depends_on = draft.depends_on = draft.depends_on or set()
    outcomes = list(workers.map(replay, draft, orders, brief=len(published) == len(ids)))
    draft.view.versions(set().union(*inputs.values(), *(outcome.read for outcome in outcomes)))
    for order, outcome in zip(orders, outcomes, strict=True):
        depends_on |= {*outcome.read, *inputs[order.index], stream_of(LEVELS, order.index)}
        if refusal := _parts_from_record(draft.view, outcome):
            yield Publication(order.index, "stopped", message=refusal)
            continue
        if due.strict:
            outcome = _before_first_warning(draft, order, outcome)
        if outcome.through and outcome.through > order.after:
            _record(draft, order, outcome, outcome.through, inputs[order.index])
            draft.states.append((order.index, position, outcome.states))
        yield _publication(outcome, due)


def _parts_from_record(view: View, outcome: Outcome) -> str | None:
    """New levels must follow on from published ones, which a changed program or an altered log can prevent."""
    if outcome.anchor is None or levels.left_standing(view.connection, outcome.index, view.position):
        return None
    day, level = outcome.anchor
    recorded = levels.current(view.connection, outcome.index, view.position, day, day)
    if recorded and recorded[0].level == Decimal(level):
        return None
    return (
        f"Replay gives {level} for {day}, which is not what was published. Run `index-ledger verify {outcome.index}`."
    )


def _before_first_warning(draft: Draft, order: Order, outcome: Outcome) -> Outcome:
    if not (findings := [*outcome.findings, *input_findings(draft, outcome, order.after)]):
        return outcome
    first = min(findings, key=lambda finding: finding.first_day or date.max)
    assert first.first_day
    cut = replay(draft, Order(order.index, order.after, first.first_day - ONE_DAY, order.carry_through))
    cut.stop = f"Stopped before {first.first_day} by --strict. {first.text} Publish without it to accept that."
    return cut


def _record(draft: Draft, order: Order, outcome: Outcome, through: date, inputs: dict[str, int]) -> None:
    event = LevelsPublished(
        program=VERSION,
        read=versions_read(draft, inputs, outcome.read),
        since=max(order.after + ONE_DAY, outcome.start),
        through=through,
        happenings=outcome.happenings,
        **outcome.event_fields(),
    )
    draft.append(stream_of(LEVELS, order.index), event)
    record_selections(draft, outcome)
    if outcome.findings:
        draft.append(
            stream_of("checks", order.index), WarningsRaised(occasion="publication", findings=outcome.findings)
        )


def _publication(outcome: Outcome, due: Due) -> Publication:
    status: Literal["current", "waiting", "stopped"] = "current"
    if outcome.stop:
        status = "waiting" if outcome.waiting and not due.insisted else "stopped"
    if not outcome.levels:
        return Publication(outcome.index, status, message=outcome.stop)
    first, last = min(outcome.levels), max(outcome.levels)
    days = date.fromisoformat(first), date.fromisoformat(last)
    level = Decimal(outcome.levels[last])
    return Publication(outcome.index, status, len(outcome.levels), *days, level, outcome.stop, tuple(outcome.findings))

"""Explains the level at one instant, by replaying the ticks up to it."""

from dataclasses import dataclass
from datetime import datetime

from domain.arithmetic import figure
from domain.definition import Definition
from domain.errors import ConflictError, NotFoundError, RefusedError
from domain.facts import Number
from domain.intraday import statuses
from domain.intraday.halves import Half
from domain.intraday.ticker import Ticker
from domain.times import DAY, instant, moment
from domain.working import Term, Working
from ledger.application.explaining import rules_positions
from ledger.application.provenance import Input, traced
from ledger.application.service import a_day
from ledger.application.stretches import stored_stretch
from ledger.intake.typed import parse_time
from ledger.store.view import View


@dataclass(frozen=True)
class IntradayExplanation:
    index: str
    name: str
    time: datetime
    level: Number | None
    status: str
    status_meaning: str
    position: int
    """Of the log on which it was replayed."""
    rulebook: str
    rules_positions: list[int]
    section: str
    formula: str
    numbers: str
    unrounded: str
    rounding: str
    terms: list[Term]
    inputs: list[Input]
    notes: list[str]


def explanation_at(view: View, index: str, time: datetime | str) -> IntradayExplanation:
    definition = view.index(index).definition
    at = _an_instant(time, definition)
    half, when = Half.at(definition, at), moment(at, definition.versions[0].zone)
    stretch = stored_stretch(view, index, half)
    ticker = Ticker(stretch, DAY) if stretch else None  # the levels on the way are of no interest
    if stretch is None or ticker is None or (window := ticker.window_at(at)) is None:
        hours = ", ".join(f"{opens:%H:%M} to {closes:%H:%M}" for opens, closes in definition.on(half.day).live)
        raise NotFoundError(
            f"{index} has no level at {when.isoformat()}: it gives none outside its live hours, {hours} in "
            f"{definition.timezone}. For the close, give the date alone."
        )
    ticker.feed(stretch.ticks(half.span(definition)._replace(closes=at)))
    _, level, status = ticker.mark(window, at)
    methodology, exact = stretch.methodology, None
    if ticker.hold is None:
        working, exact = ticker.watch.explain(window, at), ticker.watch.glimpse(window, at).exact
    elif ticker.hold.status != statuses.DISRUPTED:
        raise ConflictError(f"{index} has no level at {when.isoformat()}. {ticker.hold.reason}")
    elif window in ticker.watch.windows:
        working = ticker.watch.explain(window, at)
    else:
        working = Working(methodology.inputs).disrupted("1.4", ticker.hold.reason)
    for rebasing in stretch.rebasings:
        working.notes.append(f"It was decided that {rebasing.in_words()}. The previous level is shown multiplied.")
        working.cite_decision("rebasing", rebasing)
    return IntradayExplanation(
        index=index,
        name=definition.name,
        time=when,
        level=level,
        status=status,
        status_meaning=statuses.MEANINGS.get(status, ""),
        position=view.position,
        rulebook=methodology.RULEBOOK,
        rules_positions=rules_positions(view, index, stretch.closing_day),
        section=working.section,
        formula=working.formula,
        numbers=working.numbers,
        unrounded="" if exact is None else figure(exact),
        rounding=f"half up to {definition.decimals} decimals ({methodology.ROUNDING_SECTION})",
        terms=working.terms,
        inputs=[traced(view, citation) for citation in working.citations],
        notes=working.notes,
    )


def _an_instant(time: datetime | str, definition: Definition) -> int:
    if not isinstance(time, datetime | str):
        raise RefusedError(f"{time} is no time. Write it as 2024-03-01T14:32, with or without an offset.")
    found = parse_time(time if isinstance(time, str) else time.isoformat(), definition.timezone)
    a_day(found.date())
    return instant(found)

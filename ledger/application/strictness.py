"""For `publish --strict`: the checks of an import, made again on the inputs as they stand now."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby, pairwise
from operator import itemgetter

from domain.arithmetic import plain
from domain.checks import tick_findings
from domain.events.intake import Finding
from domain.facts import SERIES, TICKS, kind_of, name_of
from domain.market import Market
from ledger.application.changes import on_record
from ledger.application.import_checks import ImportChecks, Named
from ledger.application.replay import Outcome
from ledger.application.sorting import CONTEXT_DAYS
from ledger.store.draft import Draft


def input_findings(draft: Draft, outcome: Outcome, after: date) -> Iterator[Finding]:
    """On the days of the outcome's levels. A price on a closed day is never used, so it stops nothing."""
    if not outcome.levels:
        return
    yield from _tick_findings(draft, outcome, after)
    first, last, checks = min(outcome.levels), max(outcome.levels), ImportChecks(draft, Named(), ())
    for stream in sorted(stream for stream in outcome.read if kind_of(stream) == SERIES):
        series = on_record(draft, stream, [first, last], CONTEXT_DAYS)
        standing = {field: series.standing(field).items() for field in series.columns}
        used = {
            field: {day: value for day, value in values if first <= day <= last} for field, values in standing.items()
        }
        for finding in checks.findings(stream, used, series):
            if finding.check != "closed-day":
                day = min(max(finding.first_day or date.min, date.fromisoformat(first)), date.fromisoformat(last))
                yield finding.model_copy(update={"first_day": day})


def _tick_findings(draft: Draft, outcome: Outcome, after: date) -> Iterator[Finding]:
    """On the live hours before each close. Each window is checked alone, as an action can lie between two."""
    definition, market = draft.index(outcome.index).definition, Market(draft)
    days = [max(after, definition.start), *map(date.fromisoformat, outcome.levels)]
    for name in sorted(name_of(stream) for stream in outcome.read if kind_of(stream) == TICKS):
        if tape := market.tape(name, definition.on(days[0]).closes_at(days[0])):
            for before, day in pairwise(dict.fromkeys(days)):
                for window in (*definition.on(before).after_close(before), *definition.on(day).until_close(day)):
                    ticks = groupby(tape.ticks(window), key=itemgetter(0))
                    prices = {at: " ".join(plain(price) for _, price in some) for at, some in ticks}
                    for finding in tick_findings(name, prices):
                        yield finding.model_copy(update={"first_day": day})

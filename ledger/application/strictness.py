"""For `publish --strict`: the checks of an import, made again on the inputs as they stand now."""

from collections.abc import Iterator
from datetime import date

from domain.events.intake import Finding
from domain.facts import SERIES, kind_of
from ledger.application.changes import on_record
from ledger.application.import_checks import ImportChecks, Named
from ledger.application.replay import Outcome
from ledger.application.sorting import CONTEXT_DAYS
from ledger.store.draft import Draft


def input_findings(draft: Draft, outcome: Outcome) -> Iterator[Finding]:
    """On the days of the outcome's levels. A price on a closed day is never used, so it stops nothing."""
    if not outcome.levels:
        return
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

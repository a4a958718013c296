"""Changes to recorded facts: what stands at their addresses, and the events that carry them out."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from itertools import groupby

from domain.aggregates import Series
from domain.calendars import CLOSED, OPEN
from domain.definition import checked_definition
from domain.errors import ConflictError
from domain.events.indices import CHANGES
from domain.events.series import Change, FactsCorrected, span_of
from domain.facts import (
    CALENDAR,
    INDEX,
    SERIES,
    TICKS,
    Key,
    Value,
    kind_of,
    name_of,
    same_value,
    value_text,
)
from domain.knowledge import Knowledge
from domain.recording import batches
from domain.words import some
from ledger.application.calendars import record_calendars_of
from ledger.application.dependencies import Dependencies
from ledger.store.draft import Draft


def on_record(known: Knowledge, stream: str, keys: Collection[Key], margin: int = 0) -> Series:
    """A stream's facts, right for these keys and `margin` days around them. Others may be missing or out of date."""
    kind = kind_of(stream)
    if kind not in (SERIES, TICKS):
        return Series.replay(known.events(stream))
    first, last = (span_of(kind, key, None).first for key in (min(keys), max(keys)))
    series = Series.replay(known.about(stream, first - margin, last + margin))
    if margin:
        low, high = (_iso(ordinal) for ordinal in (first - margin, last + margin))
        for field, column in series.columns.items():
            series.columns[field] = {day: value for day, value in column.items() if low <= day <= high}
    return series


def _iso(ordinal: int) -> str:
    return date.fromordinal(ordinal).isoformat()


def value_on_record(known: Knowledge, stream: str, field: str, key: Key) -> Value | None:
    return _value(on_record(known, stream, [key]), stream, field, key)


def _value(series: Series, stream: str, field: str, key: Key) -> Value | None:
    value = series.value(field, key)
    if value is None and kind_of(stream) == CALENDAR:
        return OPEN if date.fromisoformat(str(key)).weekday() < 5 else CLOSED
    return value


def _by_stream(changes: Iterable[Change]) -> Iterable[tuple[str, list[Change]]]:
    ordered = sorted(changes, key=lambda change: (change.stream, change.key, change.field))
    return ((stream, list(group)) for stream, group in groupby(ordered, key=lambda change: change.stream))


def overtaken(known: Knowledge, changes: Iterable[Change]) -> list[str]:
    """The changes whose old value no longer stands, in words."""
    found = []
    for stream, group in _by_stream(changes):
        series = on_record(known, stream, [change.key for change in group])
        for change in group:
            now = _value(series, stream, change.field, change.key)
            if not same_value(kind_of(stream), now, change.old):
                brief = kind_of(stream) == INDEX
                found.append(f"{change.subject()} is " + ("another" if brief else f"now {value_text(now)}"))
    return found


def carry_out(draft: Draft, case: int, reason: str, changes: Sequence[Change]) -> None:
    if stale := overtaken(draft, changes):
        raise ConflictError(
            f"Case {case} cannot be applied, since what it changes has changed meanwhile: {some(stale, 3)}. "
            "Reject or withdraw it, and propose again if that is still needed."
        )
    for stream, group in _by_stream(changes):
        if kind_of(stream) != INDEX:
            for part in batches(group):
                draft.append(stream, FactsCorrected(case=case, reason=reason, changes=list(part)))
            continue
        for change in group:
            assert not isinstance(change.new, str)
            draft.append(stream, CHANGES[change.field](case=case, reason=reason, key=str(change.key), value=change.new))
        definition = checked_definition(draft.index(name_of(stream)).definition.stored())
        record_calendars_of(draft, [definition])
    changed = [name_of(change.stream) for change in changes if kind_of(change.stream) == INDEX]
    Dependencies(draft).waves(changed)

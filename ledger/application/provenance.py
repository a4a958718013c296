"""Which event brought a fact."""

from dataclasses import dataclass
from datetime import datetime

from domain.events.series import FactEvent, FactsCorrected, span_of
from domain.facts import LEVELS, SERIES, TICKS, key_text, kind_of, name_of, value_text
from domain.knowledge import Knowledge
from domain.working import Citation


@dataclass(frozen=True)
class Input:
    """A fact that a level uses, with the event that brought it."""

    role: str
    instrument: str
    field: str
    date: str
    value: str
    carried: bool
    position: int
    recorded_at: datetime
    actor: str
    file: str | None
    sha256: str | None
    case: int | None


def traced(known: Knowledge, citation: Citation) -> Input:
    role, stream, field, key, carried = citation
    kind = kind_of(stream)
    events = known.about(stream, *span_of(kind, key, None)) if kind in (SERIES, LEVELS, TICKS) else known.events(stream)
    for recorded in reversed(events):
        event = recorded.event
        if isinstance(event, FactEvent) and (value := dict(event.entries(field)).get(key)) is not None:
            source = getattr(event, "source", None)
            if isinstance(event, FactsCorrected):
                source = next(change.source for change in event.changes if change.address == (stream, field, key))
            brought = recorded.position, recorded.at, recorded.actor, source and source.file, source and source.sha256
            day = key_text(key).partition("/")[0]
            return Input(
                role, name_of(stream), field, day, value_text(value), carried, *brought, getattr(event, "case", None)
            )
    raise AssertionError(f"{citation} is cited, but not on record")

"""The log, for people to read."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from sqlalchemy import ColumnElement, or_

from domain.errors import NotFoundError, RefusedError
from domain.events.base import EVENT_TYPES, Event, Recorded, timestamp
from domain.facts import INDEX, LEVELS, SELECTIONS, stream_of
from domain.words import suggestion
from ledger.application.notes import oversight_streams
from ledger.application.reading import KINDS
from ledger.application.service import AsOf, Service, a_time
from ledger.store.recorder import head
from ledger.store.tables import events
from ledger.store.view import View
from projections import cases


@dataclass(frozen=True)
class LogEntry:
    position: int
    recorded_at: datetime
    actor: str
    type: str
    stream: str
    version: int
    summary: str

    @classmethod
    def of(cls, recorded: Recorded[Event]) -> "LogEntry":
        event = recorded.event
        return cls(
            recorded.position,
            recorded.at,
            recorded.actor,
            event.TYPE,
            recorded.stream,
            recorded.version,
            event.summary(),
        )


class Journal(Service):
    def log(
        self,
        *,
        index: str | None = None,
        instrument: str | None = None,
        stream: str | None = None,
        actor: str | None = None,
        kind: str | None = None,
        since: datetime | date | str | None = None,
        until: datetime | date | str | None = None,
        after: int = 0,
        limit: int | None = None,
        newest_first: bool = False,
        as_of: AsOf = None,
    ) -> list[LogEntry]:
        """`kind` is an event type or a part of one, such as "restated". `since` and `until` are times of recording."""
        wanted: list[ColumnElement[bool]] = [events.c.position > max(0, min(after, 2**62))]
        wanted += [events.c.actor == actor] if actor else []
        wanted += [events.c.stream == stream] if stream else []
        wanted += [events.c.type.in_(_types(kind))] if kind else []
        wanted += [events.c.recorded_at >= timestamp(a_time(since, time.min))] if since else []
        wanted += [events.c.recorded_at <= timestamp(a_time(until, time.max))] if until else []
        with self._view(as_of) as view:
            if index:
                view.index(index)
                own = _about(view, index, (INDEX, LEVELS, SELECTIONS, "disruptions", "checks", "review"))
                wanted.append(or_(own, events.c.stream.in_(oversight_streams(view, index))))
            if instrument:
                must_be_named(view, instrument)
                wanted.append(_about(view, instrument, KINDS))
            return [LogEntry.of(recorded) for recorded in view.select(*wanted, newest_first=newest_first, limit=limit)]

    def event(self, position: int, *, as_of: AsOf = None) -> tuple[LogEntry, dict[str, Any]]:
        """One event, with all that it holds."""
        with self._view(as_of) as view:
            recorded = view.event(position)
            return LogEntry.of(recorded), recorded.event.stored()


def must_be_named(view: View, name: str) -> None:
    """So that a typing slip does not look like an instrument with a clean record."""
    now, kinds = View(view.connection, head(view.connection)), (*KINDS, INDEX)
    if any(now.has(kind, name) for kind in kinds):
        return
    if not cases.about(now.connection, [stream_of(kind, name) for kind in KINDS], now.position):
        known = set[str]().union(*map(now.names, kinds))
        raise NotFoundError(f"The ledger has nothing on {name}.{suggestion(name, known)}")


def _about(view: View, name: str, kinds: tuple[str, ...]) -> ColumnElement[bool]:
    """The streams of a name, and the cases that bear on them."""
    streams = [stream_of(kind, name) for kind in kinds]
    numbers = set().union(*cases.about(view.connection, streams, view.position).values())
    return or_(events.c.stream.in_(streams), events.c.stream.in_([stream_of("case", str(n)) for n in numbers]))


def _types(kind: str) -> list[str]:
    if types := [name for name in EVENT_TYPES if kind.lower() in name]:
        return types
    raise RefusedError(f"No type of event is like {kind!r}. The types are {', '.join(sorted(EVENT_TYPES))}.")

"""Loads aggregates through the eventsourcing library: the newest snapshot, then the events after it."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

from eventsourcing.application import Repository
from eventsourcing.persistence import EventStore, JSONTranscoder, Mapper, Notification, StoredEvent
from pydantic import ValidationError
from sqlalchemy import Connection

from domain.aggregates import Aggregate, Calendar, Index, Series
from domain.errors import StorageError
from domain.events.base import Event, Recorded, decode, encode
from domain.facts import ACTIONS, CALENDAR, DEALINGS, DISRUPTIONS, INDEX, LISTING, kind_of
from ledger.store.recorder import LogRecorder, SnapshotRecorder

A = TypeVar("A", bound=Aggregate)
SNAPSHOT_INTERVAL = 25
# Prices and ticks are read by the days that they are about, which is quicker than any snapshot of them all.
SNAPSHOT_KINDS: dict[str, type[Aggregate]] = {
    INDEX: Index,
    CALENDAR: Calendar,
    **dict.fromkeys((ACTIONS, DEALINGS, DISRUPTIONS, LISTING), Series),
}


class Snapshot(NamedTuple):
    originator_id: str
    originator_version: int
    state: bytes


class LedgerMapper(Mapper[str]):
    """Stable type names and our stored form, in place of the library's class paths."""

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        if isinstance(domain_event, Snapshot):
            return StoredEvent(*domain_event[:2], "snapshot", domain_event.state)
        state = encode(domain_event.event, domain_event.at, domain_event.actor)
        return StoredEvent(domain_event.stream, domain_event.version, domain_event.event.TYPE, state)

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        place = str(stored_event.originator_id), stored_event.originator_version
        if isinstance(stored_event, Notification):
            return decode(stored_event.id, *place, stored_event.topic, stored_event.state)
        return Snapshot(*place, stored_event.state)


MAPPER = LedgerMapper(JSONTranscoder())


class Aggregates:
    """As they stood at a position."""

    def __init__(self, connection: Connection, position: int) -> None:
        self.events: Any = EventStore(MAPPER, LogRecorder.on(connection, position))
        self._snapshots: Any = EventStore(MAPPER, SnapshotRecorder(connection, position))
        self._from_snapshot: Any = Repository(self.events, snapshot_store=self._snapshots)
        self._from_start: Any = Repository(self.events)

    def get(self, kind: type[A], stream: str, version: int = SNAPSHOT_INTERVAL) -> A:
        """The stream's version, where it is known, spares looking for a snapshot that cannot be there."""
        repository = self._from_start if version < SNAPSHOT_INTERVAL else self._from_snapshot

        def fold(_: None, history: Iterable[Snapshot | Recorded[Event]]) -> A:
            aggregate = kind()
            for one in history:
                if isinstance(one, Snapshot):
                    aggregate = kind.model_validate_json(one.state)
                else:
                    kind.replay([one], aggregate)
            return aggregate

        try:
            aggregate: A = repository.get(stream, projector_func=fold)
        except ValidationError as error:
            raise StorageError(f"The snapshot of {stream} is damaged. Run `index-ledger rebuild`.") from error
        return aggregate

    def snapshot_if_due(self, events: Iterable[Recorded[Event]]) -> None:
        for stream in {one.stream for one in events if one.version % SNAPSHOT_INTERVAL == 0}:
            if kind := SNAPSHOT_KINDS.get(kind_of(stream)):
                aggregate = self.get(kind, stream)
                self._snapshots.put([Snapshot(stream, aggregate.version, aggregate.model_dump_json().encode())])

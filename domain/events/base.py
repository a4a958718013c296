"""What all events share: a stable type name, a schema version, and their stored form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import orjson

from domain.errors import StorageError
from domain.facts import Record

Payload = dict[str, Any]


class Span(NamedTuple):
    """What an event is about: days as ordinals, or for ticks microseconds. Both ends are included."""

    first: int
    last: int

    @classmethod
    def of_days(cls, first: date | str, last: date | str) -> "Span":
        return cls(_ordinal(first), _ordinal(last))


def _ordinal(day: date | str) -> int:
    return (date.fromisoformat(day) if isinstance(day, str) else day).toordinal()


ALL_DAYS = Span.of_days(date.min, date.max)
EVENT_TYPES: dict[str, type["Event"]] = {}


class Event(Record):
    TYPE: ClassVar[str]
    """Stored with the event, so that a class can be renamed or moved."""
    SCHEMA: ClassVar[int] = 1
    UPCASTS: ClassVar[Mapping[int, Callable[[Payload], Payload]]] = {}
    """For each earlier schema, how to reach the next."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "TYPE" in vars(cls) and EVENT_TYPES.setdefault(cls.TYPE, cls) is not cls:
            raise TypeError(f"two events are named {cls.TYPE}")

    def span(self) -> Span | None:
        """The days from which this event can bear on a level; None if it never can."""
        return None

    def summary(self) -> str:
        """One line for the log."""
        raise NotImplementedError


E_co = TypeVar("E_co", bound=Event, covariant=True)


@dataclass(frozen=True, slots=True)
class Recorded(Generic[E_co]):
    """An event in its place in the log."""

    position: int
    stream: str
    version: int
    at: datetime
    actor: str
    event: E_co


def timestamp(at: datetime) -> str:
    """Of fixed width, so that text order is time order."""
    return at.isoformat(timespec="microseconds")


def encode(event: Event, at: datetime, actor: str) -> bytes:
    state = {"actor": actor, "at": timestamp(at), "schema": event.SCHEMA, "data": event.stored()}
    return orjson.dumps(state, option=orjson.OPT_SORT_KEYS)


def decode(position: int, stream: str, version: int, type_name: str, state: bytes) -> Recorded[Event]:
    try:
        stored = orjson.loads(state)
        kind, schema, data = EVENT_TYPES.get(type_name), stored["schema"], stored["data"]
        if kind is None or schema > kind.SCHEMA:
            raise StorageError(
                f"Event {position} is of type {type_name!r}, schema {schema}, which this release does not know. "
                "Upgrade index-ledger, or run `index-ledger verify` to see whether the log was altered."
            )
        for earlier in range(schema, kind.SCHEMA):
            data = kind.UPCASTS[earlier](data)
        at = datetime.fromisoformat(stored["at"])
        return Recorded(position, stream, version, at, stored["actor"], kind.model_validate(data))
    except (ValueError, KeyError, TypeError) as error:
        raise StorageError(
            f"Event {position} cannot be read. Run `index-ledger verify`, and restore the ledger from an export."
        ) from error

"""The log up to a position: all that a calculation may know.

The database, an evidence bundle and a what-if are three sources of the same thing, so one calculation serves them all.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence, Set
from typing import Any, NamedTuple, TypeVar

from domain.aggregates import Aggregate, Index
from domain.errors import NotFoundError
from domain.events.base import Event, Recorded
from domain.events.series import tick_range
from domain.facts import INDEX, kind_of, name_of, stream_of
from domain.words import suggestion

A = TypeVar("A", bound=Aggregate)
T = TypeVar("T")
ENDLESS = 2**62


class TickRange(NamedTuple):
    """No tick between the two instants lies outside the two prices."""

    first: int
    last: int
    low: float
    high: float


class Memo:
    """Keeps what was decoded for the next index that needs it. It forgets the oldest, so memory stays bounded."""

    def __init__(self, capacity: int = 1000) -> None:
        self._kept: dict[Hashable, Any] = {}
        self._capacity = capacity

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        value: T = self._kept.pop(key) if key in self._kept else make()
        self._kept[key] = value
        if len(self._kept) > self._capacity:
            del self._kept[next(iter(self._kept))]
        return value

    def clear(self) -> None:
        self._kept.clear()


class Knowledge:
    position: int
    memo: Memo

    def events(self, stream: str) -> Sequence[Recorded[Event]]:
        raise NotImplementedError

    def about(self, stream: str, since: int, until: int = ENDLESS) -> Sequence[Recorded[Event]]:
        """The stream's events whose spans touch the range, in the order of the log."""
        raise NotImplementedError

    def names(self, kind: str) -> Set[str]:
        """Of the streams of one kind that have events."""
        raise NotImplementedError

    def has(self, kind: str, name: str) -> bool:
        """Whether `names` holds it, without the cost of listing them all."""
        return name in self.names(kind)

    def tick_ranges(self, stream: str, since: int) -> Sequence[TickRange]:
        return ranges_of(self.about(stream, since))

    def aggregate(self, kind: type[A], stream: str) -> A:
        return kind.replay(self.events(stream))

    def index(self, index_id: str) -> Index:
        if not self.has(INDEX, index_id):
            hint = suggestion(index_id, self.names(INDEX)) or " `index-ledger status` lists the indices that it has."
            raise NotFoundError(f"The ledger has no index {index_id} at position {self.position}.{hint}")
        return self.aggregate(Index, stream_of(INDEX, index_id))


def ranges_of(events: Iterable[Recorded[Event]]) -> list[TickRange]:
    found = ((recorded.event.span(), tick_range(recorded.event)) for recorded in events)
    return [TickRange(*span, *prices) for span, prices in found if span and prices]


class StreamHistory:
    """One stream in memory, searchable by position and by the days that its events are about."""

    def __init__(self, events: Iterable[Recorded[Event]] = ()) -> None:
        self.events: list[Recorded[Event]] = []
        self._positions: list[int] = []
        self._spans: list[tuple[int, int]] = []
        self._reach: list[int] = []  # the latest day that any event so far is about
        for recorded in events:
            self.add(recorded)

    def add(self, recorded: Recorded[Event]) -> None:
        span = recorded.event.span() or (ENDLESS + 1, -1)
        self.events.append(recorded)
        self._positions.append(recorded.position)
        self._spans.append(span)
        self._reach.append(max(span[1], self._reach[-1]) if self._reach else span[1])

    def version(self, position: int) -> int:
        return bisect_right(self._positions, position)

    def about(self, since: int, until: int, position: int) -> list[Recorded[Event]]:
        found = range(bisect_left(self._reach, since), self.version(position))
        return [self.events[n] for n in found if self._spans[n][1] >= since and self._spans[n][0] <= until]

    def earliest(self, after: int, position: int) -> int | None:
        """The first day, or instant, that the events between two positions are about."""
        firsts = [first for first, _ in self._spans[self.version(after) : self.version(position)] if first <= ENDLESS]
        return min(firsts, default=None)


class Histories:
    """Streams in memory."""

    def __init__(self, events: Iterable[Recorded[Event]] = ()) -> None:
        self.streams: dict[str, StreamHistory] = {}
        self._firsts: dict[str, dict[str, int]] = {}
        for recorded in events:
            self.add(recorded)

    def add(self, recorded: Recorded[Event]) -> None:
        if recorded.stream not in self.streams:
            self.streams[recorded.stream] = StreamHistory()
            self._firsts.setdefault(kind_of(recorded.stream), {})[name_of(recorded.stream)] = recorded.position
        self.streams[recorded.stream].add(recorded)

    def of(self, stream: str) -> StreamHistory:
        return self.streams.get(stream) or StreamHistory()

    def names(self, kind: str, position: int) -> Set[str]:
        return {name for name, first in self._firsts.get(kind, {}).items() if first <= position}


class Remembered(Knowledge):
    """Streams in memory, seen up to a position."""

    def __init__(self, histories: Histories, position: int = ENDLESS, memo: Memo | None = None) -> None:
        self._histories, self.position, self.memo = histories, position, memo or Memo()

    def events(self, stream: str) -> Sequence[Recorded[Event]]:
        history = self._histories.of(stream)
        return history.events[: history.version(self.position)]

    def about(self, stream: str, since: int, until: int = ENDLESS) -> Sequence[Recorded[Event]]:
        return self._histories.of(stream).about(since, until, self.position)

    def names(self, kind: str) -> Set[str]:
        return self._histories.names(kind, self.position)

    def has(self, kind: str, name: str) -> bool:
        return self._histories.of(stream_of(kind, name)).version(self.position) > 0


class Supposed(Knowledge):
    """What would be known if some events followed the log: a what-if, or a command before it commits."""

    def __init__(self, known: Knowledge, events: Iterable[Recorded[Event]] = ()) -> None:
        self.known, self.position, self.memo = known, known.position, Memo()
        self.pending: list[Recorded[Event]] = []
        self._added = Histories()
        self._names: dict[str, Set[str]] = {}
        for recorded in events:
            self.suppose(recorded)

    def suppose(self, recorded: Recorded[Event]) -> None:
        if recorded.version == 1:
            self._names.pop(kind_of(recorded.stream), None)
        self.pending.append(recorded)
        self._added.add(recorded)
        self.position = recorded.position

    def events(self, stream: str) -> Sequence[Recorded[Event]]:
        return [*self.known.events(stream), *self._added.of(stream).events]

    def about(self, stream: str, since: int, until: int = ENDLESS) -> Sequence[Recorded[Event]]:
        return [*self.known.about(stream, since, until), *self._added.of(stream).about(since, until, ENDLESS)]

    def names(self, kind: str) -> Set[str]:
        if kind not in self._names:
            self._names[kind] = self.known.names(kind) | self._added.names(kind, ENDLESS)
        return self._names[kind]

    def has(self, kind: str, name: str) -> bool:
        return stream_of(kind, name) in self._added.streams or self.known.has(kind, name)

    def tick_ranges(self, stream: str, since: int) -> Sequence[TickRange]:
        return [*self.known.tick_ranges(stream, since), *ranges_of(self._added.of(stream).events)]

    def aggregate(self, kind: type[A], stream: str) -> A:
        if stream in self._added.streams:
            return kind.replay(self.events(stream))
        return self.known.aggregate(kind, stream)

"""Which ticks come too late to be recorded without a case."""

from collections.abc import Iterable
from functools import cached_property

from domain.events.series import FactsCorrected
from domain.facts import SERIES, TICKS, kind_of, name_of, stream_of
from domain.knowledge import ENDLESS
from ledger.store.draft import Draft
from projections import levels


def last_published_instants(draft: Draft, streams: Iterable[str]) -> dict[str, int]:
    """For each stream of ticks, the last close that an index with live hours has published on that instrument."""
    names = [name_of(stream) for stream in streams if kind_of(stream) == TICKS]
    connection = draft.view.connection
    readers = levels.readers(connection, [stream_of(kind, name) for name in names for kind in (TICKS, SERIES)])
    published = levels.published_through(connection, (index for _, index in readers), draft.view.position)
    found: dict[str, int] = {}
    for read, index_id in readers:
        through, definition = published[index_id], draft.index(index_id).definition
        if any(version.live for version in definition.versions):
            stream = stream_of(TICKS, name_of(read))
            found[stream] = max(found.get(stream, 0), definition.on(through).closes_at(through))
    return found


class OpenInstants:
    """Those of a stream to which a file may add prices: after every published close, and untouched by any case."""

    def __init__(self, draft: Draft, stream: str) -> None:
        self._draft, self._stream = draft, stream

    @cached_property
    def _published(self) -> int | None:
        return last_published_instants(self._draft, [self._stream]).get(self._stream)

    @cached_property
    def _corrected(self) -> set[int | str]:
        events = (recorded.event for recorded in self._draft.about(self._stream, self._published or -ENDLESS))
        return {change.key for event in events if isinstance(event, FactsCorrected) for change in event.changes}

    def __contains__(self, at: int) -> bool:
        return (self._published is None or at > self._published) and at not in self._corrected

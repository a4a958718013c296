"""Which recorded facts belong to an index."""

from domain.events.levels import LevelsEvent
from domain.facts import INDEX, LEVELS, SELECTIONS, every, kind_of, name_of, stream_of
from ledger.application.dependencies import Dependencies
from ledger.store.view import View

_OWN = (INDEX, LEVELS, SELECTIONS)


class Sources:
    """What an index's rules name, and what its published levels have read, up to the view's position."""

    def __init__(self, view: View, index: str) -> None:
        self._index = index
        published = (recorded.event for recorded in view.events(stream_of(LEVELS, index)))
        read = {stream for event in published if isinstance(event, LevelsEvent) for stream in event.read}
        self.read = sorted(stream for stream in read if stream != every(kind_of(stream)))
        definition = view.index(index).definition
        self._roots = {root for version in definition.versions for root in version.rules.futures_roots()}
        self._names = {index, *Dependencies(view).inputs(index), *definition.calendars(), *map(name_of, self.read)}

    def has_name(self, name: str) -> bool:
        return name in self._names or name.rsplit("-", 2)[0] in self._roots

    def has_stream(self, stream: str) -> bool:
        """The rules of an index that this one is built on are not its own."""
        return name_of(stream) == self._index if kind_of(stream) in _OWN else self.has_name(name_of(stream))

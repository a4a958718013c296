"""The events that a command means to record. Until it commits, they are a what-if."""

from collections import Counter
from collections.abc import Iterable, Sequence

from domain.events.base import Event, Recorded
from domain.facts import every, kind_of
from domain.knowledge import Supposed
from ledger.store import clock
from ledger.store.states import KeptState
from ledger.store.view import View


class Draft(Supposed):
    def __init__(self, view: View, actor: str) -> None:
        self.view, self.actor, self._at = view, actor, clock.now()
        self._added_versions: Counter[str] = Counter()
        self.states: list[tuple[str, int, Sequence[KeptState]]] = []
        self.depends_on: set[str] | None = None
        """If set, the draft still holds after others have written, so long as they wrote to none of these streams."""
        super().__init__(view)

    def suppose(self, recorded: Recorded[Event]) -> None:
        super().suppose(recorded)
        self._added_versions[recorded.stream] += 1
        self._added_versions[every(kind_of(recorded.stream))] += recorded.version == 1

    def versions(self, streams: Iterable[str]) -> dict[str, int]:
        return {
            stream: version + self._added_versions[stream] for stream, version in self.view.versions(streams).items()
        }

    def append(self, stream: str, event: Event) -> None:
        version = self.view.version(stream) + self._added_versions[stream] + 1
        self.suppose(Recorded(self.position + 1, stream, version, self._at, self.actor, event))

    def forget(self) -> None:
        """Frees what was decoded."""
        self.memo.clear()
        self.view.forget()

    def branch(self) -> "Draft":
        """A copy to try something on."""
        branch = Draft(self.view, self.actor)
        for recorded in self.pending:
            branch.suppose(recorded)
        branch.states = list(self.states)
        return branch

    def adopt(self, branch: "Draft") -> None:
        for recorded in branch.pending[len(self.pending) :]:
            self.suppose(recorded)
        self.states = branch.states

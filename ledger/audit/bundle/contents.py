"""Which events a bundle must hold."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import LargeBinary, cast, func, select

from domain.events.base import Event, Recorded
from domain.facts import INDEX, LEVELS, SELECTIONS, TICKS, every, kind_of, name_of, stream_of
from domain.knowledge import ENDLESS
from domain.recording import batches
from ledger.audit.bundle.members import WithheldTicks
from ledger.audit.bundle.recalculation import Publication, Recalculation
from ledger.audit.lines import Line
from ledger.intake.limits import MEGABYTE
from ledger.store.tables import events
from ledger.store.view import View
from projections.tables import spans

WHOLE_TICKS_BYTES = 8 * MEGABYTE
"""A stream of ticks up to this size is packed whole. Of a longer one, only what the calculation opens."""


class _Watched(View):
    """Notes the ticks that a calculation opens."""

    opened: set[int]

    def about(self, stream: str, since: int, until: int = ENDLESS) -> Sequence[Recorded[Event]]:
        found = super().about(stream, since, until)
        if kind_of(stream) == TICKS:
            self.opened.update(recorded.position for recorded in found)
        return found


class Contents:
    def __init__(self, view: View, index: str, day: date) -> None:
        self._view = view
        self._until = {stream_of(LEVELS, index): view.position}
        """Each stream is packed from its first event up to a position."""
        self._named: set[str] = {"ledger/"}
        """Streams of which the first event is enough, to show that they exist."""
        self._opened: set[int] = set()
        self.withheld: list[WithheldTicks] = []
        self.recalculation = Recalculation(self._known_at, view.position, self._note)
        self.recalculation.explain(index, day)
        self.lines = self._lines(self._positions())

    def _known_at(self, position: int) -> View:
        watched = _Watched(self._view.connection, position, self._view.memo)
        watched.opened = self._opened
        return watched

    def _note(self, publications: Sequence[Publication], read: set[str]) -> None:
        index, position = name_of(publications[-1].stream), publications[-1].position
        self._until |= {stream_of(kind, index): self._view.position for kind in (INDEX, SELECTIONS)}
        for stream in read:
            kind = kind_of(stream)
            if stream == every(kind):
                self._named |= {stream_of(kind, name) for name in self._view.at(position - 1).names(kind)}
                continue
            self._until[stream] = max(position - 1, self._until.get(stream, 0))
        stated = {stream for one in publications for stream in one.event.read}
        self._named |= {stream_of(INDEX, name_of(stream)) for stream in stated | read if kind_of(stream) == LEVELS}

    def _positions(self) -> list[int]:
        execute, found = self._view.connection.execute, set[int]()
        for some in batches(sorted(self._named), 500):
            query = select(events.c.position).where(events.c.stream.in_(some), events.c.version == 1)
            found.update(execute(query).scalars())
        for stream, until in sorted(self._until.items()):
            within = events.c.stream == stream, events.c.position <= until
            size = select(func.sum(func.length(events.c.state))).where(*within)
            if kind_of(stream) == TICKS and (execute(size).scalar() or 0) > WHOLE_TICKS_BYTES:
                found |= self._needed_ticks(stream, until)
            else:
                found.update(execute(select(events.c.position).where(*within)).scalars())
        return sorted(found)

    def _needed_ticks(self, stream: str, until: int) -> set[int]:
        query = select(spans.c.position, spans.c.stream, events.c.version, spans.c.span_first, spans.c.span_last)
        query = query.add_columns(spans.c.low, spans.c.high).join(events, events.c.position == spans.c.position)
        rows = self._view.connection.execute(query.where(spans.c.stream == stream, spans.c.position <= until))
        ticks = sorted(map(WithheldTicks._make, rows))
        needed = {one.position for one in ticks if one.version == 1 or one.position in self._opened}
        self.withheld += [one for one in ticks if one.position not in needed]
        return needed

    def _lines(self, positions: list[int]) -> list[Line]:
        place = events.c.position, events.c.stream, events.c.version, events.c.type
        query = select(*place, cast(events.c.state, LargeBinary), cast(events.c.leaf, LargeBinary))
        return [
            Line(*row)
            for some in batches(positions, 500)
            for row in self._view.connection.execute(query.where(place[0].in_(some)).order_by(place[0]))
        ]

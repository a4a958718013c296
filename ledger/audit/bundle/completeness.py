"""The events of a bundle as a source of knowledge, and the search for events that were left out.

Each publication records the versions of the streams that it read, and is itself proved to be in the log. So the
signer cannot drop an input afterwards: a stream's events must run from version 1 to the version that was read.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

from domain.errors import ConflictError
from domain.events.base import Event, Recorded
from domain.facts import INDEX, LEVELS, TICKS, every, kind_of, name_of, stream_of
from domain.knowledge import ENDLESS, Histories, Knowledge, Memo, Remembered, TickRange, ranges_of
from ledger.audit.bundle.members import WithheldTicks
from ledger.audit.bundle.recalculation import Publication


class Packed:
    """Raises ConflictError for an event that is missing."""

    def __init__(self, events: Sequence[Recorded[Event]], withheld: Sequence[WithheldTicks]) -> None:
        self._histories, self._memo = Histories(events), Memo()
        self._withheld: dict[str, list[WithheldTicks]] = defaultdict(list)
        self._positions: dict[str, list[int]] = defaultdict(list)
        self.unrecorded: set[str] = set()
        """Streams that replay reads although no publication gives their version."""
        for ticks in withheld:
            if kind_of(ticks.stream) != TICKS or ticks.version == 1:
                raise ConflictError(f"Version {ticks.version} of {ticks.stream} is withheld, which no bundle may do.")
            self._withheld[ticks.stream].append(ticks)
        places = [(one.position, one.stream, one.version) for one in events] + [one[:3] for one in withheld]
        for position, stream, version in sorted(places):
            before = self._positions[stream]
            if version != len(before) + 1:
                raise ConflictError(
                    f"An event was left out: version {len(before) + 1} of {stream}, before position {position}."
                )
            before.append(position)

    def at(self, position: int) -> Knowledge:
        known = _WithWithheld(self._histories, position, self._memo)
        known.withheld = self._withheld
        return known

    def check(self, publications: Sequence[Publication], read: set[str]) -> None:
        stated = {stream: version for one in publications for stream, version in one.event.read.items()}
        position = publications[-1].position
        self.unrecorded |= read - stated.keys()
        # Without its definition, an underlying index would be taken for an instrument.
        for stream in (stream for stream in stated if kind_of(stream) == LEVELS):
            if not self._positions[stream_of(INDEX, name_of(stream))]:
                raise ConflictError(f"An event was left out: version 1 of {stream_of(INDEX, name_of(stream))}.")
        for stream in sorted(read & stated.keys()):
            if stream == every(kind_of(stream)):
                packed, what = len(self._histories.names(kind_of(stream), position - 1)), "streams"
            else:
                packed, what = bisect_left(self._positions[stream], position), "events"
            if packed != stated[stream]:
                lead = "An event was left out" if packed < stated[stream] else "A publication overlooked an event"
                raise ConflictError(
                    f"{lead}: the publication at position {position} read {stream} when its {what} numbered "
                    f"{stated[stream]}, and the bundle holds {packed}."
                )


class _WithWithheld(Remembered):
    """Knows the ranges of the withheld ticks, and stops a calculation that needs more than that."""

    withheld: dict[str, list[WithheldTicks]]

    def _touching(self, stream: str, since: int, until: int) -> list[WithheldTicks]:
        some = self.withheld.get(stream, ())
        return [one for one in some if one.last >= since and one.first <= until and one.position <= self.position]

    def tick_ranges(self, stream: str, since: int) -> Sequence[TickRange]:
        ranges = ranges_of(super().about(stream, since))
        return ranges + [
            TickRange(one.first, one.last, one.low, one.high)
            for one in self._touching(stream, since, ENDLESS)
            if one.low is not None and one.high is not None
        ]

    def about(self, stream: str, since: int, until: int = ENDLESS) -> Sequence[Recorded[Event]]:
        if needed := self._touching(stream, since, until):
            raise ConflictError(f"An event was left out: the level needs version {needed[0].version} of {stream}.")
        return super().about(stream, since, until)

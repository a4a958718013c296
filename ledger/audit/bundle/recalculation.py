"""Calculates a published level again from its index's start, with the selections and indices that it rests on.

The maker of a bundle runs this on the ledger to learn what to pack. The checker runs it on what was packed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from domain.calculation import Run, calculate
from domain.errors import ConflictError
from domain.events.base import Recorded
from domain.events.indices import RepublicationOrdered
from domain.events.levels import LevelsEvent, LevelsLeftStanding
from domain.events.selections import SelectionMade
from domain.facts import INDEX, LEVELS, SELECTIONS, kind_of, name_of, stream_of
from domain.knowledge import Knowledge
from ledger.application.explaining import Explanation, explain_run

Publication = Recorded[LevelsEvent]
Witness = Callable[[Sequence[Publication], set[str]], None]
"""Told of each replay: the index's publications up to the one that was replayed, and the streams that were read."""


class Recalculation:
    """Raises ConflictError for whatever is not reproduced."""

    def __init__(self, known_at: Callable[[int], Knowledge], size: int, witness: Witness) -> None:
        self._known_at, self._now, self._witness = known_at, known_at(size), witness
        self._done: set[tuple[int, date]] = set()
        self.levels = 0
        self.selections: set[int] = set()
        self.underlying: set[str] = set()
        self.notes: list[str] = []
        self.rules: dict[str, Any] = {}

    def explain(self, index: str, day: date) -> Explanation:
        publications, key = self._publications(index), day.isoformat()
        naming = [(number, one) for number, one in enumerate(publications, 1) if key in one.event.days]
        versions = [(number, one) for number, one in naming if not isinstance(one.event, LevelsLeftStanding)]
        if not versions or dict(versions[-1][1].event.entries("close"))[key] is None:
            raise ConflictError(f"By its events, {index} has no level on {day}.")
        number, publication = versions[-1]
        run = self._replay(index, publications[:number], day)
        found = explain_run(self._known_at(publication.position - 1), run, day, publication)
        self._check_foundations(run, publications[:number], day)
        self.levels, self.rules = len(run.levels()), _rules(run)
        self.notes += [
            f"After case {event.case} the corrected path gives {event.levels[event.days.index(key)] or 'no level'} "
            f"for this day. It was not restated: {event.ruling}."
            for later, one in naming
            if later > number and isinstance(event := one.event, LevelsLeftStanding)
        ]
        return replace(found, version=len(versions))

    def _publications(self, index: str, before: int | None = None) -> list[Publication]:
        events: Sequence[Any] = self._now.events(stream_of(LEVELS, index))
        return [one for one in events if before is None or one.position < before]

    def _replay(self, index: str, publications: Sequence[Publication], through: date) -> Run:
        run = calculate(self._known_at(publications[-1].position - 1), index, through, review_selections=True)
        self._witness(publications, run.inputs.market.read)
        return run

    def _check_foundations(self, run: Run, publications: Sequence[Publication], through: date) -> None:
        self._check_selections(run, through)
        for stream in sorted(run.inputs.market.read):
            if kind_of(stream) == LEVELS:
                self._check_underlying(name_of(stream), publications[-1].position, through)

    def _check_selections(self, run: Run, through: date) -> None:
        index, derived = run.index.definition.id, {one.day: one for one in run.selections()}
        events: Sequence[Any] = self._now.events(stream_of(SELECTIONS, index))
        recorded: list[Recorded[SelectionMade]] = [one for one in events if one.event.day <= through]
        if missing := derived.keys() - {one.event.day for one in recorded}:
            raise ConflictError(f"The selection of {index} on {min(missing)} was left out.")
        for one in recorded:
            if _agrees(one.event, derived) or self._was_right_then(index, one):
                self.selections.add(one.position)
                continue
            text = f"What was known then does not give the selection of {index} on {one.event.day}"
            rules = self._now.events(stream_of(INDEX, index))
            if not any(isinstance(r.event, RepublicationOrdered) and r.position > one.position for r in rules):
                raise ConflictError(f"{text} (event {one.position}).")
            self.notes.append(f"{text}. It stands as recorded, and the index was republished since.")

    def _was_right_then(self, index: str, selection: Recorded[SelectionMade]) -> bool:
        """A selection stands when its inputs are corrected, so it is held against what was known when it was made."""
        run = self._replay(index, self._publications(index, selection.position), selection.event.day)
        return _agrees(selection.event, {one.day: one for one in run.selections()})

    def _check_underlying(self, index: str, position: int, through: date) -> None:
        publications = self._publications(index, position)
        if not publications:
            return
        through = min(through, publications[-1].event.through)
        if (publications[-1].position, through) in self._done:
            return
        self._done.add((publications[-1].position, through))
        run = self._replay(index, publications, through)
        replayed = {day.isoformat(): format(level, "f") for day, level in run.levels().items()}
        standing = {day: level for one in publications for day, level in one.event.entries("close")}
        left = {day for one in publications if isinstance(one.event, LevelsLeftStanding) for day in one.event.days}
        last = through.isoformat()
        wrong = {day for day in {*standing, *replayed} if day <= last and standing.get(day) != replayed.get(day)}
        if wrong - left:
            raise ConflictError(f"Replay does not give the level of the underlying {index} on {min(wrong - left)}.")
        if wrong:
            self.notes.append(
                f"The underlying {index} was not restated after a correction. From {min(wrong)} to {max(wrong)}, "
                "its levels that differ from the corrected path are taken as published."
            )
        self.underlying.add(index)
        self._check_foundations(run, publications, through)


def _agrees(recorded: SelectionMade, derived: dict[date, SelectionMade]) -> bool:
    other = derived.get(recorded.day)
    return other is not None and not recorded.differences(other) and recorded.weights == other.weights


def _rules(run: Run) -> dict[str, Any]:
    """As they are on record, so that no later release spells them differently."""
    return {
        "definition": run.index.value("definition", ""),
        "amendments": list(run.index.standing("amendment").values()),
        "decisions": list(run.index.standing("decision").values()),
        "termination": run.index.value("termination", ""),
    }

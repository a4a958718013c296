"""What an index's chart shows."""

from dataclasses import dataclass
from datetime import date

from domain.facts import LEVELS, Number, stream_of
from domain.impact import Difference, differences
from domain.words import count
from ledger.api import Ledger


@dataclass(frozen=True)
class Line:
    days: list[date]
    levels: list[Number]


@dataclass(frozen=True)
class Mark:
    day: date
    kind: str
    text: str
    case: int | None = None


@dataclass(frozen=True)
class Chart:
    index: str
    position: int
    line: Line
    marks: list[Mark]
    now: Line | None
    """When comparing: the levels as they stand today."""
    differences: list[Difference]
    """When comparing: each day known then that has another level now, or none."""


def chart_of(ledger: Ledger, index: str, position: int, compare: bool) -> Chart:
    marks = marks_of(ledger, index, position)
    then = {one.date: one.level for one in ledger.levels(index, as_of=position)}
    line = Line(list(then), list(then.values()))
    if not compare:
        return Chart(index, position, line, marks, None, [])
    now = {one.date: one.level for one in ledger.levels(index)}
    known_through = max(then, default=date.min)
    moved = [one for one in differences(then, now) if one.day <= known_through]
    return Chart(index, position, line, marks, Line(list(now), list(now.values())), moved)


def marks_of(ledger: Ledger, index: str, position: int) -> list[Mark]:
    """Rolls, resets, reviews and the like, and the first day of each restatement."""
    marks = [Mark(one.day, one.kind, one.text) for one in ledger.happenings(index, as_of=position)]
    for entry in ledger.log(stream=stream_of(LEVELS, index), kind="levels.restated", as_of=position):
        _, event = ledger.event(entry.position)
        text = f"case {event['case']} restated {count(len(event['days']), 'level')}, through {event['days'][-1]}"
        marks.append(Mark(date.fromisoformat(event["days"][0]), "restatement", text, event["case"]))
    return sorted(marks, key=lambda mark: mark.day)

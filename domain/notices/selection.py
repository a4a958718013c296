"""The notice of a basket's regular selection."""

from collections.abc import Mapping
from datetime import date

from domain.arithmetic import percent
from domain.errors import StopError
from domain.events.selections import SelectionMade
from domain.inputs import Inputs
from domain.methodologies.basket.schedule import Schedule
from domain.notices.letter import Letter

_HEADINGS = {"enters": "Entering", "leaves": "Leaving", "stays": "Staying"}


def selection_letter(inputs: Inputs, selection: SelectionMade, names: Mapping[str, str]) -> Letter:
    definition = inputs.definition
    letter = Letter("selection", f"Selection of {selection.day} for {definition.id}", [definition])
    adjustment = _adjustment_day(inputs, selection.day)
    when = f"at the close of {adjustment}" if adjustment else "at the close of the next adjustment day"
    unchanged = "" if selection.shares("enters") or selection.shares("leaves") else " No member changes."
    letter.say(
        f"The members of {definition.id} were reviewed after the close of {selection.day}.{unchanged} "
        f"The adjustment is scheduled {when}. A disruption can postpone it, and an extraordinary event or a "
        "committee's decision before it can change the members."
    )
    if selection.overridden_by:
        letter.say(
            f"A committee's decision of {selection.overridden_by[:10]}, which has a notice of its own, takes the "
            "place of the outcome below."
        )
    for outcome, heading in _HEADINGS.items():
        rows = [
            [
                one.instrument,
                names.get(one.instrument, ""),
                "" if one.weight is None else percent(one.weight),
                "" if outcome == "stays" else one.reason,
            ]
            for one in selection.ranking
            if one.outcome == outcome
        ]
        if rows:
            letter.table(heading, ["instrument", "name", "weight", "why"], sorted(rows))
    return letter


def _adjustment_day(inputs: Inputs, selected: date) -> date | None:
    try:
        return Schedule(inputs).adjustment_day(selected, selected)
    except StopError:  # the calendar on record did not reach that far
        return None

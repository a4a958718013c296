"""The notice that published levels were restated."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from domain.aggregates import Case
from domain.decisions import decision_from
from domain.definition import Definition
from domain.events.series import Change
from domain.facts import name_of
from domain.impact import Difference, Impact
from domain.notices.letter import Letter
from domain.policy import Policy
from domain.words import count, period, some

_CHANGES_NAMED = 10


class Moved(NamedTuple):
    """What a case did to one index, under the policy that held then."""

    definition: Definition
    policy: Policy
    impact: Impact
    differences: Sequence[Difference]
    taken_in: Sequence[int]
    """Earlier cases that had left some of these days standing."""


def restatement_letter(case: Case, moved: Sequence[Moved]) -> Letter:
    restated = [one for one in moved if one.impact.restated]
    days = [difference.day for one in restated for difference in one.differences]
    title = f"Restatement of {some([one.impact.index for one in restated], 3)}, {period(min(days), max(days))}"
    letter = Letter("restatement", title, [one.definition for one in restated])
    letter.say(
        f"The administrator has restated {count(len(days), 'closing level')} of {count(len(restated), 'index')}, "
        f"for {period(min(days), max(days))}. The new levels take the place of those published before."
        + "".join(f" {count(number, 'day')} {what}." for what, number in _gaps(restated).items() if number)
    )
    letter.part("Cause", case.reason, *_changes(case), *_earlier_causes(restated))
    letter.part("Policy applied", *_policies(case, restated))
    if standing := [one for one in moved if not one.impact.restated]:
        letter.part("Also affected, and not restated", *_policies(case, standing))
    if len(days) > len(restated) > 1:
        columns = ["index", "days", "levels", "largest change", "in bp"]
        letter.table("Summary", columns, (_summary(one.impact) for one in restated))
    for one in restated:
        columns = ["date", "old level", "new level", "change", "in bp"]
        rows = ([str(d.day), _level(d.old, "none"), _level(d.new, "withdrawn"), *_signed(d)] for d in one.differences)
        letter.table(f"Levels of {one.impact.index}", columns, rows)
    return letter


def _gaps(restated: Sequence[Moved]) -> dict[str, int]:
    return {
        "had no level before": sum(one.impact.added for one in restated),
        "will have no level any more": sum(one.impact.withdrawn for one in restated),
    }


def _earlier_causes(restated: Sequence[Moved]) -> list[str]:
    return [
        f"The new levels of {one.impact.index} also take in the effect of {cases_in_words(one.taken_in)}, "
        "for which levels were not restated at the time."
        for one in restated
        if one.taken_in
    ]


def cases_in_words(cases: Sequence[int]) -> str:
    return f"{'case' if len(cases) == 1 else 'cases'} {', '.join(map(str, cases))}"


def _change(change: Change) -> str:
    if change.field != "decision":
        return f"Changed: {change.summary()}"
    if isinstance(change.new, dict):
        return f"Decided for {name_of(change.stream)}: {decision_from(change.new).in_words()}."
    assert isinstance(change.old, dict)
    return f"Taken back for {name_of(change.stream)}: the decision that {decision_from(change.old).in_words()}."


def _changes(case: Case) -> list[str]:
    if case.kind == "republication":
        return ["The levels were calculated again after a fault in the calculation program was fixed."]
    more = len(case.changes) - _CHANGES_NAMED
    named = [_change(change) for change in case.changes[:_CHANGES_NAMED]]
    return [*named, f"And {count(more, 'further change')}."] if more > 0 else named


def _policies(case: Case, moved: Sequence[Moved]) -> list[str]:
    alike: dict[str, list[str]] = {}
    for one in moved:
        evident = one.policy.restate == "always" and one.impact.restated and not case.approvals[0].departure
        words = one.policy.in_words() + ("" if evident else f" In this case {one.impact.ruling}.")
        alike.setdefault(words, []).append(one.impact.index)
    found = [f"{', '.join(indices)}: {words}" for words, indices in alike.items()]
    if any("departed" in one.impact.ruling for one in moved):
        found += [f"Reason for the departure: {note}" for note in dict.fromkeys(one.note for one in case.approvals)]
    return found


def _summary(impact: Impact) -> list[str]:
    return [impact.index, period(impact.first_day, impact.last_day), f"{impact.days:,}", *_signed(impact.largest)]


def _level(level: Decimal | None, otherwise: str) -> str:
    return otherwise if level is None else f"{level:f}"


def _signed(difference: Difference | None) -> list[str]:
    sizes = (difference.points, difference.basis_points) if difference else (None, None)
    return ["" if size is None else f"{size:+f}" for size in sizes]

"""A review: the selection that is recorded, and the weights that it gives on the adjustment day (2.1, 2.2)."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date

from domain.calendars import ONE_DAY
from domain.decisions import LargestNamed, Replacement, SelectionOverridden, WeightsSet
from domain.errors import StopError
from domain.events.selections import SelectionMade
from domain.facts import Action
from domain.inputs import Inputs
from domain.methodologies.basket import insider, largest
from domain.methodologies.basket.committee import Committee
from domain.methodologies.basket.extraordinary import Bars
from domain.methodologies.basket.rules import CommitteeRules, InsiderRules, LargestRules, rules_on
from domain.methodologies.basket.schedule import Schedule
from domain.methodologies.basket.state import Book, Plan
from domain.methodologies.basket.survey import Survey
from domain.methodologies.basket.weights import swapped


class Reviews:
    def __init__(self, inputs: Inputs, schedule: Schedule, committee: Committee) -> None:
        self._inputs, self._bars, self._committee = inputs, Bars(inputs, schedule), committee
        self._derived: dict[date, SelectionMade] = {}

    def select(self, day: date, book: Book) -> tuple[SelectionMade, SelectionMade | None]:
        """The selection that counts, and the one that was derived now, if any."""
        recorded = self._inputs.market.selection(self._inputs.definition.id, day)
        if recorded is None:
            derived = self._derived[day] = self._derive(day, book.events())
            return derived, derived
        if self._inputs.review_selections:
            with suppress(StopError):  # the levels rest on the record, and go on without its inputs
                return recorded, self._derive(day, book.events())
        return recorded, None

    def _derive(self, day: date, members: Mapping[str, Action | None]) -> SelectionMade:
        rules, committee = rules_on(self._inputs, day).selection, self._committee
        survey = Survey(self._inputs, self._bars, day)
        override = committee.latest(SelectionOverridden, day, day)
        if isinstance(rules, InsiderRules):
            named = committee.latest(LargestNamed, day, day)
            selection = insider.select(survey, rules, members, named.shares if named else None)
        elif isinstance(rules, LargestRules):
            selection = largest.select(survey, rules, members)
        else:
            selection = committee.select(day, members)
        decision = (None if isinstance(rules, CommitteeRules) else committee.latest(WeightsSet, day, day)) or override
        return selection.model_copy(update={"overridden_by": decision.key}) if decision else selection

    def plan(self, selected: date, book: Book, day: date, through: date) -> Plan:
        """For the adjustment on `day`, with the decisions dated from the selection day `through` another."""
        committee, inputs = self._committee, self._inputs
        if weights := committee.latest(WeightsSet, selected, through):
            return committee.plan(weights, book, day)
        selection = (
            inputs.market.selection(inputs.definition.id, selected)
            or self._derived.get(selected)
            or self._derive(selected, book.events())
        )
        survey = Survey(inputs, self._bars, selected)
        replacements = committee.between(Replacement, selected + ONE_DAY, day)
        if override := committee.latest(SelectionOverridden, selected, through):
            plan = self._overridden(selection, override, book, day)
        elif selection.method == "insider":
            named = committee.latest(LargestNamed, selected, through)
            settled = {name for one in replacements for name in (one.old, one.new)}
            plan = insider.plan(survey, self._with_largest(survey, selection, named), book, settled, day)
            plan.decisions = [named] if named else []
        elif selection.method == "largest":
            plan = largest.plan(survey, selection, book, {one.old for one in replacements}, day)
        else:
            return committee.standing_plan(book, day, through)
        # An amendment to a method that knows no cap does not lift that of the review under way.
        methods = (rules_on(inputs, one).selection for one in (day, selected))
        plan.cap = next((rules.cap for rules in methods if isinstance(rules, InsiderRules | LargestRules)), None)
        return plan

    def _with_largest(self, survey: Survey, selection: SelectionMade, named: LargestNamed | None) -> SelectionMade:
        """The recorded figures, ranked again if the committee has changed its mind about the largest shares."""
        shares, rules = named.shares if named else None, rules_on(self._inputs, selection.day).selection
        if shares == selection.largest_named or not isinstance(rules, InsiderRules):
            return selection
        return insider.rank(survey, rules, selection.ranking, shares)

    def _overridden(self, selection: SelectionMade, override: SelectionOverridden, book: Book, day: date) -> Plan:
        shares = list(dict.fromkeys(self._committee.successor(name, override.date, day) for name in override.members))
        self._committee.check(shares, override, book, day)
        source = f"the committee's selection of {override.date}"
        if selection.method == "largest":
            plan = largest.by_rank(selection, shares, source, day)
        elif book.members:
            leaving = [name for name in book.members if name not in shares]
            plan = swapped(book, leaving, [name for name in shares if name not in book.members], source, day)
        else:
            raise StopError(f"It was decided that {override.in_words()}, but they need weights. Have them set.")
        plan.decisions = [override]
        return plan

"""Decisions that would stop a basket, told when they are proposed. The close checks again, as facts can change."""

from datetime import date
from typing import TYPE_CHECKING

from domain.calendars import ONE_DAY
from domain.decisions import Decision, LargestNamed, Replacement, SelectionOverridden
from domain.methodologies.basket.rules import InsiderRules
from domain.methodologies.basket.schedule import OVER_A_YEAR
from domain.methodologies.basket.state import BasketState

if TYPE_CHECKING:
    from domain.methodologies.basket.close import Basket


def objection(basket: "Basket", state: BasketState | None, decision: Decision) -> str | None:
    day = decision.date
    if isinstance(decision, LargestNamed) and not isinstance(basket.rules.selection, InsiderRules):
        return "only the method insider uses the largest shares."
    if isinstance(decision, LargestNamed | SelectionOverridden) and not _under_review(basket, state, day):
        coming = basket.schedule.upcoming((), day, day + OVER_A_YEAR) if basket.rules.schedule else iter(())
        if (following := next(coming, None)) is None:
            return "the index has no reviews. Set the weights instead."
        return (
            "no review is under way on that day. Date it from a selection day to its adjustment day: "
            f"the next selection is on {following.day}."
        )
    if isinstance(decision, Replacement) and state and _is_eve(basket, state, day):
        if decision.old not in state.book.members:
            return f"{decision.old} is no member then."
        if decision.new in state.book.members:
            return f"{decision.new} is a member already. Set the weights instead."
    return None


def _is_eve(basket: "Basket", state: BasketState, day: date) -> bool:
    return basket.inputs.days.count(state.day, day) == 1


def _under_review(basket: "Basket", state: BasketState | None, day: date) -> bool:
    schedule, start = basket.schedule, basket.inputs.definition.start
    if not basket.rules.schedule:
        return False
    if day <= start:  # only a selection that gives the first members counts
        return not basket.rules.members and schedule.last_selection(start) <= day
    if schedule.is_selection_day(day):
        return True
    if state and _is_eve(basket, state, day):
        return bool(state.pending)
    if (selected := schedule.latest(start + ONE_DAY, day)) is None:
        return False
    overdue = basket.inputs.days.between(schedule.adjustment_day(selected, day) - ONE_DAY, day - ONE_DAY)
    return all(basket.disruption(one, *(state.book.members if state else ())) for one in overdue)

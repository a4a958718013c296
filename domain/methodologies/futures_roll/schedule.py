"""Determination days (section 6) and what counts as a disruption (4.4)."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import cast

from domain.arithmetic import percent, rounded
from domain.calendars import ONE_DAY
from domain.errors import StopError
from domain.events.levels import Happening
from domain.facts import DISRUPTIONS
from domain.inputs import Inputs
from domain.methodologies.futures_roll.rules import Month, Roll, RollRules
from domain.words import count


def determination(day: date, month: Month, held: str, target: str | None) -> Happening:
    outcome = f"{held} → {target}" if target else f"no roll, {held} stays"
    return Happening(day=day, kind="determination", text=f"for {month}: {outcome}")


def rolled(day: date, target: str, weight: Decimal, how: str = "") -> Happening:
    return Happening(day=day, kind="roll", text=f"{percent(rounded(weight, 6))} in {target}{how}")


class Schedule:
    def __init__(self, inputs: Inputs, rules: RollRules) -> None:
        self._inputs, self._rules = inputs, rules
        self._scheduled: dict[Month, date] = {}

    @cached_property
    def universe(self) -> list[str]:
        """The root's contracts that have ever been disrupted."""
        of_root = re.compile(re.escape(self._rules.futures) + r"-\d{4}-\d\d").fullmatch
        return [name for name in self._inputs.market.names(DISRUPTIONS) if of_root(name)]

    def scheduled(self, month: Month) -> date:
        """A month's determination day, unless a disruption postpones it."""
        if month not in self._scheduled:
            days, place = self._inputs.days.month(*month), self._rules.determination_day
            if abs(place) > len(days):
                raise StopError(
                    f"{month} has {count(len(days), 'trading day')}, too few for determination_day = {place}. "
                    "Amend the rules, or correct the calendar."
                )
            self._scheduled[month] = days[place - 1 if place > 0 else place]
        return self._scheduled[month]

    def is_due(self, month: Month, day: date) -> bool:
        today = day.year, day.month
        return month < today or (month == today and self.scheduled(month) <= day)

    def begin(self, month: Month, held: str) -> Roll | None:
        """The roll that a month's determination sets off."""
        target = self._rules.target(month)
        return Roll(target, 1 - self._rules.roll_offset) if target and target != held else None


def ahead(inputs: Inputs, held: str, roll: Roll | None, due: Month, after: date, through: date) -> Iterator[Happening]:
    """The determinations and roll days to come, if nothing disrupts them."""
    for first, last in inputs.definition.periods(after, through):
        rules = cast(RollRules, inputs.definition.on(first).rules)
        schedule = Schedule(inputs, rules)
        for day in inputs.days.between(first - ONE_DAY, last):
            if roll and (roll := Roll(roll.target, roll.day + 1)).day > 0:
                yield rolled(day, roll.target, rules.weight(roll.day))
                held, roll = (roll.target, None) if roll.day >= rules.roll_days else (held, roll)
            while schedule.is_due(due, day):
                kept = roll.target if roll else held
                begun = schedule.begin(due, kept)
                yield determination(day, due, kept, begun.target if begun else None)
                due, roll = due.plus(1), begun or roll
                if begun and begun.day > 0:
                    yield rolled(day, begun.target, rules.weight(begun.day))
                    held, roll = (begun.target, None) if rules.roll_days == 1 else (held, roll)

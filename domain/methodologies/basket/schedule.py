"""Selection days and adjustment days (2.2, 4.2), each under the rules in force on it."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import cast

from domain.calendars import ONE_DAY
from domain.errors import StopError
from domain.events.levels import Happening
from domain.inputs import Inputs
from domain.methodologies.basket.rules import BasketRules, rules_on

# Every schedule has a selection day within this time.
OVER_A_YEAR = timedelta(days=400)


def _month(day: date) -> int:
    """Months since the year zero, so that they can be counted across years."""
    return day.year * 12 + day.month - 1


class Schedule:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._selection_days: dict[int, list[date]] = {}

    def _nth(self, month: int, number: int) -> date:
        """2.2: a month with too few days gives its last."""
        if not number:
            month, number = month - 1, 31
        year, name = month // 12, month % 12 + 1
        if not (days := self._inputs.days.month(year, name)):
            raise StopError(f"The schedule needs a calculation day in {year}-{name:02}. Correct the calendar.")
        return days[min(number, len(days)) - 1]

    def _selections_in(self, month: int) -> list[date]:
        if month not in self._selection_days:
            definition, found = self._inputs.definition, []
            for version in definition.versions:
                if schedule := cast(BasketRules, version.rules).schedule:
                    review = month + (schedule.selection_day == 0)
                    if review % 12 + 1 in schedule.months:
                        day = self._nth(review, schedule.selection_day)
                        found += [day] if definition.on(day) is version else []
            self._selection_days[month] = found
        return self._selection_days[month]

    def is_selection_day(self, day: date) -> bool:
        return day in self._selections_in(_month(day))

    def latest(self, first: date, last: date) -> date | None:
        for month in range(_month(last), _month(first) - 1, -1):
            if days := [day for day in self._selections_in(month) if first <= day <= last]:
                return days[-1]
        return None

    def last_selection(self, day: date) -> date:
        """On or before the day."""
        found = self.latest(day - OVER_A_YEAR, day)
        assert found
        return found

    def selects_between(self, first: date, last: date) -> bool:
        return first <= last and self.latest(first, last) is not None

    def adjustment_day(self, selected: date, day: date) -> date:
        """Disrupted or not, by the schedule of `day`; if an amendment has ended the reviews, by the selection's."""
        then, now = (rules_on(self._inputs, one).schedule for one in (selected, day))
        assert then
        return max(selected, self._nth(_month(selected) + (then.selection_day == 0), (now or then).adjustment_day))

    def is_due(self, selected: date, day: date) -> bool:
        if day == selected:  # answered without next month's calendar, which may be next year's
            schedule = rules_on(self._inputs, day).schedule
            if schedule and schedule.selection_day == 0:
                return schedule.adjustment_day == 0
        return self.adjustment_day(selected, day) <= day

    def upcoming(self, pending: Iterable[date], after: date, through: date) -> Iterator[Happening]:
        waiting = list(pending)
        for day in self._inputs.days.between(max(after, self._inputs.definition.start), through):
            if self.is_selection_day(day):
                waiting.append(day)
                yield Happening(day=day, kind="selection", text="the members are reviewed after the close")
            while waiting and self.is_due(waiting[0], day):
                yield Happening(day=day, kind="adjustment", text=f"the selection of {waiting.pop(0)} takes effect")

    def pending_after(self, day: date) -> list[date]:
        """The selection that waits after a day's close, if nothing is disrupted."""
        selected = self.latest(max(self._inputs.definition.start + ONE_DAY, day - OVER_A_YEAR), day)
        return [selected] if selected and not self.is_due(selected, day) else []

"""A calendar day in two halves, since the hours after a close belong to the next day's level."""

from dataclasses import dataclass
from datetime import date, time
from typing import NamedTuple, Self

from domain.calendars import ONE_DAY
from domain.definition import Definition
from domain.times import instant_on, moment
from domain.version import Window


class Half(NamedTuple):
    day: date
    evening: bool
    """From just after the close to midnight. The morning runs from midnight to the close."""

    @classmethod
    def at(cls, definition: Definition, at: int) -> Self:
        day = moment(at, definition.versions[0].zone).date()
        return cls(day, at > definition.on(day).closes_at(day))

    def span(self, definition: Definition) -> Window:
        day, version = self.day, definition.on(self.day)
        close = version.closes_at(day)
        if self.evening:
            return Window(day, close + 1, instant_on(day + ONE_DAY, time.min, version.zone) - 1)
        return Window(day, instant_on(day, time.min, version.zone), close)

    def live_hours(self, definition: Definition) -> list[Window]:
        version = definition.on(self.day)
        return list(version.after_close(self.day) if self.evening else version.until_close(self.day))


@dataclass(frozen=True)
class Hold:
    """Why the rest of a half has no level."""

    status: str
    reason: str

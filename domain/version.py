"""The rules of an index as they stand from one day on."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from typing import Generic, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from domain.policy import Policy
from domain.settings import Rules
from domain.times import instant_on

R_co = TypeVar("R_co", bound=Rules, covariant=True)


class Window(NamedTuple):
    """Live hours on one day, as instants. Both ends are included."""

    day: date
    opens: int
    closes: int


@dataclass(frozen=True)
class Version(Generic[R_co]):
    effective: date
    rules: R_co
    policy: Policy
    zone: ZoneInfo
    close_time: time
    live: tuple[tuple[time, time], ...]

    def closes_at(self, day: date) -> int:
        return instant_on(day, self.close_time, self.zone)

    def windows(self, day: date) -> list[Window]:
        return [Window(day, *(instant_on(day, end, self.zone) for end in hours)) for hours in self.live]

    def until_close(self, day: date) -> Iterator[Window]:
        close = self.closes_at(day)
        return (w._replace(closes=min(w.closes, close)) for w in self.windows(day) if w.opens <= close)

    def after_close(self, day: date) -> Iterator[Window]:
        close = self.closes_at(day)
        return (w._replace(opens=max(w.opens, close + 1)) for w in self.windows(day) if w.closes > close)

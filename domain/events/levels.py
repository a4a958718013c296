"""What was published, on the stream `levels/ID`. Each event was calculated from the log just before it."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from domain.events.base import Span
from domain.events.series import Entries, FactEvent
from domain.facts import Record
from domain.impact import Difference
from domain.words import count, period


class Happening(Record):
    """Something in an index's life beside its level: a roll, a reset, an adjustment, a disrupted day."""

    day: date
    kind: str
    text: str
    time: str | None = None

    def in_words(self) -> str:
        what = self.text if self.text.startswith(self.kind) else f"{self.kind}: {self.text}"
        return f"{self.time or self.day}, {what}"


class LevelsEvent(FactEvent):
    program: str
    read: dict[str, int]
    """Versions of the streams that were read, or that moved since the last event here. Version 0: it was empty."""
    since: date
    through: date
    """The days covered, with or without a level."""
    days: list[str]
    levels: list[str | None]
    flags: dict[str, str]
    happenings: list[Happening]

    def fields(self) -> Iterable[str]:
        return ("close",)

    def entries(self, field: str) -> Entries:
        """To an index that is built on this one, its levels are closes."""
        return zip(self.days, self.levels, strict=True) if field == "close" else []


class LevelsPublished(LevelsEvent):
    TYPE = "levels.published"

    def span(self) -> Span:
        return Span.of_days(self.since, self.through)

    def summary(self) -> str:
        if not self.days:
            return f"{period(self.since, self.through)}: no level"
        if len(self.days) == 1:
            return f"{self.days[0]}: {self.levels[0]}"
        return f"{count(len(self.days), 'level')}, {period(self.days[0], self.days[-1])}, last {self.levels[-1]}"


class LevelsMoved(LevelsEvent):
    """The days that an approved case moved."""

    case: int
    previous: list[str | None]

    def differences(self) -> list[Difference]:
        return [
            Difference.between(date.fromisoformat(day), Decimal(old) if old else None, Decimal(new) if new else None)
            for day, old, new in zip(self.days, self.previous, self.levels, strict=True)
        ]


class LevelsRestated(LevelsMoved):
    """New versions of the days that moved; None withdraws one. Happenings replace those since `since`."""

    TYPE = "levels.restated"

    republication: bool = False

    def span(self) -> Span:
        return Span.of_days(self.days[0], self.days[-1])

    def summary(self) -> str:
        return f"{count(len(self.days), 'level')}, {period(self.days[0], self.days[-1])}, by case {self.case}"


class LevelsLeftStanding(LevelsMoved):
    """A correction moved these days, but they were not restated. The levels are those of the corrected path."""

    TYPE = "levels.left-standing"

    ruling: str

    def entries(self, field: str) -> Entries:
        return []

    def summary(self) -> str:
        return f"{count(len(self.days), 'level')} not restated by case {self.case}: {self.ruling}"


class LevelsConfirmed(LevelsEvent):
    """A fact about the past arrived and moved no level. Happenings replace those since `since`."""

    TYPE = "levels.confirmed"

    case: int | None = None

    def summary(self) -> str:
        return f"calculated again from {self.since}: no level moved"

"""The outcome of a basket's reviews, on the stream `selections/ID`."""

from datetime import date

from domain.events.base import Event, Span


class SelectionMade(Event):
    TYPE = "index.selection-made"

    day: date

    def span(self) -> Span:
        return Span.of_days(self.day, self.day)

    def differences(self, other: "SelectionMade") -> list[str]:
        """How the outcome of another derivation differs from this one, a sentence each."""
        return [] if self == other else ["the ranking differs"]

    def summary(self) -> str:
        return f"selection of {self.day}"

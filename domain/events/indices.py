"""The rules of an index and the decisions taken on it, on the stream `index/ID`."""

from collections.abc import Iterable
from datetime import date
from typing import Any, ClassVar

from domain.events.base import ALL_DAYS, Span
from domain.events.series import Entries, FactEvent
from domain.facts import value_text


class IndexDefined(FactEvent):
    TYPE = "index.defined"

    definition: dict[str, Any]
    """With every default spelled out, so that a later release cannot change its meaning."""
    origin: str

    def fields(self) -> Iterable[str]:
        return ("definition",)

    def entries(self, field: str) -> Entries:
        return [("", self.definition)] if field == "definition" else []

    def summary(self) -> str:
        return f"{self.definition['name']}, from {self.origin}"


class IndexChanged(FactEvent):
    """A change by an approved case. A key that begins with a date bears on levels from that day on."""

    FIELD: ClassVar[str]

    case: int
    reason: str
    key: str
    value: dict[str, Any] | None = None
    """None takes back what stood under the key."""

    def fields(self) -> Iterable[str]:
        return (self.FIELD,)

    def entries(self, field: str) -> Entries:
        return [(self.key, self.value)] if field == self.FIELD else []

    def span(self) -> Span:
        return Span.of_days(self.key[:10], date.max) if self.key else ALL_DAYS

    def summary(self) -> str:
        return f"{value_text(self.value) if self.value else self.key + ' taken back'}, by case {self.case}"


class DefinitionCorrected(IndexChanged):
    TYPE = "index.definition-corrected"
    FIELD = "definition"

    def summary(self) -> str:
        return f"by case {self.case}: {self.reason}"


class IndexAmended(IndexChanged):
    TYPE = "index.amended"
    FIELD = "amendment"


class DecisionTaken(IndexChanged):
    TYPE = "index.decision-taken"
    FIELD = "decision"


class IndexTerminated(IndexChanged):
    """The value holds `last_day` and `announced`."""

    TYPE = "index.terminated"
    FIELD = "termination"


class RepublicationOrdered(IndexChanged):
    """Replays the index from its start after a fault in the program was fixed. The value names the `program`."""

    TYPE = "index.republication-ordered"
    FIELD = "republication"


CHANGES: dict[str, type[IndexChanged]] = {
    kind.FIELD: kind
    for kind in (DefinitionCorrected, IndexAmended, DecisionTaken, IndexTerminated, RepublicationOrdered)
}

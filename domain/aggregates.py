"""The aggregates: each is the state of one stream, rebuilt by replaying its events."""

from collections.abc import Iterable
from datetime import date, datetime
from functools import cached_property
from typing import Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from domain.decisions import Decision, decision_from
from domain.definition import Definition
from domain.errors import ConflictError
from domain.events.base import Event, Recorded
from domain.events.cases import (
    CaseApplied,
    CaseApproved,
    CaseKind,
    CaseOpened,
    CaseRejected,
    CaseWithdrawn,
    Departure,
)
from domain.events.series import CalendarRecorded, Change, FactEvent
from domain.facts import Key, Record, Value
from domain.impact import Impact

D = TypeVar("D", bound=Decision)


class Aggregate(BaseModel):
    model_config = ConfigDict(defer_build=True)

    version: int = 0

    @classmethod
    def replay(cls, events: Iterable[Recorded[Event]], start: Self | None = None) -> Self:
        aggregate = cls() if start is None else start
        for recorded in events:
            aggregate.apply(recorded)
            aggregate.version = recorded.version
        return aggregate

    def apply(self, recorded: Recorded[Event]) -> None:
        raise NotImplementedError


class Series(Aggregate):
    """The facts of a stream as they stand. A withdrawn fact keeps its key, with None for its value."""

    columns: dict[str, dict[Any, Any]] = Field(default_factory=dict)

    def apply(self, recorded: Recorded[Event]) -> None:
        if isinstance(event := recorded.event, FactEvent):
            for field in event.fields():
                self.columns.setdefault(field, {}).update(event.entries(field))

    def value(self, field: str, key: Key) -> Value | None:
        value: Value | None = self.columns.get(field, {}).get(key)
        return value

    def standing(self, field: str) -> dict[Any, Any]:
        return {key: value for key, value in sorted(self.columns.get(field, {}).items()) if value is not None}


class Calendar(Series):
    years: list[int] = Field(default_factory=list)

    def apply(self, recorded: Recorded[Event]) -> None:
        super().apply(recorded)
        if isinstance(recorded.event, CalendarRecorded):
            self.years += recorded.event.years


class Index(Series):
    """The rules of an index and the decisions on it. Its levels and selections have streams of their own."""

    @cached_property
    def definition(self) -> Definition:
        """With the amendments that were approved since it was recorded."""
        stated = self.columns["definition"][""]
        amendments = [*stated["amendments"], *self.standing("amendment").values()]
        return Definition.model_validate(stated | {"amendments": amendments})

    @cached_property
    def _decisions(self) -> list[Decision]:
        return [decision_from(table) for table in self.standing("decision").values()]

    def decisions(self, kind: type[D]) -> list[D]:
        """In order of their days."""
        return [decision for decision in self._decisions if isinstance(decision, kind)]

    @property
    def last_day(self) -> date | None:
        """Of a terminated index."""
        termination = self.value("termination", "")
        return date.fromisoformat(termination["last_day"]) if isinstance(termination, dict) else None

    def priced(self) -> set[str]:
        return self.definition.priced().union(*(decision.instruments() for decision in self._decisions))


class Approval(Record):
    actor: str
    at: datetime
    note: str | None = None
    departure: Departure | None = None
    waived: bool = False


CaseStatus = Literal["open", "approved", "rejected", "withdrawn"]


class Case(Aggregate):
    number: int = 0
    kind: CaseKind = "correction"
    status: CaseStatus = "open"
    reason: str = ""
    proposer: str = ""
    opened_at: datetime | None = None
    opened_position: int = 0
    changes: list[Change] = Field(default_factory=list)
    impacts: list[Impact] = Field(default_factory=list)
    """As proposed; once the case is approved, as applied."""
    back_tests: tuple[Impact, ...] = ()
    approvals: list[Approval] = Field(default_factory=list)
    closed_by: str | None = None
    closed_at: datetime | None = None
    closed_position: int | None = None
    closing_reason: str | None = None

    def apply(self, recorded: Recorded[Event]) -> None:
        match event := recorded.event:
            case CaseOpened():
                self.number = int(recorded.stream.rpartition("/")[2])
                self.kind, self.reason, self.changes = event.kind, event.reason, event.changes
                self.impacts, self.back_tests = event.impacts, event.back_tests
                self.proposer, self.opened_at, self.opened_position = recorded.actor, recorded.at, recorded.position
            case CaseApproved():
                self.approvals.append(Approval(actor=recorded.actor, at=recorded.at, **event.model_dump()))
            case CaseApplied():
                self.impacts = event.impacts
                self._close(recorded, "approved", None)
            case CaseRejected():
                self._close(recorded, "rejected", event.reason)
            case CaseWithdrawn():
                self._close(recorded, "withdrawn", event.reason)

    def _close(self, recorded: Recorded[Event], status: CaseStatus, reason: str | None) -> None:
        self.status, self.closing_reason = status, reason
        self.closed_by, self.closed_at, self.closed_position = recorded.actor, recorded.at, recorded.position

    def approve(self, actor: str, single_operator: bool, note: str | None, departure: Departure | None) -> CaseApproved:
        self._must_be_open()
        own = same_person(actor, self.proposer)
        if own and not single_operator:
            raise ConflictError(
                f"{self.proposer} proposed case {self.number} and cannot approve it. A second person must."
            )
        if any(same_person(actor, approval.actor) for approval in self.approvals):
            raise ConflictError(f"{actor} has approved case {self.number} already. It waits for someone else.")
        if departure and not note:
            raise ConflictError("A departure from the policy needs a reason. Give one with --reason.")
        if self.approvals and self.approvals[0].departure != departure:
            first = self.approvals[0]
            what = f"with --{first.departure}" if first.departure else "as the policy prescribes"
            raise ConflictError(f"{first.actor} approved case {self.number} {what}. Approve it alike, or reject it.")
        return CaseApproved(note=note, departure=departure, waived=own)

    def reject(self, reason: str) -> CaseRejected:
        self._must_be_open()
        return CaseRejected(reason=reason)

    def withdraw(self, actor: str, reason: str) -> CaseWithdrawn:
        self._must_be_open()
        if not same_person(actor, self.proposer):
            raise ConflictError(f"Only {self.proposer} can withdraw case {self.number}. Others can reject it.")
        return CaseWithdrawn(reason=reason)

    def _must_be_open(self) -> None:
        if self.status != "open":
            undo = " Only another case can undo it." if self.status == "approved" else ""
            raise ConflictError(f"Case {self.number} was {self.status} by {self.closed_by} already.{undo}")


def same_person(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()

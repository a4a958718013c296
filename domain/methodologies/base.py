"""What a methodology provides."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

from domain.arithmetic import quantum, round_to
from domain.decisions import Decision, PriceSet, Rebasing
from domain.events.levels import Happening
from domain.events.selections import SelectionMade
from domain.inputs import Inputs
from domain.settings import Rules
from domain.version import Version, Window
from domain.working import Holding, Working

R = TypeVar("R", bound=Rules)
S = TypeVar("S")
T = TypeVar("T")


@dataclass(slots=True)
class Step(Generic[S, T]):
    """One calculation day."""

    day: date
    level: Decimal | None
    """As published; None on a day without one."""
    exact: Decimal | None
    state: S
    """All that the next day needs. It is never changed afterwards, and Pydantic can store it as JSON."""
    terms: T | None = None
    """The figures that `explain` shows."""
    flags: tuple[str, ...] = ()
    happenings: Sequence[Happening] = ()
    selection: SelectionMade | None = None
    """A selection that this step derived."""


class Glimpse(NamedTuple):
    """An intraday level."""

    level: Decimal | None
    exact: Decimal | None
    status: str


class Watch(Protocol):
    """An index between two closes, moved by ticks in order of time. Live operation and replay both drive one."""

    @property
    def instruments(self) -> Sequence[str]: ...

    @property
    def windows(self) -> Sequence[Window]:
        """Only ticks inside them may be fed."""
        ...

    def tick(self, window: Window, at: int, instrument: str, price: Decimal) -> None: ...

    def glimpse(self, window: Window, at: int) -> Glimpse:
        """The level at an instant no earlier than the last tick."""
        ...

    def explain(self, window: Window, at: int) -> Working: ...


class Methodology(Generic[R, S, T]):
    """Calculates one index under one version of its rules. Raises `StopError` where the rules cannot go on."""

    RULES: type[R]
    STATE: type[S]
    RULEBOOK: ClassVar[str]
    ROUNDING_SECTION: ClassVar[str]
    READINGS: ClassVar[tuple[str, ...]] = ()
    """Where the rulebook is silent or contradicts itself, what we chose."""
    DECISIONS: ClassVar[tuple[type[Decision], ...]] = (PriceSet, Rebasing)

    def __init__(self, inputs: Inputs, version: Version[R]) -> None:
        self.inputs, self.version, self.rules, self.feeds = inputs, version, version.rules, inputs.feeds
        self.quantum = quantum(inputs.definition.decimals)
        self.chains_rounded = inputs.definition.chain == "rounded"

    def start(self, day: date) -> Step[S, T]:
        raise NotImplementedError

    def step(self, state: S, day: date) -> Step[S, T]:
        raise NotImplementedError

    def rescale(self, state: S, factor: Decimal) -> S:
        """The state as it would be had every level so far been multiplied by the factor."""
        raise NotImplementedError

    def last_level_day(self, state: Any) -> date:
        """Days without a level leave most states as they were."""
        day: date = state.day
        return day

    def objection(self, state: S | None, decision: Decision) -> str | None:
        """Why a proposed decision cannot apply, if that is plain from the latest state before its day."""
        return None

    def explain(self, step: Step[S, T]) -> Working:
        raise NotImplementedError

    def holdings(self, step: Step[S, T]) -> list[Holding]:
        raise NotImplementedError

    def upcoming(self, state: S | None, after: date, through: date) -> Iterable[Happening]:
        """The rolls and reviews to come, each under the rules of its day, if nothing disrupts them."""
        return ()

    def watch(self, state: S, day: date) -> Watch | None:
        """From the close that gave the state to the close of the day; None if the rules give no intraday levels."""
        return None

    def rounded(self, exact: Decimal) -> tuple[Decimal, Decimal]:
        """The level to publish, and the one from which the next day starts."""
        level = round_to(exact, self.quantum)
        return level, level if self.chains_rounded else exact

    def disruption(self, day: date, *instruments: str) -> str | None:
        """Why the day is disrupted for an index that holds these instruments, if it is."""
        if day in self.inputs.disruptions:
            return f"{self.inputs.definition.id}: {self.inputs.disruptions[day]}"
        for instrument in instruments:
            if day in (disruptions := self.feeds[instrument].disruptions):
                return f"{instrument}: {disruptions[day]}"
        return None

    def no_level(self, state: S, day: date, reason: str) -> Step[S, T]:
        return Step(day, None, None, state, happenings=[Happening(day=day, kind="disruption", text=reason)])


AnyMethodology = Methodology[Any, Any, Any]
AnyStep = Step[Any, Any]

"""What an index holds, how that was selected, and when it changes next."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from domain.arithmetic import figure, rounded
from domain.calendars import ONE_DAY
from domain.errors import NotFoundError, RefusedError, StopError
from domain.events.base import Recorded
from domain.events.levels import Happening
from domain.events.selections import SelectionMade
from domain.facts import SELECTIONS, Number, stream_of
from domain.inputs import Inputs
from domain.market import Market
from domain.methodologies.basket.schedule import Schedule
from domain.words import some
from ledger.application.explaining import published_row
from ledger.application.replay import run_through, state_after
from ledger.application.service import AsOf, DayLike, Service, a_day
from ledger.store.view import View
from projections import levels


@dataclass(frozen=True)
class Component:
    instrument: str
    units: Number | None
    price: Number | None
    weight: Number
    """In percent. For a leveraged index, its exposure."""
    note: str


@dataclass(frozen=True)
class Composition:
    """After a day's close, and any roll or adjustment at it."""

    index: str
    date: date
    level: Number | None
    components: list[Component]


class Selection(SelectionMade):
    """A recorded selection, and whether it still counts."""

    superseded: bool = False
    """Its day is no selection day any more, after a back-dated change of the schedule or the calendar."""

    def changes(self) -> str:
        return super().changes() + ("; superseded, as this is no longer a selection day" if self.superseded else "")


class Composing(Service):
    def composition(self, index: str, day: DayLike | None = None, *, as_of: AsOf = None) -> Composition:
        """On a day, or on the last day before it that has a level; by default the last published one."""
        with self._view(as_of) as view:
            view.index(index)
            asked = a_day(day) if day else date.max
            through = levels.published_through(view.connection, [index], view.position).get(index, date.min)
            recent = levels.latest(view.connection, index, view.position, 1, asked)
            if day is None and not recent:
                raise NotFoundError(f"{index} has no level yet. `index-ledger status {index}` says what it waits for.")
            row = recent[0] if recent and (day is None or asked <= through) else published_row(view, index, asked)
            run = run_through(view, index, row.day - ONE_DAY, row.day)
            try:
                if run.stop or not run.steps:
                    raise run.stop or StopError(f"After a correction, the rules give nothing for {row.day}.")
                holdings = run.methodology(row.day).holdings(run.steps[-1])
            except StopError as stop:
                raise RefusedError(f"The composition of {index} on {row.day} cannot be given. {stop}") from None
            components = [
                Component(one.instrument, _short(one.units), _short(one.price), rounded(one.weight * 100, 4), one.note)
                for one in holdings
            ]
            return Composition(index, row.day, row.level, components)

    def selections(self, index: str, day: DayLike | None = None, *, as_of: AsOf = None) -> list[Selection]:
        """The recorded selections with their whole rankings: all, or that of one day."""
        with self._view(as_of) as view:
            aggregate = view.index(index)
            found = sorted(recorded_selections(view, index), key=lambda one: one.event.day)
            chosen = [one.event for one in found if day is None or one.event.day == a_day(day)]
            if day and not chosen:
                days = some([str(one.event.day) for one in reversed(found)])
                raise NotFoundError(f"{index} has no selection of {a_day(day)}. It has {days or 'none'}.")
            schedule = Schedule(Inputs(aggregate, Market(view), aggregate.definition.start, date.min))
            return [Selection(**dict(one), superseded=not schedule.is_selection_day(one.day)) for one in chosen]

    def schedule(self, index: str, *, days: int = 366, as_of: AsOf = None) -> list[Happening]:
        """The rolls, reviews and amendments that follow the last published day, as far as the calendars reach."""
        with self._view(as_of) as view:
            definition = view.index(index).definition
            published = levels.published_through(view.connection, [index], view.position).get(index)
            after = max(published or date.min, definition.start)
            through = min(after + timedelta(days=min(days, 3660)), view.index(index).last_day or date.max)
            run, state = state_after(view, index, after, published or date.min)
            found = [
                Happening(day=version.effective, kind="amendment", text="amended rules take effect")
                for version in definition.versions
                if after < version.effective <= through
            ]
            with suppress(StopError):
                for happening in run.methodology(after + ONE_DAY).upcoming(state, after, through):
                    found.append(happening)
            return sorted(found, key=lambda happening: happening.day)


def recorded_selections(view: View, index: str) -> list[Recorded[SelectionMade]]:
    return list(view.events(stream_of(SELECTIONS, index)))  # type: ignore[arg-type]


def _short(value: Decimal | None) -> Decimal | None:
    return None if value is None else Decimal(figure(value))

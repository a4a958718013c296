"""Levels, their versions, and the recorded facts."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from domain.aggregates import Series
from domain.errors import NotFoundError, RefusedError
from domain.events.levels import Happening, LevelsEvent, LevelsRestated
from domain.facts import INDEX, ONLY_FIELD, SERIES, SERIES_FIELDS, TICKS, Number, key_text, stream_of
from domain.times import DAY, EPOCH
from domain.words import suggestion
from ledger.application.cases import load_case
from ledger.application.explaining import published_row
from ledger.application.service import AsOf, DayLike, Service, a_day, chosen_indices
from ledger.store.view import View
from projections import levels

KINDS = (SERIES, *ONLY_FIELD)


@dataclass(frozen=True, slots=True)
class Level:
    index: str
    date: date
    level: Number
    version: int
    flags: str
    """Names with semicolons between them."""


@dataclass(frozen=True)
class LevelVersion:
    version: int
    level: Number | None
    """None where the day was withdrawn."""
    flags: str
    position: int
    recorded_at: datetime
    actor: str
    program: str
    case: int | None
    proposer: str | None
    reason: str


class Reading(Service):
    def levels(
        self, ids: str | Iterable[str], *, first: DayLike | None = None, last: DayLike | None = None, as_of: AsOf = None
    ) -> list[Level]:
        """As they stand, or as they stood at `as_of`."""
        days = period_of(first, last)
        with self._view() as now, self._view(as_of) as view:
            return [
                Level(index, row.day, row.level, row.version, row.flags)
                for index in chosen_indices(now, ids)
                for row in levels.current(view.connection, index, view.position, *days)
                if row.level is not None
            ]

    def history(self, index: str, day: DayLike, *, as_of: AsOf = None) -> list[LevelVersion]:
        """Every version of one level, oldest first."""
        with self._view(as_of) as view:
            view.index(index)
            rows = levels.versions(view.connection, index, view.position, a_day(day), a_day(day))
            return [_version(view, row) for row in rows or [published_row(view, index, a_day(day))]]

    def happenings(
        self, index: str, *, first: DayLike | None = None, last: DayLike | None = None, as_of: AsOf = None
    ) -> list[Happening]:
        """The rolls, resets, selections, adjustments and disruptions on record."""
        with self._view(as_of) as view:
            view.index(index)
            return levels.happenings_of(view.connection, index, view.position, *period_of(first, last))

    def series(
        self,
        instrument: str,
        *,
        kind: str | None = None,
        first: DayLike | None = None,
        last: DayLike | None = None,
        as_of: AsOf = None,
    ) -> list[dict[str, Any]]:
        """An instrument's prices or rates, a row a day. `kind` asks for its ticks, actions, dealings and so on."""
        if kind not in (None, *KINDS):
            raise RefusedError(f"There are no facts of the kind {kind!r}. Choose from {', '.join(KINDS)}.")
        days = period_of(first, last)
        with self._view() as now, self._view(as_of) as view:
            return _rows(view, kind_on_record(now, instrument, kind), instrument, *days)

    def instruments(self, *, as_of: AsOf = None) -> dict[str, list[str]]:
        """Each name on record, with the kinds of fact that it has."""
        with self._view(as_of) as view:
            names = sorted(set().union(*map(view.names, KINDS)))
            return {name: [kind for kind in KINDS if name in view.names(kind)] for name in names}


def period_of(first: DayLike | None, last: DayLike | None) -> tuple[date, date]:
    begin, end = a_day(first or date.min), a_day(last or date.max)
    if end < begin:
        raise RefusedError(f"The period ends on {end}, before it begins on {begin}.")
    return begin, end


def _version(view: View, row: levels.LevelRow) -> LevelVersion:
    recorded = view.event(row.position)
    event = recorded.event
    assert isinstance(event, LevelsEvent)
    published = row.version, row.level, row.flags, row.position, recorded.at, recorded.actor, event.program
    if isinstance(event, LevelsRestated):
        case = load_case(view, event.case)
        return LevelVersion(*published, case.number, case.proposer, case.reason)
    return LevelVersion(*published, None, None, "first publication" if row.version == 1 else "published again")


def kind_on_record(view: View, name: str, kind: str | None) -> str:
    if found := next((one for one in KINDS if name in view.names(one) and kind in (None, one)), None):
        return found
    if name in view.names(INDEX):
        raise NotFoundError(f"{name} is an index. `index-ledger levels {name}` shows its levels.")
    hint = suggestion(name, view.names(kind or SERIES)) or " `index-ledger series` lists what there is."
    raise NotFoundError(f"The ledger has no {kind or 'series'} for {name}.{hint}")


def _rows(view: View, kind: str, name: str, first: date, last: date) -> list[dict[str, Any]]:
    stream, low, high = stream_of(kind, name), first.isoformat(), last.isoformat()
    if kind == TICKS:
        begin, end = ((day - EPOCH.date()).days * DAY for day in (first, last))
        ticks = Series.replay(view.about(stream, begin, end + DAY - 1)).standing("price").items()
        inside = ((key_text(at), prices) for at, prices in ticks if begin <= at < end + DAY)
        return [{"time": time, "price": Decimal(price)} for time, prices in inside for price in prices.split()]
    series = Series.replay(view.events(stream))
    if kind == SERIES:
        columns = {field: series.standing(field) for field in SERIES_FIELDS if series.standing(field)}
        days = sorted(day for day in set().union(*columns.values()) if low <= day <= high)
        return [
            {"date": date.fromisoformat(day)} | {f: Decimal(c[day]) if day in c else None for f, c in columns.items()}
            for day in days
        ]
    field = ONLY_FIELD[kind]
    records = [
        ({"id": key} if field == "dealing" else {}) | value if isinstance(value, dict) else {"date": key, field: value}
        for key, value in series.standing(field).items()
    ]
    return [record for record in records if low <= record.get("date", low) <= high]

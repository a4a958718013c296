"""Proposes the correction, late supply or withdrawal of one fact."""

import shlex
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, TypeAlias

from domain.aggregates import Calendar, Series
from domain.arithmetic import plain
from domain.calendars import CLOSED, EARLY_CLOSE, OPEN, WEEKDAYS
from domain.errors import NotFoundError, RefusedError
from domain.events.series import Change
from domain.facts import (
    ACTIONS,
    CALENDAR,
    DEALINGS,
    DISRUPTIONS,
    INDEX,
    LISTING,
    ONLY_FIELD,
    RECORDS,
    SERIES,
    SERIES_FIELDS,
    TICKS,
    Key,
    Value,
    kind_of,
    same_value,
    stream_of,
    value_text,
)
from domain.problems import validated
from domain.times import instant
from domain.words import suggestion
from ledger.application.cases import CaseReport, Cases
from ledger.application.changes import on_record, value_on_record
from ledger.application.service import NumberLike, a_day, a_number, a_text
from ledger.intake.typed import parse_time
from ledger.store.draft import Draft

When: TypeAlias = date | datetime | str
_KINDS = {field: kind for kind, field in ONLY_FIELD.items()} | {"tick": TICKS, "calendar": CALENDAR}
FIELDS = (*SERIES_FIELDS, "tick", "action", "dealing", "listing", "disruption", "calendar")
_DATES, _NUMBERS = ("date", "listed", "delisted"), ("amount", "old", "new", "price", "value")


class Correcting(Cases):
    def correct(
        self,
        instrument: str,
        when: When,
        value: NumberLike | Mapping[str, str],
        *,
        reason: str,
        field: str | None = None,
        dry_run: bool = False,
        jobs: int = 1,
        cluster: str | None = None,
    ) -> CaseReport:
        """Opens a case that changes a fact, or supplies one late. It has no effect until it is approved.

        `when` is a date; for a tick its time, for a dealing its id, for a listing anything. An action, a dealing or a
        listing takes the terms that change, as a mapping or as "action=split old=1 new=2".
        """

        def changes(draft: Draft) -> list[Change]:
            named = "action" in value if isinstance(value, Mapping) else "action=" in str(value)
            stream, name = _address(draft, instrument, when, field or ("action" if named else None))
            kind = kind_of(stream)
            terms = _terms(value) if kind in RECORDS else {}
            key = _key(draft, stream, when, terms.get("action"))
            old = value_on_record(draft, stream, name, key)
            new = _record(kind, key, old, terms) if kind in RECORDS else _plain_value(kind, value)
            change = Change(stream=stream, field=name, key=key, old=old, new=new)
            if same_value(kind, old, new):
                raise RefusedError(f"{change.subject()} is {value_text(old)} already. No case was opened.")
            if kind == ACTIONS and isinstance(new, dict) and (moved := f"{new['date']}/{new['action']}") != key:
                there = value_on_record(draft, stream, name, moved)
                return [change.model_copy(update={"new": None}), change.model_copy(update={"key": moved, "old": there})]
            return [change]

        return self._propose("correction", reason, changes, dry_run, jobs, cluster)

    def withdraw(
        self,
        instrument: str,
        when: When,
        *,
        reason: str,
        field: str | None = None,
        action: str | None = None,
        dry_run: bool = False,
    ) -> CaseReport:
        """Opens a case that disregards a fact. `action` picks one of several corporate actions on a day."""

        def changes(draft: Draft) -> list[Change]:
            stream, name = _address(draft, instrument, when, "action" if action else field)
            if kind_of(stream) == CALENDAR:
                raise RefusedError(f"A calendar day is never withdrawn. Correct it to {OPEN} or {CLOSED}.")
            key = _key(draft, stream, when, action)
            change = Change(stream=stream, field=name, key=key, old=value_on_record(draft, stream, name, key))
            if change.old is None:
                raise NotFoundError(f"{change.subject()} is not on record, so it cannot be withdrawn.")
            return [change]

        return self._propose("correction", reason, changes, dry_run)


def known_instrument(draft: Draft, name: str) -> None:
    """Refuses a name that nothing on record bears, since that is most likely a typing slip."""
    kinds = (SERIES, INDEX, TICKS, *RECORDS, DISRUPTIONS)
    if not any(name in draft.names(kind) for kind in kinds):
        hint = suggestion(name, (one for kind in kinds for one in draft.names(kind))) or " Import it first."
        raise NotFoundError(f"The ledger has no instrument {name}.{hint}")


def _address(draft: Draft, name: str, when: When, field: str | None) -> tuple[str, str]:
    """The stream and the field. Without a field, the one that the instrument and `when` leave possible."""
    if field is not None and field not in (*SERIES_FIELDS, *_KINDS):
        raise RefusedError(f"There is no field {field!r}. Choose from {', '.join(FIELDS)}.")
    calendars = {*draft.names(CALENDAR), WEEKDAYS}
    if field is None and (isinstance(when, datetime) or ":" in str(when)):
        field = "tick"
    elif field is None and name in calendars:
        field = "calendar"
    kind = _KINDS.get(field or "", SERIES)
    if kind != CALENDAR:
        known_instrument(draft, name)
    elif name not in calendars:
        raise NotFoundError(f"The ledger has no calendar {name}. It has {', '.join(sorted(calendars))}.")
    if name in draft.names(INDEX) and kind != DISRUPTIONS:
        raise RefusedError(
            f"{name} is an index. A level is calculated, never corrected: correct the input that is wrong."
        )
    stream = stream_of(kind, name)
    return stream, ONLY_FIELD.get(kind) or field or _only_field(draft, stream, _a_real_day(when))


def _a_real_day(when: When) -> date:
    """`a_day` lets the open ends of a period pass."""
    if (day := a_day(when)) in (date.min, date.max):
        raise RefusedError(f"{day} is not a day that a ledger can hold.")
    return day


def _only_field(draft: Draft, stream: str, day: date) -> str:
    near = on_record(draft, stream, [day.isoformat()], margin=30).columns or Series.replay(draft.events(stream)).columns
    if "close" in near and "rate" not in near:
        return "close"
    if len(near) == 1:
        return next(iter(near))
    raise RefusedError(f"Say which field is meant, with --field: the series has {', '.join(near) or 'no prices'}.")


def _key(draft: Draft, stream: str, when: When, action: str | None) -> Key:
    kind = kind_of(stream)
    if kind == TICKS:
        if not isinstance(when, str) and not (isinstance(when, datetime) and when.utcoffset() is not None):
            raise RefusedError("A tick is named by its time, with an offset, as in 2024-03-01T14:32:05+01:00.")
        return instant(parse_time(when) if isinstance(when, str) else when)
    if kind in (DEALINGS, LISTING):
        return a_text(str(when), "dealing's id") if kind == DEALINGS else ""
    day = _a_real_day(when)
    if (
        kind == CALENDAR
        and stream != stream_of(CALENDAR, WEEKDAYS)
        and day.year not in draft.aggregate(Calendar, stream).years
    ):
        raise NotFoundError(f"The calendar has no days on record for {day.year}.")
    if kind != ACTIONS:
        return day.isoformat()
    keys = [key for key in draft.aggregate(Series, stream).standing("action") if key.startswith(day.isoformat())]
    if action is None and len(keys) != 1:
        kinds = ", ".join(key.partition("/")[2] for key in keys) or "no action"
        raise RefusedError(f"Name the action, such as split: {day} has {kinds}.")
    return f"{day}/{action}" if action else keys[0]


def _plain_value(kind: str, value: NumberLike | Mapping[str, str]) -> str:
    if isinstance(value, Mapping):
        raise RefusedError("This fact takes one value, not several terms.")
    if kind == DISRUPTIONS:
        return a_text(str(value), "disruption's cause")
    if kind == CALENDAR:
        if value not in (OPEN, CLOSED, EARLY_CLOSE):
            raise RefusedError(f"A calendar day is {OPEN}, {CLOSED} or {EARLY_CLOSE}, not {value!r}.")
        return str(value)
    numbers = value.split() if kind == TICKS and isinstance(value, str) and value.strip() else [value]
    return " ".join(plain(a_number(number)) for number in numbers)


def _terms(value: NumberLike | Mapping[str, str]) -> dict[str, str]:
    if isinstance(value, Mapping):
        return dict(value)
    try:
        return dict(term.split("=", 1) for term in shlex.split(str(value)))
    except ValueError:
        raise RefusedError(f'Write the terms that change as in "action=split old=1 new=2", not {value!r}.') from None


def _record(kind: str, key: Key, old: Value | None, terms: Mapping[str, str]) -> Value:
    """The record on file with the given terms in place of its own. An empty term is taken out."""
    table: dict[str, Any] = dict(old) if isinstance(old, dict) else {"date": str(key)[:10]} if kind == ACTIONS else {}
    for name, text in terms.items():
        table[name] = (
            (a_day(text) if name in _DATES else a_number(text) if name in _NUMBERS else text) if text else None
        )
    return validated(RECORDS[kind], table).stored()

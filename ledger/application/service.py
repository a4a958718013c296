"""What every job of the ledger stands on."""

import getpass
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from datetime import UTC, date, datetime, time
from decimal import Decimal
from functools import wraps
from types import FunctionType
from typing import ParamSpec, Self, TypeAlias, TypeVar

from domain.arithmetic import own_arithmetic
from domain.errors import NotFoundError, RefusedError
from domain.facts import INDEX
from ledger.application.arguments import Parameters
from ledger.intake.typed import parse_date, parse_number, parse_time
from ledger.store.draft import Draft
from ledger.store.store import Store
from ledger.store.view import View

P = ParamSpec("P")
T = TypeVar("T")
AsOf: TypeAlias = int | datetime | date | str | None
"""A position in the log, a time with an offset, or a date (its end, in UTC). None is now."""
DayLike: TypeAlias = date | str
NumberLike: TypeAlias = Decimal | int | str
Progress: TypeAlias = Callable[[str, int, int], None]
"""Told what is being done, how much is done, and of how much."""
LONGEST_TEXT = 10_000


def _guarded(method: Callable[P, T]) -> Callable[P, T]:
    """Checks the arguments' types, and works in our own decimal context from reading them on."""
    parameters = Parameters(method)

    @wraps(method)
    def guarded(*arguments: P.args, **options: P.kwargs) -> T:
        parameters.check(arguments, options)
        with own_arithmetic():
            return method(*arguments, **options)

    return guarded


class Service:
    def __init_subclass__(cls) -> None:
        """Guards every public method."""
        for name, member in list(vars(cls).items()):
            if isinstance(member, staticmethod):
                setattr(cls, name, staticmethod(_guarded(member.__func__)))
            elif isinstance(member, FunctionType) and not name.startswith("_"):
                setattr(cls, name, _guarded(member))

    @_guarded
    def __init__(
        self,
        db: str | os.PathLike[str] | None = None,
        *,
        actor: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Opens lazily. `db` is a path or a PostgreSQL URL; it and `actor` have the command line's defaults."""
        self._store = Store(os.environ.get("INDEX_LEDGER_DB") or "ledger.db" if db is None else db)
        self.actor = _actor(os.environ.get("INDEX_LEDGER_ACTOR") or _login() if actor is None else actor)
        self._progress: Progress = progress or (lambda task, done, total: None)

    @_guarded
    def acting_as(self, actor: str) -> Self:
        """The same ledger, with another name on the events."""
        other = copy(self)
        other.actor = _actor(actor)
        return other

    @property
    def name(self) -> str:
        """The path or URL, without any password."""
        return self._store.database.name

    def exists(self) -> bool:
        return self._store.exists()

    @_guarded
    def position(self, as_of: AsOf = None) -> int:
        """The length of the log, now or then."""
        with self._view(as_of) as view:
            return view.position

    def close(self) -> None:
        self._store.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @contextmanager
    def _view(self, as_of: AsOf = None) -> Iterator[View]:
        with self._store.view() as view:
            yield view if as_of is None else view.at(_position(view, as_of))

    def _transact(self, plan: Callable[[Draft], T], create: bool = False, dry_run: bool = False) -> T:
        return self._store.transact(self.actor, plan, create, dry_run)


def _position(view: View, as_of: int | datetime | date | str) -> int:
    if isinstance(as_of, str) and re.fullmatch(r"-?[0-9]{1,18}", as_of := as_of.strip()):
        as_of = int(as_of)
    if not isinstance(as_of, int):
        return view.position_at(a_time(as_of, time.max))
    if not 0 <= as_of <= view.position:
        raise NotFoundError(
            f"There is no position {as_of}: the log ends at {view.position}. Dates are written 2024-03-01."
        )
    return as_of


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def _actor(name: str) -> str:
    if not (name.strip() and name.isprintable() and len(name) <= 200):
        raise RefusedError("The actor must be a name of up to 200 printable characters.")
    return name.strip()


def a_day(day: DayLike) -> date:
    if isinstance(day, datetime):
        raise RefusedError(f"{day.isoformat()} is a time. Give a date.")
    found = parse_date(day) if isinstance(day, str) else day
    if found not in (date.min, date.max) and not 1800 < found.year < 2300:
        raise RefusedError(f"{found} is not a day that a ledger can hold. Write dates as 2024-03-01.")
    return found


def a_time(when: datetime | date | str, time_of_day: time) -> datetime:
    """In UTC. A date alone gets the given time of day."""
    when = parse_time(when) if isinstance(when, str) and ":" in when else when
    if not isinstance(when, datetime):
        when = datetime.combine(a_day(when), time_of_day, UTC)
    if when.utcoffset() is None:
        raise RefusedError("A time needs its offset, as in 2024-03-01T18:00+01:00.")
    return when.astimezone(UTC)


def a_number(number: NumberLike) -> Decimal:
    if isinstance(number, float):
        raise RefusedError(f"{number!r} is a binary float, which is not exact. Pass a string or a Decimal.")
    return parse_number(number if isinstance(number, str) else format(Decimal(number), "f"))


def a_text(text: str, what: str = "reason") -> str:
    """Text for the record."""
    if not text.strip():
        raise RefusedError(f"The {what} is empty. It goes on record, so it must say something.")
    if len(text) > LONGEST_TEXT or re.search(r"[\x00\ud800-\udfff]", text):
        raise RefusedError(f"The {what} must be valid text of at most {LONGEST_TEXT:,} characters.")
    return text.strip()


def chosen_indices(view: View, ids: str | Iterable[str] | None) -> list[str]:
    """The named indices, which must exist; if none is named, all."""
    named = list(dict.fromkeys([ids] if isinstance(ids, str) else ids or ()))
    for index_id in named:
        if index_id not in view.names(INDEX):
            view.index(index_id)
    return named or sorted(view.names(INDEX))

"""The kinds of fact that the ledger records, and how each one is addressed.

A fact has an address, (stream, field, key), and a value. Import, correction, withdrawal and citation all work on
addresses, so they are the same for every kind.

| stream          | field                                     | key                 | value                       |
|-----------------|-------------------------------------------|---------------------|-----------------------------|
| series/ID       | close, bid, ask, volume, market_cap, rate | ISO date            | decimal as text             |
| ticks/ID        | price                                     | microseconds, UTC   | that instant's prices       |
| actions/ID      | action                                    | ISO date/kind       | `Action`                    |
| dealings/ID     | dealing                                   | the dealing's id    | `Dealing`                   |
| listing/ID      | listing                                   | empty               | `Listing`                   |
| disruptions/ID  | disruption                                | ISO date            | the reason                  |
| calendar/CODE   | day                                       | ISO date            | open, closed or early-close |
"""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, model_validator

from domain.times import moment

SERIES, TICKS, ACTIONS, DEALINGS = "series", "ticks", "actions", "dealings"
LISTING, DISRUPTIONS, CALENDAR = "listing", "disruptions", "calendar"
INDEX, LEVELS, SELECTIONS = "index", "levels", "selections"

PRICE_FIELDS = ("close", "bid", "ask")
SERIES_FIELDS = (*PRICE_FIELDS, "volume", "market_cap", "rate")
ONLY_FIELD = {
    TICKS: "price",
    ACTIONS: "action",
    DEALINGS: "dealing",
    LISTING: "listing",
    DISRUPTIONS: "disruption",
    CALENDAR: "day",
}

# Vendors' tickers hold signs such as ".SPX", "XAU=" and "^GDAXI". A star is kept for `every`.
NAME = re.compile(r"[^\s\x00-\x1f\x7f*](?:[^\x00-\x1f\x7f*]{0,118}[^\s\x00-\x1f\x7f*])?")

Key: TypeAlias = str | int
Value: TypeAlias = str | dict[str, Any]
Columns: TypeAlias = dict[str, dict[Any, Any]]
"""field → key → value"""
Facts: TypeAlias = dict[str, Columns]
"""stream → field → key → value"""

Number = Annotated[Decimal, Field(allow_inf_nan=False), PlainSerializer(lambda n: format(n, "f"), when_used="json")]


def stream_of(kind: str, name: str) -> str:
    return f"{kind}/{name}"


def kind_of(stream: str) -> str:
    return stream.partition("/")[0]


def name_of(stream: str) -> str:
    return stream.partition("/")[2]


def every(kind: str) -> str:
    """Stands for all streams of a kind, including those that do not exist yet."""
    return f"{kind}/*"


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


ActionKind = Literal[
    "dividend", "special-dividend", "spin-off", "rights", "bonus", "reduction", "split",
    "merger", "takeover", "delisting", "nationalisation", "insolvency",
]  # fmt: skip

_NEEDED = {
    "dividend": {"amount"},
    "special-dividend": {"amount"},
    "spin-off": {"amount"},
    "rights": {"old", "new", "price"},
    "bonus": {"old", "new"},
    "reduction": {"old", "new"},
    "split": {"old", "new"},
}
_OPTIONAL = {"rights": {"amount"}, "bonus": {"amount"}}


class Action(Record):
    """A corporate action; `date` is its ex-day."""

    date: date
    action: ActionKind
    amount: Annotated[Number, Field(ge=0)] | None = None
    old: Annotated[Number, Field(gt=0)] | None = None
    new: Annotated[Number, Field(gt=0)] | None = None
    price: Annotated[Number, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _has_its_terms(self) -> Self:
        given = {term for term in ("amount", "old", "new", "price") if getattr(self, term) is not None}
        needed = _NEEDED.get(self.action, set())
        if missing := needed - given:
            raise ValueError(f"a {self.action} needs {' and '.join(sorted(missing))}")
        if unused := given - needed - _OPTIONAL.get(self.action, set()):
            raise ValueError(f"a {self.action} takes no {' or '.join(sorted(unused))}")
        return self

    @property
    def key(self) -> str:
        return f"{self.date}/{self.action}"


class Dealing(Record):
    """A director's dealing. It holds no name: an immutable log could never forget one."""

    date: date
    side: Literal["buy", "sell", "other"]
    value: Annotated[Number, Field(ge=0)] | None = None
    kind: Literal["shares", "option", "employee-plan", "other"]
    currency: str | None = None
    """None where the file does not say; the value is then taken to be in the currency of the index."""

    @model_validator(mode="after")
    def _can_be_counted(self) -> Self:
        if self.kind != "other" and (self.side == "other" or self.value is None):
            raise ValueError(f"a dealing of the kind {self.kind} needs a value, and the side buy or sell")
        return self


class Listing(Record):
    name: str | None = None
    country: Annotated[str, Field(pattern="^[A-Z]{2}$")] | None = None
    market: str | None = None
    listed: date | None = None
    delisted: date | None = None

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.listed and self.delisted and self.delisted < self.listed:
            raise ValueError("delisted is before listed")
        return self


RECORDS: dict[str, type[Record]] = {ACTIONS: Action, DEALINGS: Dealing, LISTING: Listing}


@dataclass
class Delivery:
    """What one file says. Ticks that share an instant are one value: its distinct prices in order, space between."""

    name: str
    sha256: str
    size: int
    facts: Facts
    reading: dict[str, str] = field(default_factory=dict)
    """How the file was read (encoding, separator, formats, columns), in words for the record."""
    warnings: list[str] = field(default_factory=list)


def same_value(kind: str, one: Value | None, other: Value | None) -> bool:
    """Whether two values say the same, so that 1.50 is no conflict with 1.5."""
    if one == other:
        return True
    if one is None or other is None:
        return False
    if kind in (SERIES, TICKS):
        return [*map(Decimal, str(one).split())] == [*map(Decimal, str(other).split())]
    if kind in RECORDS:
        return RECORDS[kind].model_validate(one) == RECORDS[kind].model_validate(other)
    return False


def key_text(key: Key) -> str:
    return moment(key).isoformat() if isinstance(key, int) else key


def value_text(value: Value | None) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_nested_text(term)}" for name, term in value.items() if term != {})
    return "none" if value is None else value


def _nested_text(term: object) -> str:
    if isinstance(term, dict):
        return f"({value_text(term)})"
    return f"[{', '.join(map(_nested_text, term))}]" if isinstance(term, list) else str(term)


def flattened(table: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """Nested settings as text under dotted names, such as `rules.leverage` and `amendments[1].effective`."""
    flat: dict[str, str] = {}
    for name, term in table.items():
        if isinstance(term, dict):
            flat |= flattened(term, f"{prefix}{name}.")
        elif isinstance(term, list) and term and isinstance(term[0], dict):
            flat |= flattened({f"{name}[{number}]": one for number, one in enumerate(term, 1)}, prefix)
        else:
            flat[prefix + name] = _nested_text(term)
    return flat

"""Gives the checks on an import what they need from the ledger."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from domain.aggregates import Calendar, Series
from domain.calendars import CLOSED
from domain.checks import series_findings, tick_findings
from domain.events.intake import Finding
from domain.facts import ACTIONS, CALENDAR, INDEX, SERIES, TICKS, Columns, Delivery, kind_of, name_of, stream_of
from domain.knowledge import Knowledge


@dataclass
class Named:
    """What the definitions on record say about instruments."""

    prices: set[str] = field(default_factory=set)
    rates: set[str] = field(default_factory=set)
    futures: set[str] = field(default_factory=set)
    exchanges: dict[str, str] = field(default_factory=dict)
    """The exchange calendar of an instrument or a futures root, where an index gives one."""

    @classmethod
    def in_definitions(cls, known: Knowledge) -> "Named":
        named = cls()
        for index in map(known.index, sorted(known.names(INDEX))):
            rules = [version.rules for version in index.definition.versions]
            roots = {root for one in rules for root in one.futures_roots()}
            named.prices |= index.priced()
            named.futures |= roots
            named.rates |= {rate for one in rules for rate in one.rates()}
            for code in sorted(index.definition.calendars()):
                named.exchanges |= dict.fromkeys(index.priced() | roots, code)
        return named


class ImportChecks:
    def __init__(self, known: Knowledge, named: Named, deliveries: Sequence[Delivery]) -> None:
        self._known, self._named, self._deliveries = known, named, deliveries

    def findings(self, stream: str, new: Columns, recorded: Series) -> Iterable[Finding]:
        kind, name = kind_of(stream), name_of(stream)
        if kind == SERIES:
            return series_findings(name, new, recorded, self._action_days(name), self._closed_days(name, new))
        return tick_findings(name, new["price"]) if kind == TICKS else ()

    def _action_days(self, name: str) -> set[str]:
        stream = stream_of(ACTIONS, name)
        keys = [key for delivery in self._deliveries for key in delivery.facts.get(stream, {}).get("action", ())]
        if name in self._known.names(ACTIONS):
            keys += self._known.aggregate(Series, stream).standing("action")
        return {key[:10] for key in keys}

    def _closed_days(self, name: str, new: Columns) -> Mapping[str, str]:
        days = new.get("close") or new.get("bid") or {}
        closed = dict.fromkeys(filter(_is_weekend, days), "a weekend")
        exchanges = self._named.exchanges
        if code := exchanges.get(name) or exchanges.get(name.rsplit("-", 2)[0]):
            special = self._known.aggregate(Calendar, stream_of(CALENDAR, code)).columns.get("day", {})
            closed = {day: cause for day, cause in closed.items() if day not in special}
            closed |= {day: f"{code} is closed" for day in special.keys() & days.keys() if special[day] == CLOSED}
        return closed


@cache
def _is_weekend(day: str) -> bool:
    return date.fromisoformat(day).weekday() > 4

"""Sorts delivered facts into new ones, ones that are on record already, and ones that would change the record."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from domain.aggregates import Series
from domain.errors import RefusedError
from domain.events.intake import FileDelivered, Finding
from domain.events.series import Change, Source
from domain.facts import (
    DEALINGS,
    INDEX,
    SERIES,
    TICKS,
    Columns,
    Delivery,
    Facts,
    Key,
    Value,
    key_text,
    kind_of,
    name_of,
    same_value,
    stream_of,
    value_text,
)
from domain.words import some
from ledger.application.changes import on_record
from ledger.application.import_checks import ImportChecks
from ledger.application.late_ticks import OpenInstants
from ledger.store.draft import Draft

CONTEXT_DAYS = 45
"""Of recorded values around a delivery, for the checks to compare with."""
_NOTHING = Series()


@dataclass
class Sorted:
    """One file's facts."""

    delivery: Delivery
    seen_before: bool
    new: Facts = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    unchanged: int = 0
    set_aside: int = 0
    """Changes that a case has dealt with, or is dealing with."""
    waiting_in: int | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def source(self) -> Source:
        return Source(file=self.delivery.name, sha256=self.delivery.sha256)

    def count_new(self) -> int:
        return sum(len(column) for columns in self.new.values() for column in columns.values())

    def hold(self, stream: str, field: str, key: Key, old: Value | None, new: Value | None) -> None:
        self.changes.append(Change(stream=stream, field=field, key=key, old=old, new=new, source=self.source))


def sort_deliveries(draft: Draft, deliveries: Sequence[Delivery], checks: ImportChecks) -> list[Sorted]:
    files: list[Sorted] = []
    earlier: dict[str, list[Delivery]] = {}
    draft.view.versions(stream for delivery in deliveries for stream in delivery.facts)
    for delivery in deliveries:
        before = (recorded.event for recorded in draft.events(stream_of("delivery", delivery.sha256)))
        file = Sorted(delivery, any(isinstance(e, FileDelivered) and e.reading == delivery.reading for e in before))
        for stream, columns in delivery.facts.items():
            if kind_of(stream) == SERIES and name_of(stream) in draft.names(INDEX):
                raise RefusedError(
                    f"{delivery.name}: {name_of(stream)} is an index of this ledger, "
                    "so its levels are calculated here. Nothing was imported. To compare levels, use `reconcile`."
                )
            for other in earlier.setdefault(stream, []):
                columns = _beyond(file, stream, columns, other)
            earlier[stream].append(delivery)
            if any(columns.values()):
                _sort_stream(draft, file, stream, columns, checks)
        files.append(file)
    _hold_moved_dealings(draft, files)
    return files


def _hold_moved_dealings(draft: Draft, files: Sequence[Sorted]) -> None:
    """A recorded dealing that comes again under another share is a correction, or it would count for both."""
    fresh = [(file, stream) for file in files for stream in file.new if kind_of(stream) == DEALINGS]
    homes: dict[str, list[tuple[str, Value]]] = {}
    for home in (stream_of(DEALINGS, name) for name in sorted(draft.names(DEALINGS))) if fresh else ():
        repeated = {key for file in files for key in file.delivery.facts.get(home, {}).get("dealing", ())}
        for key, dealing in draft.aggregate(Series, home).standing("dealing").items():
            homes.setdefault(key, []).extend([] if key in repeated else [(home, dealing)])
    for file, stream in fresh:
        column = file.new[stream]["dealing"]
        for key in sorted(column.keys() & homes.keys()):
            if moved := next((one for one in homes[key] if same_value(DEALINGS, one[1], column[key])), None):
                homes[key].remove(moved)
                file.hold(moved[0], "dealing", key, moved[1], None)
                file.hold(stream, "dealing", key, None, column.pop(key))


def _beyond(file: Sorted, stream: str, columns: Columns, other: Delivery) -> Columns:
    """Without what an earlier file of the same import gives too. Where the two disagree, neither can be chosen."""
    kept: Columns = {}
    for name, column in columns.items():
        theirs = other.facts[stream].get(name, {})
        shared = column.keys() & theirs.keys()
        if clashes := sorted(key for key in shared if not same_value(kind_of(stream), column[key], theirs[key])):
            told = [f"{key_text(key)} ({value_text(theirs[key])} and {value_text(column[key])})" for key in clashes]
            raise RefusedError(
                f"{other.name} and {file.delivery.name} disagree on the {name} of {name_of(stream)}: {some(told)}. "
                "Nothing was imported. Import one, then the other, and the differences become a case."
            )
        file.unchanged += len(shared)
        kept[name] = {key: value for key, value in column.items() if key not in shared} if shared else column
    return kept


def _sort_stream(draft: Draft, file: Sorted, stream: str, columns: Columns, checks: ImportChecks) -> None:
    kind = kind_of(stream)
    recorded = _NOTHING
    if draft.versions([stream])[stream]:
        ends = [end(column) for column in columns.values() if column for end in (min, max)]
        recorded = on_record(draft, stream, ends, CONTEXT_DAYS if kind == SERIES else 0)
    new: Columns = {}
    open_instants = OpenInstants(draft, stream)
    for field_name, column in columns.items():
        standing = recorded.columns.get(field_name, {})
        shared = column.keys() & standing.keys() if standing else ()
        if fresh := {key: value for key, value in column.items() if key not in standing} if shared else dict(column):
            new[field_name] = fresh
        for key in sorted(shared):
            old, value = standing[key], column[key]
            if same_value(kind, old, value) or (kind == TICKS and _among(value, old)):
                file.unchanged += 1
            elif kind == TICKS and old and _among(old, value) and key in open_instants:
                more = (price for price in value.split() if not _among(price, old))
                new.setdefault(field_name, {})[key] = " ".join([old, *more])
            else:
                file.hold(stream, field_name, key, old, value)
    if new:
        file.new[stream] = new
        file.findings += checks.findings(stream, new, recorded)


def _among(prices: str, recorded: str | None) -> bool:
    return recorded is not None and all(
        any(same_value(TICKS, price, other) for other in recorded.split()) for price in prices.split()
    )

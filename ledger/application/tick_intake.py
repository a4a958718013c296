"""Records ticks that come by feed or through the API. A tick is its time and price, so sending it again is harmless."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from sqlalchemy import select

from domain.checks import tick_findings
from domain.events.intake import Finding, WarningsRaised
from domain.events.series import Change, FactEvent, Source
from domain.facts import INDEX, LEVELS, TICKS, kind_of, name_of, stream_of
from domain.intraday.stretch import TICK_ORDER, Tick
from domain.knowledge import ENDLESS
from domain.recording import fact_events
from domain.times import DAY
from ledger.application.cases import CaseReport, cases_about, open_case
from ledger.application.import_checks import Named
from ledger.application.late_ticks import last_published_instants
from ledger.application.vendors import known_series
from ledger.application.workers import Workers
from ledger.intake.contracts import OF_SHARES
from ledger.intake.feed import ReadTick, TickReader
from ledger.store.draft import Draft
from ledger.store.store import Store
from ledger.store.tables import events
from ledger.store.view import View


@dataclass(frozen=True)
class TicksTaken:
    new: int
    repeated: int
    """On record already, now or before a correction."""
    held: int
    """At or before a published close: they wait in the case."""
    set_aside: int
    """Late ticks that an earlier case has rejected, or still waits to decide."""
    case: CaseReport | None
    warnings: list[Finding]


@dataclass
class Intake:
    """What became of one delivery."""

    new: list[Tick] = field(default_factory=list)
    late: list[ReadTick] = field(default_factory=list)
    repeated: int = 0
    warnings: list[Finding] = field(default_factory=list)


def written_between(view: View, after: int, through: int) -> set[str]:
    """The streams that have events between two positions."""
    query = select(events.c.stream).distinct().where(events.c.position.between(after + 1, through))
    return set(view.connection.execute(query).scalars()) if through > after else set()


class TickIntake:
    def __init__(self, store: Store, source: str, timezone: str | None) -> None:
        self._store, self._source = store, Source(file=source)
        self.reader = TickReader(timezone)
        self.position = 0
        """What is kept below holds for the log up to here."""
        self._published: dict[str, int] = {}
        self._latest: dict[str, tuple[int, str]] = {}

    def catch_up(self, view: View) -> None:
        kinds = set(map(kind_of, written_between(view, self.position, view.position))) if self.position else {INDEX}
        if kinds & {INDEX, LEVELS}:
            self._published.clear()
        if kinds & {INDEX, "alias", *OF_SHARES}:
            self.reader.know(known_series(self._store, view, Named.in_definitions(view)))
        self.position = view.position

    def record(self, draft: Draft, ticks: Iterable[ReadTick]) -> Intake:
        """Appends the new ticks. The late ones are left for `with_case`."""
        self.catch_up(draft.view)
        intake, streams = Intake(), _by_stream(ticks)
        if unknown := streams.keys() - self._published.keys():
            self._published |= dict.fromkeys(unknown, -ENDLESS) | last_published_instants(draft, unknown)
        draft.view.versions(streams)
        for stream, arrived in streams.items():
            record, name, column = _OnRecord(draft, stream, arrived), name_of(stream), {}
            for at, text in arrived:
                if not record.is_new(at, price := Decimal(text)):
                    intake.repeated += 1
                elif at <= self._published[stream]:
                    intake.late.append((at, name, text))
                else:
                    intake.new.append((at, name, price))
                    column[at] = record.extend(at, text)
            if column:
                for event in fact_events(stream, {"price": column}, self._source):
                    draft.append(stream, event)
                intake.warnings += self._checked(name, column)
        intake.new.sort(key=TICK_ORDER)
        if intake.warnings:
            draft.append("checks/", WarningsRaised(occasion="the feed", findings=intake.warnings))
        return intake

    def _checked(self, name: str, column: dict[int, str]) -> Iterable[Finding]:
        """Together with the last tick of the delivery before, so that a jump between the two is seen."""
        before = self._latest.get(name)
        context = dict([before]) if before and before[0] < min(column) and float(before[1]) > 0 else {}
        return tick_findings(name, context | column)

    def committed(self, intake: Intake, position: int) -> None:
        self.position = position
        self._latest |= {name: (at, format(price, "f")) for at, name, price in intake.new}

    def with_case(self, draft: Draft, intake: Intake) -> TicksTaken:
        """Opens one case for all the late ticks that no case has seen."""
        changes, held = [], 0
        for stream, arrived in _by_stream(intake.late).items():
            record, column = _OnRecord(draft, stream, arrived), {}
            before = dict(record.standing)
            for case in cases_about(draft, [stream]):
                if case.status in ("open", "rejected"):
                    record.see((change.key, change.new) for change in case.changes if change.stream == stream)
            for at, text in arrived:
                if record.is_new(at, Decimal(text)):
                    column[at] = record.extend(at, text)
                    held += 1
            changes += [
                Change(stream=stream, field="price", key=at, old=before.get(at), new=column[at], source=self._source)
                for at in sorted(column)
            ]
        report = None
        if changes:
            with Workers(self._store) as workers:
                report = open_case(draft, workers, "correction", f"Late ticks from {self._source.file}", changes)
        return TicksTaken(len(intake.new), intake.repeated, held, len(intake.late) - held, report, intake.warnings)


def _by_stream(ticks: Iterable[ReadTick]) -> dict[str, list[tuple[int, str]]]:
    found: dict[str, list[tuple[int, str]]] = {}
    for at, name, price in ticks:
        found.setdefault(name, []).append((at, price))
    return {stream_of(TICKS, name): found[name] for name in sorted(found)}


class _OnRecord:
    """One instrument's prices at the instants of a delivery."""

    def __init__(self, draft: Draft, stream: str, arrived: Sequence[tuple[int, str]]) -> None:
        # A price that a case has replaced stays seen, or reading a file again would bring a bad tick back.
        self._seen: dict[int, set[Decimal]] = {at: set() for at, _ in arrived}
        self.standing: dict[int, str | None] = {}
        for first, last in _runs(sorted(self._seen)):
            for recorded in draft.about(stream, first, last):
                if isinstance(recorded.event, FactEvent):
                    entries = recorded.event.entries("price")
                    near = [(at, text) for at, text in entries if at in self._seen and first <= at <= last]
                    self.standing.update(near)
                    self.see(near)

    def see(self, entries: Iterable[tuple[object, object]]) -> None:
        for at, text in entries:
            if isinstance(at, int) and isinstance(text, str) and at in self._seen:
                self._seen[at].update(map(Decimal, text.split()))

    def is_new(self, at: int, price: Decimal) -> bool:
        """True once for each price."""
        seen = self._seen[at]
        if price in seen:
            return False
        seen.add(price)
        return True

    def extend(self, at: int, text: str) -> str:
        value = self.standing[at] = f"{earlier} {text}" if (earlier := self.standing.get(at)) else text
        return value


def _runs(instants: Sequence[int]) -> Iterable[tuple[int, int]]:
    """First and last of each run without a day's gap, so that one stray tick does not make all between be read."""
    first = last = instants[0]
    for at in instants:
        if at - last > DAY:
            yield first, last
            first = at
        last = at
    yield first, last

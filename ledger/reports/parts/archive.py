"""The bulk of the records: every input and every level of the period, and who recorded it."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import func, select

from domain.events.base import Event, Recorded
from domain.events.levels import LevelsEvent, LevelsRestated
from domain.events.series import CalendarRecorded, FactEvent, FactsCorrected
from domain.facts import (
    ACTIONS,
    CALENDAR,
    DEALINGS,
    INDEX,
    LEVELS,
    LISTING,
    ONLY_FIELD,
    SELECTIONS,
    SERIES,
    SERIES_FIELDS,
    TICKS,
    kind_of,
    name_of,
    stream_of,
    value_text,
)
from domain.times import DAY, EPOCH, moment
from ledger.application.composition import recorded_selections
from ledger.reports.document import Row, Table
from ledger.reports.dossier import Dossier, day_of
from ledger.reports.parts.inputs import fact_events, origin
from ledger.store.tables import events
from projections.tables import spans


class Archive:
    """Notes the files and people behind the rows as it goes, so `digests` and `people` come after the other tables."""

    def __init__(self, dossier: Dossier) -> None:
        self._dossier = dossier
        self._acts: dict[tuple[str, str], dict[int, datetime]] = {}
        self.digests: set[str] = set()

    def _credit(self, recorded: Recorded[Event], role: str) -> None:
        self._acts.setdefault((recorded.actor, role), {})[recorded.position] = recorded.at

    def _submitted(self, recorded: Recorded[FactEvent]) -> None:
        event = recorded.event
        if isinstance(event, FactsCorrected):  # its people are those of its case
            self.digests |= {one.source.sha256 for one in event.changes if one.source and one.source.sha256}
        elif not isinstance(event, CalendarRecorded):
            self._credit(recorded, "submitted inputs")
            self.digests.add(getattr(getattr(event, "source", None), "sha256", None) or "")

    def used(self) -> Table:
        alike: dict[str, list[str]] = {}
        for index, sources in self._dossier.sources.items():
            kinds: dict[str, list[str]] = {}
            for kind, name in ((kind_of(stream), name_of(stream)) for stream in sources.read):
                if name in self._dossier.view.names(kind) and not (
                    kind in (INDEX, LEVELS, SELECTIONS) and name == index
                ):
                    kinds.setdefault(kind, []).append(name)
            alike.setdefault("\n".join(f"{kind}: {', '.join(names)}" for kind, names in kinds.items()), []).append(
                index
            )
        rows = ([", ".join(indices), read or "nothing yet"] for read, indices in alike.items())
        return Table("used", "What each index has read, over its whole history", ["Indices", "Inputs"], rows)

    def observations(self) -> Table:
        columns = ["Instrument", "Date", *(field.replace("_", " ").capitalize() for field in SERIES_FIELDS)]
        note = "As recorded. Where a case later replaced or withdrew a value, Remark says so."
        more = ["Source", "Event", "Remark"]
        return Table("observations", "Prices and rates", [*columns, *more], self._observed(), note=note, annex=True)

    def _observed(self) -> Iterator[Row]:
        dossier = self._dossier
        first, last = dossier.first.isoformat(), dossier.last.isoformat()
        for stream in [*dossier.streams(SERIES), *self._underlying()]:
            days: dict[str, list[tuple[Recorded[FactEvent], dict[str, str | None]]]] = {}
            for recorded in dossier.view.about(stream, dossier.first.toordinal(), dossier.last.toordinal()):
                event = recorded.event
                assert isinstance(event, FactEvent)
                given: dict[str, dict[str, str | None]] = {}
                for field in event.fields():
                    for day, value in event.entries(field):
                        if first <= day <= last:
                            given.setdefault(day, {})[field] = value
                for day, values in given.items():
                    days.setdefault(day, []).append((recorded, values))  # type: ignore[arg-type]
                if given:
                    self._submitted(recorded)  # type: ignore[arg-type]
            for day in sorted(days):
                yield from _versions_of_a_day(name_of(stream), date.fromisoformat(day), days[day])

    def _underlying(self) -> list[str]:
        """To an index that is built on others, their levels are closes. A report on all has them as levels."""
        index = self._dossier.index
        read = self._dossier.sources[index].read if index else []
        return [stream for stream in read if kind_of(stream) == LEVELS and name_of(stream) != index]

    def other_facts(self) -> Table:
        def rows() -> Iterator[Row]:
            for kind in (ACTIONS, DEALINGS, LISTING, CALENDAR):
                for one in fact_events(self._dossier, kind):
                    for key, value in one.event.entries(ONLY_FIELD[kind]):
                        if (day := day_of(key, value)) is None or self._dossier.within(day):
                            self._submitted(one)
                            what = f"dealing {key}" if kind == DEALINGS else kind.removesuffix("s")
                            text = "withdrawn" if value is None else value_text(value)
                            yield name_of(one.stream), what, day, text, origin(one), one.position

        columns = ["Subject", "Field", "Date", "Fact", "Source", "Event"]
        return Table("facts", "Corporate actions, dealings, listings and calendars", columns, rows(), annex=True)

    def ticks(self) -> Table:
        """From the projections, since there can be millions."""
        dossier, rows = self._dossier, list[Row]()
        begin, end = ((day - EPOCH.date()).days * DAY for day in (dossier.first, dossier.last))
        figures = [func.min(spans.c.span_first), func.max(spans.c.span_last), func.count()]
        query = select(events.c.actor, *figures, func.min(spans.c.position), func.max(spans.c.position))
        query = query.join_from(spans, events, spans.c.position == events.c.position).group_by(events.c.actor)
        query = query.where(spans.c.position <= dossier.view.position)
        query = query.where(spans.c.span_last >= begin, spans.c.span_first < end + DAY)
        for stream in dossier.streams(TICKS):
            found = dossier.view.connection.execute(query.where(spans.c.stream == stream))
            for actor, first, last, *numbers in sorted(map(tuple, found)):
                rows.append([name_of(stream), moment(first), moment(last), actor, *numbers])
        columns = ["Instrument", "First tick", "Last tick", "By", "Events", "First event", "Last event"]
        note = "`index-ledger series INSTRUMENT --kind ticks` lists each tick, and an export of the log holds them all."
        return Table("ticks", "Ticks, summed up", columns, rows, note=note, annex=True)

    def levels(self) -> Table:
        def rows() -> Iterator[Row]:
            for index, versions in self._dossier.versions.items():
                published = {one.position: one for one in self._dossier.view.events(stream_of(LEVELS, index))}
                for row in versions:
                    recorded = published[row.position]
                    event = recorded.event
                    assert isinstance(event, LevelsEvent)
                    case = event.case if isinstance(event, LevelsRestated) else None
                    self._credit(recorded, "restated levels" if case else "published levels")
                    stamp = recorded.at, recorded.actor, event.program, case, row.position
                    yield index, row.day, row.version, row.level, row.flags, *stamp

        columns = ["Index", "Date", "Version", "Level", "Flags", "Recorded", "By", "Program", "Case", "Event"]
        note = "The highest version of a day holds. One without a level withdraws the day."
        return Table("levels", "Every version of every level", columns, rows(), note=note, annex=True)

    def selections(self) -> Table:
        rows = (
            (index, one.event.day, one.event.method, one.event.changes(), one.actor, one.position)
            for index in self._dossier.indices
            for one in recorded_selections(self._dossier.view, index)
            if self._dossier.within(one.event.day)
        )
        note = "`index-ledger selection ID DATE` gives the whole ranking."
        columns = ["Index", "Date", "Method", "Outcome", "By", "Event"]
        return Table("selections", "Selections", columns, rows, note=note, annex=True)

    def people(self) -> Table:
        roles = {"case.opened": "proposed cases", "case.approved": "approved cases"}
        roles |= {"case.rejected": "rejected cases", "case.withdrawn": "withdrew cases"}
        for case in self._dossier.cases:
            for recorded in self._dossier.view.events(stream_of("case", str(case.number))):
                if role := roles.get(recorded.event.TYPE):
                    self._credit(recorded, role)
        for index in self._dossier.indices:
            self._credit(self._dossier.view.events(stream_of(INDEX, index))[0], "defined indices")
        rows = ((*who, len(acts), min(acts.values()), max(acts.values())) for who, acts in sorted(self._acts.items()))
        note = (
            "Names are those under which people acted. Each row of the annexes names its event, which names its actor."
        )
        return Table("people", "People", ["By", "Role", "Events", "First", "Last"], rows, note=note)


def _versions_of_a_day(
    name: str, day: date, versions: list[tuple[Recorded[FactEvent], dict[str, str | None]]]
) -> Iterator[Row]:
    for number, (recorded, values) in enumerate(versions, 1):
        remarks = [f"withdraws the {field}" for field, value in values.items() if value is None]
        for later, others in versions[number:]:
            remarks += [f"{field} superseded by event {later.position}" for field in values if field in others]
        figures = (None if (text := values.get(field)) is None else Decimal(text) for field in SERIES_FIELDS)
        yield name, day, *figures, origin(recorded), recorded.position, "; ".join(remarks) or None

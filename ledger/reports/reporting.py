"""Reports for oversight, auditors and supervisors."""

from calendar import monthrange
from datetime import date
from importlib import import_module
from typing import TYPE_CHECKING

from domain.errors import RefusedError
from domain.words import count, some, suggestion
from ledger.application.reading import period_of
from ledger.application.service import AsOf, DayLike, Service, chosen_indices
from ledger.reports.document import Document, Provenance, Section
from ledger.reports.formats import FORMATS
from ledger.store.view import View
from ledger.version import VERSION
from projections import levels

if TYPE_CHECKING:
    from ledger.reports.dossier import Dossier

_ABOUT = (
    "This report sets out what the ledger has on record. It is no assessment of whether anyone meets Regulation (EU) "
    "2016/1011 or any other duty.",
    "A level or an input belongs to the period by its day. A case, a complaint or a warning belongs to it if it was "
    "being handled in the period, or is about a day in it, and is shown as it stood at the report's position. Times "
    "are in UTC. The root hash commits to every event up to that position; `index-ledger verify` checks the log "
    "against its hashes and replays the levels, which making a report does not.",
)


class Reporting(Service):
    def report(
        self,
        kind: str,
        *,
        format: str = "html",
        index: str | None = None,
        first: DayLike | None = None,
        last: DayLike | None = None,
        as_of: AsOf = None,
    ) -> bytes:
        """The same request at the same position gives the same bytes.

        The kinds: corrections, discretion, inputs, methodology, complaints, statement, records and oversight.
        The formats: html, xlsx, csv and json. Without a period, `oversight` takes the quarter of the last level.
        """
        from ledger.reports.dossier import Dossier
        from ledger.reports.kinds import KINDS

        if kind not in KINDS:
            raise RefusedError(f"There is no report {kind!r}.{suggestion(kind, KINDS)} The kinds: {', '.join(KINDS)}.")
        if format not in FORMATS:
            raise RefusedError(f"A report cannot be written as {format!r}. Choose from {', '.join(FORMATS)}.")
        days, index = period_of(first, last), index or None
        self._progress("Reporting", 0, 2)
        with self._view(as_of) as view:
            dossier = Dossier(view, index, *(_quarter(view, index, *days) if kind == "oversight" else days))
            sections = [*KINDS[kind].sections(dossier), Section("About this report", *_ABOUT)]
            source = _provenance(kind, dossier)
            document = Document(
                KINDS[kind].title, _scope(dossier), _period(source), source, sections, KINDS[kind].upright
            )
        self._progress("Reporting", 1, 2)
        rendered: bytes = import_module(f"ledger.reports.formats.{format}").render(document)
        return rendered


def quarter_of(day: date) -> tuple[date, date]:
    end = (day.month + 2) // 3 * 3
    return date(day.year, end - 2, 1), date(day.year, end, monthrange(day.year, end)[1])


def _quarter(view: View, index: str | None, first: date, last: date) -> tuple[date, date]:
    """Fills in the ends of the period that were not given."""
    if first > date.min:
        return first, last if last < date.max else quarter_of(first)[1]
    if last < date.max:
        return quarter_of(last)[0], last
    published = levels.published_through(view.connection, chosen_indices(view, index), view.position).values()
    recorded_at = view.recorded_at()
    return quarter_of(max(published, default=recorded_at.date() if recorded_at else date.min))


def _provenance(kind: str, dossier: "Dossier") -> Provenance:
    view = dossier.view
    first, last = (None if day in (date.min, date.max) else day for day in (dossier.first, dossier.last))
    log = view.position, view.root().hex(), dossier.recorded_at, view.opening.identity
    return Provenance(kind, dossier.index, first, last, *log, VERSION)


def _scope(dossier: "Dossier") -> str:
    if dossier.index is None:
        return f"all in the ledger ({count(len(dossier.indices), 'index')})"
    (definition,) = dossier.definitions
    codes = [definition.id, *(f"{scheme} {code}" for scheme, code in definition.identifiers().items())]
    return f"{definition.name} ({some(codes)})"


def _period(source: Provenance) -> str:
    if source.first_day and source.last_day:
        return f"{source.first_day} to {source.last_day}"
    if source.first_day or source.last_day:
        return f"from {source.first_day}" if source.first_day else f"up to {source.last_day}"
    return "the whole history"

"""Levels that someone else published, for `reconcile`."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from domain.errors import RefusedError
from ledger.intake.choosing import Choice
from ledger.intake.findings import Findings, UnreadableError, quoted
from ledger.intake.formats import Marks
from ledger.intake.instruments import Instruments
from ledger.intake.opening import open_table
from ledger.intake.options import KnownSeries, ReadOptions
from ledger.intake.series import SeriesReader
from ledger.intake.settings import Settings, settings_of
from ledger.intake.sources import Source, content_of, file_name


def read_levels(source: Source, index: str, options: ReadOptions) -> dict[date, Decimal]:
    """The file's only series, or else the one that is named like the index or by the options."""
    settings = settings_of(replace(options, instrument=options.instrument or index, field="close"))
    findings = Findings(file_name(source))
    levels: dict[str, str] = {}
    try:
        levels = _levels(source, settings, findings)
        if not levels and not findings.problems:
            raise UnreadableError(f"it holds no levels of {quoted(index)}.")
    except UnreadableError as error:
        findings.stop(error)
    if findings.problems:
        raise RefusedError("Nothing was compared.", findings.problems)
    return {date.fromisoformat(day): Decimal(level) for day, level in sorted(levels.items())}


def _levels(source: Source, settings: Settings, findings: Findings) -> dict[str, str]:
    table, _ = open_table(content_of(source), settings, findings)
    if table.header.anchor is None:
        raise UnreadableError("it has no column of dates. Title one date, or pass --columns.")
    if next(table.blocks(), None) is None:
        return {}
    known = KnownSeries()
    choice = Choice(table, Instruments(known, findings), may_rename=False)
    # Many indices have three decimals. Nothing is recorded here, and a wrong reading shows as a difference.
    found = SeriesReader(choice, known, Marks(table, points_expected=True)).values()
    return next(iter(found[0].values()), {})

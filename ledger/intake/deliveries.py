"""Files in, facts out. Every problem of every file is reported at once, and then nothing is returned."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from domain.errors import RefusedError
from domain.facts import DEALINGS, SERIES, TICKS, Delivery, Facts, kind_of, value_text
from ledger.intake.bafin import is_register, register_facts
from ledger.intake.choosing import Choice
from ledger.intake.contracts import OF_SHARES, disproved, shares_in
from ledger.intake.encodings import Encoding
from ledger.intake.findings import Findings, UnreadableError, quoted, some
from ledger.intake.formats import Marks
from ledger.intake.instruments import Instruments
from ledger.intake.opening import open_table
from ledger.intake.options import KnownSeries, ReadOptions, Upload
from ledger.intake.records import NOUNS, RecordReader, record_kind
from ledger.intake.series import SeriesReader
from ledger.intake.settings import Settings, settings_of
from ledger.intake.sources import Source, content_of, file_name, files_of
from ledger.intake.tables import Table
from ledger.intake.ticks import holds_ticks, tick_facts

_LISTED = 200


class _Read(NamedTuple):
    delivery: Delivery
    doubtful: dict[str, str]
    """Names that were taken for contracts but may be tickers, each with its contract."""
    content: bytes
    """Kept only where there are such names, since a pipe cannot be read twice."""


def read_deliveries(sources: Sequence[Source], options: ReadOptions, known: KnownSeries) -> list[Delivery]:
    """One delivery for each file, and for each table file in a folder."""
    settings = settings_of(options)
    done: list[_Read] = []
    problems: list[str] = []
    passed_over: dict[int, str] = {}
    for source in sources:
        try:
            files, others = files_of(source)
        except UnreadableError as error:
            problems.append(f"{file_name(source)}: {error}")
            continue
        done += filter(None, (_read(file, settings, known, problems) for file in files))
        if others:
            passed_over[len(done) - 1] = f"{file_name(source)}: passed over, as they are no tables: {some(others)}."
    shares = {name for one in done for name in shares_in(one.delivery.facts)}
    deliveries = [_with_shares_as_written(one, shares, settings, known, problems) for one in done]
    if problems:
        more = [f"And {len(problems) - _LISTED:,} more."] if len(problems) > _LISTED else []
        raise RefusedError("Nothing was imported.", problems[:_LISTED] + more)
    for at, warning in passed_over.items():
        deliveries[at].warnings.append(warning)
    if words := options.as_typed():
        for delivery in deliveries:
            delivery.reading["options"] = words
    return deliveries


def _with_shares_as_written(
    read: _Read, shares: set[str], settings: Settings, known: KnownSeries, problems: list[str]
) -> Delivery:
    """Reads a file again if its values, or the other files, show that a contract code in it is a share's name."""
    name = read.delivery.name
    unlike = disproved(read.doubtful, read.delivery.facts) - shares
    if kept := unlike | (shares & read.doubtful.keys()):
        known = replace(known, shares=known.shares | kept)
        read = _read(Upload(name, read.content), settings, known, problems) or read
    if unlike:
        read.delivery.warnings.append(
            f"{name}: {some(sorted(unlike))}: taken as written, since the days or fields do not fit futures contracts. "
            "For a contract, write the year with four digits or add an alias."
        )
    # Where a definition asks for the root, its contracts are what the user expects.
    if unasked := [code for code, contract in read.doubtful.items() if contract[:-8] not in known.futures]:
        read.delivery.warnings.append(
            f"{name}: taken for futures contracts: {some(f'{code} as {read.doubtful[code]}' for code in unasked)}. "
            f"For a share, run `alias add {unasked[0]} {unasked[0]}` and import again."
        )
    return read.delivery


def _read(source: Source, settings: Settings, known: KnownSeries, problems: list[str]) -> _Read | None:
    findings = Findings(file_name(source))
    read = None
    try:
        read = _delivery(content_of(source), settings, known, findings)
    except UnreadableError as error:
        findings.stop(error)
    problems += findings.problems
    return read


def _delivery(content: bytes, settings: Settings, known: KnownSeries, findings: Findings) -> _Read:
    table, encoding = open_table(content, settings, findings)
    kind = DEALINGS if is_register(table) else record_kind(table)
    instruments = Instruments(known, findings, are_shares=kind in OF_SHARES)
    facts = _facts(table, kind, instruments)
    if not facts and not findings.problems:
        raise UnreadableError("it holds no values.")
    if encoding and encoding.basis != "certain":
        _check_recorded_text(facts, encoding, findings)
    digest = hashlib.sha256(content).hexdigest()
    delivery = Delivery(findings.name, digest, len(content), facts, findings.reading, findings.warnings)
    return _Read(delivery, instruments.doubtful, content if instruments.doubtful else b"")


def _facts(table: Table, kind: str | None, instruments: Instruments) -> Facts:
    reading = table.findings.reading
    if next(table.blocks(), None) is None:
        return {}
    if is_register(table):
        reading["holds"] = "BaFin's directors' dealings"
        return register_facts(table, instruments)
    if kind:
        reading["holds"] = NOUNS[kind]
        return RecordReader(table, kind, instruments).facts()
    if table.header.anchor is None:
        raise UnreadableError("it has no column of dates. Title one date, or pass --columns.")
    choice = Choice(table, instruments)
    if holds_ticks(table):
        reading["holds"] = "ticks"
        return tick_facts(choice, Marks(table))
    reading["holds"] = "daily values"
    return SeriesReader(choice, instruments.known, Marks(table)).facts()


def _check_recorded_text(facts: Facts, encoding: Encoding, findings: Findings) -> None:
    """A code page leaves no mark. The wrong one does no harm to dates and numbers, but would garble a name for good."""
    texts = list(facts)
    for stream, columns in facts.items():
        if kind_of(stream) not in (SERIES, TICKS):
            texts += [f"{key} {value_text(value)}" for values in columns.values() for key, value in values.items()]
    word = next((word for text in texts for word in text.replace("/", " ").split() if not word.isascii()), None)
    if word and encoding.basis == "guessed":
        raise UnreadableError(
            "the file is neither UTF-8 nor Western European, so its text would be a guess. "
            "Pass --encoding, such as cp1250 or cp1251, or save it as UTF-8."
        )
    if word:
        findings.warn(f"read as {encoding.label}. If {quoted(word)} is garbled, pass --encoding.")

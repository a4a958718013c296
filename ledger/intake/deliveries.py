"""Files in, facts out. Every problem of every file is reported at once, and then nothing is returned."""

import hashlib
from collections.abc import Sequence

from domain.errors import RefusedError
from domain.facts import SERIES, TICKS, Delivery, Facts, kind_of, value_text
from ledger.intake.bafin import is_register, register_facts
from ledger.intake.choosing import Choice
from ledger.intake.encodings import Encoding
from ledger.intake.findings import Findings, UnreadableError, quoted, some
from ledger.intake.formats import Marks
from ledger.intake.instruments import Instruments
from ledger.intake.opening import open_table
from ledger.intake.options import KnownSeries, ReadOptions
from ledger.intake.records import NOUNS, RecordReader, record_kind
from ledger.intake.series import SeriesReader
from ledger.intake.settings import Settings, settings_of
from ledger.intake.sources import Source, content_of, file_name, files_of
from ledger.intake.tables import Table
from ledger.intake.ticks import holds_ticks, tick_facts

_LISTED = 200


def read_deliveries(sources: Sequence[Source], options: ReadOptions, known: KnownSeries) -> list[Delivery]:
    """One delivery for each file, and for each table file in a folder."""
    settings = settings_of(options)
    deliveries: list[Delivery] = []
    problems: list[str] = []
    for source in sources:
        try:
            files, others = files_of(source)
        except UnreadableError as error:
            problems.append(f"{file_name(source)}: {error}")
            continue
        for file in files:
            findings = Findings(file_name(file))
            try:
                deliveries.append(_delivery(file, settings, known, findings))
            except UnreadableError as error:
                findings.stop(error)
            problems += findings.problems
        if others and deliveries:
            deliveries[-1].warnings.append(f"{file_name(source)}: passed over, as they are no tables: {some(others)}.")
    if problems:
        more = [f"And {len(problems) - _LISTED:,} more."] if len(problems) > _LISTED else []
        raise RefusedError("Nothing was imported.", problems[:_LISTED] + more)
    if words := options.as_typed():
        for delivery in deliveries:
            delivery.reading["options"] = words
    return deliveries


def _delivery(source: Source, settings: Settings, known: KnownSeries, findings: Findings) -> Delivery:
    content = content_of(source)
    table, encoding = open_table(content, settings, findings)
    facts = _facts(table, known)
    if not facts and not findings.problems:
        raise UnreadableError("it holds no values.")
    if encoding and encoding.basis != "certain":
        _check_recorded_text(facts, encoding, findings)
    digest = hashlib.sha256(content).hexdigest()
    return Delivery(findings.name, digest, len(content), facts, findings.reading, findings.warnings)


def _facts(table: Table, known: KnownSeries) -> Facts:
    instruments = Instruments(known, table.findings)
    reading = table.findings.reading
    if next(table.blocks(), None) is None:
        return {}
    if is_register(table):
        reading["holds"] = "BaFin's directors' dealings"
        return register_facts(table, instruments)
    if kind := record_kind(table):
        reading["holds"] = NOUNS[kind]
        return RecordReader(table, kind, instruments).facts()
    if table.header.anchor is None:
        raise UnreadableError("it has no column of dates. Title one date, or pass --columns.")
    choice = Choice(table, instruments)
    if holds_ticks(table):
        reading["holds"] = "ticks"
        return tick_facts(choice, Marks(table))
    reading["holds"] = "daily values"
    return SeriesReader(choice, known, Marks(table)).facts()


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

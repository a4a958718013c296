"""Where a title alone would mislead: what a column holds, judged by its values and its neighbours."""

import re

from ledger.intake.dates import is_date
from ledger.intake.findings import UnreadableError, quoted
from ledger.intake.headers import WHEN, Column
from ledger.intake.instruments import Instruments
from ledger.intake.numerals import is_number
from ledger.intake.tables import Table
from ledger.intake.vocabulary import meaning_of, role_of

_FIELD_WORD = r"(?i:adj[ ._]?close|adjusted|close|open|high|low|volume|bid|ask)"
_TICKER = r"[\^.]?[A-Z0-9][-A-Z0-9.=]*"
_COMPOUND = re.compile(rf"(?P<a>{_TICKER})[ ._:-]+(?P<f>{_FIELD_WORD})|(?P<g>{_FIELD_WORD})[ _:-]+(?P<b>{_TICKER})")
_TUPLE = re.compile(r"\('([^']*)', '([^']*)'\)")  # two header rows, as pandas flattens them
_PRICES = {"close", "price", "rate", "value", "bid", "ask"}


def spot_tickers(table: Table) -> None:
    """In a row of tickers, LOW and KEY are tickers too."""
    columns = [column for column in table.columns if column.position != table.header.anchor and column.values]
    if not all(column.has_numbers and re.fullmatch(_TICKER, column.title) for column in columns):
        return
    words = [column for column in columns if column.role]
    are_fields = any(column.role in _PRICES or len(column.title) > 4 for column in words)
    if not are_fields and len(columns) >= max(3, 2 * len(words)):
        for column in words:
            column.meaning = None


def split_compound_titles(table: Table) -> dict[int, str]:
    """Gives a title such as `SAP.Close` its field, and returns the instruments by position."""
    names: dict[int, str] = {}
    if table.roles & _PRICES:  # beside a plain LAST, CLOSE_1D is no instrument's close
        return names
    for column in table.columns:
        if column.meaning is None and (match := _COMPOUND.fullmatch(_TUPLE.sub(r"\1 \2", column.title[:80]))):
            column.meaning = meaning_of(match["f"] or match["g"])
            names[column.position] = match["a"] or match["b"]
    return names


def check_dates(table: Table, taken: list[Column]) -> None:
    """Refuses a table in which another column could as well date the values."""
    anchor = table.columns[table.header.anchor or 0]
    is_titled = role_of(anchor.caption) in WHEN or (anchor.position == 0 and anchor.labels[:1] == [""])
    for other in table.columns:
        if other is anchor or other.position in table.header.blocks or other.title == "-" or other in taken:
            continue
        if other.sample == anchor.sample or not any(is_date(cell) and not is_number(cell) for cell in other.values[:5]):
            continue
        series = [column.position for column in taken if column.role is None]
        if not is_titled or (series and anchor.position < min(series) < other.position < max(series)):
            raise UnreadableError(
                f"{quoted(anchor.title)} and {quoted(other.title)} both hold dates. "
                "Name the columns to take, as in --columns=-,date,close."
            )
        table.findings.reading["dates from"] = anchor.caption


def naming_column(table: Table, instruments: Instruments) -> Column | None:
    """The column that says whose each row is, if the table is a long one."""
    for column in table.columns:
        if column.role == "name" and column.has_numbers and all(map(is_number, column.values)):
            column.meaning = None  # the series Fund beside the series Benchmark
        if column.role == "instrument" and column.has_numbers and column.title.lower() != "instrument":
            is_counter = column.values[:2] in (["0", "1"], ["1", "2"], ["0"])
            if is_counter or any(re.fullmatch(r"[0-9.,]+[.,][0-9]+", cell) for cell in column.values):
                column.meaning = meaning_of("row" if is_counter else "value")
    titled = table.only("instrument")
    if titled and table.has_own_layout:
        return titled
    texts = [c for c in table.columns if c.role in (None, "instrument", "name") and c.values and not c.has_numbers]
    texts = [column for column in texts if column.title != "-"]
    wanted = [name for name in (table.settings.column, table.settings.instrument) if name]
    for column in ([titled] if titled else []) + texts:
        if any(instruments.same(cell, name) for cell in set(column.values) for name in wanted):
            return column
    familiar = [column for column in texts if any(map(instruments.is_familiar, set(column.values)))]
    return titled or next(iter(familiar or [column for column in texts if column.role]), None)

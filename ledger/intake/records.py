"""Corporate actions, dealings, listings and disruptions: one record to a row."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import ValidationError

from domain.facts import (
    ACTIONS,
    DEALINGS,
    DISRUPTIONS,
    LISTING,
    ONLY_FIELD,
    RECORDS,
    ActionKind,
    Facts,
    Value,
    same_value,
    stream_of,
)
from ledger.intake import limits
from ledger.intake.findings import UnreadableError, quoted, some
from ledger.intake.formats import Dates, Marks, Numbers
from ledger.intake.headers import Column
from ledger.intake.instruments import Instruments
from ledger.intake.numerals import is_blank, undressed
from ledger.intake.tables import Block, Table
from ledger.intake.vocabulary import folded

NOUNS = {ACTIONS: "corporate actions", DEALINGS: "directors' dealings", LISTING: "listings", DISRUPTIONS: "disruptions"}
_NEEDED = {
    ACTIONS: ("date", "action"),
    DEALINGS: ("id", "date", "side", "value", "kind"),
    LISTING: (),
    DISRUPTIONS: ("date", "reason"),
}
_OPTIONAL = {
    ACTIONS: ("amount", "old", "new", "price"),
    DEALINGS: ("currency",),
    LISTING: ("name", "country", "market", "listed", "delisted"),
    DISRUPTIONS: (),
}
_NUMBERS = ("amount", "old", "new", "price", "value")
_DATES = ("date", "listed", "delisted")
_KEYWORDS = {
    "action": {folded(kind): kind for kind in get_args(ActionKind)}
    | {"dividende": "dividend", "cashdividend": "dividend", "sonderdividende": "special-dividend"}
    | {"stocksplit": "split", "aktiensplit": "split", "rightsissue": "rights", "nationalization": "nationalisation"},
    "side": {"buy": "buy", "sell": "sell", "kauf": "buy", "verkauf": "sell", "purchase": "buy", "sale": "sell"},
    "kind": {"shares": "shares", "option": "option", "employeeplan": "employee-plan", "other": "other"}
    | {"share": "shares", "aktie": "shares", "aktien": "shares", "sonstiges": "other"},
}


def record_kind(table: Table) -> str | None:
    """The kind of record that the header tells. Half a header counts, or its amounts would pass for closes."""
    roles = table.roles
    if roles & {"close", "rate", "bid", "ask"}:
        return None
    if "price" in roles and "time" in roles and "date" not in roles:
        return None  # a trade has an action and a side too
    if "action" in roles or {"old", "new"} <= roles:
        return ACTIONS
    if len(roles & {"id", "side", "value", "kind"}) >= 3 or {"side", "value"} <= roles:
        return DEALINGS
    if roles & {"price", "value", "volume", "market_cap"} and not roles & {"listed", "delisted"}:
        return None
    if table.header.anchor is None:
        return LISTING
    return DISRUPTIONS if "reason" in roles else None


class RecordReader:
    def __init__(self, table: Table, kind: str, instruments: Instruments) -> None:
        self._table = table
        self._kind = kind
        self._instruments = instruments
        self._findings = table.findings
        self._facts: Facts = {}
        self._lines: dict[tuple[str, str], int] = {}
        for option in ("column", "field", "scale"):
            if getattr(table.settings, option) is not None:
                raise UnreadableError(f"it holds {NOUNS[kind]}, to which --{option} does not apply.")

    def facts(self) -> Facts:
        for line, name, terms in self.rows(_NEEDED[self._kind], _OPTIONAL[self._kind]):
            if missing := [role for role in _NEEDED[self._kind] if role not in terms]:
                self._findings.problem(line, f"the {' and the '.join(missing)} must be given.")
            elif self._spell_keywords(line, terms):
                try:
                    self.add(line, name, terms)
                except ValidationError as error:
                    self.report(line, error)
        return self.collected()

    def collected(self) -> Facts:
        return self._facts

    def rows(self, needed: Sequence[str], optional: Sequence[str]) -> Iterator[tuple[int, str, dict[str, Any]]]:
        """Line, instrument and terms of each row whose cells can all be read. Empty cells are left out."""
        columns = self._columns(needed, optional)
        marks = Marks(self._table)
        numbers = {role: Numbers(marks, column) for role, column in columns.items() if role in _NUMBERS}
        days = {role: Dates(self._table, column) for role, column in columns.items() if role in (*_DATES, "notified")}
        for block in self._table.blocks():
            written = {role: block.cells[column.position] for role, column in columns.items()}
            read: dict[str, Sequence[str | None]] = {}
            for role, cells in written.items():
                if role in numbers:
                    read[role] = numbers[role].read(block.lines, cells)
                elif role in days:
                    read[role] = days[role].days(block.lines, cells, optional=True)
                else:
                    read[role] = [self._text(line, role, cell) for line, cell in zip(block.lines, cells, strict=True)]
            for at, (line, name) in enumerate(zip(block.lines, self._names(block), strict=True)):
                terms = {role: value for role, values in read.items() if (value := values[at]) is not None}
                is_read = all(role in terms or is_blank(cells[at]) for role, cells in written.items())
                value_cell = written["value"][at] if "value" in terms else ""
                if name and is_read and self._note_currency(line, terms, value_cell):
                    yield line, name, terms
        for role, column in numbers.items():
            if role != "value" and column.units:
                unit, line = next(iter(column.units.items()))
                self._findings.problem(
                    line, f"the {role} has the unit {unit}. Write it alone, in the share's currency."
                )

    def add(self, line: int, name: str, terms: dict[str, Any]) -> None:
        value: Value
        if self._kind == DISRUPTIONS:
            key, value = terms["date"], terms["reason"]
        else:
            key = f"{terms['date']}/{terms['action']}" if self._kind == ACTIONS else terms.pop("id", "")
            value = RECORDS[self._kind].model_validate(terms).stored()
        stream = stream_of(self._kind, name)
        first = self._facts.setdefault(stream, {}).setdefault(ONLY_FIELD[self._kind], {}).setdefault(key, value)
        first_line = self._lines.setdefault((stream, key), line)
        if not same_value(self._kind, first, value):
            what = f"the {ONLY_FIELD[self._kind]} {key}".strip()
            self._findings.problem(line, f"{what} of {name} differs from {self._findings.unit} {first_line}. Keep one.")

    def report(self, line: int, error: ValidationError) -> None:
        for fault in error.errors():
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
            if fault["loc"] == ("country",):
                cause = "should be a code of two letters, such as DE"
            term = f"the {fault['loc'][0]} {quoted(str(fault['input']))} " if fault["loc"] else ""
            self._findings.problem(line, f"{term}{cause}.")

    def _columns(self, needed: Sequence[str], optional: Sequence[str]) -> dict[str, Column]:
        table = self._table
        found = {role: table.only(role) for role in (*needed, *optional) if role != "date"}
        if "date" in needed and table.header.anchor is not None:
            found["date"] = table.columns[table.header.anchor]
        columns = {role: column for role, column in found.items() if column}
        missing = [role for role in needed if role not in columns]
        if not table.only("instrument") and table.settings.instrument is None:
            missing.append("instrument")
        if missing:
            raise UnreadableError(f"it looks like {NOUNS[self._kind]}, but has no column {' or '.join(missing)}.")
        taken = {column.position for column in (*columns.values(), *table.best("instrument"))}
        self._findings.reading["columns"] = some((c.title for c in table.columns if c.position in taken), 12)
        if left := [column for column in table.columns if column.position not in taken and column.values]:
            self._findings.reading["columns left out"] = some((column.title for column in left), 12)
        unknown = [column.title for column in left if column.role is None]
        absent = [role for role in optional if role not in columns and role != "currency"]
        if unknown and absent:
            self._findings.warn(f"it has no column {some(absent)}, and {some(unknown)} was left out. Check the header.")
        return columns

    def _names(self, block: Block) -> Sequence[str | None]:
        column, given = self._table.only("instrument"), self._table.settings.instrument
        if column is None:
            return [self._instruments.take(given or "")] * len(block.lines)
        names = self._instruments.take_all(block.lines, block.cells[column.position])
        if given is None:
            return names
        self._findings.reading["rows"] = f"only those of {quoted(given)}"
        return [name if name and self._instruments.same(name, given) else None for name in names]

    def _text(self, line: int, role: str, cell: str) -> str | None:
        text = unicodedata.normalize("NFC", " ".join(cell.split()))
        if len(text) > limits.TEXT_CHARACTERS:
            self._findings.problem(
                line, f"the {role} is longer than the limit of {limits.TEXT_CHARACTERS:,} characters."
            )
        elif any(unicodedata.category(sign) == "Cc" for sign in text):
            self._findings.problem(line, f"the {role} {quoted(text)} holds a control character. Remove it.")
        elif role in ("country", "currency"):
            # NA is Namibia.
            return None if is_blank(text) and text.upper() != "NA" else unicodedata.normalize("NFKC", text).upper()
        elif not is_blank(text):
            return text
        return None

    def _note_currency(self, line: int, terms: dict[str, Any], value_cell: str) -> bool:
        """A currency beside the value is kept, so that dollars are never counted as euros."""
        parts = undressed(value_cell)
        unit = parts[2] if parts else ""
        currency = terms.get("currency", unit)
        if currency and not (len(currency) == 3 and currency.isascii() and currency.isalpha()):
            self._findings.problem(line, f"{quoted(currency)} is not the code of a currency, such as EUR or USD.")
            return False
        if unit.isalpha() and unit != currency:
            self._findings.problem(line, f"the value is in {unit}, but the currency is given as {currency}.")
            return False
        if currency:
            terms["currency"] = "GBX" if currency == "GBp" else currency
        return True

    def _spell_keywords(self, line: int, terms: dict[str, Any]) -> bool:
        unknown = [role for role, words in _KEYWORDS.items() if role in terms and folded(terms[role]) not in words]
        for role in unknown:
            choices = ", ".join(dict.fromkeys(_KEYWORDS[role].values()))
            self._findings.problem(line, f"the {role} {quoted(terms[role])} is none of: {choices}.")
        if not unknown:
            terms |= {role: words[folded(terms[role])] for role, words in _KEYWORDS.items() if role in terms}
        return not unknown

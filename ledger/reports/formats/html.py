"""HTML: one file that needs no other, and prints on A4."""

import re
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ledger.reports.document import Cell, Document, Table
from ledger.reports.formats import charts

# An annex beyond this many rows is cut to its first few, and says so. The other formats hold every row.
LONGEST_ANNEX, ANNEX_SAMPLE = 1000, 25
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_SERIAL_NUMBERS = ("case", "complaint", "event", "first_event", "last_event")
# Either can hold words while the other holds only numbers, and the two must line up alike.
_SIDE_BY_SIDE = ("old_value", "new_value")
_SHORT = 22


class Column(NamedTuple):
    place: int
    title: str
    style: str
    serial: bool


def render(document: Document) -> bytes:
    return _environment().get_template("report.html").render(document=document, source=document.provenance).encode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ledger.reports", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": _shown, "prose": _prose, "kind": lambda block: type(block).__name__}
    environment.globals |= {"charts": charts, "printed": _printed}
    return environment


def _shown(value: Cell, serial: bool = False) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, Decimal):
        return f"{value:f}"
    return f"{value:,}" if isinstance(value, int) and not serial else _UNPRINTABLE.sub(" ", str(value))


def _prose(text: str) -> Markup:
    """The report's own words set commands between backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _printed(table: Table) -> tuple[list[Column], Table]:
    """The rows to print, and those of their columns that hold anything."""
    rows = table.rows[:ANNEX_SAMPLE] if table.annex and len(table.rows) > LONGEST_ANNEX else table.rows
    columns = []
    for place, (title, key) in enumerate(zip(table.columns, table.keys, strict=True)):
        if values := [row[place] for row in rows if row[place] not in (None, "")]:
            serial = key in _SERIAL_NUMBERS
            columns.append(Column(place, title, "tight" if serial else _style(key, values), serial))
    return columns, Table(table.name, table.title, table.columns, rows)


def _style(key: str, values: list[Cell]) -> str:
    if key == "sha_256":
        return "digest"
    if key not in _SIDE_BY_SIDE and all(isinstance(value, int | Decimal) for value in values):
        return "number"
    lines = (line for value in values if isinstance(value, str) for line in value.split("\n"))
    return "tight" if all(len(line) <= _SHORT for line in lines) else "list" if key == "indices" else "words"

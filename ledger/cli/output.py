"""Prints results as a table, CSV or JSON."""

import csv
import dataclasses
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from ledger.cells import NUMBER, cell, inert

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
Rows = Iterable[Sequence[Any]]


def say(text: str = "") -> None:
    """Users' text must not be able to steer the terminal."""
    print(_CONTROL.sub(" ", text))


def warn(text: str) -> None:
    print(_CONTROL.sub(" ", text), file=sys.stderr)


def width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000


def paragraph(text: str, indent: str = "", first: str | None = None) -> None:
    lead = indent if first is None else first
    say(
        textwrap.fill(text, min(width(), 10_000), initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False)
    )


def when(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC" if moment else ""


def table(columns: Sequence[str], rows: Rows, indent: str = "", spare: Sequence[str] = ()) -> None:
    """Figures are set to the right. On a narrow terminal text wraps, then spare columns go, then rows are stacked."""
    body = [[when(v) if isinstance(v, datetime) else cell(v).replace("\n", " ") for v in row] for row in rows]
    by_column = [[row[n] for row in body] for n in range(len(columns))]
    right = [any(cells) and all(not text or NUMBER.fullmatch(text) for text in cells) for cells in by_column]
    widths = _fitted([[title, *cells] for title, cells in zip(columns, by_column, strict=True)], width() - len(indent))
    if widths is None and spare:
        kept = [n for n, title in enumerate(columns) if title != spare[0]]
        table([columns[n] for n in kept], ([row[n] for n in kept] for row in body), indent, spare[1:])
        return
    if widths is None:
        _stacked(columns, body, indent)
        return
    for row in [list(columns), *body]:
        parts = [
            textwrap.wrap(t, w, break_on_hyphens=False) if len(t) > w else [t] for t, w in zip(row, widths, strict=True)
        ]
        for line in range(max(map(len, parts))):
            texts = (part[line] if line < len(part) else "" for part in parts)
            padded = (t.rjust(w) if r else t.ljust(w) for t, w, r in zip(texts, widths, right, strict=True))
            say(indent + "  ".join(padded).rstrip())


def _fitted(columns: list[list[str]], room: int) -> list[int] | None:
    """Narrows the widest columns first, without breaking a word or squeezing prose. None if they cannot fit."""
    widths = [max(map(len, texts)) for texts in columns]
    excess = sum(widths) + 2 * (len(widths) - 1) - room
    if excess <= 0:
        return widths
    words = [min(max((len(word) for text in texts for word in text.split()), default=0), 40) for texts in columns]
    least = [max(word, min(full // 3, 24)) for word, full in zip(words, widths, strict=True)]
    for _ in range(excess):
        if not (loose := [n for n in range(len(widths)) if widths[n] > least[n]]):
            return None
        widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _stacked(columns: Sequence[str], body: list[list[str]], indent: str) -> None:
    margin = max(map(len, columns)) + 2
    for number, row in enumerate(body):
        if number:
            say()
        for title, text in zip(columns, row, strict=True):
            if text:
                paragraph(text, indent + " " * margin, indent + title.ljust(margin))


def write_csv(columns: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([inert(cell(value)) for value in row] for row in rows)


def write_json(data: Any) -> None:
    import orjson

    options = orjson.OPT_INDENT_2 | orjson.OPT_NON_STR_KEYS | orjson.OPT_PASSTHROUGH_DATACLASS
    print(orjson.dumps(data, _plain, options).decode())


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return format(value, "f")
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json")
    if hasattr(value, "_asdict"):
        return value._asdict()
    return sorted(value) if isinstance(value, set | frozenset) else str(value)


def pick(records: Iterable[Any], columns: Sequence[str]) -> Rows:
    """The named attributes, or keys, of each record."""
    return (
        [record.get(name) if isinstance(record, Mapping) else getattr(record, name) for name in columns]
        for record in records
    )

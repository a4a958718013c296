"""JSON Lines, or a JSON list of objects: each object is a row, and the keys are the header."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from ledger.intake import limits
from ledger.intake.delimited import lines_of
from ledger.intake.findings import UnreadableError, quoted
from ledger.intake.grids import Grid, Row, batched
from ledger.intake.numerals import Native

_Objects = Callable[[], Iterator[tuple[int, Any]]]


def json_grid(content: bytes, codec: str) -> Grid:
    def lines() -> Iterator[tuple[int, Any]]:
        return ((at, _parsed(line, at)) for at, line in enumerate(lines_of(content, codec), 1) if line.strip())

    try:
        is_lines = _listed(next(lines())[1]) is None
    except UnreadableError:
        is_lines = False
    if is_lines:
        return _grid(lines, "JSON Lines", "line")
    document = _parsed(content.decode(codec), 1)
    objects = _listed(document) or [document]
    return _grid(lambda: enumerate(objects, 1), "JSON", "object")


def _listed(document: Any) -> list[Any] | None:
    """The list that a document is, or the only list of objects that it holds."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else None
    lists = [value for value in document.values() if value and isinstance(value, list) and isinstance(value[0], dict)]
    return lists[0] if len(lists) == 1 else None


def _grid(objects: _Objects, label: str, unit: str) -> Grid:
    keys: dict[str, Any] = {}
    for at, item in objects():
        if not isinstance(item, dict):
            raise UnreadableError(f'{unit} {at} is not an object such as {{"date": "2024-01-31", "close": 1.5}}.')
        keys |= item
        if len(keys) > limits.COLUMNS:
            raise UnreadableError(f"there are more than the limit of {limits.COLUMNS:,} columns.")

    def rows() -> Iterator[tuple[int, Row]]:
        yield 0, [*map(_cell, keys)]
        for at, item in objects():
            yield at, [_cell(item.get(key)) for key in keys]

    return Grid(lambda: batched(rows()), {"format": label}, unit, is_json=True)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()  # JSON allows half a character
    return "" if value is None else "(nested)" if isinstance(value, list | dict) else str(value)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    item = dict(pairs)
    if len(item) < len(pairs):
        raise ValueError(f"a key comes twice in the object that begins with {quoted(pairs[0][0])}")
    return item


_DECODER = json.JSONDecoder(
    parse_float=Native, parse_int=Native, parse_constant=str, object_pairs_hook=_without_repeats
)


def _parsed(text: str, line: int) -> Any:
    try:
        return _DECODER.decode(text.rstrip())
    except json.JSONDecodeError as error:
        raise UnreadableError(f"this is not JSON: {error.msg.lower()}.", line + error.lineno - 1) from None
    except ValueError as error:
        raise UnreadableError(f"{error}.", line) from None
    except RecursionError:
        raise UnreadableError("this JSON is nested too deeply to be a table.", line) from None

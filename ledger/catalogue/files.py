"""Reads definitions from the catalogue and from TOML files, and finds the line of each problem."""

import os
import re
import tomllib
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from domain.definition import Definition, checked_definition
from domain.errors import NotFoundError, RefusedError
from domain.problems import InvalidError, Place, Problem
from domain.words import suggestion
from ledger.catalogue.exchanges import unknown_calendar
from ledger.intake.options import Upload
from ledger.intake.typed import decode_text

SHIPPED = Path(__file__).with_name("definitions")
LARGEST_DEFINITION = 5_000_000
DefinitionSource = str | os.PathLike[str] | Upload


class Loaded(NamedTuple):
    definition: Definition
    origin: str


def shipped_ids() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def shipped_text(index_id: str) -> str:
    if index_id not in shipped_ids():
        hint = suggestion(index_id, shipped_ids()) or " `index-ledger catalogue` lists them."
        raise NotFoundError(f"{index_id} is not in the catalogue.{hint}")
    return (SHIPPED / f"{index_id}.toml").read_text(encoding="utf-8")


def load_definitions(sources: Iterable[DefinitionSource]) -> list[Loaded]:
    """All of them, or an error that lists every problem of every file."""
    loaded: list[Loaded] = []
    problems: list[str] = []
    for source in sources:
        try:
            loaded += _load(source)
        except RefusedError as error:
            problems += error.problems or [str(error)]
    if problems:
        raise RefusedError("Nothing was defined.", problems)
    return loaded


def _load(source: DefinitionSource) -> list[Loaded]:
    if isinstance(source, Upload):
        return [Loaded(_parsed(decode_text(source.content, source.name), source.name), source.name)]
    name, path = os.fspath(source), Path(source)
    if not path.suffix and name in shipped_ids():
        return [Loaded(_parsed(shipped_text(name), name), "the catalogue")]
    try:
        if path.is_dir() and (files := sorted(path.glob("*.toml"))):
            return load_definitions(files)
        with path.open("rb") as file:
            content = file.read(LARGEST_DEFINITION + 1)
    except FileNotFoundError:
        raise RefusedError(f"{name} is neither a file nor in the catalogue.{suggestion(name, shipped_ids())}") from None
    except OSError as error:
        raise RefusedError(f"{name} cannot be read: {error.strerror}.") from None
    if len(content) > LARGEST_DEFINITION:
        raise RefusedError(f"{name} is larger than {LARGEST_DEFINITION:,} bytes, which no definition is.")
    return [Loaded(_parsed(decode_text(content, name), name), path.name)]


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        line = re.search(r"\(at line (\d+)", str(error))
        quotes = ' Use straight quotes (").' if re.search("[“”„]", text) else ""
        cause = str(error).partition(" (at")[0]
        raise RefusedError(f"{name}{f', line {line[1]}' if line else ''}: this is not TOML. {cause}.{quotes}") from None


def _parsed(text: str, name: str) -> Definition:
    try:
        table = parse_toml(text, name)
        cause = unknown_calendar(table["calendar"]) if isinstance(table.get("calendar"), str) else None
        return checked_definition(table, [Problem(("calendar",), cause)] if cause else [])
    except InvalidError as error:
        lines = _lines_of_keys(text)
        found = sorted((_line(lines, problem.place), str(problem)) for problem in error.found)
        raise RefusedError("Nothing was defined.", [f"{name}, line {line}: {said}" for line, said in found]) from None


def _lines_of_keys(text: str) -> dict[Place, int]:
    lines: dict[Place, int] = {}
    table: Place = ()
    amendments = -1
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]", line):
            amendments += header[1] == "[["
            first, *rest = header[2].split(".")
            table = (first, amendments, *rest) if first == "amendments" else (first, *rest)
            lines.setdefault(table, number)
        elif key := re.match(r"""\s*["']?([^\s="'#]+)["']?\s*=""", line):
            lines.setdefault((*table, *key[1].split(".")), number)
    return lines


def _line(lines: dict[Place, int], place: Place) -> int:
    """Of the key, or else of the nearest table around it."""
    return next((lines[place[:depth]] for depth in range(len(place), 0, -1) if place[:depth] in lines), 1)


def typed_settings(texts: dict[str, str]) -> dict[str, Any]:
    """An amendment's tables from typed keys. A value is TOML where it can be, and text otherwise."""
    tables: dict[str, Any] = {}
    for key, text in texts.items():
        try:
            value = tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
        except ValueError:
            value = text
        if key in ("close_time", "live"):
            tables[key] = text if key == "close_time" else value if isinstance(value, list) else text.split(",")
            continue
        table, _, name = key.partition(".") if key.startswith(("rules.", "corrections.")) else ("rules", "", key)
        tables.setdefault(table, {})[name] = value
    return tables

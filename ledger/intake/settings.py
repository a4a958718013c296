"""The options, checked and turned into what they stand for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from decimal import Decimal
from typing import TypeVar

from domain.errors import RefusedError
from domain.facts import SERIES_FIELDS
from ledger.intake import limits
from ledger.intake.dates import order_of, zone_of
from ledger.intake.delimited import separator_of
from ledger.intake.findings import quoted
from ledger.intake.numerals import COMMA, EXACT, POINT
from ledger.intake.options import ReadOptions
from ledger.intake.typed import parse_number

TICK = "tick"
T = TypeVar("T")


@dataclass(frozen=True)
class Settings:
    instrument: str | None
    column: str | None
    field: str | None
    sheet: str | None
    columns: list[str] | None
    order: str | None
    mark: str | None
    separator: str | None
    encoding: str | None
    zone: tzinfo | None
    scale: Decimal | None


def settings_of(options: ReadOptions) -> Settings:
    """Raises RefusedError for an option that means nothing, whatever the file."""

    def checked(option: str, read: Callable[[str], T]) -> T | None:
        text = getattr(options, option)
        try:
            if text == "":
                raise ValueError("the value is empty")
            if text and (len(text) > limits.TEXT_CHARACTERS or re.search(r"[\x00\ud800-\udfff]", text)):
                raise ValueError(f"the value must be valid text of at most {limits.TEXT_CHARACTERS:,} characters")
            return None if text is None else read(text)
        except (ValueError, RefusedError) as error:
            raise RefusedError(f"--{option.replace('_', '-')}: {str(error).rstrip('.')}.") from None

    return Settings(
        instrument=checked("instrument", str),
        column=checked("column", str),
        field=checked("field", _field),
        sheet=checked("sheet", str),
        columns=checked("columns", _titles),
        order=checked("date_format", order_of),
        mark=checked("decimal", _mark),
        separator=checked("separator", separator_of),
        encoding=checked("encoding", str),
        zone=checked("timezone", zone_of),
        scale=checked("scale", _scale),
    )


def _field(text: str) -> str:
    name = text.strip().lower().replace("-", "_")
    name = {"ticks": TICK, "mid": TICK}.get(name, name)
    if name not in (*SERIES_FIELDS, TICK):
        raise ValueError(f"{quoted(text)} is not a field. Write one of {', '.join(SERIES_FIELDS)} or {TICK}")
    return name


def _titles(text: str) -> list[str]:
    return [title.strip() if title.strip(" -_") else "-" for title in text.split(",")]


def _mark(text: str) -> str:
    mark = {"point": POINT, "dot": POINT, "comma": COMMA}.get(text.lower(), text)
    if mark not in (POINT, COMMA):
        raise ValueError(f"{quoted(text)} is not a decimal mark. Write point or comma")
    return mark


def _scale(text: str) -> Decimal:
    if (scale := parse_number(text)) <= 0:
        raise ValueError("the scale must be above zero")
    return EXACT.normalize(scale)  # 1E+2 moves the point and adds no zeros

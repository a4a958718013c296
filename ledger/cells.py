"""Values as the cells of a text table or a CSV file."""

import re
from datetime import datetime
from decimal import Decimal
from typing import Any

NUMBER = re.compile(r"[+-]?[\d,]+(\.\d+)?%?")


def cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat()
    return " ".join(map(cell, value)) if isinstance(value, list | tuple) else str(value)


def inert(text: str) -> str:
    """Keeps a spreadsheet from taking text for a formula."""
    return f"'{text}" if text[:1] in ("=", "+", "-", "@", "\t", "\r") and not NUMBER.fullmatch(text) else text

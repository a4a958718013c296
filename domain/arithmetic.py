"""Decimal arithmetic in a context of our own, which the caller's cannot change."""

from contextlib import AbstractContextManager
from decimal import (
    ROUND_HALF_EVEN,
    ROUND_HALF_UP,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    Overflow,
    localcontext,
)

ZERO, ONE, TWO, HUNDRED = Decimal(0), Decimal(1), Decimal(2), Decimal(100)
DAYS_A_YEAR = Decimal(360)


def _context(digits: int, rounding: str) -> Context:
    traps = [InvalidOperation, DivisionByZero, Overflow]
    return Context(digits, rounding, Emin=-999_999, Emax=999_999, capitals=1, clamp=0, flags=[], traps=traps)


_WORKING = _context(38, ROUND_HALF_EVEN)
EXACT = _context(100, ROUND_HALF_EVEN)
"""Wide enough that sums and products of working figures lose no digit."""
_drop_guard_digits = _context(30, ROUND_HALF_EVEN).plus
_quantize = _context(60, ROUND_HALF_UP).quantize
_shown = _context(15, ROUND_HALF_UP).normalize


def own_arithmetic() -> AbstractContextManager[Context]:
    return localcontext(_WORKING)


def quantum(decimals: int) -> Decimal:
    return Decimal((0, (1,), -decimals))


def round_to(value: Decimal, step: Decimal) -> Decimal:
    """Half up. The last eight digits go first, so that a tie reached through a division is still a tie."""
    return _quantize(_drop_guard_digits(value), step)


def rounded(value: Decimal, decimals: int | None) -> Decimal:
    return value if decimals is None else round_to(value, quantum(decimals))


def plain(value: Decimal) -> str:
    """All the digits, never with an exponent."""
    text = str(value)  # four times as quick
    return format(value, "f") if "E" in text or "e" in text else text


def figure(value: Decimal | int) -> str:
    """For reading: as written if it is short, else to the 15 digits that a spreadsheet holds."""
    value = Decimal(value)
    if not value:
        return "0"
    return plain(value if len(value.as_tuple().digits) <= 15 else _shown(value))


def operand(value: Decimal | int) -> str:
    """A figure inside a formula, where a negative one needs brackets."""
    return f"({figure(value)})" if value < 0 else figure(value)


def percent(fraction: Decimal) -> str:
    return f"{plain(_WORKING.normalize(_WORKING.scaleb(fraction, 2)))}%"

"""Numbers as people and programs write them, turned into plain decimal text."""

import re
import unicodedata
from decimal import Context, Decimal

from ledger.intake import limits
from ledger.intake.findings import quoted

POINT, COMMA = ".", ","
EXAMPLES = {POINT: "1,234.56", COMMA: "1.234,56"}
EXACT = Context(prec=4 * limits.DIGITS)
CURRENCIES = frozenset({
    "EUR", "USD", "GBP", "GBX", "CHF", "JPY", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN", "CZK", "HUF", "RON",
    "CNY", "HKD", "SGD", "INR", "KRW", "ZAR", "BRL", "MXN", "ILS", "TRY",
})  # fmt: skip

_SIGNS = {"€": "EUR", "£": "GBP", "US$": "USD", "EURO": "EUR"}
_NO_VALUE = frozenset({
    "", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…", ":", "na", "n/a", "n.a.", "n.a", "n/d", "n.d.", "nd",
    "nc", "n.v.", "k.a.", "k. a.", "null", "none", "nil", "<na>", "\\n", "#n/a", "#n/a n/a", "#na", "#nv", "#n/d",
    "#n/b", "#n/a field not applicable",
})  # fmt: skip
_UNIT = r"%|US\$|[$€£¥]|[Ee]uro|[A-Z]{3}|GBp"
_DRESSED = re.compile(
    rf"([-+]?) ?({_UNIT})? ?([-+]?)([0-9.,](?:[0-9.,' ]*[0-9.,])?(?:[eE][-+]?[0-9]+)?)(-?) ?({_UNIT})?"
)
_SHAPES = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{group}' ])(?:[0-9]{{3}}(?P=group))*[0-9]{{3}}{lakhs})"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?(?:[eE](?P<exponent>[-+]?[0-9]+))?"
    )
    for mark, group, lakhs in ((POINT, COMMA, r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), (COMMA, POINT, ""))
}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\u200e": None, "\ufeff": None})
_SPREADSHEET = Context(prec=15)


class Native(str):
    """A number that a spreadsheet or JSON holds as a number, so that its point is never in doubt."""

    __slots__ = ()


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _NO_VALUE


def unguarded(cell: str) -> str:
    """Without the guard that keeps a spreadsheet from converting a cell: '0700 or ="0700"."""
    text = cell.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def undressed(cell: str) -> tuple[str, str, str] | None:
    """The sign, the digits with their marks, and the unit; None if the cell is nothing like a number."""
    text = unguarded(cell)
    if len(text) > 4 * limits.DIGITS:
        return None
    if not text.isascii():
        if any(unicodedata.category(sign) == "No" for sign in text):  # a footnote's ² must not become a digit
            return None
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1]
    if not (match := _DRESSED.fullmatch(text)):
        return None
    first, before, second, digits, last, after = match.groups("")
    sign, unit = first + second + last, _SIGNS.get((before or after).upper(), before or after)
    if len(sign) > 1 or (before and after) or (unit.isalpha() and unit not in CURRENCIES and unit != "GBp"):
        return None
    return sign.strip("+"), digits, unit


def marks_of(cell: str) -> str:
    """The decimal marks with which the cell is a number: none, one or both."""
    parts = undressed(cell)
    return "".join(mark for mark in _SHAPES if _shape(parts[1], mark)) if parts else ""


def is_number(cell: str) -> bool:
    return bool(marks_of(cell))


def reads_both_ways(cell: str) -> bool:
    return (POINT in cell or COMMA in cell) and not isinstance(cell, Native) and len(marks_of(cell)) == 2


def read_number(cell: str, mark: str) -> tuple[str, str]:
    """The number as plain text, and its unit. Raises ValueError with the cause."""
    parts = undressed(cell)
    match = parts and _shape(parts[1], POINT if isinstance(cell, Native) else mark)
    if not parts or not match:
        if is_number(cell):
            raise ValueError(f"{quoted(cell)} is not a number in this file, which writes {EXAMPLES[mark]}")
        if sum(map(str.isdigit, cell)) > limits.DIGITS:
            raise _too_long(cell)
        raise ValueError(f"{quoted(cell)} is not a number")
    text = re.sub("[^0-9]", "", match["whole"]).lstrip("0") or "0"
    if match["fraction"]:
        text += POINT + match["fraction"]
    if match["exponent"]:
        if abs(int(match["exponent"])) > limits.DIGITS:
            raise _too_long(cell)
        text = format(Decimal(f"{text}e{match['exponent']}"), "f")
    if len(text) > 16:
        text = _without_noise(text)
    if len(text) - (POINT in text) > limits.DIGITS:
        raise _too_long(cell)
    return (parts[0] if text.strip("0.") else "") + text, parts[2]


def _shape(digits: str, mark: str) -> re.Match[str] | None:
    match = _SHAPES[mark].fullmatch(digits)
    if not match or not (match["whole"] or match["fraction"]) or (match["group"] and match["exponent"]):
        return None
    return match


def _too_long(cell: str) -> ValueError:
    return ValueError(f"{quoted(cell)} has more than the limit of {limits.DIGITS} digits")


def _without_noise(text: str) -> str:
    """-0.54899999999999993 is a program's way to write -0.549. Digits that may be meant are kept."""
    number = Decimal(text)
    digits = len(number.as_tuple().digits)
    if POINT not in text or digits < 16:
        return text
    binary = float(text)
    printed_from_binary = Decimal(format(binary, f".{digits}g")) == number
    if not printed_from_binary:
        return text
    rounded = _SPREADSHEET.normalize(number)
    if len(rounded.as_tuple().digits) <= 12:
        return format(rounded, "f")
    return format(Decimal(repr(binary)), "f") if digits > 16 else text

"""Futures codes such as FGBLH24, and shares whose names only look like one."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from domain.facts import ACTIONS, DEALINGS, LISTING, SERIES, Facts, kind_of, name_of, stream_of

# Understood before any definition names them, so that the order of `define` and `import` does not matter.
COMMON_ROOTS = frozenset({"FGBL", "FGBM", "FGBS", "FGBX", "FOAT", "FBTP", "SI", "GC"})
OF_SHARES = (ACTIONS, DEALINGS, LISTING)

_MONTH_CODES = "FGHJKMNQUVXZ"
_CODE = re.compile(rf"([A-Z0-9]+?)[ _]?([{_MONTH_CODES}])[ _]?([0-9]{{4}}|[0-9]{{1,2}})(?: COMDTY|\.CMX)?")
_TICKER = re.compile(r"[A-Z0-9]{2,3}[0-9]{1,2}")
_MONTHS_AHEAD = 7 * 12


class Code(NamedTuple):
    root: str
    month: int
    year: str

    def contract(self, root: str) -> str:
        century = "" if len(self.year) == 4 else "19" if self.year >= "69" else "20"
        return f"{root}-{century}{self.year}-{self.month:02}"


def code_in(name: str) -> Code | None:
    match = _CODE.fullmatch(name.upper())
    return Code(match[1], _MONTH_CODES.index(match[2]) + 1, match[3]) if match else None


def may_be_a_share(name: str) -> bool:
    """Whether this is a contract code that is short enough to be a ticker too, such as SIX2 or SIM13."""
    code = code_in(name)
    return code is not None and len(code.root) <= 2 and bool(_TICKER.fullmatch(name.upper()))


def shares_in(facts: Facts) -> set[str]:
    return {name_of(stream) for stream in facts if kind_of(stream) in OF_SHARES}


def disproved(codes: Mapping[str, str], facts: Facts) -> set[str]:
    """The codes whose values no such contract can have, and those that differ from one by their digits alone."""
    letters = {code[:3].upper() for code, name in codes.items() if not _fits(name, facts)}
    return {code for code in codes if code[:3].upper() in letters}


def _fits(contract: str, facts: Facts) -> bool:
    columns = facts.get(stream_of(SERIES, contract), {})
    days: Iterable[str] = (end(column) for column in columns.values() if column for end in (min, max))
    # A month's grace, for vendors who repeat the last price.
    in_life = (-1 <= _month(contract[-7:]) - _month(day) <= _MONTHS_AHEAD for day in days)
    return "market_cap" not in columns and all(in_life)


def _month(text: str) -> int:
    return int(text[:4]) * 12 + int(text[5:7])

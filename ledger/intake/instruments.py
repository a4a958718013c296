"""From what a vendor calls an instrument to what the ledger calls it."""

import re
import unicodedata
from collections.abc import Sequence

from domain.facts import NAME
from ledger.intake.findings import Findings, quoted, some
from ledger.intake.grids import trimmed
from ledger.intake.options import KnownSeries

_MONTH_CODES = "FGHJKMNQUVXZ"
_CONTRACT = re.compile(rf"([A-Z0-9]+?)[ _]?([{_MONTH_CODES}])[ _]?([0-9]{{4}}|[0-9]{{1,2}})")
# Understood before any definition names them, so that the order of `define` and `import` does not matter.
_COMMON_ROOTS = frozenset({"FGBL", "FGBM", "FGBS", "FGBX", "FOAT", "FBTP", "SI", "GC"})
RATE_NAME = re.compile(
    r"(?i)(?<![a-z])(ecbestr[a-z]*|estr|€str|eonia|euribor|libor|sofr|sonia|saron|effr|dff|fedfunds)(?![a-z])"
)
_ISIN = re.compile("[A-Z]{2}[A-Z0-9]{9}[0-9]")


class Instruments:
    def __init__(self, known: KnownSeries, findings: Findings) -> None:
        self.known = known
        self._findings = findings
        self._roots = _COMMON_ROOTS | set(known.futures)
        self._exact = {name: name for name in (*known.rates, *known.prices)} | dict(known.aliases)
        self._any_case = {name.upper(): target for name, target in sorted(self._exact.items())}
        self._read: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        self._renamed: dict[str, str] = {}

    def resolved(self, written: str) -> str:
        """The ledger's name. Raises ValueError with the cause."""
        name = unicodedata.normalize("NFKC", trimmed(written))
        if not name:
            raise ValueError("the instrument is missing")
        if not NAME.fullmatch(name) or not name.isprintable():
            raise ValueError(f"{quoted(name)} cannot name an instrument: at most 120 printable characters, and no *")
        upper = name.upper()
        if target := self._exact.get(name) or self._any_case.get(upper):
            return target
        if re.fullmatch(r"[A-Z0-9]+-[0-9]{4}-[0-9]{2}", upper) and upper[:-8] in self._roots:
            return upper
        return self._contract(upper) or (upper if _ISIN.fullmatch(upper) and upper[-4:].isdigit() else name)

    def same(self, one: str, other: str) -> bool:
        try:
            return self.resolved(one).casefold() == self.resolved(other).casefold()
        except ValueError:
            return trimmed(one).casefold() == trimmed(other).casefold()

    def is_familiar(self, written: str) -> bool:
        """Whether this is plainly an instrument's name, whatever the title of its column."""
        name = written.upper()
        return name in self._any_case or bool(
            RATE_NAME.fullmatch(name) or (_ISIN.fullmatch(name) and name[-4:].isdigit())
        )

    def take(self, written: str, line: int = 0) -> str | None:
        """The ledger's name for an instrument that is about to be recorded; None if there is a problem."""
        if written not in self._read:
            try:
                name = self._read[written] = self.resolved(written)
            except ValueError as error:
                self._findings.problem(line, f"{error}.")
                return None
            self._remark_on(trimmed(written), name, line)
        return self._read[written]

    def take_all(self, lines: Sequence[int], cells: Sequence[str]) -> Sequence[str | None]:
        if self._read.keys() >= set(cells):
            return list(map(self._read.get, cells))
        return [self.take(cell, line) for line, cell in zip(lines, cells, strict=True)]

    def _contract(self, code: str) -> str | None:
        if not (match := _CONTRACT.fullmatch(code)):
            return None
        root, month, year = self._any_case.get(match[1], match[1]), _MONTH_CODES.index(match[2]) + 1, match[3]
        if root not in self._roots:
            return None
        if len(year) == 1:
            raise ValueError(f"{quoted(code)} does not tell the decade. Pass --instrument {root}-YYYY-{month:02}")
        century = "" if len(year) == 4 else "19" if year >= "69" else "20"
        return f"{root}-{century}{year}-{month:02}"

    def _remark_on(self, written: str, name: str, line: int) -> None:
        if written != name:
            self._renamed[written] = f"{written} as {name}"
            if len(self._renamed) <= 20:
                self._findings.reading["names"] = some(self._renamed.values(), 20)
        other = self._spellings.setdefault(name.upper().rstrip("."), name)
        if other.upper() != name.upper():  # BP. in London is not BP in New York
            self._findings.warn(f"{quoted(name)} and {quoted(other)} were taken as two instruments.", line)
        elif other != name:
            self._findings.problem(line, f"{quoted(name)} and {quoted(other)} differ in letter case only. Use one.")
        if _ISIN.fullmatch(name) and sum(map(str.isdigit, name)) >= 3:
            from stdnum import isin

            if isin.calc_check_digit(name[:-1]) != name[-1]:
                self._findings.warn(f"the check digit of the ISIN {name} is wrong. It was taken as given.", line)

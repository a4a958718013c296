"""From what a vendor calls an instrument to what the ledger calls it."""

import re
import unicodedata
from collections.abc import Sequence

from domain.facts import NAME
from ledger.intake.contracts import COMMON_ROOTS, code_in, may_be_a_share
from ledger.intake.findings import Findings, quoted, some
from ledger.intake.grids import trimmed
from ledger.intake.numerals import unguarded
from ledger.intake.options import KnownSeries

RATE_NAME = re.compile(
    r"(?i)(?<![a-z])(ecbestr[a-z]*|estr|€str|eonia|euribor|libor|sofr|sonia|saron|effr|dff|fedfunds)(?![a-z])"
)
_ISIN = re.compile("[A-Z]{2}[A-Z0-9]{9}[0-9]")


class Instruments:
    def __init__(self, known: KnownSeries, findings: Findings, *, are_shares: bool = False) -> None:
        self.known = known
        self.doubtful: dict[str, str] = {}
        """Names that were taken for contracts but may be tickers, each with its contract."""
        self._are_shares = are_shares
        self._findings = findings
        self._roots = COMMON_ROOTS | set(known.futures)
        self._exact = {name: name for name in (*known.rates, *known.prices)} | dict(known.aliases)
        self._any_case = {name.upper(): target for name, target in sorted(self._exact.items())}
        self._read: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        self._renamed: dict[str, str] = {}

    def resolved(self, written: str) -> str:
        """The ledger's name. Raises ValueError with the cause."""
        name = unicodedata.normalize("NFKC", unguarded(trimmed(written)))
        if not name:
            raise ValueError("the instrument is missing")
        if not NAME.fullmatch(name) or not name.isprintable():
            raise ValueError(f"{quoted(name)} cannot name an instrument: at most 120 printable characters, and no *")
        upper = name.upper()
        if target := self._exact.get(name) or self._any_case.get(upper):
            return target
        if re.fullmatch(r"[A-Z0-9]+-[0-9]{4}-[0-9]{2}", upper) and upper[:-8] in self._roots:
            return upper
        return self._contract(name) or (upper if _ISIN.fullmatch(upper) and upper[-4:].isdigit() else name)

    def same(self, one: str, other: str) -> bool:
        return self.resolved_or_as_written(one).casefold() == self.resolved_or_as_written(other).casefold()

    def resolved_or_as_written(self, written: str) -> str:
        try:
            return self.resolved(written)
        except ValueError:
            return trimmed(written)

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

    def _contract(self, name: str) -> str | None:
        code = code_in(name)
        if code is None or (root := self._any_case.get(code.root, code.root)) not in self._roots:
            return None
        if self._is_doubtful(name) and (len(code.year) == 1 or self._is_share(name)):
            return None
        if len(code.year) == 1:
            raise ValueError(f"{quoted(name)} does not tell the decade. Pass --instrument {root}-YYYY-{code.month:02}")
        return code.contract(root)

    def _is_doubtful(self, name: str) -> bool:
        """An alias leaves no doubt, whether it is the name's or the root's."""
        code = code_in(name)
        return bool(code and code.root in self._roots and may_be_a_share(name) and name.upper() not in self._any_case)

    def _is_share(self, name: str) -> bool:
        if self._are_shares or name in self.known.shares:
            return True
        # Under another root, the code may be on record only because it came before its definition.
        recorded = self.known.recorded
        return bool(name[:2].upper() in COMMON_ROOTS and recorded and recorded(name))

    def _remark_on(self, written: str, name: str, line: int) -> None:
        if self._is_doubtful(written) and written != name:
            self.doubtful[written] = name
        elif self._is_doubtful(written) and not self._is_share(written):
            self._findings.warn(
                f"{quoted(name)} was taken as written. If it is a futures contract, write its year with two digits."
            )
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

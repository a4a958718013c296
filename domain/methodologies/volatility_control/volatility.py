"""Realised volatility over rolling windows of daily log returns (3.1).

Each return is cut to 30 decimals and summed without any rounding. A rolling sum is then the same as a fresh one
however long it has run, and a window of unchanged prices has a volatility of exactly zero.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.arithmetic import EXACT, ZERO, quantum

Variance = Literal["as-printed", "sample", "zero-mean"]
TRADING_DAYS_A_YEAR = 252
_STEP = quantum(30)


def log_return(price: Decimal, reference: Decimal) -> Decimal:
    return EXACT.quantize((price / reference).ln(), _STEP)


class Sums(NamedTuple):
    """Of one window."""

    days: int
    returns: Decimal
    squares: Decimal

    def moved(self, entering: Decimal, leaving: Decimal) -> "Sums":
        change = EXACT.subtract(entering, leaving)
        squares = EXACT.fma(change, EXACT.add(entering, leaving), self.squares)  # a² − b² = (a − b)(a + b)
        return Sums(self.days, EXACT.add(self.returns, change), squares)

    def variance(self, kind: Variance) -> Decimal:
        n, returns, squares = self
        if kind == "as-printed":
            return squares / (n - 1) - (returns / n) ** 2
        if kind == "sample":
            return EXACT.subtract(EXACT.multiply(squares, n), EXACT.multiply(returns, returns)) / (n * (n - 1))
        return squares / n


def annualised(variance: Decimal) -> Decimal:
    return (TRADING_DAYS_A_YEAR * variance).sqrt()


class Measure(NamedTuple):
    """The windows that end on one day."""

    day: date
    windows: tuple[Sums, ...]

    def volatility(self, kind: Variance) -> Decimal:
        """The highest of the windows'."""
        return annualised(max(sums.variance(kind) for sums in self.windows))


class Returns(NamedTuple):
    """The returns of the longest window, and the measures of the last days, as far back as the lag."""

    lag: int
    recent: tuple[Decimal, ...]
    measures: tuple[Measure, ...]

    @classmethod
    def none(cls, windows: Sequence[int], lag: int, day: date) -> "Returns":
        """Windows full of zeros, which real returns push out."""
        return cls(lag, (ZERO,) * max(windows), (Measure(day, tuple(Sums(days, ZERO, ZERO) for days in windows)),))

    def fits(self, windows: Sequence[int], lag: int) -> bool:
        return lag == self.lag and [sums.days for sums in self.measures[-1].windows] == list(windows)

    def plus(self, day: date, entering: Decimal) -> "Returns":
        windows = tuple(sums.moved(entering, self.recent[-sums.days]) for sums in self.measures[-1].windows)
        measures = (*self.measures, Measure(day, windows))
        return Returns(self.lag, (*self.recent[1:], entering), measures[-self.lag - 1 :])

    @property
    def lagged(self) -> Measure:
        return self.measures[-self.lag - 1]

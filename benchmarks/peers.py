"""What the ledger is held against: the backtester bt, and floors that do the bare work with no evidence."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from operator import mul

import orjson

from benchmarks.data import Prices

QUANTUM = Decimal("0.000001")


def backtest(days: Sequence[date], prices: Prices, leverage: int | None = None) -> Callable[[], float]:
    """Daily to a leverage, or quarterly to equal weights. Its prices are in memory, and it makes no statistics."""
    import bt
    import pandas

    frame = pandas.DataFrame({name: [*map(float, one)] for name, one in prices.items()}, pandas.DatetimeIndex(days))

    def run() -> float:
        algos = bt.algos
        steps = [algos.RunQuarterly(), algos.SelectAll(), algos.WeighEqually()]
        if leverage:
            steps = [algos.RunDaily(), algos.WeighSpecified(**dict.fromkeys(prices, leverage))]
        test = bt.Backtest(bt.Strategy("peer", [*steps, algos.Rebalance()]), frame, integer_positions=False)
        test.run()
        return float(test.strategy.prices.iloc[-1]) * 10  # bt starts at 100

    return run


def leveraged_loop(days: Sequence[date], closes: Sequence[str], rates: Sequence[str], leverage: int) -> list[Decimal]:
    level, prices = Decimal(1000), [*map(Decimal, closes)]
    levels = [level]
    for n in range(1, len(days)):
        carry = (1 - leverage) * Decimal(rates[n - 1]) * (days[n] - days[n - 1]).days / 36000
        level *= 1 + leverage * (prices[n] / prices[n - 1] - 1) + carry
        levels.append(level.quantize(QUANTUM))
    return levels


def basket_loop(days: Sequence[date], stored: bytes) -> list[Decimal]:
    """From the prices as JSON."""
    rows = zip(*([*map(Decimal, column)] for column in orjson.loads(stored).values()), strict=True)
    level, units, quarter, levels = Decimal(1000), [], None, []
    for day, prices in zip(days, rows, strict=True):
        level = sum(map(mul, units, prices)) if units else level
        if quarter != (quarter := (day.month - 1) // 3):
            units = [level / len(prices) / price for price in prices]
        levels.append(level.quantize(QUANTUM))
    return levels

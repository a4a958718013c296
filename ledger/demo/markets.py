"""Bond futures, silver, a fund and interest rates."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from random import Random
from zoneinfo import ZoneInfo

from domain.futures import contract_name
from ledger.demo.paths import csv_file, trading_days, wander
from ledger.intake.options import Upload

STORM_DAY, STORM_CONTRACT = date(2020, 3, 12), "FBTP-2020-06"
SLIP_DAY, SLIP_CONTRACT = date(2020, 6, 15), "FGBL-2020-09"
"""The demo's wrong price: this close is delivered 0.90 too high."""
SLIP = 0.9
_FRANKFURT = ZoneInfo("Europe/Berlin")


class Markets:
    def __init__(self, random: Random) -> None:
        self._random = random
        self._quotes: dict[tuple[date, str], float] = {}
        eurex = trading_days(date(2012, 10, 1), "XEUR")
        for root, start, volatility in (("FGBL", 141, 0.0022), ("FBTP", 112, 0.0032), ("FOAT", 132, 0.0025)):
            for day, price in wander(random, eurex, start, volatility, 0.01).items():
                fall = 0.06 * 0.97 ** (day - STORM_DAY).days if root == "FBTP" and day >= STORM_DAY else 0
                for contract, years in _contracts(root, day, (3, 6, 9, 12), 2):
                    self._quotes[day, contract] = round(price * (1 - fall) * (1 - 0.004 * years), 2)
        self._silver = wander(random, trading_days(date(2012, 10, 1)), 24, 0.009)

    def true_close(self) -> str:
        return f"{self._quotes[SLIP_DAY, SLIP_CONTRACT]:.2f}"

    def files(self) -> list[Upload]:
        return [
            csv_file("bond-futures", "date,instrument,close,bid,ask", self._bond_futures()),
            csv_file("silver", "date,instrument,close", self._silver_prices()),
            csv_file("fund", "date,instrument,close", self._fund()),
            csv_file("rates", "date,instrument,rate", self._rates()),
            csv_file("ticks", "time,instrument,price", self._storm()),
        ]

    def _bond_futures(self) -> Iterator[str]:
        for (day, contract), price in self._quotes.items():
            if contract.startswith("FGBL"):  # closes alone, as most vendors give them
                yield f"{day},{contract},{price + SLIP * ((day, contract) == (SLIP_DAY, SLIP_CONTRACT)):.2f},,"
            else:
                yield f"{day},{contract},,{price - 0.01:.2f},{price + 0.01:.2f}"

    def _silver_prices(self) -> Iterator[str]:
        yield from (f"{day},XAGUSD,{price:.3f}" for day, price in self._silver.items())
        for day in trading_days(date(2019, 11, 1), "XCEC"):
            for contract, years in _contracts("SI", day, (3, 5, 7, 9, 12), 3):
                yield f"{day},{contract},{self._silver[day] * (1 + 0.015 * years):.3f}"

    def _fund(self) -> Iterator[str]:
        path = wander(self._random, trading_days(date(2014, 4, 1)), 100, 0.0055, 0.04)
        return (f"{day},SEMA35,{price:.2f}" for day, price in path.items())

    def _rates(self) -> Iterator[str]:
        days = trading_days(date(2012, 10, 1))
        for name, first, last in (("EFFR", 0.15, 1.6), ("EONIA", 0.1, -0.45), ("EURIBOR3M", 0.25, -0.4)):
            for number, day in enumerate(days):
                yield f"{day},{name},{first + (last - first) * number / len(days) + self._random.gauss(0, 0.005):.3f}"

    def _storm(self) -> Iterator[str]:
        """A tick a minute. The price falls 8.5% by noon, which restrikes the ten times long index."""
        before, close = (self._quotes[day, STORM_CONTRACT] for day in (STORM_DAY - timedelta(days=1), STORM_DAY))
        opens, low, noon, minutes = datetime.combine(STORM_DAY, time(8), _FRANKFURT), before * 0.915, 240, 580
        for minute in range(minutes + 1):
            falling = before + (low - before) * (minute / noon) ** 2
            price = falling if minute <= noon else low + (close - low) * (minute - noon) / (minutes - noon)
            at = opens + timedelta(minutes=minute)
            yield f"{at.isoformat()},{STORM_CONTRACT},{price + self._random.gauss(0, 0.04):.2f}"


def _contracts(root: str, day: date, months: tuple[int, ...], count: int) -> list[tuple[str, float]]:
    """The nearest contracts that still trade, with the years to their delivery."""
    deliveries = (date(year, month, 10) for year in (day.year, day.year + 1) for month in months)
    nearest = [delivery for delivery in deliveries if delivery >= day][:count]
    return [(contract_name(root, one.year, one.month), (one - day).days / 365) for one in nearest]

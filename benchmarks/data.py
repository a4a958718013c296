"""Seeded prices and definitions."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from math import exp
from random import Random

from ledger import Ledger, Upload

YEAR = 252
LEVERAGES = (3, -3, 2, -2, 1, -1, 4, -4, 5, -5)
Prices = Mapping[str, Sequence[str]]


def weekdays(count: int, first: date = date(2014, 1, 1)) -> list[date]:
    days = (first + timedelta(days=n) for n in range(count * 2 + 7))
    return [day for day in days if day.weekday() < 5][:count]


def walk(name: str, count: int, volatility: float = 0.01, start: float = 100) -> list[str]:
    """The same name gives the same prices."""
    random, price, prices = Random(name), start, []
    for _ in range(count):
        prices.append(f"{price:.4f}")
        price *= exp(random.gauss(0.0002, volatility))
    return prices


def shares(count: int, days: int) -> dict[str, list[str]]:
    return {f"S{n:04}": walk(f"S{n:04}", days) for n in range(count)}


def rates(days: int) -> list[str]:
    return walk("RATE", days, start=2)


def csv_file(days: Sequence[date], prices: Prices, field: str = "close", part: slice = slice(None)) -> Upload:
    """Day by day, as a vendor's files come."""
    numbered = list(enumerate(map(date.isoformat, days)))[part]
    rows = (f"{day},{name},{column[n]}\n" for n, day in numbered for name, column in prices.items())
    return Upload(f"{field}.csv", f"date,instrument,{field}\n{''.join(rows)}".encode())


def market(days: Sequence[date], prices: Prices, part: slice = slice(None)) -> list[Upload]:
    return [csv_file(days, prices, "close", part), csv_file(days, {"RATE": rates(len(days))}, "rate", part)]


def definition(index: str, start: date, rules: str) -> Upload:
    text = (
        f'id = "{index}"\nname = "{index}"\ncurrency = "EUR"\nstart = {start}\nbase = 1000\ndecimals = 6\n'
        f'chain = "unrounded"\ncalendar = "weekdays"\n[rules]\n{rules}\n'
    )
    return Upload(f"{index}.toml", text.encode())


def factor_indices(underlyings: Iterable[str], start: date, each: int = len(LEVERAGES)) -> list[Upload]:
    """A family of financed indices on each underlying: S0000-0 is three times long, and so on."""
    rules = 'methodology = "factor"\nreset_threshold = "15%"\nrate = "RATE"\nrate_lag = 1\n'
    return [
        definition(f"{name}-{n}", start, f'{rules}underlying = "{name}"\nleverage = {leverage}')
        for name in underlyings
        for n, leverage in enumerate(LEVERAGES[:each])
    ]


def publish_factors(ledger: Ledger, indices: int, days: int, spare: int = 0, each: int = len(LEVERAGES)) -> None:
    """With `spare`, so many more days are imported but not published."""
    calendar, prices = weekdays(days + spare), shares(max(indices // each, 1), days + spare)
    ledger.define(*factor_indices(prices, calendar[0], each)[:indices])
    ledger.import_files(*market(calendar, prices, slice(days)))
    ledger.publish(jobs=2 if indices > 100 else 1)
    if spare:
        ledger.import_files(*market(calendar, prices, slice(days, None)))

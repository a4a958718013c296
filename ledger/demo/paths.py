"""Random paths, and the files that carry them."""

from collections.abc import Iterable, Sequence
from datetime import date
from math import exp
from random import Random

from domain.calendars import open_days
from ledger.catalogue.exchanges import exchange_years
from ledger.intake.options import Upload

LAST_DAY = date(2020, 12, 30)


def trading_days(first: date, code: str | None = None) -> list[date]:
    years = tuple(range(first.year, LAST_DAY.year + 1))
    recorded = exchange_years(code, years) if code else None
    special = recorded.days if recorded else {}
    return [day for year in years for day in open_days(year, special, ()) if first <= day <= LAST_DAY]


def wander(
    random: Random, days: Sequence[date], start: float, volatility: float, trend: float = 0
) -> dict[date, float]:
    """Pulled back towards its trend, so that even fifteen times its moves leave a level worth looking at."""
    path, away = {}, 0.0
    for number, day in enumerate(days):
        away = 0.995 * away + random.gauss(0, volatility)
        path[day] = start * exp(away + trend * number / 250)
    return path


def csv_file(name: str, header: str, rows: Iterable[str]) -> Upload:
    return Upload(f"simulated-{name}.csv", "\n".join([header, *rows, ""]).encode())

"""Shares for the insider index. Its start members' ISINs carry simulated figures too."""

from collections.abc import Sequence
from datetime import date
from random import Random

from ledger.demo.paths import csv_file, trading_days, wander
from ledger.intake.options import Upload

_OTHERS = 13
_SPLIT_DAY, _TAKEOVER_DAY = date(2015, 6, 1), date(2018, 2, 14)


def share_files(random: Random, members: Sequence[str]) -> list[Upload]:
    days = trading_days(date(2006, 10, 2), "XETR")
    names = [*members, *(f"SHARE{number:02}" for number in range(1, _OTHERS + 1))]
    prices: list[str] = []
    actions = [f"{_SPLIT_DAY},{names[0]},split,,1,2,", f"{_TAKEOVER_DAY},{names[1]},takeover,,,,"]
    for name in names:
        shares, volume = random.randrange(50, 400) * 10**6, random.randrange(100, 900) * 1000
        ex_days = {day for day in days if (day.month, day.weekday()) == (5, 2) and 7 < day.day <= 14}
        for day, price in wander(random, days, random.uniform(15, 90), 0.014, random.uniform(0, 0.06)).items():
            split = 2 if name == names[0] and day >= _SPLIT_DAY else 1
            reviewed = day.month % 3 == 1 and day.day < 12  # only selections need these two
            figures = f"{volume},{price * shares:.0f}" if reviewed else ","
            prices.append(f"{day},{name},{price / split:.2f},{figures}")
            if day in ex_days:
                actions.append(f"{day},{name},dividend,{price / split * 0.02:.2f},,,")
    listings = (f"{name},Simulated share {number},DE,official,2000-01-03," for number, name in enumerate(names, 1))
    return [
        csv_file("shares", "date,instrument,close,volume,market_cap", prices),
        csv_file("actions", "date,instrument,action,amount,old,new,price", actions),
        csv_file("listings", "instrument,name,country,market,listed,delisted", listings),
        csv_file("dealings", "id,date,instrument,side,value,kind", _dealings(random, days, names)),
    ]


def _dealings(random: Random, days: Sequence[date], names: Sequence[str]) -> list[str]:
    """About two purchases a year for each share, and now and then a sale that ends a membership."""
    dealt = sorted((random.choice(days), random.choice(names)) for _ in range(30 * len(names)))
    sides = random.choices(("buy", "sell"), (9, 1), k=len(dealt))
    return [
        f"D{number:04},{day},{name},{side},{random.randrange(20, 900) * 1000},shares"
        for number, ((day, name), side) in enumerate(zip(dealt, sides, strict=True), 1)
    ]

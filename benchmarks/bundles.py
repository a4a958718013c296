"""Makes and checks a bundle for twelve years of a leveraged futures index. The target for checking is 3 seconds."""

import argparse
import sys
import tempfile
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from statistics import median

from benchmarks.data import rates, walk, weekdays
from benchmarks.measuring import must, python
from ledger import Ledger, Upload

TARGET_SECONDS = 3
DAYS = weekdays(12 * 261, date(2013, 1, 2))
DEFINITION = f"""
id = "X"
name = "Three times long"
currency = "EUR"
start = {DAYS[1]}
base = 1000
decimals = 4
chain = "rounded"
calendar = "weekdays"
[rules]
methodology = "leveraged-futures"
futures = "FGBL"
roll_days_before_expiry = 1
leverage = 3
restrike_threshold = "16.66%"
rate = "RATE"
rate_lag = 1
"""


def deliveries(size: int) -> list[list[Upload]]:
    """Quotes of the two nearest contracts and a rate, in deliveries of so many days."""
    quotes, fixings = [], []
    for day, price, rate in zip(DAYS, walk("FGBL", len(DAYS), 0.003, 140), rates(len(DAYS)), strict=True):
        expiries = (date(year, month, 10) for year in (day.year, day.year + 1) for month in (3, 6, 9, 12))
        nearest = [expiry for expiry in expiries if expiry >= day][:2]
        quotes.append("".join(f"{day},FGBL-{one:%Y-%m},{price},{float(price) + 0.02:.4f}\n" for one in nearest))
        fixings.append(f"{day},RATE,{rate}\n")
    return [
        [
            Upload(f"{name}-{DAYS[at]}.csv", f"date,instrument,{fields}\n{''.join(rows[at : at + size])}".encode())
            for name, fields, rows in (("quotes", "bid,ask", quotes), ("rates", "rate", fixings))
        ]
        for at in range(0, len(DAYS), size)
    ]


def measure(folder: Path, title: str, days_a_delivery: int) -> bool:
    path = folder / f"{days_a_delivery}.zip"
    with Ledger(path.with_suffix(".db"), actor="operator") as ledger:
        ledger.define(Upload("X.toml", DEFINITION.encode()))
        for files in deliveries(days_a_delivery):
            ledger.import_files(*files)
            ledger.publish()
        start = time.perf_counter()
        path.write_bytes(ledger.bundle("X", DAYS[-1], key=folder / "key.pem"))
        making = time.perf_counter() - start
    found = Ledger.verify_bundle(path)
    must(found.ok and found.levels == len(DAYS) - 1, "the bundle does not reproduce every level")
    costs = [python("-m", "ledger", "verify-bundle", path) for _ in range(3)]
    seconds = median(cost.seconds for cost in costs)
    print(
        f"{'met ' if seconds < TARGET_SECONDS else 'MISS'}  {found.levels:,} levels, {title}: {found.events:,} events, "
        f"{path.stat().st_size / 1e6:.2f} MB, made in {making:.2f} s; verify-bundle {seconds:.2f} s, "
        f"{max(cost.megabytes for cost in costs):.0f} MB  [target: {TARGET_SECONDS} s]",
        flush=True,
    )
    return seconds < TARGET_SECONDS


def main(arguments: Sequence[str] = ()) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--daily", action="store_true", help="also publish day by day, which takes minutes to prepare")
    plans = {"published at once": len(DAYS), "published every 20 days": 20}
    plans |= {"published daily": 1} if parser.parse_args(arguments).daily else {}
    with tempfile.TemporaryDirectory() as folder:
        met = [measure(Path(folder), title, size) for title, size in plans.items()]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Whole commands that a user waits for."""

from collections.abc import Iterator
from datetime import date

from benchmarks import data
from benchmarks.measuring import Bench, Result, command, must, python
from benchmarks.replay import one_index
from ledger import Ledger, Upload

BUND = [f"BUN{leverage}{side}" for leverage in (3, 5, 7, 10) for side in "LS"]


def start_up(bench: Bench) -> Iterator[Result]:
    path = one_index(bench)
    runs = (lambda: python("-m", "ledger", "--help")), (lambda: command(path, "levels", "S0000-0"))
    usage, levels = bench.costs(*runs, short=True)
    yield Result("--help", str(usage), "0.3 s", usage.seconds < 0.3)
    yield Result("levels, for one index of ten years", str(levels), "1 s", levels.seconds < 1)


def _bund_futures(days: list[date]) -> Upload:
    """The three nearest quarterly contracts."""
    rows = ["date,instrument,close"]
    for day, price in zip(days, data.walk("FGBL", len(days), 0.003, 140), strict=True):
        nearest = day.year * 4 + (day.month - 1) // 3
        for year, quarter in (divmod(nearest + ahead, 4) for ahead in range(3)):
            rows.append(f"{day},FGBL-{year}-{quarter * 3 + 3:02},{float(price):.2f}")
    return Upload("bund.csv", "\n".join(rows).encode())


def bund(bench: Bench) -> Iterator[Result]:
    days = data.weekdays(3160)

    def prepare(ledger: Ledger) -> None:
        ledger.define(*BUND)
        rates = dict.fromkeys(("EONIA", "ESTR"), data.rates(len(days)))
        ledger.import_files(_bund_futures(days), data.csv_file(days, rates, "rate"))

    path = bench.ledger("bund", prepare)
    (cost,) = bench.costs(lambda: command(bench.copy(path), "publish"))
    with Ledger(bench.folder / "scratch.db") as ledger:
        published = len(ledger.levels(BUND))
    must(published > 8 * 12 * 250, "the indices stopped early")
    yield Result(
        "publish the eight Bund indices over twelve years", f"{cost}, {published:,} levels", "3 s", cost[0] < 3
    )

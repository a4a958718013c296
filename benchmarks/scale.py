"""Thousands of indices."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import Bench, Cost, Result, command, must, python, timed
from benchmarks.replay import factor_ledger
from ledger import Ledger

HISTORY = 30
_LOOP = "from decimal import Decimal\nfor _ in range(1500): levels = [Decimal(n) / 7 * 3 + 1 for n in range(2520)]"


def many_indices(bench: Bench) -> Path:
    count = bench.size(10_000)
    return bench.ledger(f"close-{count}", lambda ledger: data.publish_factors(ledger, count, HISTORY))


def close(bench: Bench) -> Iterator[Result]:
    """The evening's two commands: import the day's closes, and publish."""
    count, before = bench.size(10_000), many_indices(bench)
    days, files = data.weekdays(HISTORY + 1), []
    for upload in data.market(days, data.shares(count // 10, HISTORY + 1), slice(HISTORY, None)):
        files.append(bench.folder / upload.name)
        files[-1].write_bytes(upload.content)
    evening = bench.folder / "scratch.db"
    importing, publishing, loop = bench.costs(
        lambda: command(bench.copy(before), "import", *files),
        lambda: command(evening, "publish", "--jobs", 2),
        lambda: python("-c", _LOOP),
    )
    with Ledger(evening) as ledger:
        must(len(ledger.levels([], first=days[-1])) == count, "some indices have no level")
    # The writer and two workers, each counted at the size of the largest.
    whole = Cost(importing.seconds + publishing.seconds, max(importing.megabytes, 3 * publishing.megabytes))
    figures = f"at most {whole} (import {importing}; publish --jobs 2 {publishing} a process)"
    figures += f"; {whole.seconds / loop.seconds:.1f} × a fixed Decimal loop ({loop.seconds:.2f} s)"
    yield Result(f"one day's close of {count:,} indices", figures, "15 s, 1 GB", whole.seconds < 15 and whole[1] < 1000)
    yield Result("the ledger grew by", f"{_growth(evening, before) / count:,.0f} bytes an index")


def jobs(bench: Bench) -> Iterator[Result]:
    count = bench.size(1000)
    large, small = factor_ledger(bench, count), factor_ledger(bench, count // 5)
    runs = ((large, 1), (large, 2), (small, 2))
    one, two, few = bench.costs(*(partial(command, path, "verify", "--jobs", n) for path, n in runs))
    speed, growth = one.seconds / two.seconds, two.megabytes / few.megabytes
    figures = f"{two}, {speed:.2f} × as fast as one job ({one}); floor {_two_cores(bench):.2f} ×"
    yield Result(f"verify --jobs 2 on {count:,} indices of ten years", figures, "1.7 ×", speed >= 1.7)
    figures = f"{two.megabytes:.0f} MB, against {few.megabytes:.0f} MB for {count // 5}"
    yield Result("its memory", figures, "no growth, taken as under 10%", growth < 1.1)
    yield Result("that ledger holds", f"{large.stat().st_size / count / (10 * data.YEAR):.0f} bytes a level")


def _two_cores(bench: Bench) -> float:
    """What two processes that share nothing gain on this machine. Two threads of one core gain far less than 2."""

    def loops(count: int) -> None:
        with ThreadPoolExecutor(count) as threads:
            list(threads.map(lambda _: python("-c", _LOOP), range(count)))

    one, two = bench.costs(partial(timed, partial(loops, 1)), partial(timed, partial(loops, 2)))
    return 2 * one.seconds / two.seconds


def _growth(later: Path, earlier: Path) -> int:
    return later.stat().st_size - earlier.stat().st_size

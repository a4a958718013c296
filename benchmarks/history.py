"""Work on recent days must not slow down as a ledger ages."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import Bench, Cost, Result, command, must, timed
from ledger import Ledger

INDEX = "S0000-0"


def _grown_daily(bench: Bench, count: int) -> tuple[Path, Path]:
    """Ledgers after a tenth of so many daily imports and publications, and after all. The next day is imported."""
    days, prices = data.weekdays(count + 1), data.shares(1, count + 1)
    rates = {"RATE": data.rates(count + 1)}

    def deliver(ledger: Ledger, n: int) -> None:
        day = slice(n, n + 1)
        ledger.import_files(data.csv_file(days, prices, "close", day), data.csv_file(days, rates, "rate", day))

    def grow(first: int, last: int, ledger: Ledger) -> None:
        if not first:
            ledger.define(*data.factor_indices(prices, days[0], each=1))
            deliver(ledger, 0)
        for n in range(first, last):
            must(ledger.publish()[0].published == 1, f"{days[n]} was not published alone")
            deliver(ledger, n + 1)

    young = bench.ledger(f"daily-{count // 10}", partial(grow, 0, count // 10))
    return young, bench.ledger(f"daily-{count}", partial(grow, count // 10, count), start=young)


def _loaded_at_once(bench: Bench, count: int) -> Path:
    return bench.ledger(f"loaded-{count}", lambda ledger: data.publish_factors(ledger, 1, count, spare=1))


def _publish(ledger: Ledger, last_week: date) -> None:
    must(ledger.publish()[0].published == 1, "no day was due")


def _correct(ledger: Ledger, last_week: date) -> None:
    case = ledger.correct("S0000", last_week, "101.5", reason="benchmark")
    must(ledger.acting_as("reviewer").approve(case.case).impacts[0].restated, "nothing was restated")


def _explain(ledger: Ledger, last_week: date) -> None:
    ledger.explain(INDEX, last_week)


def recent_work(bench: Bench) -> Iterator[Result]:
    """Inside one process: the start of a command would hide any growth."""
    count = bench.size(2500)
    histories = {
        "published day by day": _grown_daily(bench, count),
        "loaded at once": (_loaded_at_once(bench, count // 10), _loaded_at_once(bench, count)),
    }
    works = {"publish one more day": _publish, "correct and approve last week's price": _correct, "explain": _explain}

    def run(work: Callable[[Ledger, date], None], path: Path, days: int) -> Cost:
        with Ledger(bench.copy(path), actor="operator") as ledger:
            return timed(partial(work, ledger, data.weekdays(days)[-5]))

    for kind, (young, old) in histories.items():
        for name, work in works.items():
            runs = partial(run, work, young, count // 10), partial(run, work, old, count)
            short, long = (cost.seconds for cost in bench.costs(*runs, short=True))
            figures = f"{long * 1000:.1f} ms after {count:,} days, {long / short:.2f} × that after {count // 10}"
            yield Result(f"{name}, history {kind}", figures, "1.3 ×", long / short <= 1.3)


def daily_publications(bench: Bench) -> Iterator[Result]:
    count = bench.size(2500)

    def inside(path: Path) -> Cost:
        with Ledger(path) as ledger:
            return timed(lambda: must(ledger.verify().ok, "verify found a fault"))

    for how, run in (("as a command", lambda path: command(path, "verify")), ("without the start", inside)):
        short, long = (cost.seconds for cost in bench.costs(*(partial(run, one) for one in _grown_daily(bench, count))))
        figures = f"{long:.2f} s, {long / short:.1f} × that after {count // 10}"
        yield Result(f"verify after {count:,} daily publications, {how}", figures, "12 ×", long / short <= 12)

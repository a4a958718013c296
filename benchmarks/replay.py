"""Replay from the stored log, against the same backtest in bt."""

from collections.abc import Callable, Iterator
from contextlib import closing
from decimal import Decimal
from functools import partial
from math import isclose
from pathlib import Path

import orjson

from benchmarks import data, peers
from benchmarks.measuring import Bench, Cost, Result, command, must, timed
from domain.calculation import calculate
from ledger import Ledger
from ledger.store.store import Store

DAYS = data.weekdays(10 * data.YEAR)


def replayed(store: Store, index: str) -> list[Decimal]:
    """From the first day and the stored bytes, with no kept state."""
    with store.view() as view:
        return [*calculate(view, index, DAYS[-1]).levels().values()]


def _race(
    bench: Bench, work: str, path: Path, index: str, peer: Callable[[], float], floor: Callable[[], object], times: int
) -> Result:
    store = Store(path)
    with closing(store.database):
        must(replayed(store, index) == floor(), "the ledger and the bare loop give other levels")
        runs = (partial(timed, one) for one in (partial(replayed, store, index), peer, floor))
        ours, theirs, bare = (cost.seconds for cost in bench.costs(*runs, short=True))
    figures = f"{ours * 1000:.1f} ms, {theirs / ours:.1f} × bt ({theirs * 1000:.0f} ms); floor {theirs / bare:.0f} ×"
    return Result(work, figures, f"{times} × bt", theirs / ours >= times)


def _leveraged_peers() -> tuple[Callable[[], float], Callable[[], list[Decimal]]]:
    """bt pays no interest here, so it has less to do than the ledger."""
    prices, rates = data.shares(1, len(DAYS)), data.rates(len(DAYS))
    peer, unfinanced = (
        peers.backtest(DAYS, prices, 3),
        peers.leveraged_loop(DAYS, prices["S0000"], ["0"] * len(DAYS), 3),
    )
    must(isclose(peer(), unfinanced[-1], rel_tol=1e-6), "bt runs another strategy")
    return peer, lambda: peers.leveraged_loop(DAYS, prices["S0000"], rates, 3)


def one_index(bench: Bench) -> Path:
    return bench.ledger("one-index", lambda ledger: data.publish_factors(ledger, 1, len(DAYS)))


def leveraged(bench: Bench) -> Iterator[Result]:
    yield _race(bench, "replay ten years of a 3x index", one_index(bench), "S0000-0", *_leveraged_peers(), times=10)


def basket(bench: Bench) -> Iterator[Result]:
    prices = data.shares(100, len(DAYS))

    def prepare(ledger: Ledger) -> None:
        schedule = "schedule = { months = [1, 4, 7, 10], selection_day = 1, adjustment_day = 1 }"
        rules = f'methodology = "basket"\n{schedule}\nselection = {{ method = "committee" }}'
        ledger.define(data.definition("BASKET", DAYS[0], rules))
        ledger.import_files(data.csv_file(DAYS, prices))
        case = ledger.decide("BASKET", "weights", DAYS[0], reason="equal", weights=dict.fromkeys(prices, "1%"))
        ledger.acting_as("reviewer").approve(case.case)
        ledger.publish()

    peer, stored = peers.backtest(DAYS, prices), orjson.dumps(prices)
    must(isclose(peer(), peers.basket_loop(DAYS, stored)[-1], rel_tol=1e-6), "bt runs another strategy")
    work, path = "replay ten years of a 100-share quarterly basket", bench.ledger("basket", prepare)
    yield _race(bench, work, path, "BASKET", peer, lambda: peers.basket_loop(DAYS, stored), times=4)


def verify(bench: Bench) -> Iterator[Result]:
    """In families of ten on an underlying, and with an underlying each, where indices share less."""
    count, (peer, loop) = bench.size(200), _leveraged_peers()
    published = [*map(str, loop())]
    for each, kind in ((10, "in families of ten"), (1, "each on its own underlying")):
        path = factor_ledger(bench, count, each)
        whole, theirs, bare = bench.costs(
            partial(command, path, "verify", "--jobs", 1),
            partial(_mean_of, 10, peer),
            partial(_mean_of, 50, lambda: [*map(str, loop())] == published),
        )
        times = theirs.seconds * count / whole.seconds
        figures = f"{whole}, {times:.1f} × bt ({theirs.seconds * 1000:.0f} ms an index)"
        figures += f"; floor {theirs.seconds / bare.seconds:.0f} ×"
        yield Result(f"verify {count} factor indices of ten years, {kind}", figures, "8 × bt", times >= 8)


def _mean_of(runs: int, work: Callable[[], object]) -> Cost:
    """Over some seconds, like the command that it is held against."""
    return Cost(sum(timed(work).seconds for _ in range(runs)) / runs, 0)


def factor_ledger(bench: Bench, count: int, each: int = 10) -> Path:
    return bench.ledger(f"factors-{count}-{each}", lambda new: data.publish_factors(new, count, len(DAYS), each=each))

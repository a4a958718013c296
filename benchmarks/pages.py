"""The console's pages over loopback: on the demo ledger, during an import, and with 10,000 indices."""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import httpx

from benchmarks import data, scale
from benchmarks.measuring import Bench, Result, must

TARGET_MS = 200
PAGES = [
    "/",
    "/indices/BUN10L",
    "/api/v1/indices/BUN10L/chart",
    "/indices/BUN10L/levels/2020-06-15",
    "/indices/BUN10L/happenings",
    "/indices/BUN10L/rules",
    "/indices/BTP10L/intraday?day=2020-03-12",
    "/indices/SEMA35VC/levels/2020-06-15",
    "/indices/SBOXINSIDER/levels/2020-06-15",
    "/indices/SBOXINSIDER/composition",
    "/cases",
    "/cases/1",
    "/notices",
    "/notices/restatement-1",
    "/warnings",
    "/instruments",
    "/series?instrument=XAGUSD",
    "/log",
    "/events/100",
    "/reports",
    "/verification",
]


@contextmanager
def serving(ledger: Path) -> Iterator[httpx.Client]:
    words = [sys.executable, "-m", "ledger", "serve", "--port", "0", "--db", str(ledger), "--actor", "operator"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            url, token = next(
                filter(None, (re.search(r"(http\S+)/sign-in\?token=(\w+)", one) for one in server.stdout))
            ).groups()
            headers = {"Authorization": f"Bearer {token}"}
            with httpx.Client(base_url=url, headers=headers, timeout=300, trust_env=False) as client:
                for path in ("/healthz", "/log", "/"):  # the first requests load modules and templates
                    milliseconds(client, path)
                yield client
        finally:
            server.terminate()


def milliseconds(client: httpx.Client, path: str) -> float:
    start = time.perf_counter()
    answer = client.get(path)
    must(answer.status_code == 200, f"{path} answered {answer.status_code}")
    return 1000 * (time.perf_counter() - start)


def _move_the_log(client: httpx.Client, n: int) -> None:
    """The server remembers some answers for each position in the log. A new event makes it work them out again."""
    tick = {"time": f"2030-01-02T10:00:00.{n:06}Z", "instrument": "UNUSED", "price": "1"}
    must(client.post("/api/v1/ticks", json={"ticks": [tick]}).json()["new"] == 1, "the tick was not recorded")


def _visits(bench: Bench, client: httpx.Client, paths: list[str], ledger: str) -> Iterator[Result]:
    after_event: dict[str, list[float]] = {path: [] for path in paths}
    again: dict[str, list[float]] = {path: [] for path in paths}
    for n, path in enumerate(paths * bench.rounds):
        _move_the_log(client, n)
        after_event[path].append(milliseconds(client, path))
        again[path].append(milliseconds(client, path))
    floor = median(milliseconds(client, "/healthz") for _ in range(20))
    for when, times in (("first visit after an event", after_event), ("visited again", again)):
        ranked = sorted(((median(some), path) for path, some in times.items()), reverse=True)
        slowest = ", ".join(f"{path} {ms:.0f} ms" for ms, path in ranked[:3])
        figures = f"median {median(ms for ms, _ in ranked):.0f} ms; slowest {slowest}; floor (/healthz) {floor:.1f} ms"
        yield Result(f"{len(paths)} pages of {ledger}, {when}", figures, f"{TARGET_MS} ms", ranked[0][0] < TARGET_MS)


def _during_import(bench: Bench, client: httpx.Client) -> Result:
    prices = data.shares(bench.size(400), 2500)
    file, times = data.csv_file(data.weekdays(2500), prices), []
    with ThreadPoolExecutor(1) as thread:
        importing = thread.submit(client.post, "/api/v1/imports", files={"files": (file.name, file.content)})
        while not importing.done():
            times += [milliseconds(client, path) for path in PAGES[:4]]
    must(importing.result().json()["files"][0]["new"] == len(prices) * 2500, "the import failed")
    figures = f"{len(times)} answered, median {median(times):.0f} ms, slowest {max(times):.0f} ms"
    return Result(f"pages while {len(prices) * 2500:,} closes are imported", figures, "each in 1 s", max(times) < 1000)


def console(bench: Bench) -> Iterator[Result]:
    with serving(bench.copy(bench.ledger("demo", lambda ledger: ledger.demo()))) as client:
        yield from _visits(bench, client, PAGES, "the demo")
        yield _during_import(bench, client)
    with serving(bench.copy(scale.many_indices(bench))) as client:
        paths = ["/", "/?page=9", "/?q=S0042", "/indices/S0042-3"]
        yield from _visits(bench, client, paths, f"{bench.size(10_000):,} indices")

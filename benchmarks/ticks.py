"""Ticks: importing a million, and live operation with eight indices on one contract."""

import argparse
import csv
import os
import random
import resource
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import IO, NamedTuple

from benchmarks.measuring import Result, command, must, timed
from ledger import Ledger, Upload

INDICES = [f"BUN{leverage}{side}" for leverage in (3, 5, 7, 10) for side in "LS"]
CONTRACT, DAY = "FGBL-2014-03", "2014-02-06"
TICKS_A_SECOND = 5000
_OPENING = datetime.fromisoformat(f"{DAY}T08:00:00+01:00")
_CLOSES = f"date,instrument,close\n2014-02-05,{CONTRACT},144.00\n"
_RATES = "date,instrument,rate\n2014-02-04,EONIA,0.15\n2014-02-05,EONIA,0.15\n"


def tick_lines(count: int, gap: timedelta) -> Iterator[str]:
    draw, cents = random.Random(4), 14_400
    for number in range(count):
        cents = min(max(cents + draw.choice((-1, 0, 1)), 14_200), 14_600)
        yield f"{(_OPENING + number * gap).isoformat(timespec='microseconds')},{CONTRACT},{Decimal(cents) / 100:.2f}\n"


def prepared(path: Path) -> Path:
    with Ledger(path, actor="operator") as ledger:
        ledger.define(*INDICES)
        ledger.import_files(Upload("closes.csv", _CLOSES.encode()), Upload("rates.csv", _RATES.encode()))
        ledger.publish()
    return path


def children_cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def plain_import(file: Path, database: Path) -> None:
    with file.open(newline="") as lines, closing(sqlite3.connect(database)) as connection, connection:
        rows = csv.reader(lines)
        next(rows)
        connection.execute("CREATE TABLE ticks (time, instrument, price)")
        typed = ((datetime.fromisoformat(at).timestamp(), name, str(Decimal(price))) for at, name, price in rows)
        connection.executemany("INSERT INTO ticks VALUES (?, ?, ?)", typed)


def importing(folder: Path, count: int) -> Iterator[Result]:
    file, path = folder / "ticks.csv", prepared(folder / "import.db")
    with file.open("w") as out:
        out.write("time,instrument,price\n")
        out.writelines(tick_lines(count, timedelta(milliseconds=30)))
    floor = timed(lambda: plain_import(file, folder / "plain.db"))
    cpu = -children_cpu_seconds()
    cost = command(path, "import", file)
    cpu += children_cpu_seconds()
    with Ledger(path) as ledger:
        must(ledger.import_files(file, dry_run=True).files[0].unchanged == count, "ticks are missing")
    figures = f"{cost}, {cpu:.2f} s of CPU, {path.stat().st_size / count:.0f} bytes a tick on disk"
    yield Result(
        f"import {count:,} ticks", figures, "under 10 s and 300 MB", cost.seconds < 10 and cost.megabytes < 300
    )
    yield Result("floor: csv and sqlite3, no checks", f"{floor.seconds:.2f} s")


class Fed(NamedTuple):
    delays: list[float]
    """From when each tick was due to when each of its lines was read, in order of size."""
    seconds: float
    cpu_seconds: float
    output: list[bytes]

    def delay_ms(self, share: float) -> float:
        return 1000 * self.delays[round(share * (len(self.delays) - 1))]


def fed(words: list[str], lines: list[bytes], lines_a_tick: int, header: bool, rate: float) -> Fed:
    """Sends on a fixed schedule, so that a reader that falls behind is charged for the wait."""
    cpu = children_cpu_seconds()
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdin and process.stdout
        process.stdin.write(lines[0])  # the first tick waits for the program to start, and is not timed
        process.stdin.flush()
        for _ in range(header + lines_a_tick):
            process.stdout.readline()
        with ThreadPoolExecutor(1) as pool:
            reading, start, sent = pool.submit(timed_chunks, process.stdout), time.perf_counter(), 1
            while sent < len(lines):
                time.sleep(0.001)
                due = int((time.perf_counter() - start) * rate) + 1
                process.stdin.write(b"".join(lines[sent:due]))
                process.stdin.flush()
                sent = max(sent, due)
            process.stdin.close()
            chunks = reading.result()
    times = [at for at, chunk in chunks for _ in range(chunk.count(b"\n"))]
    must(len(times) == (len(lines) - 1) * lines_a_tick, "levels are missing")
    delays = sorted(at - start - (number // lines_a_tick + 1) / rate for number, at in enumerate(times))
    output = b"".join(chunk for _, chunk in chunks).splitlines()
    return Fed(delays, times[-1] - start, children_cpu_seconds() - cpu, output)


def timed_chunks(stream: IO[bytes]) -> list[tuple[float, bytes]]:
    chunks = []
    while chunk := os.read(stream.fileno(), 1 << 20):
        chunks.append((time.perf_counter(), chunk))
    return chunks


_ECHO = """
import os, sys
with open(sys.argv[1], "wb", buffering=0) as file:
    while chunk := os.read(0, 1 << 16):
        file.write(chunk)
        os.fsync(file.fileno())
        sys.stdout.buffer.write(chunk)
        sys.stdout.flush()
"""


def live(folder: Path, seconds: int) -> Iterator[Result]:
    lines = [line.encode() for line in tick_lines(seconds * TICKS_A_SECOND, timedelta(seconds=1) / TICKS_A_SECOND)]

    def run(name: str, rate: float) -> Fed:
        path = prepared(folder / name)
        words = [sys.executable, "-m", "ledger", "live", "--format", "csv", "--db", str(path), "--actor", "operator"]
        result = fed(words, lines, len(INDICES), True, rate)
        with Ledger(path) as ledger:
            replayed = [f"{one.level:f}".encode() for one in ledger.intraday("BUN10S", DAY)[1:]]
        given = [line.split(b",")[2] for line in result.output if line.startswith(b"BUN10S,")]
        must(given == replayed, "live levels differ from replayed ones")
        return result

    paced, flat_out = run("paced.db", TICKS_A_SECOND), run("flat-out.db", 1e9)
    floor = fed([sys.executable, "-c", _ECHO, str(folder / "echo")], lines, 1, False, TICKS_A_SECOND)
    speed, work = len(lines) / flat_out.seconds, f"live, {len(INDICES)} indices"
    figures = f"{speed:,.0f} ticks a second; {len(lines) / flat_out.cpu_seconds:,.0f} a second of CPU, with start-up"
    yield Result(f"{work}, flat out", figures, f"{TICKS_A_SECOND:,} a second", speed >= TICKS_A_SECOND)
    work = f"{work}, {TICKS_A_SECOND:,} ticks a second for {seconds} s"
    figures = f"{delays_in_words(paced)}; {paced.cpu_seconds:.1f} s of CPU, with start-up"
    yield Result(work, figures, "99% within 100 ms", paced.delay_ms(0.99) < 100)
    yield Result("floor: append, fsync and echo each read", delays_in_words(floor))


def delays_in_words(run: Fed) -> str:
    return f"median {run.delay_ms(0.5):.0f} ms, 99% within {run.delay_ms(0.99):.0f} ms, worst {run.delay_ms(1):.0f} ms"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ticks", description=__doc__)
    parser.add_argument("--ticks", type=int, default=1_000_000, help="to import")
    parser.add_argument("--seconds", type=int, default=10, help="of live operation")
    asked = parser.parse_args()
    if asked.ticks < 1 or asked.seconds < 1:
        parser.error("--ticks and --seconds must be 1 or more")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for results in (importing(Path(scratch), asked.ticks), live(Path(scratch), asked.seconds)):
            for result in results:
                print(result, flush=True)
                missed |= result.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

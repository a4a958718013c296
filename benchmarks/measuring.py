"""Medians of wall-clock time, and the peak memory of whole commands."""

import gc
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import NamedTuple

from ledger import Ledger

# A child inherits its parent's peak memory, so commands are started by a small process, not by this one.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
print(json.dumps([seconds, used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)]))
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """Resident, of the largest process."""

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


@dataclass
class Result:
    work: str
    figures: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met ", False: "MISS", None: "    "}[self.met]
        return f"{verdict}  {self.work}: {self.figures}" + (f"  [target: {self.target}]" if self.target else "")


@dataclass
class Bench:
    folder: Path
    rounds: int
    quick: bool

    def size(self, full: int) -> int:
        return full // 10 if self.quick else full

    def ledger(self, name: str, prepare: Callable[[Ledger], object], start: Path | None = None) -> Path:
        """A ledger that is prepared once, from nothing or from a copy of another."""
        path = self.folder / f"{name}.db"
        if not path.exists():
            unfinished = self.copy(start) if start else self.empty()
            with Ledger(unfinished, actor="operator") as ledger:
                prepare(ledger)
            unfinished.rename(path)
        return path

    def empty(self) -> Path:
        """A place for a ledger, until the next call."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for old in self.folder.glob("scratch.db*"):
            old.unlink()
        return self.folder / "scratch.db"

    def copy(self, ledger: Path) -> Path:
        copied = shutil.copy(ledger, self.empty())
        with copied.open("rb+") as file:  # or the first commit would pay for flushing the copy
            os.fsync(file.fileno())
        return copied

    def costs(self, *runs: Callable[[], Cost], short: bool = False) -> list[Cost]:
        """The median time and the highest peak of each. They take turns, so a busy spell falls on all alike."""
        rounds = [[run() for run in runs] for _ in range(self.rounds * (5 if short else 1))]
        columns = zip(*rounds, strict=True)
        return [Cost(median(one.seconds for one in some), max(one.megabytes for one in some)) for some in columns]


def timed(work: Callable[[], object]) -> Cost:
    """In this process, so without a figure for memory."""
    gc.collect()
    start = time.perf_counter()
    work()
    return Cost(time.perf_counter() - start, 0)


def python(*words: object) -> Cost:
    """A whole process, from its start to its exit."""
    # As after an installation, modules are loaded from bytecode.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    line = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, words)]
    done = subprocess.run(line, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, words))} exited with {done.returncode}: {done.stderr}")
    return Cost(*json.loads(done.stdout))


def command(ledger: Path, *words: object) -> Cost:
    return python("-m", "ledger", *words, "--db", ledger, "--actor", "operator")


def must(condition: object, what: str) -> None:
    """A fast wrong answer is no result."""
    if not condition:
        raise SystemExit(f"The benchmark is void: {what}.")

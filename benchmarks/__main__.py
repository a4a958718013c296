"""Measures speed and memory on seeded data, and holds each figure against its target."""

import argparse
import os
import platform
import sqlite3
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from benchmarks import commands, history, importing, pages, replay, scale
from benchmarks.measuring import Bench

WITH_TARGETS = {
    "leveraged": replay.leveraged,
    "basket": replay.basket,
    "verify": replay.verify,
    "import": importing.closes,
    "history": history.recent_work,
    "daily": history.daily_publications,
    "close": scale.close,
    "jobs": scale.jobs,
    "commands": commands.start_up,
    "bund": commands.bund,
    "pages": pages.console,
}
STANDALONE = ["ticks", "bundles"]


def main() -> int:
    names = [*WITH_TARGETS, *STANDALONE]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(names)}. Default: all.")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each command; short work gets five times that")
    parser.add_argument("--quick", action="store_true", help="a tenth of the large sizes, which proves no target")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the prepared ledgers there for the next run")
    asked = parser.parse_args()
    if unknown := [name for name in asked.names if name not in names]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(names)}")
    if asked.rounds < 1:
        parser.error("--rounds must be 1 or more")
    if {"leveraged", "basket", "verify"} & set(asked.names or names) and not find_spec("bt"):
        parser.error("the peer is missing: install the extra `bench`")

    versions = f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}"
    print(f"{platform.platform()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}, {versions}", flush=True)
    missed = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(asked.keep or Path(scratch), asked.rounds, asked.quick)
        for name in asked.names or names:
            print(f"\n== {name}", flush=True)
            if name in STANDALONE:
                missed += [name] if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode else []
                continue
            for result in WITH_TARGETS[name](bench):
                print(result, flush=True)
                missed += [name] if result.met is False else []
    print(f"\nMissed: {', '.join(dict.fromkeys(missed))}." if missed else "\nNo target was missed.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())

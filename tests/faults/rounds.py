"""Runs many kill rounds and prints their figures: `python -m tests.faults.rounds --rounds 500`."""

import argparse
import os
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from random import Random

from ledger.cli.output import table
from tests.faults.killing import STAGES, Rounds
from tests.faults.places import Databases, Files
from tests.faults.scenarios import NAMES, scenarios
from tests.postgres import server

MISSED = "finished first"


def play(rounds, seed, kills):
    """Counts the stages. A round whose command finished first is examined too, but is no kill, so another follows."""
    stages, random = Counter(), Random(seed)
    while stages.total() - stages[MISSED] < kills:
        assert stages[MISSED] < 20 + 2 * kills, "the command keeps finishing before it is killed"
        stages[rounds.play(random) or MISSED] += 1
    return stages


def run(database, total, seed, names):
    began, rows = time.monotonic(), []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ledger-rounds-")))
        places = Files(folder) if database == "sqlite" else Databases(stack.enter_context(server(durable=True)))
        prepared = scenarios(places, folder)
        for number, name in enumerate(names):
            kills, rounds = len(range(number, total, len(names))), Rounds(prepared[name], places)
            stages = play(rounds, f"{seed}/{name}", kills)
            rows.append([name, kills, *(stages[stage] for stage in (*STAGES.values(), MISSED))])
    print(f"\n{database}, seed {seed}: every round passed, in {time.monotonic() - began:.0f} s")
    sums = [sum(column) for column in list(zip(*rows, strict=True))[1:]]
    table(["command", "kills", *STAGES.values(), MISSED], [*rows, ["all", *sums]])


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults.rounds", description=__doc__)
    parser.add_argument("--rounds", type=int, default=500, help="kills on each database (default: 500)")
    parser.add_argument("--database", choices=["sqlite", "postgres"], help="default: both")
    parser.add_argument("--command", choices=NAMES, action="append", help="default: all")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    os.environ["INDEX_LEDGER_ACTOR"] = "operator"
    for database in [given.database] if given.database else ["sqlite", "postgres"]:
        run(database, given.rounds, given.seed, given.command or NAMES)


if __name__ == "__main__":
    main()

"""A large import, against `csv` and `sqlite3` alone."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import data
from benchmarks.measuring import Bench, Result, command, must, python
from ledger import Ledger


def closes(bench: Bench) -> Iterator[Result]:
    """A file in the order of the floor's index is its best case, so both orders are timed."""
    days, prices = data.weekdays(2500), data.shares(bench.size(400), 2500)
    header, *rows = data.csv_file(days, prices).content.splitlines(keepends=True)
    file, floor = bench.empty().with_name("closes.csv"), Path(__file__).with_name("plain_import.py")
    for order, lines in (("day", rows), ("instrument", sorted(rows, key=lambda row: row[11:16]))):
        file.write_bytes(b"".join([header, *lines]))
        bare, ours = bench.costs(
            lambda: python(floor, file, bench.empty()), lambda: command(bench.empty(), "import", file)
        )
        with Ledger(bench.folder / "scratch.db") as ledger:
            must([str(row["close"]) for row in ledger.series("S0007")] == prices["S0007"], "other closes were stored")
        times = ours.seconds / bare.seconds
        figures = f"{ours}, {times:.2f} × the floor ({bare.seconds:.2f} s)"
        met = times <= 3 and ours.megabytes < 400
        yield Result(f"import {len(rows):,} closes, sorted by {order}", figures, "3 × the floor, 400 MB", met)

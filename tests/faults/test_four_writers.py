"""Four processes do the same job. All make their plan before any may write, so three plans are stale."""

from functools import partial

import pytest

from ledger import Ledger
from tests.faults import market
from tests.faults.inspection import contents, execute, faults
from tests.faults.processes import Child, Gate, pause_before_locking
from tests.support import run_command

pytestmark = pytest.mark.databases("sqlite", "postgres")


def together(folder, db, *commands):
    gate = Gate(folder)
    children = [Child(*words, "--db", db, prepare=partial(pause_before_locking, gate)) for words in commands]
    try:
        gate.reached(len(children))
    finally:
        gate.open()
    return [child.wait() for child in children]


def test_four_writers_doing_the_same_things_leave_the_ledger_that_one_would(places, market_files, tmp_path):
    definitions, history, _ = market_files
    alone, shared = places.new(), places.new()
    correct = ["correct", "A", market.WRONG_DAY, "101.50", "--reason", "A typing error"]
    for words in (["define", *definitions], ["import", *history], ["publish"], correct):
        assert run_command([*words, "--db", alone]).status == 0
        assert [ran.status for ran in together(tmp_path / words[0], shared, *[words] * 4)] == [0] * 4

    approve = ["approve", 1, "--actor", "reviewer"]
    assert run_command([*approve, "--db", alone]).status == 0
    first, *late = sorted(together(tmp_path / "approve", shared, *[approve] * 4), key=lambda ran: ran.status)
    assert first.status == 0
    assert {(ran.status, ran.err.partition(".")[0]) for ran in late} == {(2, "Case 1 was approved by reviewer already")}
    assert contents(shared) == contents(alone)
    assert faults(shared) == []


def test_four_writers_doing_different_things_leave_no_gap_and_no_stale_level(office, places, tmp_path):
    prices, rates = office.news
    approve = ["approve", 1, "--actor", "reviewer"]
    with Ledger(office.db) as ledger:
        ledger.import_files(prices)
    alone = places.new(copy_of=office.db)
    for words in (approve, ["import", rates], ["publish"]):
        run_command([*words, "--db", alone])

    ran = together(tmp_path / "gate", office.db, ["import", rates], ["publish"], approve, ["rebuild"])
    assert [one.status for one in ran] == [0] * 4
    with Ledger(office.db) as shared, Ledger(alone) as expected:
        shared.publish()
        found, wanted = ([(one.index, one.date, one.level) for one in each.levels([])] for each in (shared, expected))
    assert found == wanted
    [(count, last)] = execute(office.db, "SELECT count(*), max(position) FROM events")
    assert (count, faults(office.db)) == (last, [])

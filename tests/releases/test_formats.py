"""The second promise: what a release stored opens, whole, in every later one. Its files are never made again."""

import shutil
from pathlib import Path

import pytest

from domain.events.base import EVENT_TYPES
from ledger import Ledger
from ledger.reports.kinds import KINDS
from ledger.store.schema import FORMAT
from tests.support import Desk, closes, run_command

RELEASED = sorted(Path(__file__).parent.glob("format-*"))
each_format = pytest.mark.parametrize("stored", RELEASED, ids=lambda folder: folder.name)
# Twice +10%, −10%, nothing and +10%. The close of 3 January was first delivered as 101.
LEVELS = {
    "2024-01-02": "100.00",
    "2024-01-03": "120.00",
    "2024-01-04": "96.00",
    "2024-01-05": "96.00",
    "2024-01-08": "115.20",
}


@pytest.fixture
def opened(stored, tmp_path):
    with Ledger(shutil.copy(stored / "ledger.db", tmp_path), actor="operator") as ledger:
        yield ledger


def is_whole(ledger, location, stored):
    found = ledger.verify(checkpoint=stored / "checkpoint.txt")
    assert (found.faults, found.root_hash) == ([], (stored / "root-hash.txt").read_text().strip())
    levels = run_command(["levels", *ledger.indices(), "--format", "csv", "--db", location]).out
    return levels.splitlines() == (stored / "levels.csv").read_text().splitlines()


def test_the_present_format_has_its_files_with_every_type_of_event(tmp_path):
    with Ledger(shutil.copy(Path(__file__).with_name(f"format-{int(FORMAT)}") / "ledger.db", tmp_path)) as ledger:
        assert {entry.type for entry in ledger.log()} == set(EVENT_TYPES)


@each_format
def test_a_released_ledger_verifies_with_its_root_hash_and_levels_also_after_a_rebuild(stored, opened):
    assert is_whole(opened, opened.name, stored)
    opened.rebuild()
    assert is_whole(opened, opened.name, stored)


@each_format
def test_a_released_ledger_can_be_read_explained_and_reported_on(stored, opened):
    desk = Desk(opened)
    assert (desk.levels(), desk.levels("STANDING")["2024-01-03"]) == (LEVELS, "101.00")
    assert desk.levels("INSIDER")["2024-04-05"] == "150.00"
    assert [str(one.level) for one in opened.history("X", "2024-01-03")] == ["102.00", "120.00"]
    for last in opened.status().indices:
        assert opened.explain(last.index, last.last_day).level == last.last_level
    assert all(opened.event(entry.position)[0].summary for entry in opened.log())
    assert all(opened.report(kind) for kind in KINDS)
    assert {notice.kind for notice in opened.notices()} >= {"restatement", "amendment", "selection", "termination"}


@each_format
def test_work_goes_on_in_a_released_ledger(stored, opened):
    desk = Desk(opened)
    desk.deliver(closes("U", {"2024-01-11": "119.79"}))
    assert str(desk.publish()["X"].last_level) == "138.24"  # 115.20 × (1 + 2 × 10%)
    desk.approve(opened.correct("U", "2024-01-11", "108.9", reason="A wrong close"))
    assert desk.levels()["2024-01-11"] == "115.20"
    assert opened.verify(checkpoint=stored / "checkpoint.txt").faults == []


@each_format
@pytest.mark.databases("sqlite", "postgres")
def test_a_released_export_is_restored(stored, new_location):
    with Ledger(location := new_location(), actor="operator") as ledger:
        ledger.restore(stored / "export.jsonl")
        assert is_whole(ledger, location, stored)


@each_format
def test_a_released_bundle_verifies(stored):
    found = Ledger.verify_bundle(stored / "bundle.zip", trusted_key=stored / "checkpoint.txt")
    assert (found.ok, str(found.level)) == (True, LEVELS["2024-01-04"])

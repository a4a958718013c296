"""--db names something that is damaged, or that never was a ledger."""

import sqlite3
from contextlib import closing
from pathlib import Path
from random import Random

import pytest

from tests.faults.inspection import execute
from tests.support import run_command

COMMANDS = (["status"], ["verify"], ["init"], ["define", "BUNDLONG5"], ["rebuild"])
PAGE = 4096


def foreign_database(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE events (name)")


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda path: path.write_text("date,instrument,close\n2024-01-01,A,100\n"), "is not a ledger"),
        (lambda path: path.write_text("\n"), "is not a ledger"),
        (foreign_database, "is a database, but not a ledger"),
        (Path.mkdir, "is a folder"),
    ],
    ids=["prices", "one byte", "another program's database", "folder"],
)
def test_what_is_no_ledger_is_refused_and_left_alone(tmp_path, make, said):
    def everything():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    make(db := tmp_path / "mistaken")
    before = everything()
    for words in COMMANDS:
        ran = run_command([*words, "--db", db])
        assert (ran.status, f"{db} {said}" in ran.err) == (2, True), ran
    assert everything() == before


def test_a_folder_that_does_not_exist_is_named_as_the_cause(tmp_path):
    ran = run_command(["init", "--db", tmp_path / "missing" / "ledger.db"])
    assert (ran.status, "Check that its folder exists" in ran.err) == (2, True)


def test_a_ledger_that_was_cut_short_is_reported_as_damaged_and_left_alone(office):
    path = Path(office.db)
    path.write_bytes(half := path.read_bytes()[: path.stat().st_size // 2])
    for words in COMMANDS:
        ran = run_command([*words, "--db", path])
        assert (ran.status, "is damaged" in ran.err, "restore" in ran.err) == (2, True, True), ran
    assert path.read_bytes() == half


@pytest.mark.parametrize("seed", range(4))
def test_a_wiped_page_is_found_by_verify(office, seed):
    """Whichever table or index it belongs to."""
    path = Path(office.db)
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("VACUUM")  # leaves no unused page
    content = bytearray(path.read_bytes())
    start = PAGE * Random(seed).randrange(1, len(content) // PAGE)
    content[start : start + PAGE] = bytes(PAGE)
    path.write_bytes(content)
    ran = run_command(["verify", "--db", path])
    assert ran.status in (1, 2)
    assert "is damaged" in ran.err + ran.out or "does not match its hash" in ran.out, ran


@pytest.mark.databases("sqlite", "postgres")
def test_a_lost_projection_is_named_and_rebuild_brings_it_back(office):
    execute(office.db, "DROP TABLE happenings")
    ran = run_command(["happenings", "ROLL", "--db", office.db])
    assert (ran.status, "Run `index-ledger rebuild`" in ran.err) == (2, True)
    assert run_command(["rebuild", "--db", office.db]).status == 0
    assert office.is_as_it_was()

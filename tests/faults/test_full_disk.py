"""No room for the ledger, or for the output."""

import os
import resource
from pathlib import Path

import pytest

from ledger.store import database
from tests.faults import market
from tests.faults.inspection import contents, execute, faults
from tests.faults.processes import run_apart
from tests.support import run_command

needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")


def limit_files_to(kibibytes):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (kibibytes * 1024,) * 2)


def forbid_growth():
    """SQLite then gives the error that it gives when a disk has no block left."""
    connect = database._sqlite

    def limited(uri):
        connection = connect(uri)
        connection.execute("PRAGMA max_page_count = 1")  # taken as: no more than it has
        return connection

    database._sqlite = limited


def fill(descriptor):
    return lambda: os.dup2(os.open("/dev/full", os.O_WRONLY), descriptor)


@pytest.mark.parametrize("no_room", [forbid_growth, limit_files_to(4), limit_files_to(40)], ids=["pages", "4K", "40K"])
def test_an_import_onto_a_full_disk_is_refused_and_works_once_there_is_room(office, no_room):
    ran = run_apart("import", *office.news, "--db", office.db, prepare=no_room)
    assert (ran.status, ran.out) == (2, "")
    assert "the disk is full" in ran.err and "Free some space" in ran.err
    assert office.is_as_it_was()
    assert run_command(["import", *office.news, "--db", office.db]).status == 0


def test_a_ledger_that_finds_no_room_to_be_made_can_be_made_later(tmp_path):
    db = tmp_path / "ledger.db"
    ran = run_apart("init", "--db", db, prepare=limit_files_to(40))
    assert (ran.status, "the disk is full" in ran.err) == (2, True)
    assert (run_command(["init", "--db", db]).status, faults(db)) == (0, [])


@pytest.mark.databases("postgres")
def test_a_publication_that_runs_out_of_room_after_a_commit_says_that_it_stopped_short(office):
    """CONTROL is built on BASKET, so it has a transaction of its own. The trigger stands in for the server's disk."""
    run_command(["import", *office.news, "--db", office.db])
    body = "BEGIN RAISE disk_full; END"
    execute(office.db, f"CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS '{body}'")
    when = "FOR EACH ROW WHEN (NEW.stream = 'levels/CONTROL')"
    execute(office.db, f"CREATE TRIGGER no_room BEFORE INSERT ON events {when} EXECUTE FUNCTION no_room()")
    ran = run_command(["publish", "--db", office.db])
    assert ran.status == 1
    assert "the disk is full" in ran.err and "What it had recorded by then is stored" in ran.err
    assert faults(office.db) == []

    execute(office.db, "DROP TRIGGER no_room ON events")
    finished = run_command(["publish", "--format", "json", "--db", office.db]).json
    assert [(one["index"], one["last_day"]) for one in finished if one["published"]] == [("CONTROL", market.LAST)]


@needs_full_device
@pytest.mark.parametrize("words", [["levels", "FACTOR"], ["log", "--format", "json"], ["--help"]], ids=str)
def test_output_to_a_full_device_is_reported(office, words):
    ran = run_apart("--db", office.db, *words, prepare=fill(1))
    assert (ran.status, ran.err) == (2, "The output cannot be written, and is incomplete: No space left on device.\n")


@needs_full_device
def test_an_approval_whose_output_finds_no_room_says_that_it_is_stored(office):
    ran = run_apart("approve", 1, "--actor", "reviewer", "--db", office.db, prepare=fill(1))
    assert ran.status == 1
    assert "No space left" in ran.err and "is stored" in ran.err
    assert contents(office.db).events[-1][1] == "case/1"


@needs_full_device
def test_a_refusal_keeps_its_status_when_even_its_message_finds_no_room(office):
    assert run_apart("approve", 7, "--db", office.db, prepare=fill(2)).status == 2

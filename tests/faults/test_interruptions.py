"""Ctrl-C, a closed pipe, a lost connection and a clock set back."""

import os
import select
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime
from functools import partial

import pytest
from sqlalchemy import make_url

from ledger import Ledger, StorageError
from ledger.application.workers import Workers
from ledger.store import clock
from ledger.store.database import Database
from tests.faults import market
from tests.faults.inspection import faults
from tests.faults.processes import Child, Gate, pause_before_commit, pause_before_locking, run_apart
from tests.support import run_command

on_both_databases = pytest.mark.databases("sqlite", "postgres")
APPROVE = ["approve", 1, "--actor", "reviewer"]
INTERRUPTED = "Interrupted. Each change was stored whole or not at all: run the command again to finish."


def approval_about_to_commit(office, gate):
    child = Child(*APPROVE, "--db", office.db, prepare=partial(pause_before_commit, gate))
    gate.reached()
    return child


def close_the_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    os.dup2(writing, 1)


@on_both_databases
def test_ctrl_c_just_before_a_commit_stores_nothing(office, tmp_path):
    child = approval_about_to_commit(office, Gate(tmp_path / "gate"))
    child.send(signal.SIGINT)
    ran = child.wait()
    assert (ran.status, ran.out, ran.err.strip()) == (130, "", INTERRUPTED)
    assert office.is_as_it_was()
    assert run_command([*APPROVE, "--db", office.db]).status == 0


@on_both_databases
def test_the_wait_for_another_writer_ends_with_ctrl_c_or_when_patience_does(office, tmp_path):
    holding, asking = Gate(tmp_path / "holding"), Gate(tmp_path / "asking")
    holder = approval_about_to_commit(office, holding)
    asking.open()
    waiter = Child("import", *office.news, "--db", office.db, prepare=partial(pause_before_locking, asking))
    asking.reached()
    time.sleep(0.1)  # for it to get from the gate to the lock
    waiter.send(signal.SIGINT)
    with closing(Database(office.db)) as database, pytest.raises(StorageError, match="held by another writer"):
        database.writing(patience=0.1).__enter__()
    ran = waiter.wait()
    holding.open()
    assert (ran.status, ran.err.strip(), holder.wait().status) == (130, INTERRUPTED, 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill"])
def test_workers_end_quietly_with_their_command(office, tmp_path, number):
    def pause_while_workers_are_up():
        os.setpgid(0, 0)
        os.dup2(writing, 1)
        leave = Workers.__exit__
        Workers.__exit__ = lambda workers, *error: pause_then(leave, workers)

    def pause_then(leave, workers):
        try:
            gate.wait()
        finally:
            leave(workers)

    gate, (reading, writing) = Gate(tmp_path / "gate"), os.pipe()
    child = Child("verify", "--jobs", 2, "--db", office.db, prepare=pause_while_workers_are_up)
    os.close(writing)
    gate.reached()
    (os.killpg if number == signal.SIGINT else os.kill)(child.pid, number)  # a terminal signals the whole group
    try:
        assert select.select([reading], [], [], 60)[0], "a worker still holds the output open"
        assert os.read(reading, 1) == b""
    finally:
        os.close(reading)
    assert "Traceback" not in child.wait().err


def test_a_reader_that_stops_early_is_met_with_silence(office):
    """Through the real entry point, since Python itself complains of an unflushed pipe as it exits."""
    command = [sys.executable, "-m", "ledger", "levels", "FACTOR", "--db", office.db]
    ran = subprocess.run(command, preexec_fn=close_the_pipe, stderr=subprocess.PIPE)
    assert (ran.returncode, ran.stderr) == (1, b"")


def test_a_closed_pipe_after_an_approval_says_that_the_approval_is_stored(office):
    ran = run_apart(*APPROVE, "--db", office.db, prepare=close_the_pipe)
    assert ran.status == 1
    assert "its reader closed the pipe" in ran.err and "is stored" in ran.err
    assert run_command(["cases", 1, "--format", "json", "--db", office.db]).json["status"] == "approved"


@pytest.mark.databases("postgres")
def test_a_connection_lost_before_the_commit_stores_nothing(office, postgres, tmp_path):
    child = approval_about_to_commit(office, gate := Gate(tmp_path / "gate"))
    postgres.disconnect(office.db)
    gate.open()
    ran = child.wait()
    assert (ran.status, ran.out) == (2, "")
    assert "was lost" in ran.err and "Run the command again" in ran.err
    assert office.is_as_it_was()
    assert run_command([*APPROVE, "--db", office.db]).status == 0


@pytest.mark.databases("postgres")
def test_a_program_whose_idle_connection_was_lost_carries_on(office, postgres):
    with Ledger(office.db, actor="reviewer") as ledger:
        ledger.status()
        postgres.disconnect(office.db)
        assert ledger.approve(1).status == "approved"


@pytest.mark.databases("postgres")
def test_a_server_that_cannot_be_reached_is_named_without_the_password(office):
    url = make_url(office.db)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))  # ours, and not listening
        down = url.set(host="127.0.0.1", port=silent.getsockname()[1], password="not-to-be-shown")
        for wrong, cause in ((down, "Connection refused"), (url.set(database="no_such_ledger"), "no_such_ledger")):
            ran = run_command(["status", "--db", wrong.render_as_string(hide_password=False)])
            assert (ran.status, cause in ran.err.partition("cannot be reached:")[2]) == (2, True), ran
            assert f":{wrong.password}@" not in ran.err


@on_both_databases
def test_under_a_clock_set_back_the_log_does_not_run_backwards_and_the_operator_is_told(office):
    def set_back():
        clock.now = lambda: datetime(2001, 1, 1, tzinfo=UTC)

    with Ledger(office.db) as ledger:
        last, levels = ledger.log()[-1], ledger.levels("FACTOR")
    for words in (["import", *office.news], APPROVE, ["publish"]):
        ran = run_apart(*words, "--db", office.db, prepare=set_back)
        assert (ran.status, "The clock is behind the log's last event" in ran.err) == (0, True), ran
    with Ledger(office.db) as ledger:
        assert {one.recorded_at for one in ledger.log(after=last.position)} == {last.recorded_at}
        assert ledger.levels("FACTOR", as_of=last.position) == levels
        assert str(ledger.levels("FACTOR")[-1].date) == market.LAST
    assert faults(office.db) == []


def test_a_clock_set_back_does_not_backdate_an_announcement(office, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2001, 1, 1, tzinfo=UTC))
    with Ledger(office.db) as ledger:
        last = ledger.log()[-1].recorded_at
        [change] = ledger.terminate("ROLL", "2099-12-31", reason="No longer used").changes
    assert change.new["announced"] == last.date().isoformat()

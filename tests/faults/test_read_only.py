"""An auditor's copy: every reading command works on it, and none changes it."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from ledger import Ledger
from ledger.application.reading import Reading
from tests.faults import market
from tests.faults.processes import Child, Gate, run_apart
from tests.faults.upgrade import next_release
from tests.support import run_command

NOBODY = 65534
READING = [
    "status",
    "rules FACTOR",
    "profiles",
    "schedule",
    "levels FACTOR CONTROL",
    "series A",
    f"history FACTOR {market.WRONG_DAY}",
    "happenings ROLL",
    "composition BASKET",
    "log",
    f"explain LEVERAGED {market.WRONG_DAY}",
    "cases",
    "cases 1",
    "publish --dry-run",
    "notices",
    "reviews",
    "complaints",
    "notes",
    "warnings",
    f"intraday FACTOR {market.LAST_OF_HISTORY}",
    "verify",
]
APPROVE = ["approve", 1, "--actor", "reviewer"]


def as_an_ordinary_user():
    """Permissions do not bind root. The child may then be unable to import: run its command here first."""
    if os.geteuid() == 0:
        os.setgroups([])
        os.setgid(NOBODY)
        os.setuid(NOBODY)


@pytest.fixture
def archive():
    """A folder that any user can reach, unlike pytest's."""
    with tempfile.TemporaryDirectory(prefix="ledger-archive-") as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


def protect(folder, file_mode=0o444, folder_mode=0o555):
    for path in folder.iterdir():
        path.chmod(file_mode)
    folder.chmod(folder_mode)


def files_in(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def assert_reads_alike(writable, read_only, lines):
    def read(db):
        return {line: run_command([*line.split(), "--db", db]) for line in lines}

    def read_the_copy():
        as_an_ordinary_user()
        assert read(read_only) == expected

    expected = read(writable)
    assert [line for line in lines if expected[line].status] == []
    ran = run_apart("--version", prepare=read_the_copy)
    assert ran.status == 0, ran.err


def test_every_reading_command_works_on_a_read_only_copy_and_leaves_it_untouched(office, archive):
    copy = shutil.copy(office.db, archive)
    protect(archive)
    before = files_in(archive)
    assert_reads_alike(office.db, copy, READING)
    assert files_in(archive) == before


def test_evidence_and_reports_can_be_drawn_from_a_read_only_copy(office, archive, tmp_path):
    (shelf := archive / "shelf").mkdir()
    (out := archive / "out").mkdir()
    out.chmod(0o777)
    (theirs := out / "theirs.csv").write_text(run_command(["levels", "ROLL", "--format", "csv", "--db", office.db]).out)
    copy = shutil.copy(office.db, shelf)
    protect(shelf)
    before = files_in(shelf)
    for line in (
        "export --out {0}/log.jsonl",
        "checkpoint --out {0}/checkpoint --key {0}/key.pem",
        f"bundle CONTROL {market.WRONG_DAY} --out {{0}}/bundle.zip --key {{0}}/key.pem",
        "report corrections --out {0}/corrections.json",
        f"reconcile ROLL {theirs}",
    ):
        run_command([*line.format(tmp_path).split(), "--db", office.db])
        ran = run_apart(*line.format(out).split(), "--db", copy, prepare=as_an_ordinary_user)
        assert ran.status == 0, ran
    assert (out / "log.jsonl").read_bytes() == (tmp_path / "log.jsonl").read_bytes()
    assert run_command(["verify-bundle", out / "bundle.zip"]).status == 0
    assert files_in(shelf) == before


@pytest.mark.parametrize(("file_mode", "folder_mode"), [(0o444, 0o777), (0o666, 0o555)], ids=["file", "folder"])
def test_a_read_only_file_or_folder_can_be_read_and_refuses_a_change(office, archive, file_mode, folder_mode):
    copy = shutil.copy(office.db, archive)
    protect(archive, file_mode, folder_mode)
    before = files_in(archive)
    assert_reads_alike(office.db, copy, ["verify"])
    for words in (APPROVE, ["rebuild"]):
        run_command([*words, "--db", office.db])
        ran = run_apart(*words, "--db", copy, prepare=as_an_ordinary_user)
        assert (ran.status, f"{copy} is read-only. Nothing was changed." in ran.err) == (2, True), ran
    assert files_in(archive) == before


@pytest.mark.parametrize("endings", [["", "-wal"], ["", "-wal", "-shm"]], ids=["log", "log and its index"])
def test_a_copy_taken_with_its_write_ahead_log_shows_the_commits_in_that_log(office, archive, endings):
    with Ledger(office.db, actor="reviewer") as ledger:
        ledger.approve(1)
        for ending in endings:
            shutil.copy(office.db + ending, archive)
    (archive / "link.db").symlink_to("ledger.db")
    protect(archive)
    before = files_in(archive)
    assert_reads_alike(office.db, archive / "ledger.db", ["cases", "verify"])
    assert_reads_alike(office.db, archive / "link.db", ["cases"])
    assert files_in(archive) == before


def test_a_reader_without_write_access_notices_that_someone_wrote_meanwhile(office, archive):
    def pause_while_reading():
        as_an_ordinary_user()
        levels = Reading.levels

        def slowly(ledger, *arguments, **options):
            with ledger._view():
                gate.wait()
                return levels(ledger, *arguments, **options)

        Reading.levels = slowly

    gate = Gate(archive / "gate")
    (archive / "gate").chmod(0o777)
    copy = Path(shutil.copy(office.db, archive))
    copy.chmod(0o444)
    run_command(["levels", "FACTOR", "--db", office.db])
    reader = Child("levels", "FACTOR", "--db", copy, prepare=pause_while_reading)
    gate.reached()
    copy.chmod(0o644)
    assert run_command([*APPROVE, "--db", copy]).status == 0
    gate.open()
    ran = reader.wait()
    assert (ran.status, ran.out, "was written to while it was being read" in ran.err) == (2, "", True), ran


@pytest.mark.parametrize(("file_mode", "folder_mode"), [(0o000, 0o555), (0o444, 0o000)], ids=["file", "folder"])
def test_a_ledger_that_may_not_even_be_read_is_refused(office, archive, file_mode, folder_mode):
    copy = shutil.copy(office.db, archive)
    protect(archive, file_mode, folder_mode)
    ran = run_apart("status", "--db", copy, prepare=as_an_ordinary_user)
    assert (ran.status, ran.err.startswith(f"{copy} cannot be")) == (2, True), ran


def test_a_read_only_copy_of_an_earlier_format_says_why_it_cannot_be_read(office, archive):
    copy, release = shutil.copy(office.db, archive), next_release(archive)
    Path(copy).chmod(0o444)
    with release:
        ran = run_apart("status", "--db", copy, prepare=as_an_ordinary_user)
    assert (ran.status, "cannot be upgraded. Open a writable copy" in ran.err) == (2, True), ran


@pytest.mark.databases("postgres")
@pytest.mark.parametrize(
    ("setting", "said", "lines"),
    [
        ("default_transaction_read_only%3Don", "is read-only", ["status", "cases 1", "publish --dry-run", "verify"]),
        ("role%3Dpg_read_all_data", "does not let this user do that", ["verify"]),
    ],
    ids=["standby", "role"],
)
def test_a_read_only_connection_can_read_and_refuses_a_change(office, setting, said, lines):
    limited = f"{office.db}?options=-c{setting}"
    for line in lines:
        assert run_command([*line.split(), "--db", limited]).status == 0, line
    ran = run_command([*APPROVE, "--db", limited])
    assert (ran.status, said in ran.err) == (2, True), ran
    assert office.is_as_it_was()

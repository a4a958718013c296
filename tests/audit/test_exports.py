import json

import pytest

from domain.errors import ConflictError, StorageError
from ledger import Ledger
from tests.audit.tampering import LAST, position_of, rehash, replacing, sql
from tests.support import Desk, closes


@pytest.fixture
def exported(ledger, tmp_path):
    ledger.export(tmp_path / "log.jsonl")
    return tmp_path / "log.jsonl"


@pytest.mark.databases("sqlite", "postgres")
def test_a_restored_ledger_is_the_same_one_and_goes_on(ledger, exported, kept, new_location, tmp_path):
    with Ledger(new_location()) as restored:
        assert restored.restore(exported, checkpoint=kept).root_hash == ledger.verify().root_hash
        assert restored.verify(checkpoint=kept).ok
        assert restored.history("X", LAST) == ledger.history("X", LAST)
        assert restored.bundle("X", LAST) == ledger.bundle("X", LAST)
        restored.export(tmp_path / "again.jsonl")
        assert (tmp_path / "again.jsonl").read_bytes() == exported.read_bytes()
        desk = Desk(restored)
        desk.deliver(closes("A", {"2024-01-08": 108.9}))
        desk.publish()
        assert (desk.levels()["2024-01-08"], desk.faults()) == ("109.97", [])  # 91.64 × 1.2


@pytest.mark.databases("sqlite", "postgres")
def test_a_ledger_fresh_from_init_takes_an_export_once_and_keeps_its_guard(exported, kept, new_location, monkeypatch):
    with Ledger(new_location(opened=True)) as restored:
        empty = restored.verify().root_hash
        with monkeypatch.context() as failing, pytest.raises(ZeroDivisionError):
            failing.setattr("ledger.audit.archiving.follow", lambda *given: 1 / 0)
            restored.restore(exported)
        assert restored.verify().root_hash == empty
        restored.restore(exported)
        assert restored.last_verification() is None
        assert restored.verify(checkpoint=kept).ok
        with pytest.raises(ConflictError, match="is not empty"):
            restored.restore(exported)
        with pytest.raises(StorageError), restored._store.database.writing() as connection:
            connection.exec_driver_sql("DELETE FROM events")


def test_an_export_is_a_header_and_one_json_line_for_each_event(ledger, exported):
    header, *events = map(json.loads, exported.read_text().splitlines())
    assert (header["size"], header["root"]) == (ledger.position(), ledger.verify().root_hash)
    assert [event["position"] for event in events] == list(range(1, ledger.position() + 1))
    assert [event["state"]["data"]["levels"] for event in events if event["stream"] == "levels/X"][1] == ["120.00"]


def test_an_export_as_of_a_position_restores_the_ledger_of_then(db, cli):
    written = cli(f"export --out then.jsonl --as-of {position_of(db, 'levels/X', 4)} --format json").json
    assert cli("restore then.jsonl --db then.db --format json").json["root_hash"] == written["root_hash"]
    assert f"X,{LAST},96.00,1," in cli("levels X --db then.db --format csv").out


def test_an_export_does_not_cut_a_case_in_half(db, cli):
    approved, applied = (position_of(db, "case/1", version) for version in (2, 3))
    statuses = [cli(f"export --out then.jsonl --as-of {at}").status for at in range(approved - 1, applied + 1)]
    assert statuses == [0, 2, 2, 2, 0]  # inside: the approval, the correction and the restatement


def test_users_text_comes_back_byte_for_byte(ledger, tmp_path):
    reason = '=1+1 <b> ,"state": \u2028 \\ é\nnext line'
    case = ledger.correct("A", LAST, "98", reason=reason)
    ledger.export(tmp_path / "log.jsonl")
    with Ledger(tmp_path / "new.db") as restored:
        restored.restore(tmp_path / "log.jsonl")
        assert restored.case(case.case).reason == reason


DAMAGE = {
    "not a file that": lambda lines: [b"date,close\n"],
    "unpack it first": lambda lines: [b"\x1f\x8b" * 9000],
    "Upgrade": lambda lines: [lines[0].replace(b'"format":1', b'"format":2'), *lines[1:]],
    "header is damaged": lambda lines: [lines[0].replace(b'"size"', b'"length"'), *lines[1:]],
    "do not give the root hash": lambda lines: [lines[0].replace(b'"root":"', b'"root":"0'), *lines[1:]],
    "cut short: it has 9 of": lambda lines: lines[:10],
    "line 11: the event at position 10 is not an event": lambda lines: [*lines[:10], lines[10][:50]],
    "position 10 is missing": lambda lines: lines[:10] + lines[11:],
    "position 10 comes after": lambda lines: lines[:10] + lines[9:],
    "position 1 does not match its hash": lambda lines: [line.replace(b"operator", b"reviewer") for line in lines],
    "goes on after": lambda lines: lines + lines[-1:],
}


@pytest.mark.parametrize("words", DAMAGE)
def test_a_damaged_or_foreign_export_is_refused_and_leaves_nothing(exported, cli, tmp_path, words):
    exported.write_bytes(b"".join(DAMAGE[words](exported.read_bytes().splitlines(keepends=True))))
    ran = cli("restore log.jsonl --db new.db")
    assert (ran.status, words in ran.err, list(tmp_path.glob("new.db*"))) == (2, True, [])


def test_an_endless_line_is_refused(exported, cli, monkeypatch):
    monkeypatch.setattr("ledger.audit.exports.LONGEST_LINE", 50)
    assert "is longer than" in cli("restore log.jsonl --db new.db").err


@pytest.mark.parametrize(
    ("old", "new", "more", "words"),
    [
        ('"110"', '"111"', "--checkpoint kept.txt", "was rewritten"),
        ('"days":["2024-01-02"]', '"days":[]', "", "never writes"),
        ('"schema":1', '"schema":9', "", "newer release"),
    ],
)
def test_an_export_of_a_forged_log_is_refused(db, kept, cli, tmp_path, old, new, more, words):
    sql(db, replacing(position_of(db, "series/A", 2), old, new))
    rehash(db)
    cli("export --out log.jsonl")
    ran = cli(f"restore log.jsonl --db new.db {more}")
    assert (ran.status, words in ran.err, list(tmp_path.glob("new.db*"))) == (2, True, [])


def test_a_restore_that_fails_halfway_leaves_no_ledger_and_can_be_run_again(exported, tmp_path, monkeypatch):
    with Ledger(tmp_path / "new.db") as restored:
        with monkeypatch.context() as failing, pytest.raises(ZeroDivisionError):
            failing.setattr("ledger.audit.archiving.follow", lambda *given: 1 / 0)
            restored.restore(exported)
        assert not restored.exists()
        assert restored.restore(exported).root_hash == restored.verify().root_hash


def test_no_ledger_is_overwritten_and_an_altered_log_is_not_exported(db, exported, cli):
    assert "already" in cli("restore log.jsonl").err
    assert "is a database" in cli("export --out ledger.db").err
    assert "is part of a database" in cli("export --out ledger.db-wal").err
    cli("checkpoint --key signing.pem")
    assert "is a private key" in cli("export --out signing.pem").err
    assert cli("checkpoint --key signing.pem").status == 0
    position, before = position_of(db, "series/A", 2), exported.read_bytes()
    sql(db, replacing(position, "110", "111"))
    assert f"position {position} does not match" in cli("export --out log.jsonl").err
    assert exported.read_bytes() == before

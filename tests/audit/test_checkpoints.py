import os
import shutil
from base64 import b64decode
from hashlib import sha256

import pytest
from cryptography.hazmat.primitives import serialization

from ledger import Ledger, RefusedError
from ledger.audit.checkpoints import Checkpoint
from ledger.audit.keys import key_path, signing_key, trusted_fingerprint
from tests.audit.tampering import position_of, rehash, replacing, said, sql, tree_hash
from tests.support import Desk, closes


def test_a_checkpoint_is_a_c2sp_signed_note_of_the_size_and_the_root(ledger, db):
    text, _, signature_line = ledger.checkpoint().rpartition("\n\n")
    origin, size, root = text.split("\n")[:3]
    leaves = [leaf for (leaf,) in sql(db, "SELECT leaf FROM events ORDER BY position")]
    assert (int(size), b64decode(root)) == (len(leaves), tree_hash(leaves))
    dash, name, signature = signature_line.split()
    public = serialization.load_pem_private_key(key_path().read_bytes(), None).public_key()
    assert (dash, name) == ("\u2014", origin)
    assert b64decode(signature)[:4] == sha256(f"{origin}\n\x01".encode() + public.public_bytes_raw()).digest()[:4]
    public.verify(b64decode(signature)[4:], f"{text}\n".encode())


def test_the_first_checkpoint_makes_a_private_key_and_says_where(db, cli, tmp_path):
    first, second = cli("checkpoint --out a.txt"), cli("checkpoint")
    key = tmp_path / "config" / "index-ledger" / "signing-key.pem"
    assert (first.status, str(key) in first.err, second.err) == (0, True, "")
    assert key.stat().st_mode & 0o777 == 0o600
    assert [path.name for path in key.parent.iterdir()] == [key.name]
    assert (tmp_path / "a.txt").read_text() == second.out


def test_the_option_names_the_key_before_the_environment_does(db, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("INDEX_LEDGER_KEY", "from-environment.pem")
    signers = {cli(f"checkpoint --format json {more}").json["fingerprint"] for more in ("", "--key own.pem", "")}
    assert len(signers) == 2
    assert sorted(path.name for path in tmp_path.rglob("*.pem")) == ["from-environment.pem", "own.pem"]


def test_a_key_that_is_exposed_or_foreign_is_refused_and_none_is_overwritten(db, cli, tmp_path):
    cli("checkpoint --key own.pem")
    assert "will not be overwritten" in cli("checkpoint --key own.pem --out own.pem").err
    (tmp_path / "own.pem").chmod(0o644)
    assert "chmod 600" in cli("checkpoint --key own.pem").err
    assert "not an Ed25519 private key" in cli("checkpoint --key ledger.db").err


def test_no_key_is_made_for_a_ledger_that_is_not_there(cli):
    assert cli("checkpoint --out a.txt").status == 2
    assert not key_path().exists()


def test_a_read_only_ledger_gives_checkpoints_bundles_and_exports(corrected_file, tmp_path, monkeypatch):
    (tmp_path / "archive").mkdir()
    path = shutil.copy(corrected_file, tmp_path / "archive")
    monkeypatch.setattr(os, "access", lambda *asked, **more: False)  # a file's mode does not stop root
    with Ledger(path) as ledger:
        (tmp_path / "kept.txt").write_bytes(ledger.checkpoint().encode())
        assert ledger.verify(checkpoint=tmp_path / "kept.txt").ok
        assert Ledger.verify_bundle(ledger.bundle("X", "2024-01-03")).ok
        assert ledger.export(tmp_path / "log.jsonl").position == ledger.position()
    assert [one.read_bytes() for one in (tmp_path / "archive").iterdir()] == [corrected_file.read_bytes()]


def test_a_log_that_has_grown_still_holds_against_a_checkpoint_that_came_by_mail(ledger, kept):
    size = ledger.position()
    Desk(ledger).deliver(closes("A", {"2024-01-08": 100}))
    kept.write_bytes(kept.read_bytes().replace(b"\n", b"\r\n").rstrip())
    found = ledger.verify(checkpoint=kept)
    assert found.ok
    assert f"the first {size} events" in found.checkpoint


def test_only_a_checkpoint_exposes_a_log_that_was_cut_short_and_rebuilt(ledger, db, kept):
    first = position_of(db, "levels/X", 5) - 3
    sql(db, f"DELETE FROM events WHERE position >= {first}")
    ledger.rebuild()
    assert ledger.verify().ok
    (fault,) = ledger.verify(checkpoint=kept).faults
    assert (fault.position, "cut short" in fault.text) == (first, True)


def test_only_a_checkpoint_exposes_a_log_that_was_rewritten_with_all_its_hashes(ledger, db, kept, cli):
    sql(db, replacing(position_of(db, "series/A", 5), "wrong close", "vendor error"))
    rehash(db)
    assert cli("verify").status == 0
    ran = cli("verify --checkpoint kept.txt")
    assert (ran.status, "was rewritten" in ran.out) == (1, True)


def test_a_checkpoint_of_another_ledger_is_named_as_such(kept, cli):
    cli("init --db other.db")
    assert "is of the ledger" in cli("verify --db other.db --checkpoint kept.txt").out


def test_a_change_to_any_character_of_a_checkpoint_is_noticed(kept):
    content, accepted = kept.read_bytes(), []
    for at in range(len(content)):
        try:
            changed = Checkpoint.parse(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
        except ValueError:
            continue
        accepted += [at] * (changed.signature_fault() is None)
    assert accepted == []


def test_a_changed_checkpoint_is_a_fault_and_a_foreign_file_is_refused(ledger, kept, db):
    kept.write_bytes(kept.read_bytes().replace(b"\n%d\n" % ledger.position(), b"\n5\n"))
    assert "signature is not valid" in said(ledger.verify(checkpoint=kept))
    with pytest.raises(RefusedError, match="is not a checkpoint"):
        ledger.verify(checkpoint=db)


def test_a_trusted_key_can_be_named_in_several_ways_and_is_insisted_on(ledger, kept, tmp_path):
    public = signing_key().public_key()
    digest, pem = sha256(public.public_bytes_raw()).hexdigest(), tmp_path / "public.pem"
    pem.write_bytes(public.public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo))
    verifier_key = kept.read_text().split("\n")[3].removeprefix("key ")
    assert {trusted_fingerprint(one) for one in (digest, verifier_key, pem, kept)} == {f"SHA256:{digest}"}
    assert ledger.verify(checkpoint=kept, trusted_key=pem).ok
    assert "not by the trusted key" in said(ledger.verify(checkpoint=kept, trusted_key="0" * 64))
    with pytest.raises(RefusedError, match="trusted key cannot be read"):
        ledger.verify(checkpoint=kept, trusted_key="")


def test_an_altered_log_is_not_signed(ledger, db):
    sql(db, replacing(position_of(db, "series/A", 2), "110", "111"))
    with pytest.raises(RefusedError, match="is not signed"):
        ledger.checkpoint()

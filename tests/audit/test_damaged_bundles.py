import io
import zipfile
from random import Random

import pytest

from ledger import Ledger, RefusedError
from ledger.audit.bundle.members import packed
from tests.audit.tampering import LAST, members, said, signed_again

MEMBERS = ["README.txt", "checkpoint.txt", "definition.json", "explanation.json", "events.jsonl", "proofs.jsonl"]
MEMBERS += ["consistency.json", "manifest.json", "signature.txt"]


@pytest.fixture
def files(ledger, kept):
    return members(ledger.bundle("X", LAST, checkpoint=kept))


def passes(bundle):
    try:
        return Ledger.verify_bundle(bundle).ok
    except RefusedError:
        return False


def test_a_bundle_that_is_packed_again_unchanged_passes(files):
    assert list(files) == MEMBERS
    assert passes(packed(dict(reversed(files.items()))))


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_that_is_changed_emptied_or_removed_is_caught(files, name):
    content, random = files[name], Random(name)
    places = random.sample(range(len(content)), 8)
    changed = [content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :] for at in places]
    for other in (*changed, content + b" ", content[:-2], b"", b"[]", b"null", b"\xff"):
        assert not passes(packed(files | {name: other}))
    assert not passes(packed({other: content for other, content in files.items() if other != name}))


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("events.jsonl", b'"110"', b'"111"', "was changed: it does not match its hash"),
        ("proofs.jsonl", b'"proof":["', b'"proof":["' + b"A" * 43 + b'=","', "its proof does not hold"),
        ("definition.json", b'"25%"', b'"20%"', "definition.json does not give the rules"),
        ("explanation.json", b'"121"', b'"120"', "explanation.json differs from the calculation"),
        ("manifest.json", b"91.64", b"91.65", "By the events the level is 91.64"),
        ("manifest.json", b'"X"', b'"Y"', "Y has no level"),
        ("checkpoint.txt", b"index-ledger/", b"index-ledger/0", "checkpoint.txt is not in the form"),
    ],
)
def test_a_change_is_caught_although_the_holder_of_the_key_signs_it(files, name, old, new, words):
    assert old in files[name]
    assert words in said(Ledger.verify_bundle(signed_again(files | {name: files[name].replace(old, new)})))


def test_an_explanation_in_the_words_of_another_release_passes_but_not_with_other_figures(files):
    for old, new, ok in ((b"half up", b"commercially", True), (b'"91.64"', b'"91.65"', False)):
        changed = files | {"explanation.json": files["explanation.json"].replace(old, new)}
        assert changed != files
        assert Ledger.verify_bundle(signed_again(changed, program="0.0.9")).ok == ok


def test_an_added_member_is_a_fault_and_is_written_nowhere(files, cli, tmp_path, monkeypatch):
    (tmp_path / "auditor").mkdir()
    monkeypatch.chdir(tmp_path / "auditor")
    (tmp_path / "auditor" / "level.zip").write_bytes(packed(files | {"../escaped.py": b"print(1)"}))
    ran = cli("verify-bundle level.zip")
    assert (ran.status, "was added" in ran.out, list(tmp_path.rglob("escaped.py"))) == (1, True, [])


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_files_that_are_no_bundles_are_refused_in_plain_words(files, cli, tmp_path):
    twice = io.BytesIO(packed(files))
    with zipfile.ZipFile(twice, "a") as archive:
        archive.writestr("README.txt", "another")
    for content, words in (
        (b"", "not a bundle"),
        (b"date,close\n", "not a bundle"),
        (packed(files)[:-100], "not a bundle"),
        (packed({"sheet.xml": b"<a/>"}), "not a bundle"),
        (packed(files | {str(number): b"" for number in range(500)}), "not a bundle"),
        (packed(files | {"events.jsonl": bytes(20_000_000)}), "too large"),
        (twice.getvalue(), "two files of one name"),
        (signed_again(files, format=2), "Upgrade"),
    ):
        (tmp_path / "level.zip").write_bytes(content)
        ran = cli("verify-bundle level.zip")
        assert (ran.status, words in ran.err) == (2, True)
    with (tmp_path / "level.zip").open("wb") as sparse:
        sparse.truncate(2**30)
    assert "too large" in cli("verify-bundle level.zip").err
    assert "cannot be read" in cli("verify-bundle nowhere.zip").err


def test_damage_to_the_zip_itself_never_crashes_or_changes_the_level(files):
    bundle, random = packed(files), Random(1)
    for at in random.sample(range(len(bundle)), 50) + random.sample(range(len(bundle) - 600, len(bundle)), 100):
        damaged = bundle[:at] + bytes([bundle[at] ^ 0xFF]) + bundle[at + 1 :]
        assert not passes(damaged) or members(damaged) == files

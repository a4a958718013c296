"""The commands and the Python in the README and the manual run, and print what the pages show."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import Ran, run_command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STATUS = {"# refused": 2, "# exits 1": 1}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


def timeless(text):
    """Times of recording, hashes and keys differ from run to run, and columns with the width of the terminal."""
    text = re.sub(r"20[2-9]\d-\d\d-\d\d \d\d:\d\d:\d\d UTC|\b[0-9a-f]{16,}\b", "*", text)
    return " ".join(text.split())


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "ledger.db"
    return path, run_command(["demo", "--db", path])


def run(line, demo):
    words = shlex.split(line, comments=True)
    if words == ["index-ledger", "demo"]:
        shutil.copy(demo[0], "ledger.db")
        return demo[1]
    if words[0] == "index-ledger" and not re.search(r" [|<>]|&&|\$[({]", line):
        return run_command(words[1:])
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", line], capture_output=True, text=True, env=os.environ | path, timeout=120
    )
    return Ran(done.returncode, done.stdout, done.stderr)


@pages_with("console")
def test_the_commands_of_a_page_do_what_it_shows(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.name == "README.md":  # it begins with `make demo`
        run("index-ledger demo", demo)
    for step in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")).replace("\\\n", ""))[1:]:
        line, *shown = step.splitlines()
        ran = run(line, demo)
        assert ran.status == next((status for mark, status in STATUS.items() if mark in line), 0), (line, ran.err)
        for expected in (part for text in shown for part in re.split(r"\.\.\.|…", text)):
            assert timeless(expected) in timeless(ran.out + ran.err), line


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page.name != "adding.md"], ids=lambda page: page.name
)
def test_the_python_of_a_page_runs(page, tmp_path, monkeypatch):
    """The example of a new methodology has a test of its own. These pages make their own assertions."""
    monkeypatch.chdir(tmp_path)
    source = "\n".join(blocks(page, "python"))
    assert "assert " in source
    exec(compile(source, page.name, "exec"), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_of_a_page_leads_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_demo_publishes_all_39_indices_with_a_restrike_and_a_restatement(demo):
    path, built = demo
    assert "simulated" in built.out
    status = run_command(["status", "--db", path, "--format", "json"]).json
    assert [one["last_day"] >= "2020-12-29" for one in status["indices"]] == [True] * 39
    assert (
        "restrike" in run_command(["levels", "BTP10L", "--from", "2020-03-12", "--to", "2020-03-12", "--db", path]).out
    )
    assert len(run_command(["history", "BUN10L", "2020-06-15", "--db", path, "--format", "json"]).json) == 2


def test_the_demo_never_overwrites_a_ledger(demo):
    before = demo[0].read_bytes()
    assert (run_command(["demo", "--db", demo[0]]).status, demo[0].read_bytes() == before) == (2, True)

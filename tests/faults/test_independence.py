"""Nothing in the log, and no answer, depends on where or when the program runs."""

import decimal
import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

from ledger import Ledger
from ledger.store import clock
from tests.faults.story import tell


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return tell(tmp_path_factory.mktemp("usual"))


def german_locale(folder):
    """Few machines have it installed. Where it cannot be compiled either, the C library falls back to ASCII."""
    if shutil.which("localedef"):
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", folder / "de_DE"], capture_output=True)
    return {"LOCPATH": str(folder), "LC_ALL": "de_DE", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_locale_time_zone_and_hash_seed_change_nothing(usual, tmp_path):
    environment = os.environ | german_locale(tmp_path) | {"TZ": "<+14>-14", "PYTHONHASHSEED": "1"}
    command = [sys.executable, "-m", "tests.faults.story", tmp_path]
    told = subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[2], text=True)
    assert told.splitlines() == usual


@pytest.mark.parametrize("traps", [[], list(decimal.getcontext().traps)], ids=["silent", "trapping"])
def test_the_callers_decimal_context_changes_nothing_and_is_not_changed(usual, tmp_path, traps):
    hostile = decimal.Context(prec=2, rounding=decimal.ROUND_FLOOR, Emin=-2, Emax=2, traps=traps, flags=[])
    with decimal.localcontext(hostile) as callers:
        told = tell(tmp_path)
        assert decimal.getcontext() is callers
    assert told == usual
    assert (callers.prec, any(callers.flags.values())) == (2, False)


@pytest.mark.parametrize("year", [1999, 2024, 2099])
def test_the_day_of_the_replay_changes_nothing(office, monkeypatch, year):
    with Ledger(office.db) as ledger:
        impact = ledger.differences(1)
        monkeypatch.setattr(clock, "now", lambda: datetime(year, 1, 20, tzinfo=UTC))
        ledger.rebuild()
        assert ledger.differences(1) == impact
    assert office.is_as_it_was()


def test_only_the_clock_module_asks_for_the_time_of_day():
    """Otherwise the tests above would prove nothing."""
    root, asks = Path(__file__).parents[2], ("datetime.now(", "utcnow(", "date.today(", "time.time(", "time.time_ns(")
    sources = (path for package in ("domain", "projections", "ledger") for path in (root / package).rglob("*.py"))
    asking = [path for path in sources if any(call in path.read_text("utf-8") for call in asks)]
    assert asking == [Path(clock.__file__)]

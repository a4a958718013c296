import shutil
from itertools import count

import pytest
from hypothesis import HealthCheck, settings

from ledger import Ledger
from tests.support import Desk, run_command

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_environment(monkeypatch, tmp_path):
    """No test touches the user's ledger or signing key, and a fault of ours shows its traceback."""
    monkeypatch.delenv("INDEX_LEDGER_DB", raising=False)
    monkeypatch.delenv("INDEX_LEDGER_KEY", raising=False)
    monkeypatch.setenv("INDEX_LEDGER_ACTOR", "operator")
    monkeypatch.setenv("INDEX_LEDGER_DEBUG", "1")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture(scope="session")
def empty_ledger_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "ledger.db"
    with Ledger(path, actor="operator") as ledger:
        ledger.init()
    return path


@pytest.fixture
def new_desk(tmp_path, empty_ledger_file):
    """Makes empty ledgers on SQLite, as many as a test needs."""
    numbers, made = count(1), []

    def make():
        made.append(Ledger(shutil.copy(empty_ledger_file, tmp_path / f"ledger-{next(numbers)}.db"), actor="operator"))
        return Desk(made[-1])

    yield make
    for ledger in made:
        ledger.close()


@pytest.fixture
def desk(new_desk):
    return new_desk()


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs commands in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return run_command

import os
import shutil
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ledger import Ledger
from tests.postgres import NoServerError, server
from tests.support import Desk, run_command

ON_BOTH_DATABASES = ("store", "application", "web")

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


@pytest.fixture(scope="session")
def postgres():
    """A `tests.postgres.Server`. Under pytest-xdist each worker has its own."""
    with ExitStack() as stack:
        try:
            found = stack.enter_context(server())
        except NoServerError as missing:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(missing))
        yield found


def pytest_generate_tests(metafunc):
    if "backend" in metafunc.fixturenames:
        test = metafunc.definition
        both = test.path.relative_to(Path(__file__).parent).parts[0] in ON_BOTH_DATABASES
        marker = test.get_closest_marker("databases")
        if marker or both:
            metafunc.parametrize("backend", marker.args if marker else ["sqlite", "postgres"], indirect=True)


def pytest_configure(config):
    config.addinivalue_line("markers", "databases(*names): run on these only, of 'sqlite' and 'postgres'")


@pytest.fixture
def backend(request):
    """The database that this run of the test is on: "sqlite" or "postgres"."""
    return getattr(request, "param", "sqlite")


@pytest.fixture
def new_location(backend, request, tmp_path):
    """Makes empty places for ledgers, as text for `--db`. With `opened`, a ledger after `init` is there."""
    on_server = request.getfixturevalue("postgres") if backend == "postgres" else None
    numbers, urls = count(1), []

    def make(opened=False):
        if on_server:
            urls.append(on_server.new_ledger() if opened else on_server.new_database())
            return urls[-1]
        path = tmp_path / f"ledger-{next(numbers)}.db"
        return str(shutil.copy(request.getfixturevalue("empty_ledger_file"), path) if opened else path)

    yield make
    for url in urls:
        on_server.drop(url)


@pytest.fixture
def new_desk(new_location):
    """Makes empty ledgers, as many as a test needs. A desk's `location` is what `--db` takes."""
    with ExitStack() as stack:

        def make():
            location = new_location(opened=True)
            desk = Desk(stack.enter_context(Ledger(location, actor="operator")))
            desk.location = location
            return desk

        yield make


@pytest.fixture
def desk(new_desk):
    return new_desk()


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs commands in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return run_command

"""A PostgreSQL server for the tests: the one that INDEX_LEDGER_TEST_POSTGRES names, or a throw-away one on loopback."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import make_url

from ledger import Ledger

# Most servers sort text by a language's rules, not as Python does. The tests should meet that.
LANGUAGE_ORDER = ["--locale-provider=icu", "--icu-locale=en-US"]
SETTINGS = {
    "listen_addresses": "127.0.0.1",
    "unix_socket_directories": "",
    "fsync": "off",
    "full_page_writes": "off",
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "shared_buffers": "32MB",
}


class NoServerError(Exception):
    """Says what is missing."""


class Server:
    """Makes and drops databases. Their names are random, so several test runs can share a server."""

    def __init__(self, url):
        import psycopg

        self._url = make_url(url.replace("postgres://", "postgresql://", 1)).set(drivername="postgresql")
        self._admin = psycopg.connect(self.url(self._url.database), autocommit=True, connect_timeout=10)
        self._made, self._template = set(), None

    def url(self, database, **changes):
        return self._url.set(database=database, **changes).render_as_string(hide_password=False)

    def execute(self, statement, parameters=None):
        """As the administrator, outside any ledger's database."""
        return self._admin.execute(statement, parameters)

    def new_database(self, options=""):
        """The URL of an empty database."""
        name = f"ledger_test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        self._made.add(name)
        return self.url(name)

    def new_ledger(self):
        """The URL of a ledger after `init`."""
        if not self._template:
            self._template = self.new_database()
            with Ledger(self._template, actor="operator") as ledger:
                ledger.init()
        return self.new_database(f"TEMPLATE {make_url(self._template).database}")

    def disconnect(self, url):
        """Cuts every connection to one of the databases made here, as a failing network would."""
        query = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s"
        self.execute(query, [make_url(url).database])

    def drop(self, url):
        name = make_url(url).database
        self._made.remove(name)
        self.execute(f"DROP DATABASE {name} WITH (FORCE)")

    def close(self):
        for name in list(self._made):
            self.drop(self.url(name))
        self._admin.close()


@contextmanager
def server(durable=False):
    """With `durable`, a throw-away server flushes its commits to disk, as one in production does."""
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise NoServerError("PostgreSQL's driver is missing: install the extra `postgres`") from None
    if given := os.environ.get("INDEX_LEDGER_TEST_POSTGRES"):
        with closing(Server(given)) as found:
            yield found
        return
    with tempfile.TemporaryDirectory(prefix="ledger-postgres-") as folder, _running(Path(folder), durable) as started:
        yield started


def _binaries():
    on_path = shutil.which("initdb")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    if not (on_path or debian):
        raise NoServerError("no PostgreSQL server: install one, or set INDEX_LEDGER_TEST_POSTGRES to a URL")
    return Path(on_path or debian[-1]).resolve().parent


@contextmanager
def _running(folder, durable):
    binaries, password, data = _binaries(), secrets.token_hex(12), folder / "data"
    (folder / "password").write_text(password)
    how = {"cwd": folder, "stdin": subprocess.DEVNULL}
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # PostgreSQL refuses to run as root
        how["user"] = "nobody"
        for path in (folder, folder / "password"):
            shutil.chown(path, "nobody")
    initdb = [binaries / "initdb", "-D", data, "-U", "tester", "-A", "md5", "--pwfile", folder / "password"]
    initdb += ["--no-sync", "--encoding=UTF8", "--locale=C"]
    if subprocess.run([*initdb, *LANGUAGE_ORDER], capture_output=True, **how).returncode:  # built without ICU
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, **how)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = SETTINGS | {"port": port} | ({"fsync": "on", "full_page_writes": "on"} if durable else {})
    command = [binaries / "postgres", "-D", data, *(f"--{name}={value}" for name, value in settings.items())]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, **how)
    try:
        yield _when_up(f"postgresql://tester:{password}@127.0.0.1:{port}/postgres", process, folder / "log")
    finally:
        process.send_signal(signal.SIGQUIT)
        process.wait()


def _when_up(url, process, log):
    import psycopg

    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return Server(url)
        except psycopg.OperationalError:
            time.sleep(0.05)
    raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()}")

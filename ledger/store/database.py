"""Connections and transactions. All that differs between SQLite and PostgreSQL is here."""

import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, Connection, Engine, QueuePool, StaticPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError

from domain.errors import RefusedError, StorageError
from ledger.store.failures import READ_ONLY, explain

LOCK_PATIENCE_SECONDS = 900
_WRITE_LOCK = 0x1D3C_1ED6
# A mistyped URL must not become the name of a file, with its password in it.
_MEANT_AS_URL = re.compile(r"://|^\s*postgres(ql)?(\+\w+)?:|(^|\s)password\s*=", re.IGNORECASE)
# A URL can set others. Without these, a server that does not answer holds a command up for minutes or hours.
_CONNECTION_DEFAULTS = {
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "application_name": "index-ledger",
    "client_encoding": "utf8",
}


class Database:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.path: Path | None = None
        text = os.fspath(location)
        url = _parsed(text) if _MEANT_AS_URL.search(text) else None
        if url is None or url.get_backend_name() == "sqlite":
            self.name = (url.database or "") if url else text
            if not self.name or "\x00" in self.name:
                raise RefusedError("The ledger has no name. Pass --db PATH, or a PostgreSQL URL.")
            self.path = Path(self.name).expanduser().absolute()
            self.location = str(self.path)
            self._engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1)
        else:
            self.location = text
            self.name = url.difference_update_query(["password", "sslpassword"]).render_as_string(hide_password=True)
            self._engine = _postgres_engine(url)

    @classmethod
    def in_memory(cls) -> "Database":
        database = cls("(memory)")
        database._engine = create_engine("sqlite://", creator=lambda: _sqlite(":memory:"), poolclass=StaticPool)
        return database

    def _connect(self) -> sqlite3.Connection:
        assert self.path
        if self.path.is_dir():
            raise StorageError(f"{self.name} is a folder. Pass --db the ledger's file, such as ledger.db inside it.")
        if self.path.is_file() and self.path.stat().st_size == 1:  # SQLite would take it for empty, and write over it
            raise StorageError(f"{self.name} is not a ledger. Check --db.")
        if self.path.exists() and self.is_read_only():
            return _read_only(self.path)
        return _sqlite(f"file:{quote(self.path.as_posix())}")

    def is_read_only(self) -> bool:
        if self.path:
            return not (os.access(self.path, os.W_OK) and os.access(self.path.resolve().parent, os.W_OK))
        asked = "SELECT current_setting('transaction_read_only')::bool OR NOT has_table_privilege('events', 'INSERT')"
        with self._connection() as connection:
            return bool(connection.exec_driver_sql(asked).scalar())

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One unchanging view of the database. It holds up no writer."""
        with self._connection() as connection:
            begin = "BEGIN" if self.path else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            connection.exec_driver_sql(begin)
            yield connection

    @contextmanager
    def writing(self, patience: float = LOCK_PATIENCE_SECONDS) -> Iterator[Connection]:
        """Holds the one write lock from the start, so positions have no gaps and commit in order."""
        with self._connection() as connection:
            if self.path:
                if self.path.exists() and self.is_read_only():
                    raise StorageError(f"{self.name} {READ_ONLY}")
                _when_free(connection, "PRAGMA journal_mode = WAL", patience)
                _when_free(connection, "BEGIN IMMEDIATE", patience)
            else:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = {max(int(patience * 1000), 1)}")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            yield connection
            connection.commit()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        connected = False
        try:
            with self._engine.connect() as connection, self._unchanged_if_unlocked(connection):
                connected = True
                yield connection
        except DBAPIError as error:
            raise StorageError(explain(error, self.name, connected)) from error
        except UnicodeEncodeError as error:  # half a surrogate pair, which no driver takes
            raise RefusedError(f"{error.object[:80]!a} is not valid text.") from error
        except OSError as error:
            if connected:
                raise
            raise StorageError(f"{self.name} cannot be opened: {error.strerror}. Check --db.") from error

    @contextmanager
    def _unchanged_if_unlocked(self, connection: Connection) -> Iterator[None]:
        """A file that we may not write is read without locks, and someone who may write it could tear our view."""
        driver = connection.connection.dbapi_connection
        if not (self.path and isinstance(driver, _Unlocked)):
            yield
            return
        try:
            yield
        finally:
            changed = driver.opened_on != _stamp(self.path)
            connection.invalidate()  # from the pool, it would never see a later commit
            if changed:
                raise StorageError(
                    f"{self.name} was written to while it was being read without write access, so the result cannot "
                    "be trusted. Run the command again, or on a copy."
                )


class _Unlocked(sqlite3.Connection):
    opened_on: tuple[int, int]


def _stamp(path: Path) -> tuple[int, int]:
    found = path.stat()
    return found.st_mtime_ns, found.st_size


def _read_only(path: Path) -> sqlite3.Connection:
    """Makes no file beside the ledger. Commits that are still in a write-ahead log are seen."""
    uri, stamp = f"file:{quote(path.as_posix())}", _stamp(path)
    logged, shared = (Path(f"{path.resolve()}-{ending}").exists() for ending in ("wal", "shm"))
    if logged and shared:
        return _sqlite(f"{uri}?mode=ro")
    uri += "?mode=ro&vfs=unix-none" if logged else "?immutable=1"
    connection = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False, factory=_Unlocked)
    connection.opened_on = stamp
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # keeps the write-ahead log's index in memory
    return connection


def _parsed(text: str) -> URL:
    try:
        url = make_url(text.replace("postgres://", "postgresql://", 1))
        # A bare @ in a password would put the rest of it into the host's name, and so into messages.
        whole = "@" not in f"{url.host}{url.database}" and (url.password is None or text.count("@") == 1)
        if url.get_backend_name() == "sqlite" or (url.get_backend_name() == "postgresql" and whole):
            return url
    except (ArgumentError, ValueError):
        pass
    # The URL is not repeated: it may hold a password.
    raise RefusedError(
        "That database URL cannot be used. Write postgresql://USER@HOST:PORT/NAME, or a file's path. "
        "In a password, write @ as %40."
    )


def _sqlite(uri: str) -> sqlite3.Connection:
    connection = sqlite3.connect(uri, uri=True, timeout=2, isolation_level=None, check_same_thread=False)
    connection.execute("PRAGMA synchronous = FULL")
    return connection


def _postgres_engine(url: URL) -> Engine:
    url = url.set(drivername="postgresql+psycopg", query=_CONNECTION_DEFAULTS | dict(url.query))
    try:
        # Whatever the server's default, a writer must see what was committed while it waited for the lock.
        return create_engine(url, isolation_level="READ COMMITTED", pool_pre_ping=True, max_overflow=-1)
    except ArgumentError:
        raise RefusedError("The hosts and ports in that database URL do not match up.") from None
    except ImportError:
        raise RefusedError("PostgreSQL needs its driver. Run `pip install 'index-ledger[postgres]'`.") from None


def _when_free(connection: Connection, statement: str, patience: float) -> None:
    """Waits in short spells, since Ctrl-C cannot interrupt SQLite's own waiting."""
    deadline = time.monotonic() + patience
    while True:
        try:
            connection.exec_driver_sql(statement).close()
            return
        except OperationalError as error:
            if "is locked" not in str(error.orig) or time.monotonic() > deadline:
                raise
            time.sleep(0.01)

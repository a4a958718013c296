"""Connections and transactions. All that differs between SQLite and PostgreSQL is here."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, Connection, Engine, QueuePool, StaticPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError

from domain.errors import RefusedError, StorageError

LOCK_PATIENCE_SECONDS = 900
_WRITE_LOCK = 0x1D3C_1ED6


class Database:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.path: Path | None = None
        text = os.fspath(location)
        url = _parsed(text) if "://" in text else None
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
        uri = f"file:{quote(self.path.as_posix())}"
        if self.path.exists() and not (os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)):
            # Without a write-ahead log beside it, a read-only copy is whole, and SQLite must not try to make one.
            uri += "?mode=ro" if Path(f"{self.path}-wal").exists() else "?immutable=1"
        return _sqlite(uri)

    def is_read_only(self) -> bool:
        if self.path:
            return not (os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK))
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
                _when_free(connection, "PRAGMA journal_mode = WAL", patience)
                _when_free(connection, "BEGIN IMMEDIATE", patience)
            else:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = {max(int(patience * 1000), 1)}")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            yield connection
            connection.commit()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise StorageError(self._explain(error)) from error

    def _explain(self, error: DBAPIError) -> str:
        said = str(error.orig).strip().partition("\n")[0]
        for sign, meaning in _MEANINGS.items():
            if sign in said.lower():
                return f"{self.name} {meaning}"
        if error.connection_invalidated:
            return f"The connection to {self.name} was lost. A change is stored whole or not at all: run it again."
        return f"{self.name}: the database reports: {said}. Nothing was changed."


_RESTORE = "Restore it from an export or a backup."
_FULL = "cannot be written: the disk is full. Nothing was changed. Free some space and run the command again."
_READ_ONLY = "is read-only. Nothing was changed. Reading commands work on it; to write, use a writable copy."
_BUSY = "is held by another writer for too long. Nothing was changed. Run the command again when it has finished."
_MEANINGS = {
    "not a database": "is not a ledger. Check --db.",
    "malformed": f"is damaged. {_RESTORE}",
    "disk is full": _FULL,
    "no space left": _FULL,
    "disk i/o error": "cannot be read or written: the disk failed or is full. Nothing was changed.",
    "readonly": _READ_ONLY,
    "read-only": _READ_ONLY,
    "is locked": _BUSY,
    "lock timeout": _BUSY,
    "unable to open": "cannot be opened. Check that its folder exists and that you may use it.",
    "no such table": "lacks one of its tables. Run `index-ledger rebuild`.",
}


def _parsed(text: str) -> URL:
    try:
        url = make_url(text.replace("postgres://", "postgresql://", 1))
        if url.get_backend_name() in ("sqlite", "postgresql"):
            return url
    except (ArgumentError, ValueError):
        pass
    # The URL is not repeated: it may hold a password.
    raise RefusedError("That database URL cannot be used. Write postgresql://USER@HOST:PORT/NAME, or a file's path.")


def _sqlite(uri: str) -> sqlite3.Connection:
    connection = sqlite3.connect(uri, uri=True, timeout=2, isolation_level=None, check_same_thread=False)
    connection.execute("PRAGMA synchronous = FULL")
    return connection


def _postgres_engine(url: URL) -> Engine:
    try:
        return create_engine(url.set(drivername="postgresql+psycopg"), pool_pre_ping=True, max_overflow=40)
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

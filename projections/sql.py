"""SQL that both databases speak alike."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Select, Table, Text
from sqlalchemy.exc import DBAPIError
from sqlalchemy.ext.compiler import compiles

from domain.recording import batches

Row = tuple[Any, ...]


class OrderedText(Text):
    """Sorted by code point, as in Python and SQLite, whatever the server's language."""


@compiles(OrderedText, "postgresql")
def _by_code_point(*column: object, **context: object) -> str:
    # `Text(collation="C")` would put the clause on parameters too, where BETWEEN does not allow it.
    return 'TEXT COLLATE "C"'


class Query:
    """A SELECT that runs for every index. It goes straight to the driver, which takes a tenth of the time.

    Values pass as the driver gives and takes them, so it suits text, integers and bytes, and no list of parameters.
    """

    def __init__(self, statement: Select[Any]) -> None:
        self._statement = statement
        self._compiled: dict[str, tuple[str, dict[str, Any], Sequence[str] | None]] = {}

    def __call__(self, connection: Connection, **given: Any) -> list[Row]:
        dialect = connection.dialect
        if dialect.name not in self._compiled:
            compiled = self._statement.compile(dialect=dialect)
            self._compiled[dialect.name] = compiled.string, dict(compiled.params), compiled.positiontup
        text, fixed, order = self._compiled[dialect.name]
        values = fixed | given
        with _driver(connection, text) as driver:
            rows: list[Row] = driver.execute(text, [values[name] for name in order] if order else values).fetchall()
        return rows


@contextmanager
def _driver(connection: Connection, statement: str) -> Iterator[Any]:
    """The driver's own connection. Its errors become SQLAlchemy's, like all others."""
    dialect, driver = connection.dialect, connection.connection.dbapi_connection
    try:
        yield driver
    except dialect.loaded_dbapi.Error as error:
        if lost := dialect.is_disconnect(error, driver, None):
            connection.invalidate()
        raise DBAPIError.instance(statement, None, error, dialect.loaded_dbapi.Error, False, lost, dialect) from error


def insert_rows(connection: Connection, table: Table, rows: Sequence[Row], replace: bool = False) -> None:
    """Tuples go straight to the driver: binding them by name costs more than the database's own work."""
    if not rows:
        return
    quote = connection.dialect.identifier_preparer.quote
    names = [quote(column.name) for column in table.columns]
    if connection.dialect.name == "postgresql" and len(rows) > 100 and not replace:
        statement = f"COPY {table.name} ({', '.join(names)}) FROM STDIN"
        with _driver(connection, statement) as driver, driver.cursor().copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
        return
    mark = "?" if connection.dialect.paramstyle == "qmark" else "%s"
    statement = f"INSERT INTO {table.name} ({', '.join(names)}) VALUES ({', '.join([mark] * len(names))})"
    if replace:
        keys = [quote(column.name) for column in table.primary_key]
        updates = ", ".join(f"{name} = excluded.{name}" for name in names if name not in keys)
        statement += f" ON CONFLICT ({', '.join(keys)}) DO UPDATE SET {updates}"
    connection.exec_driver_sql(statement, list(rows))


def in_lists(names: Iterable[str]) -> Iterator[Sequence[str]]:
    """Short enough for any database's limit on parameters."""
    return batches(sorted(set(names)), 500)

"""SQL that both databases speak alike."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Table, Text
from sqlalchemy.ext.compiler import compiles

from domain.recording import batches

Row = tuple[Any, ...]


class OrderedText(Text):
    """Sorted by code point, as in Python and SQLite, whatever the server's language."""


@compiles(OrderedText, "postgresql")
def _by_code_point(*column: object, **context: object) -> str:
    # `Text(collation="C")` would put the clause on parameters too, where BETWEEN does not allow it.
    return 'TEXT COLLATE "C"'


def insert_rows(connection: Connection, table: Table, rows: Sequence[Row], replace: bool = False) -> None:
    """Tuples go straight to the driver: binding them by name costs more than the database's own work."""
    if not rows:
        return
    quote = connection.dialect.identifier_preparer.quote
    names = [quote(column.name) for column in table.columns]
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

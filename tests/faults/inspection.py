"""Looks at a ledger from outside the command that is being tested. Nothing here keeps a connection open."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import orjson
from sqlalchemy import inspect, text

from ledger import Ledger
from ledger.store.database import Database


def execute(location, statement):
    with closing(Database(location)) as database, database.writing() as connection:
        result = connection.execute(text(statement))
        return [tuple(row) for row in result] if result.returns_rows else None


@dataclass(frozen=True)
class Contents:
    """What two runs of the same commands must agree on: all but the times, and the ledger's random identity."""

    tables: tuple = ()
    format: str | None = None
    events: tuple = ()
    levels: tuple = ()

    def __repr__(self):
        return f"format {self.format}, {len(self.tables)} tables, {len(self.events)} events, {len(self.levels)} levels"


def contents(location):
    """Read with plain SQL, so that looking migrates nothing."""
    with closing(Database(location)) as database:
        if database.path and not Path(database.path).exists():
            return Contents()
        with database.reading() as connection:
            return contents_on(connection)


def contents_on(connection):
    def rows(query):
        return connection.execute(text(query)).all()

    if not (tables := tuple(sorted(inspect(connection).get_table_names()))):
        return Contents()
    events = rows("SELECT position, stream, version, type, state FROM events ORDER BY position")
    return Contents(
        tables,
        rows("SELECT version_num FROM ledger_format")[0][0],
        tuple((*event[:-1], _timeless(orjson.loads(bytes(event.state)))) for event in events),
        tuple(sorted(map(tuple, rows("SELECT * FROM levels")), key=str)),
    )


def _timeless(state):
    if not isinstance(state, dict):
        return state
    return {key: _timeless(value) for key, value in state.items() if key not in ("at", "identity")}


def faults(location):
    with Ledger(location) as ledger:
        return [fault.text for fault in ledger.verify().faults]

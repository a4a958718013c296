"""Checks a SQLite file's own structure, which hashes do not cover: a damaged index answers a query wrongly."""

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from ledger.audit.faults import Fault
from ledger.store.failures import DAMAGED


def check_pages(connection: Connection) -> list[Fault]:
    if connection.dialect.name != "sqlite":
        return []
    try:
        found = str(connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar())
    except DBAPIError as error:
        found = str(error.orig)
    return [] if found == "ok" else [Fault("log", f"The file {DAMAGED} SQLite reports: {found.splitlines()[-1]}.")]

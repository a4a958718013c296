"""The ledger's format version, and the migrations that reach it."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from domain.errors import StorageError

FORMAT = "0001"
"""The newest revision. Naming it here spares every command the second that importing Alembic takes."""
VERSION_TABLE = "ledger_format"


def revisions_folder() -> Path:
    installed = Path(__file__).with_name("revisions")
    return installed if installed.is_dir() else Path(__file__).parents[2] / "migrations"


def stored_format(connection: Connection, name: str) -> str | None:
    """None for an empty database."""
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    if VERSION_TABLE not in tables or "events" not in tables:
        raise StorageError(f"{name} is a database, but not a ledger. Check --db.")
    found = str(connection.execute(text(f"SELECT version_num FROM {VERSION_TABLE}")).scalar())
    if found != FORMAT and not any(path.name[:4] == found for path in revisions_folder().glob("versions/*.py")):
        raise StorageError(
            f"{name} has format {found}, from a newer release. This one reads formats up to {FORMAT}. "
            "Upgrade index-ledger. The ledger was not changed."
        )
    return found


def migrate(connection: Connection) -> None:
    """Inside the caller's transaction, so that an interrupted migration leaves the old format whole."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    config.set_main_option("script_location", str(revisions_folder()).replace("%", "%%"))
    command.upgrade(config, "head")

"""What a database's error means, and what to do about it."""

from sqlalchemy.exc import DBAPIError

_NOT_STORED = "This change was not stored."
DAMAGED = "is damaged. Keep it as it is, and restore the ledger from an export or a backup."
READ_ONLY = "is read-only. Nothing was changed. Reading commands work on it; to write, use a writable copy."
_FULL = f"cannot be written: the disk is full. {_NOT_STORED} Free some space and run the command again."
_BUSY = f"is held by another writer for too long. {_NOT_STORED} Run the command again when that one has finished."
_NO_TABLE = "lacks one of its tables. Run `index-ledger rebuild`."

# By SQLite's name for the error, or PostgreSQL's SQLSTATE: a server may word its errors in any language.
_BY_CODE = {
    "SQLITE_NOTADB": "is not a ledger, or its first bytes are damaged. Check --db.",
    "SQLITE_CORRUPT": DAMAGED,
    "SQLITE_FULL": _FULL,
    "SQLITE_IOERR": (
        f"cannot be read or written: the disk is full or failing, or a quota is reached. {_NOT_STORED} "
        "Free some space and run the command again."
    ),
    "SQLITE_READONLY": READ_ONLY,
    "SQLITE_BUSY": _BUSY,
    "SQLITE_CANTOPEN": "cannot be opened. Check that its folder exists, and that you may use the folder and the file.",
    "XX001": DAMAGED,
    "XX002": DAMAGED,
    "53100": _FULL,
    "25006": READ_ONLY,
    "55P03": _BUSY,
    "3F000": "has no schema to make the ledger in. Create the one that the URL's search_path names.",
    "42P01": _NO_TABLE,
    "42501": "does not let this user do that. Nothing was changed. Connect as another, or ask for the right to it.",
}
# These have no code of their own.
_BY_WORDS = {
    "no such table": _NO_TABLE,
    "no such column": DAMAGED,
    "could not decode": DAMAGED,
    "unsupported file format": DAMAGED,
    "cannot contain nul": "cannot hold or look up text with a NUL character. Nothing was changed. Remove it.",
}


def explain(error: DBAPIError, name: str, connected: bool) -> str:
    said = str(error.orig).strip().partition("\n")[0].rstrip(".")
    code = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "sqlite_errorname", "")
    meanings = [meaning for known, meaning in _BY_CODE.items() if code.startswith(known)]
    meanings += [meaning for words, meaning in _BY_WORDS.items() if words in said.lower()]
    if meanings:
        return f"{name} {meanings[0]}"
    if not connected:
        cause = said.rpartition("failed: ")[2].removeprefix("FATAL:").strip()
        return f"{name} cannot be reached: {cause}. Check --db, and that the server is running."
    if error.connection_invalidated:
        return (
            f"The connection to {name} was lost. A change that was under way is stored whole or not at all. "
            "Run the command again to finish."
        )
    return f"{name}: the database reports: {said}. {_NOT_STORED} `index-ledger verify` checks the ledger."

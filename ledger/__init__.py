"""Index Ledger: the system of record for rule-based financial indices. What is exported here is the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from domain.errors import ConflictError, LedgerError, NotFoundError, RefusedError, StorageError
from ledger.version import VERSION

if TYPE_CHECKING:
    from ledger.api import Ledger
    from ledger.intake.options import ReadOptions, Upload

__version__ = VERSION
__all__ = [
    "ConflictError",
    "Ledger",
    "LedgerError",
    "NotFoundError",
    "ReadOptions",
    "RefusedError",
    "StorageError",
    "Upload",
]
_HOMES = {"Ledger": "ledger.api", "ReadOptions": "ledger.intake.options", "Upload": "ledger.intake.options"}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `index-ledger --help` need not load the database layer."""
    if name not in _HOMES:
        raise AttributeError(f"module 'ledger' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)

"""What can go wrong, by what the caller can do about it."""

from collections.abc import Sequence


class LedgerError(Exception):
    """Base of every error whose message is meant for a user."""


class RefusedError(LedgerError):
    """A request was refused, and nothing was written."""

    def __init__(self, message: str, problems: Sequence[str] = ()) -> None:
        super().__init__("\n".join([*problems, message]))
        self.problems = tuple(problems)


class NotFoundError(RefusedError):
    """The ledger holds no such index, level, case or series."""


class ConflictError(RefusedError):
    """The request is well formed, but the state of the ledger forbids it."""


class StorageError(LedgerError):
    """The database cannot be opened, read or written."""


class StopError(LedgerError):
    """The rules cannot produce this day's level. The message says what is needed."""


class WaitingError(StopError):
    """An input has not yet reached the day that this level needs."""

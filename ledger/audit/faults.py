"""What verification can find."""

from dataclasses import dataclass
from typing import Literal

from domain.errors import LedgerError

Check = Literal["log", "checkpoint", "projection", "approval", "level", "selection", "bundle"]


@dataclass(frozen=True)
class Fault:
    check: Check
    text: str
    position: int | None = None
    index: str | None = None


def cause_of(error: Exception) -> str:
    """For a failure on data that may have been forged."""
    if isinstance(error, LedgerError):
        return str(error)
    said = str(error).partition("\n")[0][:200]
    return f"It holds something that the program never writes ({type(error).__name__}: {said})."

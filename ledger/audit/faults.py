"""What verification can find."""

from dataclasses import dataclass
from typing import Literal

Check = Literal["log", "checkpoint", "projection", "level", "selection"]


@dataclass(frozen=True)
class Fault:
    check: Check
    text: str
    position: int | None = None
    index: str | None = None

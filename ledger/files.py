"""Writes a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from domain.errors import RefusedError

_SQLITE = b"SQLite format 3\x00"
_BESIDE_A_DATABASE = ("wal", "shm", "journal")


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """The path keeps what it held until the block has ended well. It never replaces a database or a key."""
    target = Path(path)
    draft = target.parent / f".{target.name}.{secrets.token_hex(4)}"
    try:
        if what := _precious(target):
            raise RefusedError(f"{target} is {what}, and will not be overwritten. Choose another name.")
        if target.exists() and not (target.is_file() or target.is_dir()):  # a pipe or a device cannot be replaced
            with target.open("wb") as file:
                yield file
            return
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise RefusedError(f"{target} cannot be written: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()


def _precious(target: Path) -> str | None:
    name, _, ending = target.name.rpartition("-")
    if name and ending in _BESIDE_A_DATABASE and _beginning(target.with_name(name)).startswith(_SQLITE):
        return "part of a database"
    beginning = _beginning(target)
    if beginning.startswith(_SQLITE):
        return "a database"
    return "a private key" if b"PRIVATE KEY-----" in beginning else None


def _beginning(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(50)

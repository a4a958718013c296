"""Writes a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from domain.errors import RefusedError

_SQLITE = b"SQLite format 3\x00"


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """The path keeps what it held until the block has ended well. It never replaces a database."""
    target = Path(path)
    draft = target.parent / f".{target.name}.{secrets.token_hex(4)}"
    try:
        if target.is_file():
            with target.open("rb") as existing:
                if existing.read(len(_SQLITE)) == _SQLITE:
                    raise RefusedError(f"{target} is a database, and will not be overwritten. Choose another name.")
        elif target.exists() and not target.is_dir():  # a pipe or a device cannot be replaced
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

"""Holds files between their preview and their import, so that what is imported is what was previewed."""

import secrets
import threading

from starlette.datastructures import UploadFile

from domain.errors import RefusedError
from ledger.intake.limits import MEGABYTE
from ledger.intake.options import Upload

_HELD_BYTES = 256 * MEGABYTE
_HELD_BATCHES = 100


class Uploads:
    def __init__(self) -> None:
        self._held: dict[tuple[str, str], list[Upload]] = {}
        self._lock = threading.Lock()

    def hold(self, actor: str, files: list[Upload]) -> str:
        ticket = secrets.token_hex(16)
        with self._lock:
            self._held[actor, ticket] = files
            while len(self._held) > _HELD_BATCHES or self._size() > _HELD_BYTES:
                del self._held[next(iter(self._held))]
        return ticket

    def held(self, actor: str, ticket: str) -> list[Upload]:
        if files := self._held.get((actor, ticket)):
            return files
        raise RefusedError("That upload is no longer held: it was imported, or has expired. Choose the file again.")

    def drop(self, actor: str, ticket: str) -> None:
        with self._lock:
            self._held.pop((actor, ticket), None)

    def _size(self) -> int:
        return sum(len(file.content) for files in self._held.values() for file in files)


def upload_of(file: UploadFile) -> Upload:
    """The name goes on record, so it loses its folders and anything unprintable."""
    name = (file.filename or "").replace("\\", "/").rpartition("/")[2]
    return Upload("".join(filter(str.isprintable, name))[-255:].strip() or "upload", file.file.read())

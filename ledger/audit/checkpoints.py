"""Checkpoints: the size and root of the log's tree, as a signed note in the C2SP checkpoint format."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from domain.errors import RefusedError
from domain.words import count
from ledger.audit.faults import Fault
from ledger.audit.notes import Note, Signer, from_base64, sign, signer_of, to_base64
from ledger.audit.proofs import HASH_BYTES

LARGEST_NOTE = 65_536
_KEY_LINE = "key "


def origin_of(identity: str) -> str:
    return f"index-ledger/{identity}"


def signed_checkpoint(origin: str, size: int, root: bytes, key: Ed25519PrivateKey) -> str:
    """An extension line holds the public key, so that the one file is all that an auditor has to keep."""
    return sign(f"{origin}\n{size}\n{to_base64(root)}\n{_KEY_LINE}{signer_of(key, origin)}\n", key, origin)


@dataclass(frozen=True)
class Checkpoint:
    origin: str
    size: int
    root: bytes
    signer: Signer
    note: Note

    @classmethod
    def parse(cls, content: bytes) -> "Checkpoint":
        """Raises ValueError. The signature is not checked yet."""
        note = Note.parse(content)
        origin, size, root, *extensions = note.text.split("\n")
        (key,) = (line.removeprefix(_KEY_LINE) for line in extensions if line.startswith(_KEY_LINE))
        if not re.fullmatch("[1-9][0-9]{0,17}", size) or len(from_base64(root)) != HASH_BYTES:
            raise ValueError("not a checkpoint")
        return cls(origin, int(size), from_base64(root), Signer.parse(key), note)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Checkpoint":
        try:
            # Mail programs change the ends of lines.
            return cls.parse(small_file(path).replace(b"\r\n", b"\n").rstrip(b"\n") + b"\n")
        except ValueError:
            raise RefusedError(
                f"{path} is not a checkpoint, or it is damaged. Give a file that `index-ledger checkpoint` wrote."
            ) from None

    def signature_fault(self, trusted: str | None = None) -> Fault | None:
        """`trusted` is a fingerprint."""
        if not self.note.is_signed_by(self.signer):
            return Fault("checkpoint", "The checkpoint's signature is not valid: it was changed after it was signed.")
        if trusted and trusted != self.signer.fingerprint:
            text = f"The checkpoint is signed by {self.signer.fingerprint}, not by the trusted key {trusted}."
            return Fault("checkpoint", text)
        return None

    def log_fault(self, origin: str | None, size: int, root_then: bytes | None) -> Fault | None:
        """Holds a log against this checkpoint. `root_then` is the log's root at the checkpoint's size."""
        if root_then == self.root and origin == self.origin:
            return None
        if origin != self.origin:
            text = (
                f"The checkpoint is of the ledger {self.origin}, and this is {origin or 'none that it can name'}. "
                "Either it is the wrong file, or the log was replaced from its first event on."
            )
            return Fault("checkpoint", text, 1)
        if size < self.size:
            text = (
                f"The log was cut short: the checkpoint was signed at {count(self.size, 'event')}, and it has "
                f"{size:,}. The event at position {size + 1} is missing, if not earlier ones too."
            )
            return Fault("checkpoint", text, size + 1)
        return Fault(
            "checkpoint",
            f"The log was rewritten: its first {count(self.size, 'event')} do not give the root hash that was signed. "
            "Earlier checkpoints can narrow down where, and an earlier export shows what changed.",
        )

    def in_words(self) -> str:
        return f"the first {count(self.size, 'event')} are those signed by {self.signer.fingerprint}"


def small_file(path: str | os.PathLike[str]) -> bytes:
    """The start of a file that ought to be a note or a key. Anything longer is neither."""
    try:
        with Path(path).expanduser().open("rb") as file:
            return file.read(LARGEST_NOTE)
    except OSError as error:
        raise RefusedError(f"{path} cannot be read: {error.strerror}.") from None

"""The signing key, which is kept outside the database, and the ways to name a key that is trusted."""

import logging
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from domain.errors import RefusedError
from ledger.audit.checkpoints import Checkpoint, small_file
from ledger.audit.notes import Signer, fingerprint_of

logger = logging.getLogger("ledger")


def key_path(given: str | os.PathLike[str] | None = None) -> Path:
    if named := given or os.environ.get("INDEX_LEDGER_KEY"):
        if "PRIVATE KEY" in os.fspath(named):  # or the messages below would print it
            raise RefusedError("--key and INDEX_LEDGER_KEY take the path of a key file, not the key itself.")
        return Path(named).expanduser()
    return Path(os.environ.get("XDG_CONFIG_HOME") or "~/.config").expanduser() / "index-ledger" / "signing-key.pem"


def signing_key(given: str | os.PathLike[str] | None = None) -> Ed25519PrivateKey:
    """Makes the key if it is not there yet."""
    path = key_path(given)
    try:
        if not path.exists():
            _make(path)
        mode = path.stat().st_mode
    except OSError as error:
        raise RefusedError(
            f"No signing key can be kept at {path}: {error.strerror}. Name another file with --key or INDEX_LEDGER_KEY."
        ) from None
    key = None
    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        key = serialization.load_pem_private_key(small_file(path), None)
    if not isinstance(key, Ed25519PrivateKey):
        raise RefusedError(f"{path} is not an Ed25519 private key in PEM form without a password. Check --key.")
    if os.name == "posix" and mode & 0o077:
        raise RefusedError(f"Others have access to the signing key {path}. Run `chmod 600 {path}`, or make a new key.")
    return key


def _make(path: Path) -> None:
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent) as draft:  # readable by its owner only
        draft.write(pem)
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):  # a link never replaces a key that another process has just made
            os.link(draft.name, path)
            logger.info("Made a signing key at %s.", path)


def trusted_fingerprint(given: str | os.PathLike[str]) -> str:
    """From a fingerprint or a verifier key, or from a file that holds one, a public key in PEM form or a checkpoint."""
    if found := _fingerprint(os.fspath(given)):
        return found
    if os.path.isfile(os.path.expanduser(given)):  # noqa: PTH111, PTH113 (Path raises on a name that is too long)
        content = small_file(given)
        if found := _fingerprint(content.decode(errors="replace")):
            return found
        with suppress(RefusedError):
            return Checkpoint.read(given).signer.fingerprint
        with suppress(ValueError, UnsupportedAlgorithm):
            if isinstance(key := serialization.load_pem_public_key(content), Ed25519PublicKey):
                return fingerprint_of(key.public_bytes_raw())
    raise RefusedError(
        "The trusted key cannot be read. Give its fingerprint (SHA256: and 64 hex digits), a verifier key, "
        "or a file with its public key or with a checkpoint that it signed."
    )


def _fingerprint(text: str) -> str | None:
    if found := re.fullmatch("(?:sha256:)?([0-9a-f]{64})", text.strip().lower()):
        return f"SHA256:{found[1]}"
    try:
        return Signer.parse(text.strip()).fingerprint
    except ValueError:
        return None

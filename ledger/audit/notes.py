"""Signed notes with Ed25519, in the C2SP format: a text, an empty line, and a line for each signature."""

from base64 import b64decode, b64encode
from dataclasses import dataclass
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

_ED25519 = b"\x01"
_DASH = "— "


def to_base64(data: bytes) -> str:
    return b64encode(data).decode()


def from_base64(text: str) -> bytes:
    """Only the one spelling of the bytes, so that no character of a signed file can change unnoticed."""
    data = b64decode(text, validate=True)
    if to_base64(data) != text:
        raise ValueError("not base64")
    return data


def fingerprint_of(public: bytes) -> str:
    return f"SHA256:{sha256(public).hexdigest()}"


@dataclass(frozen=True)
class Signer:
    """A public key under a name. As text it is a verifier key, NAME+ID+KEY."""

    name: str
    public: bytes

    @classmethod
    def parse(cls, text: str) -> "Signer":
        name, _, key = text.split("+", 2)
        signer = cls(name, from_base64(key)[1:])
        if len(signer.public) != 32 or name.split() != [name] or str(signer) != text:
            raise ValueError("not an Ed25519 verifier key")
        return signer

    def __str__(self) -> str:
        return f"{self.name}+{self.key_id.hex()}+{to_base64(_ED25519 + self.public)}"

    @property
    def key_id(self) -> bytes:
        return sha256(f"{self.name}\n".encode() + _ED25519 + self.public).digest()[:4]

    @property
    def fingerprint(self) -> str:
        """Of the key alone: it is the same for every ledger that the key signs."""
        return fingerprint_of(self.public)


@dataclass(frozen=True)
class Note:
    text: str
    signatures: tuple[tuple[str, bytes], ...]

    @classmethod
    def parse(cls, content: bytes) -> "Note":
        text, gap, block = content.decode().rpartition("\n\n")
        lines = block.split("\n")
        if not gap or lines.pop() or not lines or not all(line.startswith(_DASH) for line in lines):
            raise ValueError("not a signed note")
        parts = (line.removeprefix(_DASH).split(" ") for line in lines)
        return cls(text + "\n", tuple((name, from_base64(signature)) for name, signature in parts))

    def is_signed_by(self, signer: Signer) -> bool:
        """Signatures by other keys, such as a witness's, are passed over."""
        own = [one[4:] for name, one in self.signatures if name == signer.name and one[:4] == signer.key_id]
        try:
            for signature in own:
                Ed25519PublicKey.from_public_bytes(signer.public).verify(signature, self.text.encode())
        except (InvalidSignature, ValueError):
            return False
        return bool(own)


def signer_of(key: Ed25519PrivateKey, name: str) -> Signer:
    return Signer(name, key.public_key().public_bytes_raw())


def sign(text: str, key: Ed25519PrivateKey, name: str) -> str:
    return f"{text}\n{_DASH}{name} {to_base64(signer_of(key, name).key_id + key.sign(text.encode()))}\n"

"""What a bundle holds, and the zip around it. Members are read into memory, and never unpacked to disk."""

import io
import os
import zipfile
import zlib
from datetime import date, datetime
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal, NamedTuple

import orjson
from pydantic_core import to_jsonable_python

from domain.errors import RefusedError
from domain.facts import Record
from ledger.intake.limits import MEGABYTE

FORMAT: Literal[1] = 1
README, MANIFEST, SIGNATURE, CHECKPOINT = "README.txt", "manifest.json", "signature.txt", "checkpoint.txt"
DEFINITION, EXPLANATION, EVENTS, PROOFS = "definition.json", "explanation.json", "events.jsonl", "proofs.jsonl"
WITHHELD, CONSISTENCY = "withheld-ticks.jsonl", "consistency.json"
REQUIRED = (README, CHECKPOINT, DEFINITION, EXPLANATION, EVENTS, PROOFS)

LARGEST_ZIP, LARGEST_UNPACKED = 256 * MEGABYTE, 512 * MEGABYTE
# Events and proofs pack by a factor of 5 to 40. Only a file that is made to exhaust memory comes near this.
_TIGHTEST_PACKING = 200
_LARGEST_DIRECTORY = 16_384


class Manifest(Record):
    """What the signer says of the bundle."""

    format: Literal[1]
    program: str
    index: str
    date: date
    level: str
    position: int
    """Of the event that published the level."""
    as_of: datetime
    """When the last event under the checkpoint was recorded."""
    files: dict[str, str]


class WithheldTicks(NamedTuple):
    """An event of ticks that the calculation does not open, because its range shows that it triggers nothing."""

    position: int
    stream: str
    version: int
    first: int
    last: int
    low: float | None
    high: float | None


def signed_text(manifest: bytes) -> str:
    """Its second line is no number, so this signature can never pass for a checkpoint's."""
    return f"index-ledger bundle\nsha256 {sha256(manifest).hexdigest()}\n"


def json_file(data: Any) -> bytes:
    return orjson.dumps(to_jsonable_python(data), option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def packed(members: dict[str, bytes]) -> bytes:
    """Without times or owners, so that the same request gives the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            info = zipfile.ZipInfo(name)
            info.create_system, info.external_attr = 3, 0o100644 << 16
            archive.writestr(info, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unpacked(source: bytes | str | os.PathLike[str]) -> dict[str, bytes]:
    name = "The file" if isinstance(source, bytes) else os.fspath(source)
    content = source if isinstance(source, bytes) else _content(Path(source))
    foreign = RefusedError(f"{name} is not a bundle, or it is damaged. Give a zip that `index-ledger bundle` wrote.")
    if len(content) > LARGEST_ZIP:
        raise _too_large(name)
    if not _has_short_directory(content):
        raise foreign
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            infos, names = archive.infolist(), archive.namelist()
            if MANIFEST not in names or any(i.compress_type not in (0, zipfile.ZIP_DEFLATED) for i in infos):
                raise foreign
            if len(set(names)) < len(names):
                raise RefusedError(f"{name} holds two files of one name, which no bundle does. Do not rely on it.")
            if sum(i.file_size for i in infos) > min(LARGEST_UNPACKED, _TIGHTEST_PACKING * len(content) + MEGABYTE):
                raise _too_large(name)
            # With a size, no more is inflated than the directory admits to.
            return {info.filename: archive.open(info).read(info.file_size + 1) for info in infos}
    except (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error, zipfile.BadZipFile):
        raise foreign from None


def _content(path: Path) -> bytes:
    try:
        if path.stat().st_size > LARGEST_ZIP:
            raise _too_large(str(path))
        with path.open("rb") as file:
            return file.read(LARGEST_ZIP + 1)
    except OSError as error:
        raise RefusedError(f"{path} cannot be read: {error.strerror}.") from None


def _too_large(name: str) -> RefusedError:
    return RefusedError(
        f"{name} is too large for a bundle: at most {LARGEST_ZIP // MEGABYTE} MB, which unpack to at most "
        f"{LARGEST_UNPACKED // MEGABYTE} MB and {_TIGHTEST_PACKING} times their size. An export has no such limit."
    )


def _has_short_directory(content: bytes) -> bool:
    """Listing millions of members would take minutes, so the zip's end record is read first."""
    end = content.rfind(b"PK\x05\x06", -70_000)
    zip64 = content[max(end - 20, 0) : end].startswith(b"PK\x06\x07")
    return end >= 0 and not zip64 and int.from_bytes(content[end + 12 : end + 16], "little") <= _LARGEST_DIRECTORY

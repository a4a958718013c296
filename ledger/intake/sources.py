"""From paths and uploads to the bytes of each file, unpacked."""

import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from ledger.intake import limits
from ledger.intake.findings import UnreadableError, shown, some
from ledger.intake.options import Upload

Source: TypeAlias = str | Path | Upload

TABLE_ENDINGS = frozenset({
    ".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".jsonl", ".ndjson", ".json",
    ".gz", ".zip",
})  # fmt: skip
DAMAGED_ARCHIVE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def file_name(source: Source) -> str:
    name = source.name if isinstance(source, Upload) else str(source)
    return shown(PurePosixPath(name.replace("\\", "/")).name or name, 255)


def files_of(source: Source) -> tuple[list[Source], list[str]]:
    """The source itself, or the tables in a folder and below it together with the names of its other files."""
    try:
        if isinstance(source, Upload) or not source or not Path(source).is_dir():
            return [source], []
        found = [
            path
            for path in sorted(Path(source).rglob("*"))
            if path.is_file() and not any(part.startswith((".", "~$")) for part in path.relative_to(source).parts)
        ]
    except OSError as error:
        raise UnreadableError(f"it cannot be read: {error.strerror}.") from None
    tables: list[Source] = [path for path in found if path.suffix.lower() in TABLE_ENDINGS]
    if not tables:
        raise UnreadableError("this folder holds no CSV, text, spreadsheet or JSON file.")
    return tables, [path.name for path in found if path.suffix.lower() not in TABLE_ENDINGS]


def content_of(source: Source) -> bytes:
    if isinstance(source, Upload):
        content = source.content
    else:
        try:
            _check_size(Path(source).stat().st_size)
            with Path(source).open("rb") as file:
                content = file.read(limits.FILE_BYTES + 1)  # a pipe does not tell its size
        except FileNotFoundError:
            raise UnreadableError(f"there is no file {shown(str(source), 255)}.") from None
        except (OSError, ValueError) as error:
            raise UnreadableError(f"it cannot be read: {getattr(error, 'strerror', error)}.") from None
    _check_size(len(content))
    return content


def is_workbook(content: bytes) -> bool:
    """For unpacked content, where a zip can only be XLSX or ODS."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def unpacked(content: bytes) -> tuple[bytes, str | None]:
    """The content without its gzip or zip wrapping, and the name of that wrapping."""
    packing = None
    try:
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content)) as file:
                content, packing = file.read(limits.UNPACKED_BYTES + 1), "gzip"
            _check_unpacked_size(len(content))
        if content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                _check_unpacked_size(sum(member.file_size for member in archive.infolist()))
                if not {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                    with archive.open(_only_table(archive)) as member:
                        return member.read(limits.UNPACKED_BYTES), "zip"
    except DAMAGED_ARCHIVE:
        raise UnreadableError("the file is damaged, cut short or encrypted. Download or save it again.") from None
    return content, packing


def _only_table(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
    if len(names) != 1 or PurePosixPath(names[0]).suffix.lower() not in (".csv", ".tsv", ".txt", ".jsonl", ".json"):
        raise UnreadableError(f"this archive holds {some(names) or 'nothing'}. Unpack it and import the files.")
    return names[0]


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise UnreadableError(f"it is larger than the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB. Split it.")


def _check_unpacked_size(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        megabytes = limits.UNPACKED_BYTES // limits.MEGABYTE
        raise UnreadableError(f"unpacked, it is larger than the limit of {megabytes} MB. Split it.")

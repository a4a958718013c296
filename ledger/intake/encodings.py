"""Which encoding a text file is in."""

import codecs
import re
from dataclasses import dataclass
from typing import Literal

from ledger.intake.findings import UnreadableError, quoted

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig", "UTF-8 with a byte-order mark"),
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "cp932", "cp949", "cp950", "gbk"]
_SAMPLE_BYTES = 1 << 20
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
# What other code pages look like when read as Western: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{4}|[À-ÿ]{3}|[£¥³¹¾¯¼ƒ†‡ˆ‰Ÿ¤¦¨¬¸][A-Za-zÀ-ÿ]{2}|[a-zÀ-ÿ][£¥¹¾¯¼ƒˆŸ¤¦¨¬¸]|\ufffd"
)


@dataclass(frozen=True)
class Encoding:
    codec: str
    label: str
    basis: Literal["certain", "likely", "guessed"] = "certain"


def encoding_of(content: bytes, given: str | None = None) -> Encoding:
    """An encoding in which all of the content can be decoded."""
    encoding = _marked(content) or (_named(given) if given else _detected(content))
    if encoding.codec == "utf-8" and content.isascii():
        return encoding
    try:
        content.decode(encoding.codec)
    except UnicodeError as error:
        raise UnreadableError(
            f"this is not {encoding.label} text throughout. Save the file again as UTF-8.", _line_of(content, error)
        ) from None
    return encoding


def _marked(content: bytes) -> Encoding | None:
    return next((Encoding(codec, label) for mark, codec, label in _MARKS if content.startswith(mark)), None)


def _named(name: str) -> Encoding:
    try:
        "a".encode(name)
        return Encoding(codecs.lookup(name).name, name)
    except (LookupError, ValueError):
        raise UnreadableError(f"{quoted(name)} is not an encoding. Try utf-8, utf-16 or cp1252.") from None


def _detected(content: bytes) -> Encoding:
    start = content[:4096]
    for codec, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(high) * 0.6 and low.count(0) < len(low) * 0.1:
            return Encoding(codec, "UTF-16")
    if len(_CONTROL.findall(start)) > max(2, len(start) // 20):
        raise UnreadableError("this is neither text nor a spreadsheet. Save it as CSV or XLSX.")
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        return _code_page(content, error)
    return Encoding("utf-8", "UTF-8")


def _code_page(content: bytes, error: UnicodeDecodeError) -> Encoding:
    begin = content.rfind(b"\n", 0, error.start) + 1
    sample = content[begin : begin + _SAMPLE_BYTES]
    if _UTF8_LETTER.search(content):
        raise UnreadableError(
            "the file mixes UTF-8 with another encoding. Save it again as UTF-8.", _line_of(content, error)
        )
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return Encoding("cp1252", "Windows code page 1252", "likely")
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    if best := from_bytes(lines, cp_isolation=_CODE_PAGES).best():
        return Encoding(best.encoding, f"code page {best.encoding}", "guessed")
    return Encoding("latin-1", "an unknown code page", "guessed")


def _line_of(content: bytes, error: UnicodeError) -> int:
    return content.count(b"\n", 0, getattr(error, "start", 0)) + 1

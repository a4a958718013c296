"""XLSX, XLS and ODS: a grid for each sheet."""

import io
import json
import re
import subprocess
import sys
import zipfile

from ledger.intake import limits, sheet_process
from ledger.intake.findings import UnreadableError, quoted, shown, some
from ledger.intake.grids import Grid, Row, batched
from ledger.intake.numerals import Native
from ledger.intake.sources import DAMAGED_ARCHIVE

_BUILT_IN_PERCENT = {9, 10}


def sheet_grids(content: bytes, wanted: str | None) -> dict[str, Grid]:
    """The sheet that was asked for by name or number, or else all that hold anything."""
    sheets = _sheets(content)
    if wanted is not None:
        names = [name for name in sheets if name.strip().casefold() == wanted.strip().casefold()]
        names = names or [name for number, name in enumerate(sheets, 1) if str(number) == wanted]
        if not names:
            raise UnreadableError(f"there is no sheet {quoted(wanted)}. Pass --sheet with one of: {some(sheets)}.")
        sheets = {names[0]: sheets[names[0]]}
    percent = _has_percent_cells(content)
    return {name: _grid(name, rows, percent) for name, rows in sheets.items() if rows}


def _grid(name: str, rows: list[Row], percent: bool) -> Grid:
    reading = {"format": "spreadsheet", "sheet": shown(name)}
    return Grid(lambda: batched(enumerate(rows, 1)), reading, "row", has_percent_cells=percent)


def _sheets(content: bytes) -> dict[str, list[Row]]:
    command = [sys.executable, "-P", sheet_process.__file__, str(limits.SHEET_MEMORY_BYTES), str(limits.SHEET_CELLS)]
    too_large = UnreadableError(
        f"the workbook spans more than the limit of {limits.SHEET_CELLS:,} cells. Save the table as CSV."
    )
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=limits.SHEET_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise too_large from None
    if done.returncode == sheet_process.TOO_LARGE or re.search(
        rb"memory allocation|MemoryError|limit exceeded", done.stderr
    ):
        raise too_large
    if done.returncode:
        raise UnreadableError("the workbook is damaged or has a password. Save it again, without one.")
    sheets: dict[str, list[Row]] = json.loads(done.stdout, parse_float=Native, parse_int=Native, parse_constant=str)
    return sheets


def _has_percent_cells(content: bytes) -> bool:
    """A cell that shows 3.5% holds 0.035, and the library does not say which cells those are."""
    if not content.startswith(b"PK"):
        formats = re.findall(rb"\x1e\x04.\x00(.)\x00.\x00[\x00\x01][0#.,\x00 ]+%", content, re.DOTALL)
        styles = re.findall(rb"\xe0\x00\x14\x00..(.)\x00(.)", content, re.DOTALL)
        percent = _BUILT_IN_PERCENT | {number[0] for number in formats}
        return any(number[0] in percent and not flags[0] & 4 for number, flags in styles)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "content.xml" in archive.namelist():
                return b'value-type="percentage"' in archive.read("content.xml")
            sheet_styles = archive.read("xl/styles.xml")
    except (KeyError, *DAMAGED_ARCHIVE):
        return False
    custom = [tag for tag in re.findall(rb"<numFmt [^<>]*>", sheet_styles) if re.search(rb"[0#] ?%", tag)]
    in_use = sheet_styles.partition(b"<cellXfs")[2].partition(b"</cellXfs>")[0]
    return bool((_BUILT_IN_PERCENT | _format_ids(b"".join(custom))) & _format_ids(in_use))


def _format_ids(xml: bytes) -> set[int]:
    return set(map(int, re.findall(rb'numFmtId="(\d{1,9})"', xml)))

"""From the bytes of a file to the one table in it. The content tells the format; the name is not trusted."""

import codecs
import re

from ledger.intake.delimited import text_grid
from ledger.intake.encodings import Encoding, encoding_of
from ledger.intake.findings import Findings, UnreadableError, some
from ledger.intake.json_rows import json_grid
from ledger.intake.settings import Settings
from ledger.intake.sources import is_workbook, unpacked
from ledger.intake.tables import Table, table_in
from ledger.intake.workbooks import sheet_grids


def open_table(content: bytes, settings: Settings, findings: Findings) -> tuple[Table, Encoding | None]:
    content, packing = unpacked(content)
    if packing:
        findings.reading["packing"] = packing
    encoding = None
    if is_workbook(content):
        findings.unit = "row"
        table = _in_workbook(content, settings, findings)
    else:
        if content.startswith(b"%PDF"):
            raise UnreadableError("this is a PDF. Download the table as CSV or XLSX.")
        encoding = encoding_of(content, settings.encoding)
        findings.reading["encoding"] = encoding.label
        table = _in_text(content, encoding.codec, settings, findings)
    findings.unit = table.grid.unit
    findings.reading |= table.grid.reading
    if not table.grid.is_json:
        lines = sorted(line for line, _ in table.header.rows if line)
        findings.reading["header"] = f"{findings.unit} {some(lines)}" if lines else "none"
        if others := [line for line, _ in table.header.above if line not in lines]:
            findings.reading["titles passed over"] = f"{findings.unit} {some(others)}"
    return table, encoding


def _in_text(content: bytes, codec: str, settings: Settings, findings: Findings) -> Table:
    start = codecs.getincrementaldecoder(codec)("replace").decode(content[:4096]).lstrip()
    if re.match(r"<(!doctype|html|\?xml|head|body|table)", start, re.IGNORECASE):
        raise UnreadableError("this is a web page or XML, not a table. Download it again, as CSV or XLSX.")
    is_json = re.match(r'\{\s*"|\[\s*[{\[\]]', start)
    grid = json_grid(content, codec) if is_json else text_grid(content, codec, settings.separator)
    return table_in(grid, settings, findings)


def _in_workbook(content: bytes, settings: Settings, findings: Findings) -> Table:
    tables: dict[str, Table] = {}
    errors = []
    for name, grid in sheet_grids(content, settings.sheet).items():
        try:
            tables[name] = table_in(grid, settings, findings)
        except UnreadableError as error:
            errors.append((name, error))
    # A cover sheet with a date or two on it is no rival to the table.
    filled = {name: table for name, table in tables.items() if _has_data(table)} or tables
    if len(filled) > 1:
        raise UnreadableError(f"several sheets hold a table. Pass --sheet with one of: {some(filled)}.")
    if not filled:
        raise errors[0][1] if errors else UnreadableError("the workbook is empty.")
    [(chosen, table)] = filled.items()
    if others := [name for name in (*tables, *dict(errors)) if name != chosen]:
        findings.reading["sheets without a table"] = some(others)
    return table


def _has_data(table: Table) -> bool:
    return any(column.has_numbers for column in table.columns) or "instrument" in table.roles

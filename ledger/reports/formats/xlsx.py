"""XLSX: a front sheet, and a sheet for each table, with real numbers and dates."""

import io
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import xlsxwriter

from domain.errors import RefusedError
from ledger.cells import cell
from ledger.reports.document import Cell, Chart, Document, Figures, Table, Text

# What a spreadsheet can hold.
ROWS_A_SHEET = 1_048_575
_LONGEST_TEXT = 32_767
_DIGITS = 15
_FIRST_DAY = date(1900, 3, 1)

_INK = "#1f3a5f"
_PROSE_WIDTH = 110


def render(document: Document) -> bytes:
    file, source = io.BytesIO(), document.provenance
    # In memory, the library dates every member of the zip alike; the only other clock is `created`.
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as workbook:
        workbook.set_properties({"title": document.title, "created": source.recorded_at.replace(tzinfo=None)})
        book = _Book(workbook, f"&L&7Position {source.position}, root hash {source.root_hash}&R&7&A, page &P of &N")
        book.front(document)
        for table in document.tables():
            book.table(table)
    return file.getvalue()


class _Book:
    def __init__(self, workbook: Any, footer: str) -> None:
        self._workbook, self._footer = workbook, footer
        self._styles: dict[tuple[Any, ...], Any] = {}

    def _style(self, **properties: Any) -> Any:
        if (key := tuple(properties.items())) not in self._styles:
            self._styles[key] = self._workbook.add_format({"valign": "top", **properties})
        return self._styles[key]

    def _sheet(self, name: str) -> Any:
        sheet = self._workbook.add_worksheet(name)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(self._footer)
        return sheet

    def _write(self, sheet: Any, row: int, column: int, value: Cell, **style: Any) -> None:
        if value is None or value == "":
            return
        if isinstance(value, datetime):
            sheet.write_datetime(row, column, value, self._style(num_format="yyyy-mm-dd hh:mm:ss", **style))
        elif isinstance(value, date) and value >= _FIRST_DAY:
            sheet.write_datetime(row, column, value, self._style(num_format="yyyy-mm-dd", **style))
        elif isinstance(value, int):
            sheet.write_number(row, column, value, self._style(**style))
        elif isinstance(value, Decimal) and len((text := f"{value:f}").replace(".", "").strip("-0")) <= _DIGITS:
            decimals = len(text.partition(".")[2])
            sheet.write_number(row, column, value, self._style(num_format=f"{0:.{decimals}f}", **style))
        else:
            self._write_text(sheet, row, column, cell(value), self._style(text_wrap=True, **style))

    def _write_text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        if len(text) > _LONGEST_TEXT:
            raise RefusedError(
                f"A cell of the table {sheet.name} is longer than a spreadsheet allows. "
                "Choose another format, or one index."
            )
        if text.startswith("<r>") and text.endswith("</r>"):  # the library would take it for its own markup
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)

    def front(self, document: Document) -> None:
        sheet, source = self._sheet("report"), document.provenance
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, 1, _PROSE_WIDTH)
        sheet.write_string(0, 0, document.title, self._style(bold=True, font_size=16, font_color=_INK))
        lines: list[tuple[str, Cell]] = [("Indices", document.scope), ("Period", document.period)]
        lines += [("Position", source.position), ("Root hash", source.root_hash)]
        lines += [("Last event recorded (UTC)", source.recorded_at), ("Ledger", source.ledger)]
        lines += [("Program", source.program), ("To make it again", source.command())]
        row = self._lines(sheet, 2, lines)
        for section in document.sections:
            sheet.write_string(row + 1, 0, section.title, self._style(bold=True, font_size=12, font_color=_INK))
            row += 2
            for block in section.blocks:
                if isinstance(block, Figures):
                    row = self._lines(sheet, row, list(block.values.items()))
                elif isinstance(block, Text):
                    row = self._lines(sheet, row, [("To be completed" * block.to_complete, block.text)])
                else:
                    table = block.table if isinstance(block, Chart) else block
                    link = self._style(font_color="blue", underline=1, text_wrap=True)
                    sheet.write_url(row, 0, f"internal:'{table.name}'!A1", link, table.title)
                    size = f"Rows: {len(table.rows):,}. {table.note}".strip()
                    row = self._lines(sheet, row, [("", size)])

    def _lines(self, sheet: Any, first_row: int, lines: list[tuple[str, Cell]]) -> int:
        for row, (label, value) in enumerate(lines, first_row):
            self._write(sheet, row, 0, label)
            self._write(sheet, row, 1, value, align="left")
        return first_row + len(lines)

    def table(self, table: Table) -> None:
        heading = self._style(bold=True, font_color="white", bg_color=_INK, text_wrap=True)
        for part, start in enumerate(range(0, len(table.rows) or 1, ROWS_A_SHEET), 1):
            sheet = self._sheet(table.name if part == 1 else f"{table.name} {part}")
            rows = table.rows[start : start + ROWS_A_SHEET]
            for column, title in enumerate(table.columns):
                sample = (row[column] for row in rows[:500])
                longest = max([len(title) + 2, *(19 if isinstance(v, datetime) else len(cell(v)) for v in sample)])
                sheet.set_column(column, column, min(longest + 2, 70))
                sheet.write_string(0, column, title, heading)
            for number, row in enumerate(rows, 1):
                for column, value in enumerate(row):
                    self._write(sheet, number, column, value)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)

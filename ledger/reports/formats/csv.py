"""CSV: one header for all the tables, so that any reader can load it. The first column names a row's table."""

import csv
import io
from collections.abc import Iterator

from ledger.cells import cell, inert
from ledger.reports.document import Document, Figures, Row, Table, Text, key_of


def render(document: Document) -> bytes:
    tables = [*_frame(document), *document.tables()]
    header = ["table", *dict.fromkeys(key for table in tables for key in table.keys)]
    file = io.StringIO()
    writer = csv.writer(file)  # with its CRLF line ends, it quotes a carriage return as well as a line feed
    writer.writerow(header)
    for table in tables:
        places = [header.index(key) for key in table.keys]
        for row in table.rows:
            line = [table.name] + [""] * (len(header) - 1)
            for place, value in zip(places, row, strict=True):
                line[place] = inert(value) if isinstance(value, str) else cell(value)
            writer.writerow(line)
    return file.getvalue().encode()


def _frame(document: Document) -> Iterator[Table]:
    """What is not a table, as tables."""
    figures: list[Row] = []
    texts: list[Row] = []
    for section in document.sections:
        for block in section.blocks:
            if isinstance(block, Figures):
                figures += [(key_of(label), value) for label, value in block.values.items()]
            elif isinstance(block, Text):
                texts.append((section.title, f"To be completed: {block.text}" if block.to_complete else block.text))
    for name, rows in (("report", list(vars(document.provenance).items())), ("figures", figures), ("text", texts)):
        yield Table(name, "", ["Item", "Value"], rows)

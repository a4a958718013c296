"""JSON: the provenance, the figures and the tables by name. Decimals are strings."""

from typing import Any

import orjson

from ledger.reports.document import Document, Figures, Text, key_of


def render(document: Document) -> bytes:
    blocks = [block for section in document.sections for block in section.blocks]
    figures = {
        key_of(label): value for one in blocks if isinstance(one, Figures) for label, value in one.values.items()
    }
    sections = [
        {
            "title": section.title,
            "text": [one.text for one in section.blocks if isinstance(one, Text) and not one.to_complete],
            "to_complete": [one.text for one in section.blocks if isinstance(one, Text) and one.to_complete],
            "tables": [
                {"name": table.name, "title": table.title, "columns": table.keys, "note": table.note}
                for table in section.tables()
            ],
        }
        for section in document.sections
    ]
    tables = {one.name: [dict(zip(one.keys, row, strict=True)) for row in one.rows] for one in document.tables()}
    data = {"title": document.title, **vars(document.provenance), "figures": figures, "sections": sections}
    return orjson.dumps(data | {"tables": tables}, _decimal, orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def _decimal(value: Any) -> str:
    return format(value, "f")

"""Reads a table that a test writes out as text."""

import pytest

from domain.errors import RefusedError
from ledger.intake.deliveries import read_deliveries
from ledger.intake.options import KnownSeries, ReadOptions, Upload


def read(content, known=None, **options):
    upload = Upload("in.csv", content if isinstance(content, bytes) else content.encode())
    [delivery] = read_deliveries([upload], ReadOptions(**options), known or KnownSeries())
    return delivery


def values(content, known=None, **options):
    """One line for each fact, such as `SAP close 2024-01-31 160.5`, sorted."""
    return sorted(
        f"{stream.partition('/')[2]} {field} {key} {value}"
        for stream, columns in read(content, known, **options).facts.items()
        for field, column in columns.items()
        for key, value in column.items()
    )


def refusal(content, known=None, **options):
    with pytest.raises(RefusedError) as raised:
        read(content, known, **options)
    return str(raised.value)

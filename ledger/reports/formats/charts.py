"""Where the marks of a chart go. The template draws them as SVG. Floats will do: the figures shown are the table's."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from ledger.reports.document import Table

WIDTH = 700
_MOST_POINTS = 400


class Panel(NamedTuple):
    label: str
    width: int
    height: int
    left: int
    top: int
    bottom: int
    path: str
    earlier: str
    """The restated stretches, as first published."""
    dot: tuple[float, float]
    low: Decimal
    high: Decimal
    first: date
    last: date


class Bar(NamedTuple):
    label: str
    value: Any
    at: float
    length: float
    breadth: float


def panels(table: Table) -> list[Panel]:
    """All on one axis of time."""
    rows: list[Any] = table.rows
    grouped = [(label, list(own)) for label, own in groupby(rows, key=lambda row: row[0])]
    first, last = min(row[1] for row in rows), max(row[1] for row in rows)
    size = (WIDTH, 220) if len(grouped) == 1 else (340, 130) if len(grouped) <= 8 else (170, 64)
    return [_panel(label, own, first, last, *size) for label, own in grouped]


def _panel(label: str, rows: Sequence[Any], first: date, last: date, width: int, height: int) -> Panel:
    values = [value for row in rows for value in row[2:] if value is not None]
    low, high = min(values), max(values)
    left, top, bottom = 38, 18, height - (16 if height > 100 else 5)

    def point(day: date, value: Decimal) -> tuple[float, float]:
        across = (day - first).days / ((last - first).days or 1)
        up = float((value - low) / (high - low)) if high > low else 0.5
        return round(left + across * (width - left - 4), 1), round(bottom - up * (bottom - top), 1)

    now = [point(row[1], row[2]) for row in rows]
    stretches = []
    for restated, run in groupby(range(len(rows)), key=lambda n: rows[n][3] is not None):
        if restated:
            places = list(run)
            joined = now[places[0] - 1 : places[0]], now[places[-1] + 1 : places[-1] + 2]
            stretches.append(_path([*joined[0], *(point(rows[n][1], rows[n][3]) for n in places), *joined[1]]))
    return Panel(
        label, width, height, left, top, bottom, _path(now), "".join(stretches), now[-1], low, high, first, last
    )


def brief(level: Decimal) -> str:
    """Five digits are enough for an axis."""
    decimals = min(len(f"{level:f}".partition(".")[2]), max(4 - level.adjusted(), 0))
    return f"{level:.{decimals}f}"


def _path(points: Sequence[tuple[float, float]]) -> str:
    """A long history keeps the highest and lowest point of each stretch, so that no spike is lost."""
    step, kept = len(points) // _MOST_POINTS + 1, {points[0], points[-1]}
    for start in range(0, len(points), step):
        stretch = points[start : start + step]
        kept |= {min(stretch, key=lambda point: point[1]), max(stretch, key=lambda point: point[1])}
    return "M" + "L".join(f"{x:g} {y:g}" for x, y in points if (x, y) in kept)


def bars(table: Table, longest: float, pitch: float) -> list[Bar]:
    rows: list[Any] = table.rows
    largest = float(max(value for _, value in rows)) or 1
    return [
        Bar(label, value, round(n * pitch, 1), round(float(value) / largest * longest, 1), round(pitch * 0.7, 1))
        for n, (label, value) in enumerate(rows)
    ]

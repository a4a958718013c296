"""How figures, times and sentences are written on a page."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from markupsafe import Markup, escape

from domain.facts import value_text
from domain.working import Term


def figure(value: Decimal | int | None) -> str:
    """With all its decimals, since they are part of what was published."""
    return "" if value is None else format(Decimal(value), ",f").replace("-", "−")


def signed(value: Decimal | None) -> str:
    return "+" * bool(value and value > 0) + figure(value if value or value is None else abs(value))


def when(moment: datetime | None) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if moment else ""


def prose(text: str) -> Markup:
    """A message of ours, with the commands that it names set as code."""
    parts = enumerate(text.split("`") if text.count("`") % 2 == 0 else [text])
    return Markup().join(Markup("<code>{}</code>").format(part) if n % 2 else part for n, part in parts)


def setting(value: Any) -> str:
    """Any value of a definition or an event, on one line."""
    if isinstance(value, dict):
        return ", ".join(f"{name} {setting(inner)}" for name, inner in value.items())
    if isinstance(value, list | tuple):
        return ("; " if value and isinstance(value[0], dict | list) else ", ").join(map(setting, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else format(value, "f") if isinstance(value, Decimal) else str(value)


def with_terms(formula: str, terms: Sequence[Term]) -> Markup:
    """A formula in which each symbol leads to its term."""
    places = {term.symbol: n for n, term in enumerate(terms) if term.symbol}
    if not places:
        return escape(formula)
    symbols = "|".join(map(re.escape, sorted(places, key=len, reverse=True)))
    link = Markup('<a class="symbol" href="#term-{}" title="{}">{}</a>')
    return Markup().join(
        link.format(places[part], f"{terms[places[part]].value}: {terms[places[part]].meaning}", part)
        if n % 2
        else part
        for n, part in enumerate(re.split(rf"(?<!\w)({symbols})(?![\w(])", formula))
    )


def sparkline(levels: Sequence[Decimal], width: int = 112, height: int = 22) -> str:
    """The points of an SVG polyline."""
    values = [float(level) for level in levels]
    low, span = min(values), max(values) - min(values)
    step = (width - 2) / max(len(values) - 1, 1)
    heights = ((value - low) / span if span else 0.5 for value in values)
    return " ".join(f"{1 + n * step:.1f},{height - 1 - share * (height - 2):.1f}" for n, share in enumerate(heights))


FILTERS: dict[str, Callable[..., Any]] = {
    one.__name__: one for one in (figure, signed, when, prose, setting, with_terms, sparkline, value_text)
}

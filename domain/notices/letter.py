"""A notice, and its layout as plain text."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from domain.definition import Definition
from domain.events.base import Event, Recorded

NoticeKind = Literal["restatement", "selection", "replacement", "amendment", "rebasing", "termination"]
_WIDTH = 78
_FIGURE = re.compile(r"[+-]?[\d,.]+%?|none|withdrawn|")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]+")


@dataclass(frozen=True)
class Notice:
    reference: str
    """Such as `restatement-3`, after its case, or `selection-ID-2024-04-08`."""
    kind: NoticeKind
    date: date
    """When its subject went on record, in UTC."""
    indices: tuple[str, ...]
    case: int | None
    position: int
    title: str
    text: str


class Letter:
    def __init__(self, kind: NoticeKind, title: str, definitions: Sequence[Definition]) -> None:
        self.kind, self._title, self._definitions = kind, title, definitions
        self._blocks: list[str] = []

    def say(self, text: str) -> None:
        self._blocks.append(_wrapped(text))

    def part(self, heading: str, *paragraphs: str) -> None:
        """Users' text goes in here: being indented, it cannot pass for a heading of the notice."""
        self._blocks.append("\n".join([heading, *(_wrapped(text, "  ") for text in paragraphs)]))

    def table(self, heading: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        body = [[_CONTROL.sub(" ", text) for text in row] for row in rows]
        lines: list[list[str]] = [[] for _ in range(len(body) + 1)]
        for title, *cells in zip(columns, *body, strict=True):
            if any(cells):
                width = max(map(len, [title, *cells]))
                pad = str.rjust if all(map(_FIGURE.fullmatch, cells)) else str.ljust
                for line, text in zip(lines, [title, *cells], strict=True):
                    line.append(pad(text, width))
        self._blocks.append("\n".join([heading, *(f"  {'  '.join(line)}".rstrip() for line in lines)]))

    def notice(self, reference: str, recorded: Recorded[Event], case: int | None = None) -> Notice:
        day, indices = recorded.at.date(), tuple(one.id for one in self._definitions)
        named = (line for one in self._definitions for line in _identified(one))
        source = f"case {case}, event {recorded.position}" if case else f"event {recorded.position}"
        blocks = [
            f"INDEX NOTICE\n{self._title}",
            f"Date: {day}\nReference: {reference}",
            "\n".join(["Index" if len(indices) == 1 else "Indices", *named]),
            *self._blocks,
            f"On record in the administrator's ledger: {source}.\n",
        ]
        return Notice(reference, self.kind, day, indices, case, recorded.position, self._title, "\n\n".join(blocks))


def _identified(definition: Definition) -> list[str]:
    codes = ", ".join(f"{scheme} {code}" for scheme, code in definition.identifiers().items())
    return [_CONTROL.sub(" ", f"  {definition.name} ({definition.id})"), *([f"    {codes}"] if codes else [])]


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        _CONTROL.sub(" ", text),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )

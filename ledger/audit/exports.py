"""The whole log as JSON Lines: a header with its length and root hash, and then each event."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import orjson

from domain.errors import RefusedError, StorageError
from domain.events.base import Event, Recorded, timestamp
from domain.events.intake import LedgerOpened
from domain.words import count
from ledger.audit.checkpoints import origin_of
from ledger.audit.hashes import LogWalk
from ledger.audit.lines import Line
from ledger.intake.limits import MEGABYTE

KIND, FORMAT = "index-ledger export", 1
LONGEST_LINE = 256 * MEGABYTE
"""A case holds all of its changes in one event, so a line can be as long as a delivery."""
_LONGEST_HEADER = 4096


@dataclass(frozen=True)
class Export:
    position: int
    root_hash: str

    def header(self) -> bytes:
        return orjson.dumps({"kind": KIND, "format": FORMAT, "size": self.position, "root": self.root_hash}) + b"\n"


class ExportReader:
    """Checks each event as it hands it out, and the root hash after the last."""

    def __init__(self, file: BinaryIO, name: str, mark: int = 0) -> None:
        self._file, self._name = file, name
        self.walk = LogWalk(mark)
        self.origin: str | None = None
        self.export = self._header()

    def _refusal(self, why: str) -> RefusedError:
        return RefusedError(f"{self._name}{why}. Nothing was restored.")

    def _header(self) -> Export:
        try:
            header = orjson.loads(self._file.readline(_LONGEST_HEADER))
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("kind") != KIND:
            raise self._refusal(" is not a file that `index-ledger export` wrote. If it is packed, unpack it first")
        if header.get("format") != FORMAT:
            raise self._refusal(f" is not of format {FORMAT}, the one that this release reads. Upgrade index-ledger")
        size, root = header.get("size"), header.get("root")
        if type(size) is not int or size < 1 or not isinstance(root, str):
            raise self._refusal(", line 1: the header is damaged. Use another copy")
        return Export(size, root)

    def __iter__(self) -> Iterator[tuple[tuple[Any, ...], Recorded[Event]]]:
        """Each event, with its row in the table `events`."""
        size = self.export.position
        for position in range(1, size + 1):
            text = self._file.readline(LONGEST_LINE)
            if not text:
                raise self._refusal(f" was cut short: it has {position - 1:,} of {count(size, 'event')}")
            try:
                if len(text) == LONGEST_LINE:
                    raise ValueError(f"is longer than {LONGEST_LINE // MEGABYTE} MB")
                checked = self._checked(Line.parse(text))
            except ValueError as error:
                where = f", line {position + 1}: the event at position {position}"
                raise self._refusal(f"{where} {error}. Use another copy") from None
            yield checked
        if self._file.read(_LONGEST_HEADER).strip():
            raise self._refusal(f" goes on after the {count(size, 'event')} that its header names")
        if self.walk.tree.root().hex() != self.export.root_hash:
            raise self._refusal(" was changed: its events do not give the root hash in its header")

    def _checked(self, line: Line) -> tuple[tuple[Any, ...], Recorded[Event]]:
        leaf, node = self.walk.add(*line[:5])
        if leaf != line.leaf or "\n" in line.stream:
            raise ValueError("does not match its hash")
        try:
            recorded = line.decoded()
        except StorageError:
            raise ValueError("is not one that this release can read; a newer release may have written it") from None
        if not isinstance(recorded.actor, str):
            raise ValueError("has no actor")
        if line.position == 1:
            if not isinstance(recorded.event, LedgerOpened):
                raise ValueError("does not open a ledger")
            self.origin = origin_of(recorded.event.identity)
        at = timestamp(recorded.at)
        self.walk.check_order(line.stream, line.version, at)
        return (*line[:4], recorded.actor, at, leaf, node, line.state), recorded

"""An event as one line of JSON, in exports and bundles. The state comes last, byte for byte as it was hashed."""

from typing import NamedTuple

import orjson

from domain.events.base import Event, Recorded, decode
from ledger.store.merkle import event_leaf

_STATE = b',"state":'
_HEAD = {"position": int, "stream": str, "version": int, "type": str, "leaf": str}


class Line(NamedTuple):
    position: int
    stream: str
    version: int
    type: str
    state: bytes
    leaf: bytes

    @classmethod
    def parse(cls, line: bytes) -> "Line":
        """Raises ValueError, with words that can follow "The line"."""
        start, found, rest = line.rstrip().partition(_STATE)
        try:
            head = orjson.loads(start + b"}")
            if found and rest.endswith(b"}") and {name: type(value) for name, value in head.items()} == _HEAD:
                place = head["position"], head["stream"], head["version"], head["type"]
                return cls(*place, rest[:-1], bytes.fromhex(head["leaf"]))
        except (ValueError, AttributeError):
            pass
        raise ValueError("is not an event as index-ledger writes it")

    def written(self) -> bytes:
        head = dict(zip(_HEAD, (*self[:4], self.leaf.hex()), strict=True))
        return orjson.dumps(head)[:-1] + _STATE + self.state + b"}\n"

    def matches_leaf(self) -> bool:
        # A line break would let two different events have one leaf.
        return "\n" not in self.stream + self.type and event_leaf(*self[:5]) == self.leaf

    def decoded(self) -> Recorded[Event]:
        return decode(*self[:5])

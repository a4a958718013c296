"""The RFC 6962 Merkle tree over the log.

Each event stores its leaf, and as `node` the hash of the largest complete subtree that ends with it. A root, or any
proof, then needs only a logarithmic number of rows.
"""

from collections.abc import Iterable
from hashlib import sha256


def hash_leaf(data: bytes) -> bytes:
    return sha256(b"\x00" + data).digest()


def hash_children(left: bytes, right: bytes) -> bytes:
    return sha256(b"\x01" + left + right).digest()


def event_leaf(position: int, stream: str, version: int, type_name: str, state: bytes) -> bytes:
    return hash_leaf(f"{position}\n{stream}\n{version}\n{type_name}\n".encode() + state)


def peak_positions(size: int) -> list[int]:
    """Where the complete subtrees of a tree end, largest first."""
    return [size >> bit << bit for bit in reversed(range(size.bit_length())) if size >> bit & 1]


class Frontier:
    """All that it takes to grow a tree and to give its root."""

    def __init__(self, size: int = 0, peaks: Iterable[bytes] = ()) -> None:
        self.size, self._peaks = size, list(peaks)

    def add(self, leaf: bytes) -> bytes:
        """Returns the new event's node."""
        self.size += 1
        node, size = leaf, self.size
        while not size & 1:
            node, size = hash_children(self._peaks.pop(), node), size >> 1
        self._peaks.append(node)
        return node

    def root(self) -> bytes:
        if not self._peaks:
            return sha256().digest()
        root = self._peaks[-1]
        for peak in reversed(self._peaks[:-1]):
            root = hash_children(peak, root)
        return root

"""Inclusion and consistency proofs, as RFC 6962 section 2.1 defines them. Leaves count from 0.

A proof is the hashes of some subtrees. Which ones, its path, depends on the sizes alone.
"""

from collections.abc import Sequence

from ledger.store.merkle import hash_children

Subtree = tuple[int, int]
"""The first leaf, and the one after the last."""
HASH_BYTES = 32


def split(first: int, end: int) -> int:
    """Where the right child begins: after the largest power of two that is less than the width."""
    return first + (1 << (end - first - 1).bit_length() - 1)


def inclusion_path(leaf: int, size: int) -> list[Subtree]:
    """The siblings on the way from a leaf to the root."""
    path, first, end = [], 0, size
    while end - first > 1:
        middle = split(first, end)
        if leaf < middle:
            path.append((middle, end))
            end = middle
        else:
            path.append((first, middle))
            first = middle
    return path[::-1]


def consistency_path(old_size: int, size: int) -> list[Subtree]:
    """From the last complete subtree of the old tree to the root. The old root itself is never part of a proof."""
    path, first, end = [], 0, size
    while end != old_size:
        middle = split(first, end)
        if old_size <= middle:
            path.append((middle, end))
            end = middle
        else:
            path.append((first, middle))
            first = middle
    return ([(first, end)] if first else []) + path[::-1]


def is_included(leaf: int, size: int, leaf_hash: bytes, proof: Sequence[bytes], root: bytes) -> bool:
    """A bundle holds thousands of these, so the way up is read from the bits of the leaf's number."""
    if not 0 <= leaf < size or {len(leaf_hash), *map(len, proof)} != {HASH_BYTES}:
        return False
    # Above the height at which it meets the last leaf's way, a node has siblings only on its left.
    node, inner = leaf_hash, (leaf ^ (size - 1)).bit_length()
    if len(proof) != inner + (leaf >> inner).bit_count():
        return False
    for height, sibling in enumerate(proof):
        on_left = height >= inner or leaf >> height & 1
        node = hash_children(sibling, node) if on_left else hash_children(node, sibling)
    return node == root


def is_consistent(old_size: int, size: int, old_root: bytes, root: bytes, proof: Sequence[bytes]) -> bool:
    """Whether the old tree is the beginning of the new one. An empty tree proves nothing, so it is refused."""
    if not 0 < old_size <= size or any(len(one) != HASH_BYTES for one in proof):
        return False
    path = consistency_path(old_size, size)
    if len(proof) != len(path):
        return False
    steps = list(zip(path, proof, strict=True))
    old = new = steps.pop(0)[1] if old_size != size and old_size.bit_count() > 1 else old_root
    if old_size == size:
        return old_root == root
    for (first, _), sibling in steps:
        if first < old_size:
            old, new = hash_children(sibling, old), hash_children(sibling, new)
        else:
            new = hash_children(new, sibling)
    return old == old_root and new == root

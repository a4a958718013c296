"""Makes proofs from the hashes that the log stores, without reading the whole of it."""

from collections.abc import Iterable

from sqlalchemy import Connection, select

from domain.errors import StorageError
from domain.recording import batches
from ledger.audit.proofs import Subtree, consistency_path, inclusion_path, split
from ledger.store.merkle import hash_children
from ledger.store.tables import events


def inclusion_proofs(connection: Connection, positions: Iterable[int], size: int) -> dict[int, list[bytes]]:
    paths = {position: inclusion_path(position - 1, size) for position in positions}
    hashes = _hashes(connection, {subtree for path in paths.values() for subtree in path})
    return {position: [hashes[subtree] for subtree in path] for position, path in paths.items()}


def consistency_proof(connection: Connection, old_size: int, size: int) -> list[bytes]:
    path = consistency_path(old_size, size)
    hashes = _hashes(connection, set(path))
    return [hashes[subtree] for subtree in path]


def _hashes(connection: Connection, wanted: set[Subtree]) -> dict[Subtree, bytes]:
    """A subtree that is neither a stored leaf nor a stored node is put together from its children."""
    seen, todo = set(wanted), list(wanted)
    stored: set[int] = set()
    joined: list[Subtree] = []
    while todo:
        first, end = todo.pop()
        if end - first in (1, end & -end):
            stored.add(end)
        else:
            joined.append((first, end))
            children = {(first, split(first, end)), (split(first, end), end)} - seen
            seen |= children
            todo += children
    found: dict[Subtree, bytes] = {}
    query = select(events.c.position, events.c.leaf, events.c.node)
    for some in batches(sorted(stored), 500):
        rows = connection.execute(query.where(events.c.position.in_(some))).all()
        if len(rows) != len(some) or not all(isinstance(one, bytes) for row in rows for one in row[1:]):
            raise StorageError("Events are missing from the log, or damaged. Run `index-ledger verify`.")
        for end, leaf, node in rows:
            found[end - (end & -end), end], found[end - 1, end] = node, leaf
    for first, end in sorted(joined, key=lambda subtree: subtree[1] - subtree[0]):
        middle = split(first, end)
        found[first, end] = hash_children(found[first, middle], found[middle, end])
    return found

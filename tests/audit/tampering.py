"""A small ledger with a past, and what someone with the file or the key could do to it."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from hashlib import sha256

from ledger.audit.bundle.members import packed, signed_text
from ledger.audit.keys import signing_key
from ledger.audit.notes import sign
from tests.support import closes, factor

PRICES = {"2024-01-01": 100, "2024-01-02": 110, "2024-01-03": 99, "2024-01-04": 99}
LAST = "2024-01-04"


def publish_daily(desk, prices=PRICES, **settings):
    """Twice the moves of A: 100, 120, 96, 96."""
    desk.define(factor(**settings))
    for day, price in prices.items():
        desk.deliver(closes("A", {day: price}))
        desk.publish()


def correct(desk, day="2024-01-03", price="121"):
    """120 × (1 + 2 × 10%) = 144, and then 144 × (1 − 2 × 22 / 121) = 91.64."""
    desk.approve(desk.ledger.correct("A", day, price, reason="wrong close"))


def sql(path, *statements):
    """Runs statements on the file with its triggers dropped. Returns the rows of the last."""
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            connection.execute(f"DROP TRIGGER {name}")
        for statement in statements:
            before = connection.total_changes
            rows = connection.execute(*([statement] if isinstance(statement, str) else statement)).fetchall()
            assert connection.total_changes > before or not str(statement).startswith(("UPDATE", "DELETE", "INSERT"))
        return rows


def position_of(path, stream, version):
    return sql(path, ("SELECT position FROM events WHERE stream = ? AND version = ?", (stream, version)))[0][0]


def replacing(position, old, new):
    state = f"CAST(replace(CAST(state AS TEXT), '{old}', '{new}') AS BLOB)"
    return f"UPDATE events SET state = {state} WHERE position = {position} AND instr(CAST(state AS TEXT), '{old}')"


def tree_hash(leaves):
    """RFC 6962 section 2.1, word for word."""
    if len(leaves) == 1:
        return leaves[0]
    left = max(2**n for n in range(len(leaves)) if 2**n < len(leaves))
    return sha256(b"\x01" + tree_hash(leaves[:left]) + tree_hash(leaves[left:])).digest()


def rehash(path):
    """Makes every hash anew, as a thorough forger would."""
    leaves, updates = [], []
    for position, *place, state in sql(path, "SELECT position, stream, version, type, state FROM events ORDER BY 1"):
        head = "".join(f"{part}\n" for part in (position, *place))
        leaves.append(sha256(b"\x00" + head.encode() + state).digest())
        node = tree_hash(leaves[-(position & -position) :])
        updates.append(("UPDATE events SET leaf = ?, node = ? WHERE position = ?", (leaves[-1], node, position)))
    sql(path, *updates)


def members(bundle):
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def signed_again(files, **claims):
    """What the holder of the key can do: any files, under a valid signature."""
    manifest = json.loads(files["manifest.json"]) | claims
    own = ("manifest.json", "signature.txt")
    manifest["files"] = {name: sha256(content).hexdigest() for name, content in files.items() if name not in own}
    content, origin = json.dumps(manifest).encode(), files["checkpoint.txt"].decode().split("\n")[0]
    signature = sign(signed_text(content), signing_key(), origin).encode()
    return packed(files | {"manifest.json": content, "signature.txt": signature})


def events_of(bundle):
    return [json.loads(line) for line in members(bundle)["events.jsonl"].splitlines()]


def without(bundle, unwanted, **claims):
    """Leaves out the events that a function picks, and signs again."""
    files = members(bundle)
    lines = files["events.jsonl"].splitlines(keepends=True)
    kept = [line for line in lines if not unwanted(json.loads(line))]
    assert len(kept) < len(lines)
    return signed_again(files | {"events.jsonl": b"".join(kept)}, **claims)


def said(found):
    return " ".join(fault.text for fault in found.faults)

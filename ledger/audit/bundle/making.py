"""Packs and signs the evidence for one level."""

from dataclasses import asdict
from hashlib import sha256
from typing import Any

import orjson
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from ledger.application.explaining import Explanation
from ledger.audit.bundle import members as m
from ledger.audit.bundle.contents import Contents
from ledger.audit.bundle.readme import readme
from ledger.audit.checkpoints import Checkpoint, signed_checkpoint
from ledger.audit.notes import sign, signer_of, to_base64
from ledger.audit.prover import consistency_proof, inclusion_proofs
from ledger.store.view import View
from ledger.version import VERSION


def make_bundle(view: View, origin: str, found: Explanation, key: Ed25519PrivateKey, kept: Checkpoint | None) -> bytes:
    """`kept` is a checkpoint that the recipient has, to which the bundle's own is then tied by a proof."""
    contents, as_of = Contents(view, found.index, found.date), view.recorded_at()
    assert as_of
    proofs = inclusion_proofs(view.connection, (line.position for line in contents.lines), view.position)
    texts = {one: to_base64(one) for one in {one for proof in proofs.values() for one in proof}}
    files = {
        m.README: readme(found, view.position, as_of, signer_of(key, origin).fingerprint).encode(),
        m.CHECKPOINT: signed_checkpoint(origin, view.position, view.root(), key).encode(),
        m.DEFINITION: m.json_file(contents.recalculation.rules),
        m.EXPLANATION: m.json_file(explanation_data(found)),
        m.EVENTS: b"".join(line.written() for line in contents.lines),
        m.PROOFS: _lines([{"position": at, "proof": [texts[one] for one in proof]} for at, proof in proofs.items()]),
    }
    if contents.withheld:
        files[m.WITHHELD] = _lines([one._asdict() for one in contents.withheld])
    if kept:
        old_size, size = sorted((kept.size, view.position))
        proof = [to_base64(one) for one in consistency_proof(view.connection, old_size, size)]
        files[m.CONSISTENCY] = m.json_file({"old_size": old_size, "size": size, "proof": proof})
    manifest = m.Manifest(
        format=m.FORMAT,
        program=VERSION,
        index=found.index,
        date=found.date,
        level=format(found.level, "f"),
        position=found.position,
        as_of=as_of,
        files={name: sha256(content).hexdigest() for name, content in files.items()},
    )
    files[m.MANIFEST] = m.json_file(manifest)
    files[m.SIGNATURE] = sign(m.signed_text(files[m.MANIFEST]), key, origin).encode()
    return m.packed(files)


def explanation_data(found: Explanation) -> dict[str, Any]:
    return asdict(found) | {"level": format(found.level, "f")}


def _lines(records: list[dict[str, Any]]) -> bytes:
    return b"".join(orjson.dumps(record, option=orjson.OPT_APPEND_NEWLINE) for record in records)

"""Checks a bundle with nothing else at hand. Nothing is calculated from an event before its proof has held."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from hashlib import sha256

import orjson
from pydantic import TypeAdapter

from domain.arithmetic import own_arithmetic
from domain.errors import ConflictError, LedgerError, RefusedError
from domain.events.intake import LedgerOpened
from domain.words import count, some
from ledger.application.explaining import Explanation
from ledger.audit.bundle import members as m
from ledger.audit.bundle.completeness import Packed
from ledger.audit.bundle.making import explanation_data
from ledger.audit.bundle.readme import CANNOT_PROVE, UNKNOWN_SIGNER, UNTIED_LOG
from ledger.audit.bundle.recalculation import Recalculation
from ledger.audit.checkpoints import Checkpoint, origin_of
from ledger.audit.faults import Fault, cause_of
from ledger.audit.lines import Line
from ledger.audit.notes import Note, from_base64
from ledger.audit.proofs import is_consistent, is_included
from ledger.version import VERSION

# Another release may word an explanation differently, but not these.
_FIGURES = ("index", "date", "level", "version", "position", "published_by", "program", "case", "unrounded")


@dataclass(frozen=True)
class BundleVerification:
    """Unless `ok`, it holds the faults and no more: nothing that the bundle says can be relied on."""

    faults: list[Fault] = field(default_factory=list)
    fingerprint: str | None = None
    trusted: bool = False
    """Whether the signer is one that the caller named."""
    index: str | None = None
    date: "date | None" = None
    level: str | None = None
    origin: str | None = None
    position: int | None = None
    """The size of the log under the bundle's checkpoint."""
    root_hash: str | None = None
    as_of: datetime | None = None
    checkpoint: int | None = None
    """The size of the caller's own checkpoint, which was proved to be of the same log."""
    events: int = 0
    levels: int = 0
    selections: int = 0
    underlying: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cannot_prove: list[str] = field(default_factory=list)
    explanation: Explanation | None = None

    @property
    def ok(self) -> bool:
        return not self.faults


def check_bundle(
    source: bytes | str | os.PathLike[str], trusted: str | None = None, kept: Checkpoint | None = None
) -> BundleVerification:
    """`trusted` is a fingerprint. A kept checkpoint names the trusted signer too, unless that is given."""
    check = _Check(m.unpacked(source), trusted or (kept.signer.fingerprint if kept else None), kept)
    try:
        with own_arithmetic():
            return check.run()
    except ConflictError as error:
        check.faults.append(Fault("bundle", str(error)))
    return BundleVerification(list(dict.fromkeys(check.faults)))


class _Check:
    """A fault after which the checks can go on is noted. Any other is raised as a ConflictError."""

    def __init__(self, files: dict[str, bytes], trusted: str | None, kept: Checkpoint | None) -> None:
        self._files, self._trusted, self._kept = files, trusted, kept
        self.faults: list[Fault] = []

    @contextmanager
    def _member(self, name: str, default: bytes | None = None) -> Iterator[bytes]:
        if (content := self._files.get(name, default)) is None:
            raise ConflictError(f"{name} is missing.")
        try:
            yield content
        except (ValueError, TypeError, KeyError, AttributeError):
            raise ConflictError(f"{name} is not in the form that a bundle has.") from None

    def run(self) -> BundleVerification:
        manifest = self._manifest()
        with self._member(m.CHECKPOINT) as content:
            checkpoint = Checkpoint.parse(content)
        self._check_signatures(checkpoint, manifest)
        self._check_kept(checkpoint)
        lines, withheld = self._proved_lines(checkpoint), self._withheld()
        try:
            found = self._recalculate(checkpoint, manifest, lines, withheld)
        except ConflictError:
            raise
        except Exception as error:  # whoever has a key can sign anything
            upgrade = f" Release {manifest.program} made the bundle." if isinstance(error, LedgerError) else ""
            raise ConflictError(f"The level cannot be calculated. {cause_of(error)}{upgrade}") from None
        return BundleVerification(self.faults) if self.faults else found

    def _manifest(self) -> m.Manifest:
        with self._member(m.MANIFEST) as content:
            stated = orjson.loads(content)["format"]
            if type(stated) is int and stated > m.FORMAT:
                raise RefusedError(f"The bundle has format {stated}, from a newer release. Upgrade index-ledger.")
            return m.Manifest.model_validate_json(content)

    def _check_signatures(self, checkpoint: Checkpoint, manifest: m.Manifest) -> None:
        self.faults += filter(None, [checkpoint.signature_fault(self._trusted)])
        with self._member(m.SIGNATURE) as content:
            note = Note.parse(content)
        texts = []
        if note.text != m.signed_text(self._files[m.MANIFEST]) or not note.is_signed_by(checkpoint.signer):
            texts.append(f"{m.MANIFEST} is not the one that the checkpoint's key signed.")
        for name in sorted({*m.REQUIRED, *manifest.files, *self._files} - {m.MANIFEST, m.SIGNATURE}):
            if name not in self._files:
                texts.append(f"{name} is missing.")
            elif name not in manifest.files:
                texts.append(f"{name[:200]!r} was added: the manifest does not name it.")
            elif sha256(self._files[name]).hexdigest() != manifest.files[name]:
                texts.append(f"{name} was changed: it does not match its hash in the manifest.")
        self.faults += [Fault("bundle", text) for text in texts]

    def _check_kept(self, own: Checkpoint) -> None:
        if (kept := self._kept) is None:
            return
        old, new = sorted((kept, own), key=lambda one: one.size)
        proof = []
        if kept.origin != own.origin:
            raise ConflictError(f"Your checkpoint is of the ledger {kept.origin}, and the bundle of {own.origin}.")
        if old.size != new.size:
            with self._member(m.CONSISTENCY, b"{}") as content:
                stated = orjson.loads(content)
                if (stated.get("old_size"), stated.get("size")) != (old.size, new.size):
                    raise ConflictError(
                        f"The bundle holds no proof for your checkpoint of {count(kept.size, 'event')}. "
                        "Ask for one that is made with --checkpoint and that file."
                    )
                proof = [from_base64(one) for one in stated["proof"]]
        if not is_consistent(old.size, new.size, old.root, new.root, proof):
            text = "The bundle's log and your checkpoint do not have the same history: one of them was rewritten."
            self.faults.append(Fault("checkpoint", text))

    def _proved_lines(self, checkpoint: Checkpoint) -> list[Line]:
        decoded: Callable[[str], bytes] = cache(from_base64)  # neighbours share most of their proofs
        with self._member(m.PROOFS) as content:
            stated = map(orjson.loads, content.splitlines())
            proofs = {one["position"]: [*map(decoded, one["proof"])] for one in stated}
        with self._member(m.EVENTS) as content:
            lines = [Line.parse(line) for line in content.splitlines()]
        before = 0
        for line in lines:
            event = f"The event at position {line.position}"
            if line.position <= before:
                raise ConflictError(f"{event} is out of order, or there twice.")
            if not line.matches_leaf():
                raise ConflictError(f"{event} was changed: it does not match its hash.")
            proof = proofs.get(line.position, ())
            if not is_included(line.position - 1, checkpoint.size, line.leaf, proof, checkpoint.root):
                raise ConflictError(f"{event} is not in the signed log: its proof does not hold.")
            before = line.position
        return lines

    def _withheld(self) -> list[m.WithheldTicks]:
        with self._member(m.WITHHELD, b"") as content:
            return [*map(TypeAdapter(m.WithheldTicks).validate_json, content.splitlines())]

    def _recalculate(
        self, checkpoint: Checkpoint, manifest: m.Manifest, lines: list[Line], withheld: list[m.WithheldTicks]
    ) -> BundleVerification:
        events = [line.decoded() for line in lines]
        opened = events[0].event if events and events[0].position == 1 else None
        if not isinstance(opened, LedgerOpened) or origin_of(opened.identity) != checkpoint.origin:
            raise ConflictError("The event that opened the checkpoint's ledger was left out.")
        packed = Packed(events, withheld)
        recalculation = Recalculation(packed.at, checkpoint.size, packed.check)
        found = recalculation.explain(manifest.index, manifest.date)
        self._check_claims(manifest, found, recalculation)
        waived = ["The ledger has a single operator: no second person approves a case."] * opened.single_operator
        return BundleVerification(
            fingerprint=checkpoint.signer.fingerprint,
            trusted=self._trusted is not None,
            index=found.index,
            date=found.date,
            level=manifest.level,
            origin=checkpoint.origin,
            position=checkpoint.size,
            root_hash=checkpoint.root.hex(),
            as_of=manifest.as_of,
            checkpoint=self._kept.size if self._kept else None,
            events=len(events),
            levels=recalculation.levels,
            selections=len(recalculation.selections),
            underlying=sorted(recalculation.underlying),
            notes=[*dict.fromkeys(recalculation.notes), *waived],
            cannot_prove=self._limits(withheld, sorted(packed.unrecorded)),
            explanation=found,
        )

    def _check_claims(self, manifest: m.Manifest, found: Explanation, recalculation: Recalculation) -> None:
        if (manifest.level, manifest.position) != (format(found.level, "f"), found.position):
            raise ConflictError(
                f"The manifest gives {manifest.level}, from event {manifest.position}. By the events the level is "
                f"{found.level:f}, from event {found.position}."
            )
        with self._member(m.DEFINITION) as content:
            if orjson.loads(content) != recalculation.rules:
                raise ConflictError(f"{m.DEFINITION} does not give the rules that are in the events.")
        with self._member(m.EXPLANATION) as content:
            stated, own = orjson.loads(content), orjson.loads(m.json_file(explanation_data(found)))
            stated["notes"] = stated["notes"][: len(own["notes"])]  # the ledger adds what cases have left standing
            names = own if manifest.program == VERSION else _FIGURES
            if wrong := [name for name in names if stated.get(name) != own[name]]:
                raise ConflictError(f"{m.EXPLANATION} differs from the calculation in: {some(wrong)}.")

    def _limits(self, withheld: list[m.WithheldTicks], unrecorded: list[str]) -> list[str]:
        limits = [UNKNOWN_SIGNER] * (self._trusted is None) + [UNTIED_LOG] * (self._kept is None) + [*CANNOT_PROVE]
        if withheld:
            limits.append(
                f"That {count(len(withheld), 'event')} of {some(sorted({one.stream for one in withheld}))}, too large "
                "to pack, triggered nothing. Their times and their lowest and highest prices are the signer's word."
            )
        if unrecorded:
            limits.append(f"That it holds all of {some(unrecorded)}, for which no publication gives a version.")
        return limits

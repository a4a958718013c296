"""Checkpoints and bundles: what an auditor keeps, and can check without the ledger."""

import os
from typing import TYPE_CHECKING, TypeAlias

from domain.errors import RefusedError
from ledger.application.explaining import explanation
from ledger.application.service import AsOf, DayLike, Service, a_day
from ledger.audit.hashes import check_log
from ledger.audit.verifying import kept_checkpoint, origin
from ledger.store.recorder import head
from ledger.store.view import View

if TYPE_CHECKING:
    from ledger.audit.bundle.checking import BundleVerification
    from ledger.audit.checkpoints import Checkpoint

File: TypeAlias = str | os.PathLike[str]


class Evidence(Service):
    def checkpoint(self, *, key: File | None = None) -> str:
        """Signs the log's size and root hash, after hashing it anew. Writes nothing to the ledger.

        `key` is the path of the signing key, which is made if it is not there. The default is INDEX_LEDGER_KEY, or
        index-ledger/signing-key.pem in the user's folder for settings.
        """
        from ledger.audit.checkpoints import signed_checkpoint
        from ledger.audit.keys import signing_key

        with self._view() as view:
            size = view.position
            walk, fault = check_log(view.connection, size, lambda n: self._progress("Hashing", n, size))
            if fault:
                raise RefusedError(f"{fault.text} A log that is not sound is not signed.")
            return signed_checkpoint(_origin(view), size, walk.tree.root(), signing_key(key))

    def bundle(
        self, index: str, day: DayLike, *, as_of: AsOf = None, key: File | None = None, checkpoint: File | None = None
    ) -> bytes:
        """A signed zip with all that it takes to reproduce one level. It has passed `verify_bundle`.

        With the path of a `checkpoint` that the recipient keeps, it proves that both are of one history.
        """
        from ledger.audit.bundle.checking import check_bundle
        from ledger.audit.bundle.making import make_bundle
        from ledger.audit.keys import signing_key
        from ledger.audit.notes import signer_of

        kept = _sound_checkpoint(checkpoint)
        with self._view(as_of) as view:
            found, name = explanation(view, index, a_day(day)), _origin(view)
            if kept:
                now = View(view.connection, head(view.connection))
                if fault := kept.log_fault(name, now.position, now.at(kept.size).root()):
                    raise RefusedError(f"{fault.text} No bundle was made.")
            secret = signing_key(key)
            content = make_bundle(view, name, found, secret, kept)
        checked = check_bundle(content, signer_of(secret, name).fingerprint, kept)
        if not checked.ok:
            problems = [fault.text for fault in checked.faults]
            raise RefusedError("The bundle would not pass, so none was made. Run `index-ledger verify`.", problems)
        return content

    @staticmethod
    def verify_bundle(
        bundle: bytes | File, *, trusted_key: File | None = None, checkpoint: File | None = None
    ) -> "BundleVerification":
        """Needs no ledger. Refuses a file that is no bundle; whatever is wrong with one is among the faults.

        `trusted_key` is a fingerprint, or the path of a public key or a checkpoint. `checkpoint` is the path of one
        that you keep: the bundle must be of the same history, and by its signer unless `trusted_key` names another.
        """
        from ledger.audit.bundle.checking import check_bundle
        from ledger.audit.keys import trusted_fingerprint

        trusted = None if trusted_key is None else trusted_fingerprint(trusted_key)
        return check_bundle(bundle, trusted, _sound_checkpoint(checkpoint))


def _origin(view: View) -> str:
    if (name := origin(view)) is None:
        raise RefusedError("The log does not begin with the opening of a ledger. Run `index-ledger verify`.")
    return name


def _sound_checkpoint(path: File | None) -> "Checkpoint | None":
    kept, fault = kept_checkpoint(path, None)
    if fault:
        raise RefusedError(f"{path}: {fault.text}")
    return kept

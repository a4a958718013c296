"""Carries out a write that has an idempotency key at most once, and gives every retry the first answer."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import delete, insert, select, update

from domain.errors import ConflictError, LedgerError, RefusedError, StorageError
from domain.events.base import timestamp
from ledger.application.journal import Journal
from ledger.store import clock
from ledger.store.tables import keyed_writes

KEPT_FOR = timedelta(days=7)


def once(ledger: Journal, key: str, request_hash: str, write: Callable[[], bytes]) -> tuple[bytes, bool]:
    """The answer, and whether it is that of an earlier try. Keys belong to the ledger's actor.

    The key is taken before the write begins. So after a crash between the two, a retry is refused, never repeated.
    """
    database, now, before = ledger._store.database, clock.now(), ledger.position()
    own = keyed_writes.c.actor == ledger.actor, keyed_writes.c.key == key
    with database.writing() as connection:
        connection.execute(delete(keyed_writes).where(keyed_writes.c.begun_at < timestamp(now - KEPT_FOR)))
        if earlier := connection.execute(select(keyed_writes).where(*own)).first():
            if earlier.request_hash != request_hash:
                raise RefusedError(f"The idempotency key {key} was used for another request. Give each its own key.")
            if earlier.answer is None:
                raise ConflictError(
                    f"The request with the idempotency key {key} is still running, or was cut off. Try again shortly. "
                    "If this answer stays, see in the log whether it took effect, and if not send it with a new key."
                )
            return bytes(earlier.answer), True
        taken = {"actor": ledger.actor, "key": key, "request_hash": request_hash, "begun_at": timestamp(now)}
        connection.execute(insert(keyed_writes).values(taken))
    try:
        answer = write()
    except LedgerError as error:
        with suppress(StorageError):  # the first error is the one to tell
            # If nothing was written, the key is free again.
            if isinstance(error, RefusedError) or not ledger.log(actor=ledger.actor, after=before, limit=1):
                with database.writing() as connection:
                    connection.execute(delete(keyed_writes).where(*own))
        raise
    # The write took effect, so its caller must hear of it even if the answer cannot be kept.
    with suppress(StorageError), database.writing() as connection:
        connection.execute(update(keyed_writes).where(*own).values(answer=answer))
    return answer, False

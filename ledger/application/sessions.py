"""Tells one server whose a token or a browser's cookie is."""

import secrets
from datetime import timedelta

from sqlalchemy import Connection, delete, func, insert, select

from domain.errors import StorageError
from domain.events.base import timestamp
from ledger.application.access import Access, User, hash_of, holder_of, new_token
from ledger.store import clock
from ledger.store.tables import sessions, users

LIFETIME = timedelta(hours=12)


class Sessions:
    def __init__(self, ledger: Access) -> None:
        self._ledger, self._database = ledger, ledger._store.database
        self._unstored: dict[str, tuple[str, str]] = {}
        """Sessions that a read-only or busy ledger could not take. They end with this process."""
        self._guest: tuple[str, User, int] | None = None

    def invite(self) -> str | None:
        """A token for whoever started the server, if there is no user or none can be added.

        It is never stored, and it ends when the server stops or a user is added.
        """
        known, read_only = self._ledger.users(), self._ledger.is_read_only()
        if not read_only and any(user.revoked_at is None for user in known):
            return None
        token, name = new_token(), self._ledger.actor
        self._guest = hash_of(token), User(name, "viewer" if read_only else "admin", clock.now(), name), len(known)
        return token

    def is_invitation(self, token: str) -> bool:
        return self._guest is not None and secrets.compare_digest(hash_of(token), self._guest[0])

    def user_of_token(self, token: str) -> User | None:
        with self._database.reading() as connection:
            return self._holder(connection, hash_of(token))

    def user_of_cookie(self, cookie: str) -> User | None:
        key = hash_of(cookie)
        stored = select(sessions.c.token_hash, sessions.c.expires_at).where(sessions.c.cookie_hash == key)
        with self._database.reading() as connection:
            token_hash, expires_at = self._unstored.get(key) or connection.execute(stored).first() or ("", "")
            return self._holder(connection, token_hash) if expires_at > timestamp(clock.now()) else None

    def begin(self, token: str) -> str | None:
        """The cookie of a new session, if the token is good."""
        if self.user_of_token(token) is None:
            return None
        cookie, now, expires_at = secrets.token_hex(32), timestamp(clock.now()), timestamp(clock.now() + LIFETIME)
        if self.is_invitation(token) or not self._store(hash_of(cookie), hash_of(token), now, expires_at):
            for key, (_, expiry) in list(self._unstored.items()):
                if expiry <= now:
                    self._unstored.pop(key, None)
            self._unstored[hash_of(cookie)] = hash_of(token), expires_at
        return cookie

    def end(self, cookie: str) -> None:
        key = hash_of(cookie)
        if self._unstored.pop(key, None):
            return
        if self._ledger.is_read_only():
            self._unstored[key] = "", timestamp(clock.now() + LIFETIME)  # hides a session that came with the copy
            return
        with self._database.writing() as connection:
            connection.execute(delete(sessions).where(sessions.c.cookie_hash == key))

    def _store(self, key: str, token_hash: str, now: str, expires_at: str) -> bool:
        """Does not wait for the write lock: signing in must work during a long import."""
        try:
            with self._database.writing(patience=0) as connection:
                connection.execute(delete(sessions).where(sessions.c.expires_at <= now))
                connection.execute(
                    insert(sessions).values(cookie_hash=key, token_hash=token_hash, expires_at=expires_at)
                )
        except StorageError:
            return False
        return True

    def _holder(self, connection: Connection, token_hash: str) -> User | None:
        if self._guest and secrets.compare_digest(token_hash, self._guest[0]):
            _, guest, users_then = self._guest
            return guest if connection.execute(select(func.count()).select_from(users)).scalar() == users_then else None
        return holder_of(connection, token_hash)

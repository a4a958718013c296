"""Who may use the console and the API. Users are kept beside the log, and of a token only its hash."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any, Literal, get_args

from sqlalchemy import Connection, delete, insert, select, update

from domain.aggregates import same_person
from domain.errors import ConflictError, NotFoundError, RefusedError
from domain.events.base import timestamp
from domain.words import suggestion
from ledger.application.service import Service
from ledger.store import clock
from ledger.store.tables import sessions, users

Role = Literal["viewer", "operator", "approver", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do what those before it may."""


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    added_at: datetime
    added_by: str
    revoked_at: datetime | None = None
    revoked_by: str | None = None

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


@dataclass(frozen=True)
class NewUser:
    name: str
    role: Role
    token: str
    """It cannot be shown again."""


class Access(Service):
    def add_user(self, name: str, role: str) -> NewUser:
        """A name whose token was revoked can be added again, with a new token and any role."""
        name, token = self.acting_as(name).actor, new_token()
        if role not in ROLES:
            raise RefusedError(f"There is no role {role!r}. Choose from {', '.join(ROLES)}.")
        self._store.must_exist()
        with self._store.database.writing() as connection:
            # Compared as approvals compare names, or one person could hold both sides of a case.
            for other in _active(connection).values():
                if same_person(other.name, name):
                    raise ConflictError(
                        f"{other.name} is a user already. For a new token or another role, revoke the user first."
                    )
            added = {"added_at": timestamp(clock.now()), "added_by": self.actor}
            connection.execute(insert(users).values(token_hash=hash_of(token), name=name, role=role, **added))
        return NewUser(name, role, token)

    def users(self) -> list[User]:
        """Everyone who has or had access, in the order in which they were added."""
        with self._view() as view:
            rows = view.connection.execute(select(users).order_by(users.c.added_at, users.c.name))
            return [_user(dict(row)) for row in rows.mappings()]

    def revoke_user(self, name: str) -> User:
        """The token, and every sign-in made with it, stop working at once."""
        self._store.must_exist()
        with self._store.database.writing() as connection:
            active = _active(connection)
            for token_hash, user in active.items():
                if same_person(user.name, name):
                    now, theirs = clock.now(), users.c.token_hash == token_hash
                    connection.execute(
                        update(users).where(theirs).values(revoked_at=timestamp(now), revoked_by=self.actor)
                    )
                    connection.execute(delete(sessions).where(sessions.c.token_hash == token_hash))
                    return User(user.name, user.role, user.added_at, user.added_by, now, self.actor)
        hint = suggestion(name, (user.name for user in active.values())) or " `index-ledger user list` shows who has."
        raise NotFoundError(f"No user named {name} has access.{hint}")

    def is_read_only(self) -> bool:
        """Whether this is a copy that can be read but not written."""
        self._store.must_exist()
        return self._store.database.is_read_only()


def new_token() -> str:
    """The prefix lets a scanner for leaked secrets recognise one."""
    return f"ilt_{secrets.token_hex(32)}"


def hash_of(secret: str) -> str:
    """A secret here is 256 random bits, so a slow hash would add nothing."""
    return sha256(secret.encode(errors="replace")).hexdigest()


def holder_of(connection: Connection, token_hash: str) -> User | None:
    query = select(users).where(users.c.token_hash == token_hash, users.c.revoked_at.is_(None))
    row = connection.execute(query).mappings().first()
    return _user(dict(row)) if row else None


def _active(connection: Connection) -> dict[str, User]:
    rows = connection.execute(select(users).where(users.c.revoked_at.is_(None))).mappings()
    return {row["token_hash"]: _user(dict(row)) for row in rows}


def _user(row: Mapping[str, Any]) -> User:
    added, revoked = datetime.fromisoformat(row["added_at"]), row["revoked_at"]
    return User(
        row["name"], row["role"], added, row["added_by"], revoked and datetime.fromisoformat(revoked), row["revoked_by"]
    )

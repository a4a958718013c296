"""Users and their tokens."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request

from ledger.api import Ledger
from ledger.application.access import NewUser, Role, User
from ledger.web.api.calls import Body, Limit, Offset, Page, Read, Word, caller
from ledger.web.callers import user_of

router = APIRouter(tags=["Users"])


async def _admin(request: Request) -> Ledger:
    return caller(request, "admin", writes=request.method != "GET")


Admin = Annotated[Ledger, Depends(_admin)]


class Named(Body):
    name: Word


class Applicant(Named):
    role: Role


@router.get("/me")
async def get_me(request: Request) -> User:
    """The token's user."""
    return user_of(request)


@router.get("/users")
def list_users(ledger: Admin, read: Read, offset: Offset = 0, limit: Limit = 1000) -> Page[User]:
    """Everyone who has or had access. Users are kept beside the log, so `as_of` changes nothing. Role: admin."""
    return read.page(ledger.users(), offset, limit)


@router.post("/users")
def add_user(ledger: Admin, body: Applicant) -> NewUser:
    """The token is shown this once, so a retry is refused instead of answered again. Role: admin."""
    return ledger.add_user(body.name, body.role)


@router.post("/users/revoke")
def revoke_user(ledger: Admin, body: Named) -> User:
    """Ends a user's access at once. Role: admin."""
    return ledger.revoke_user(body.name)

"""Who is calling, what they may do, and which moment they ask about."""

import hmac
import re
from typing import cast

from fastapi import HTTPException, Request

from ledger.api import Ledger
from ledger.application.access import Role, User
from ledger.web.site import site_of

API = "/api/v1"


def user_of(request: Request) -> User:
    return cast(User, request.state.user)


def ledger_for(request: Request, role: Role, writes: bool = True) -> Ledger:
    """The ledger with the signed-in user as its actor. Nothing else in a request can name one."""
    user, site = user_of(request), site_of(request)
    if not user.may(role):
        raise HTTPException(403, f"This needs the role {role}, and {user.name} has the role {user.role}. Ask an admin.")
    if writes and site.read_only:
        raise HTTPException(403, "This ledger is a read-only copy. Nothing can be recorded in it.")
    return site.ledger.acting_as(user.name)


def cookie_name(request: Request) -> str:
    """Browsers share cookies between ports, and two ledgers may be open side by side."""
    port = re.search(r":([0-9]+)$", request.headers.get("host", ""))
    return f"{'__Host-' * (request.scope['scheme'] == 'https')}ledger-session{f'-{port[1]}' if port else ''}"


def csrf_token(request: Request) -> str:
    """Follows from the session's cookie, which no other site can read. Empty for a caller with a bearer token."""
    cookie = request.state.cookie
    return hmac.new(cookie.encode(errors="replace"), b"form", "sha256").hexdigest() if cookie else ""


def moment_of(text: str | None) -> str | None:
    """A moment from a URL, where an offset's plus sign that was not escaped arrives as a space."""
    return re.sub(r"(T[0-9:.]+) ([0-9]{2}:[0-9]{2})$", r"\1+\2", (text or "").strip()) or None

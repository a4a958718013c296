"""Signing in and out, and the users."""

import re
from typing import Annotated

from fastapi import APIRouter, Request, Response
from fastapi import Form as Field
from fastapi.responses import RedirectResponse

from domain.errors import RefusedError
from ledger.application.access import ROLES, NewUser
from ledger.application.sessions import LIFETIME
from ledger.web.callers import cookie_name, ledger_for
from ledger.web.pages.visits import Form, Visit, Visiting, form_for, see
from ledger.web.rendering import render
from ledger.web.site import site_of

router = APIRouter()
AdminsForm = Annotated[Form, form_for("admin")]


@router.get("/sign-in")
def sign_in_page(request: Request, token: str = "") -> Response:
    """Only the link that `serve` prints works this way: a user's own token must stay out of URLs and histories."""
    if not token:
        return render(request, "sign_in.html", back="/")
    if site_of(request).sessions.is_invitation(token) and (response := _signed_in(request, token, "/")):
        return response
    why = "This link no longer works: the server was started again, or a user was added. Sign in with a token."
    return render(request, "sign_in.html", 401, back="/", why=why)


@router.post("/sign-in")
def sign_in(request: Request, token: Annotated[str, Field()] = "", back: Annotated[str, Field()] = "/") -> Response:
    why = "That token is not known, or it was revoked. An admin can give you a new one."
    return _signed_in(request, token.strip(), back) or render(request, "sign_in.html", 401, back=back, why=why)


def _signed_in(request: Request, token: str, back: str) -> Response | None:
    if (cookie := site_of(request).sessions.begin(token)) is None:
        return None
    is_own_page = re.fullmatch(r"/(?!/)[^\\\x00-\x1f\x7f]*", back)
    response = RedirectResponse(back if is_own_page else "/", 303)
    secure, seconds = request.scope["scheme"] == "https", int(LIFETIME.total_seconds())
    response.set_cookie(cookie_name(request), cookie, seconds, secure=secure, httponly=True, samesite="lax")
    return response


@router.post("/sign-out")
def sign_out(request: Request, form: Annotated[Form, form_for("viewer", writes=False)]) -> Response:
    if request.state.cookie:
        site_of(request).sessions.end(request.state.cookie)
    response = see("/sign-in")
    response.delete_cookie(cookie_name(request), secure=request.scope["scheme"] == "https", httponly=True)
    return response


@router.get("/users")
def users_page(visit: Visiting) -> Response:
    ledger_for(visit.request, "admin", writes=False)
    return _users(visit)


@router.post("/users")
def change_users(form: AdminsForm, visit: Visiting) -> Response:
    try:
        if form.text("revoke"):
            form.ledger.revoke_user(form.text("revoke"))
            return see("/users")
        return _users(visit, added=form.ledger.add_user(form.text("name"), form.text("role")))
    except RefusedError as refusal:
        return _users(visit, refusal, typed=form.typed())


def _users(
    visit: Visit, refusal: RefusedError | None = None, added: NewUser | None = None, typed: dict[str, str] | None = None
) -> Response:
    return visit.page("users.html", refusal, users=visit.ledger.users(), roles=ROLES, added=added, typed=typed or {})

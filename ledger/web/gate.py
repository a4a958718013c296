"""What every request must pass before any route sees it. A route is closed unless it is named here."""

import ipaddress
import logging
import re
from collections.abc import Iterable

from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from domain.errors import LedgerError
from ledger.application.access import User
from ledger.intake.limits import MEGABYTE
from ledger.web.callers import API, cookie_name
from ledger.web.errors import answer_to
from ledger.web.site import site_of

logger = logging.getLogger("ledger")

BODY_BYTES = MEGABYTE
OPERATORS_BODY_BYTES = {"/import": 64 * MEGABYTE, f"{API}/imports": 64 * MEGABYTE, f"{API}/ticks": 16 * MEGABYTE}
_SAFE = ("GET", "HEAD")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Hosts:
    """The names by which the server may be called. Any other could be a stranger's name pointed at this address."""

    def __init__(self, names: Iterable[str] = (), any_address: bool = False) -> None:
        self._names = {"localhost", "127.0.0.1", "::1", *(_bare(name) or name.lower() for name in names)}
        self._any_address = any_address

    def allow(self, header: str) -> bool:
        name = _bare(header)
        try:
            return bool(name) and (name in self._names or (self._any_address and bool(ipaddress.ip_address(name))))
        except ValueError:
            return False


def _bare(host: str) -> str:
    found = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?", host.lower())
    return (found[1] or found[2]) if found else ""


class Gate:
    def __init__(self, app: ASGIApp, hosts: Hosts) -> None:
        self._app, self._hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request, started = Request(scope), False
        request.state.user = request.state.cookie = None

        async def send_with_headers(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started, headers = True, MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if scope["scheme"] == "https":
                    headers.setdefault("Strict-Transport-Security", "max-age=31536000")
            await send(message)

        try:
            await self._app(scope, _limited(request, receive, await self._admit(request)), send_with_headers)
        except Exception as error:
            if not isinstance(error, HTTPException | LedgerError):
                logger.exception("%s %r failed.", request.method, scope["path"])
            if not started:
                await answer_to(request, error)(scope, receive, send_with_headers)

    async def _admit(self, request: Request) -> int:
        """Returns how large the body may be."""
        path = request.scope["path"]
        if not self._hosts.allow(request.headers.get("host", "")):
            raise HTTPException(400, "This server does not answer to that name. Start it with --allow-host NAME.")
        if request.method not in _SAFE and _is_from_another_site(request):
            raise HTTPException(403, "This request was sent by another site's page, so it was not carried out.")
        if path in ("/healthz", "/sign-in") or path.startswith("/static/"):
            return BODY_BYTES
        user = request.state.user = await run_in_threadpool(identify, request)
        if user is None:
            raise HTTPException(401, "Send a token that is in force, as `Authorization: Bearer TOKEN`.")
        if "\x00" in path or b"%00" in request.scope["query_string"]:
            raise HTTPException(422, "The address holds a NUL character. Take it out.")
        return OPERATORS_BODY_BYTES.get(path, BODY_BYTES) if user.may("operator") else BODY_BYTES


def identify(request: Request) -> User | None:
    """By token, or else by cookie. The API takes a cookie for reading only, so no other site can make it write."""
    sessions = site_of(request).sessions
    if (header := request.headers.get("authorization")) and header[:7].lower() == "bearer ":
        return sessions.user_of_token(header[7:].strip())
    cookie = request.cookies.get(cookie_name(request))
    if not cookie or (request.scope["path"].startswith(API) and request.method not in _SAFE):
        return None
    request.state.cookie = cookie
    return sessions.user_of_cookie(cookie)


def _is_from_another_site(request: Request) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != request.headers["host"].lower()


def _limited(request: Request, receive: Receive, limit: int) -> Receive:
    too_large = HTTPException(
        413, f"The request is larger than {limit // MEGABYTE} MB. Split it, or import the file on the command line."
    )
    stated, received = request.headers.get("content-length", ""), 0
    if stated.isdecimal() and (len(stated) > 18 or int(stated) > limit):
        raise too_large

    async def counted() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return counted

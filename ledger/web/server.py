"""Listens on an address, and runs the application there."""

import contextlib
import errno
import ipaddress
import logging
import signal
import socket
import ssl
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from types import FrameType

import uvicorn

from domain.errors import RefusedError
from ledger.api import Ledger
from ledger.web.app import create_app
from ledger.web.gate import Hosts
from ledger.web.site import Site
from ledger.web.worker import Worker


class Server:
    """Binds at once, so that a refusal comes before anything is printed, and a printed link works."""

    def __init__(
        self,
        db: str | None,
        actor: str | None,
        host: str,
        port: int,
        names: Sequence[str] = (),
        certificate: Path | None = None,
        key: Path | None = None,
        access_log: bool = False,
    ) -> None:
        ledger = Ledger(db, actor=actor)
        self._site = site = Site(ledger, Worker(db))
        _check_certificate(certificate, key)
        self._socket = _listen(host, port)
        address, port = self._socket.getsockname()[:2]
        bound = ipaddress.ip_address(address)
        hosts = Hosts([host, *names, *([] if bound.is_loopback else [socket.gethostname()])], not bound.is_loopback)
        shown = "localhost" if bound.is_unspecified else f"[{host}]" if ":" in host else host
        url = f"{'https' if certificate else 'http'}://{shown}:{port}"

        self.greeting = [f"Serving {ledger.name}{', read-only,' * site.read_only} at {url}. Ctrl-C stops it."]
        if token := site.sessions.invite():
            role, until = ("a viewer", "") if site.read_only else ("an admin", " or a user is added")
            self.greeting += [
                f"This link signs you in as {ledger.actor}, {role}, until the server stops{until}:",
                f"\n  {url}/sign-in?token={token}\n",
            ]
        else:
            self.greeting.append("Sign in with a token from `index-ledger user add`.")
        self.warnings = []
        if not (bound.is_loopback or certificate):
            self.warnings.append(
                f"Other machines can reach {host}, and tokens would travel unencrypted. "
                "Pass --tls-cert, or put a proxy with TLS in front."
            )
        self._config = uvicorn.Config(
            create_app(site, hosts),
            log_config=None,
            access_log=access_log,
            server_header=False,
            ws="none",
            ssl_certfile=certificate,
            ssl_keyfile=key,
            timeout_graceful_shutdown=10,
        )
        if access_log:
            logging.getLogger("uvicorn.access").setLevel(logging.INFO)
            logging.getLogger("uvicorn.access").addFilter(_without_token)

    def run(self) -> None:
        # SQLite gives up the interpreter's lock at every row. A short turn keeps one slow request from stalling others.
        sys.setswitchinterval(0.0005)
        # Uvicorn raises the signal again once it has stopped. This way SIGTERM, too, lets the jobs' processes end.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        threading.Thread(target=self._site.warm_up, daemon=True).start()
        with contextlib.closing(self._site), self._socket, contextlib.suppress(KeyboardInterrupt):
            _Uvicorn(self._config, self._site).run([self._socket])


class _Uvicorn(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, site: Site) -> None:
        super().__init__(config)
        self._site = site

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._site.stopping = True  # or open streams would hold up the exit
        super().handle_exit(sig, frame)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise RefusedError(f"Port {port} of {host} is in use. Choose another with --port.") from None
        cause = getattr(error, "strerror", None) or error
        raise RefusedError(f"Cannot listen on {host}, port {port}: {cause}. Check --host and --port.") from None
    # Accepted sockets inherit this. Without it, each answer on a kept connection waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_certificate(certificate: Path | None, key: Path | None) -> None:
    if key and not certificate:
        raise RefusedError("--tls-key needs --tls-cert.")
    try:
        if certificate:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except OSError:
        raise RefusedError(
            f"{certificate} cannot be used for TLS. Give a PEM certificate, and its private key without a passphrase."
        ) from None


def _without_token(record: logging.LogRecord) -> bool:
    if isinstance(record.args, tuple):
        record.args = tuple(part.partition("token=")[0] if isinstance(part, str) else part for part in record.args)
    return True

"""Puts the console and the API together."""

from typing import Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from domain.errors import LedgerError
from ledger.version import VERSION
from ledger.web import api, assets, pages
from ledger.web.callers import API
from ledger.web.errors import Failure, answer_to
from ledger.web.gate import Gate, Hosts
from ledger.web.site import Site, site_of

_DESCRIPTION = """Decimals are strings. Lists come in pages. Every error has the shape `Failure`.
A write may carry an `Idempotency-Key`. Its actor is the token's user."""
_FAILURES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Failure, "description": "Refused. Nothing was written."},
    "503": {"model": Failure, "description": "The database cannot be read or written."},
}


def create_app(site: Site, hosts: Hosts | None = None) -> FastAPI:
    app = FastAPI(
        title="Index Ledger",
        version=VERSION,
        description=_DESCRIPTION,
        openapi_url=f"{API}/openapi.json",
        docs_url=None,  # Swagger's page loads its scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site = site
    app.add_middleware(Gate, hosts=hosts or Hosts())
    for kind in (LedgerError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, answer_to)

    documented_token = Depends(HTTPBearer(auto_error=False, scheme_name="token"))  # the gate checks it
    for router in api.ROUTERS:
        app.include_router(router, prefix=API, responses=_FAILURES, dependencies=[documented_token])
    for router in (assets.router, *pages.ROUTERS):
        app.include_router(router, include_in_schema=False)
    app.add_api_route("/healthz", health, tags=["Ledger"], responses=_FAILURES)
    app.add_api_route("/healthz", health, methods=["HEAD"], include_in_schema=False)
    app.add_api_route("/openapi.json", _where_tools_look, include_in_schema=False)
    return app


def health(request: Request) -> dict[str, str]:
    """Whether the ledger can be read. It needs no token, and tells nothing else."""
    try:
        site_of(request).ledger.position()
    except LedgerError:
        raise HTTPException(503, "The ledger cannot be read.") from None
    return {"status": "ok"}


def _where_tools_look(request: Request) -> Response:
    return JSONResponse(request.app.openapi())

"""Turns every failure into one shape: JSON for the API, a page for the console."""

import json
from dataclasses import asdict, dataclass

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from domain.errors import ConflictError, LedgerError, NotFoundError, StorageError
from ledger.web.rendering import render

_KINDS = {
    400: ("bad-request", "That request cannot be read"),
    401: ("unauthenticated", "Sign in"),
    403: ("forbidden", "Not allowed"),
    404: ("not-found", "Not found"),
    405: ("method-not-allowed", "That cannot be done here"),
    409: ("conflict", "The ledger's state forbids that"),
    413: ("too-large", "Too large"),
    422: ("refused", "Refused"),
    500: ("fault", "Something went wrong"),
    503: ("storage", "The ledger cannot be reached"),
}
_STOCK = {
    "Not Found": "There is nothing at this address.",
    "Method Not Allowed": "This address does not take that method.",
}


@dataclass(frozen=True)
class Problem:
    status: int
    code: str
    message: str
    problems: list[str]
    """Each bad line or field, where there are several."""


@dataclass(frozen=True)
class Failure:
    error: Problem


def problem_of(error: Exception) -> Problem:
    problems: list[str] = []
    if isinstance(error, HTTPException):
        status, message = error.status_code, _STOCK.get(error.detail, error.detail)
    elif isinstance(error, RequestValidationError):
        status, message = 422, "The request is not valid. Nothing was recorded."
        problems = [f"{'.'.join(map(str, one['loc']))}: {one['msg']}." for one in error.errors()[:50]]
        if isinstance(error.body, bytes):
            problems = ["body: Send JSON, with the header Content-Type: application/json."]
    elif isinstance(error, LedgerError):
        kinds = ((NotFoundError, 404), (ConflictError, 409), (StorageError, 503), (LedgerError, 422))
        status = next(status for kind, status in kinds if isinstance(error, kind))
        problems = list(getattr(error, "problems", ()))
        message = str(error).removeprefix("".join(f"{line}\n" for line in problems))
    else:
        status = 500
        message = "index-ledger met a fault of its own. Nothing is half written. The server's output says where."
    return Problem(status, _KINDS.get(status, _KINDS[400])[0], message, problems)


def answer_to(request: Request, error: Exception) -> Response:
    problem, path = problem_of(error), request.scope["path"]
    if path.startswith("/api/") or path in ("/healthz", "/openapi.json"):
        response = Response(json.dumps(asdict(Failure(problem))), problem.status, media_type="application/json")
    elif problem.status == 401:
        query = request.scope["query_string"].decode(errors="replace")
        back = f"{path}{'?' * bool(query)}{query}" if request.method == "GET" else "/"
        response = render(request, "sign_in.html", 401, back=back)
    else:
        title = _KINDS.get(problem.status, _KINDS[400])[1]
        response = render(request, "error.html", problem.status, problem=problem, title=title)
    response.headers.update(getattr(error, "headers", None) or {})
    if problem.status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response

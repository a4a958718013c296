"""What the console's pages share: the moment that they show, paging, and forms."""

import hmac
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData, UploadFile

from domain.errors import RefusedError
from ledger.api import Ledger
from ledger.application.access import Role
from ledger.intake.options import Upload
from ledger.web.callers import csrf_token, ledger_for, moment_of
from ledger.web.errors import problem_of
from ledger.web.rendering import address, render
from ledger.web.site import site_of
from ledger.web.uploads import upload_of

T = TypeVar("T")


@dataclass(frozen=True)
class Paged(Generic[T]):
    items: Sequence[T]
    number: int
    pages: int
    first: int
    total: int


class Visit:
    """One request for a page. All that it reads is as of one position, even while others write."""

    def __init__(self, request: Request) -> None:
        self.request, self.site = request, site_of(request)
        self.ledger = ledger_for(request, "viewer", writes=False)
        self.as_of = moment_of(request.query_params.get("as_of"))
        self.end = self.ledger.position()
        self.position = self.end if self.as_of is None else min(self.ledger.position(self.as_of), self.end)

    def asked(self, name: str) -> str | None:
        return self.request.query_params.get(name, "").strip()[:500] or None

    def number(self, name: str) -> int | None:
        text = self.asked(name) or ""
        return int(text) if text.isdecimal() and len(text) < 10 else None

    def paged(self, items: Sequence[T], size: int = 50, usual: int = 1) -> Paged[T]:
        pages = max(-(-len(items) // size), 1)
        number = min(self.number("page") or usual, pages)
        return Paged(items[(number - 1) * size : number * size], number, pages, (number - 1) * size + 1, len(items))

    def page(self, template: str, refusal: RefusedError | None = None, **context: Any) -> Response:
        problem = problem_of(refusal) if refusal else None
        last = self.ledger.log(newest_first=True, limit=1, as_of=self.position) if self.as_of else []
        moment = {"position": self.position, "end": self.end, "known_at": last[0].recorded_at if last else None}
        context |= {"problem": problem, "simulated": self.site.is_simulated(), **moment}
        context.setdefault("verification", self.ledger.last_verification())
        return render(self.request, template, problem.status if problem else 200, **context)


Visiting = Annotated[Visit, Depends()]


@dataclass(frozen=True)
class Form:
    ledger: Ledger
    """Acts as the signed-in user."""
    data: FormData

    def text(self, name: str) -> str:
        value = self.data.get(name)
        return value.replace("\r\n", "\n").strip() if isinstance(value, str) else ""

    def typed(self) -> dict[str, str]:
        """To fill the form in again."""
        return {name: self.text(name) for name in self.data}

    def files(self) -> list[Upload]:
        return [upload_of(one) for one in self.data.getlist("files") if isinstance(one, UploadFile) and one.filename]


def form_for(role: Role, writes: bool = True) -> Any:
    async def dependency(request: Request) -> AsyncIterator[Form]:
        ledger = ledger_for(request, role, writes)
        async with request.form() as data:
            form, expected = Form(ledger, data), csrf_token(request)
            if expected and not hmac.compare_digest(form.text("csrf").encode(errors="replace"), expected.encode()):
                raise HTTPException(403, "This form is from another sign-in. Load the page again, and send it anew.")
            if writes and request.query_params.get("as_of"):
                raise RefusedError("The past cannot be changed. Return to now first.")
            yield form

    return Depends(dependency)


OperatorsForm = Annotated[Form, form_for("operator")]


def see(path: str, **query: object) -> Response:
    """After a form, so that reloading the page does not send it again."""
    return RedirectResponse(address(path, query), 303)

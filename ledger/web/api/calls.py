"""What the API's routes share: a moment to read at, pages, and writes that can be retried."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from typing import Annotated, Any, Generic, TypeVar, cast

from fastapi import Depends, Header, Path, Query, Request, Response
from fastapi.dependencies.models import Dependant
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from domain.errors import RefusedError
from ledger.api import Ledger
from ledger.application.access import Role
from ledger.application.retries import once
from ledger.web.callers import ledger_for, moment_of
from ledger.web.rendering import address
from ledger.web.site import site_of

T = TypeVar("T")
LARGEST = 2**31 - 1
IndexId = Annotated[str, Path(description="The index.", examples=["BUN10L"])]
Day = Annotated[str, Path(description="Such as 2024-03-01.")]
First = Annotated[str | None, Query(alias="from", description="The first day.")]
Last = Annotated[str | None, Query(alias="to", description="The last day.")]
Interval = Annotated[str | None, Query(description="15s, 5m, 1h or tick. Default: the rulebook's.")]
Limit = Annotated[int, Query(ge=1, le=10_000, description="The most items on a page.")]
Offset = Annotated[int, Query(ge=0, le=LARGEST, description="How many items to pass over.")]
Word = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Text = Annotated[str, Field(min_length=1, max_length=10_000, pattern=r"^[^\x00]*$")]


class Body(BaseModel):
    """An unknown field is refused, so a misspelt `dry_run` records nothing, and `actor` is never taken for granted."""

    model_config = ConfigDict(extra="forbid", strict=True)


class Page(BaseModel, Generic[T]):
    items: list[T]
    total: int | None = Field(description="Over all pages. Null for the log, which is not counted.")
    next: str | None = Field(description="The next page, as of the same position. Null on the last.")
    position: int = Field(description="The position in the log at which this was read.")


def caller(request: Request, role: Role, writes: bool = True) -> Ledger:
    """Refuses a parameter that would be ignored: `?asof=` would give the present, and `?dry_run=` would publish."""
    ledger, known, query = (
        ledger_for(request, role, writes),
        _parameters(request.scope["route"].dependant),
        request.query_params,
    )
    problems = [f"query.{name}: There is no such parameter." for name in query if name not in known]
    problems += [f"query.{name}: Give it only once." for name in known if query.getlist(name)[1:]]
    if problems:
        taken = f"The parameters here are {', '.join(known)}." if known else "This route takes nothing in its query."
        raise RefusedError(f"Nothing was done. {taken}", problems[:50])
    return ledger


def _parameters(dependant: Dependant) -> list[str]:
    inherited = (name for inner in dependant.dependencies for name in _parameters(inner))
    return [*(one.alias for one in dependant.query_params), *inherited]


class Reading:
    def __init__(
        self,
        request: Request,
        as_of: Annotated[
            str | None, Query(description="A position in the log, a time with an offset, or a date. Default: now.")
        ] = None,
    ) -> None:
        self.request, self.site = request, site_of(request)
        self.ledger = caller(request, "viewer", writes=False)
        self.position = self.ledger.position(moment_of(as_of))

    def page(self, items: Sequence[Any], offset: int, limit: int) -> Page[Any]:
        more = self.link(offset=offset + limit) if offset + limit < len(items) else None
        return self.listing(items[offset : offset + limit], len(items), more)

    def listing(self, items: Sequence[Any], total: int | None, more: str | None) -> Page[Any]:
        return Page.model_construct(items=list(items), total=total, next=more, position=self.position)

    def link(self, **changes: object) -> str:
        return address(self.request.scope["path"], {**self.request.query_params, "as_of": self.position, **changes})


Read = Annotated[Reading, Depends()]


@dataclass(frozen=True)
class Writing:
    request: Request
    ledger: Ledger
    key: str | None

    def once(self, asked: object, write: Callable[[], object]) -> Response:
        """`asked` is all that the request says beside its path, so that a key cannot be used for two things."""

        def answer() -> bytes:
            result = write()
            return _adapter(cast(Hashable, type(result))).dump_json(result)

        if self.key is None:
            return Response(answer(), media_type="application/json")
        request_hash = sha256(ascii((self.request.scope["path"], asked)).encode()).hexdigest()
        content, replayed = once(self.ledger, self.key, request_hash, answer)
        return Response(content, headers={"Idempotent-Replayed": str(replayed).lower()}, media_type="application/json")


def _writing(role: Role) -> Any:
    async def dependency(
        request: Request,
        key: Annotated[
            str | None,
            Header(alias="Idempotency-Key", pattern=r"^[!-~]{1,200}$", description="A retry gets the first answer."),
        ] = None,
    ) -> Writing:
        return Writing(request, caller(request, role), key)

    return Depends(dependency)


Operate = Annotated[Writing, _writing("operator")]
Approve = Annotated[Writing, _writing("approver")]


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def a_file(*media_types: str) -> dict[str, Any]:
    """Describes a route that answers with a file."""
    content = {kind: {"schema": {"type": "string", "format": "binary"}} for kind in media_types}
    return {"response_class": Response, "responses": {200: {"content": content}}}

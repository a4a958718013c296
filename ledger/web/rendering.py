"""Fills the templates. Everything put into one is escaped."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader

from domain import flags
from domain.words import count, period, some
from ledger.version import VERSION
from ledger.web import assets, display
from ledger.web.callers import csrf_token, moment_of
from ledger.web.site import site_of

templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: "" if value is None else value,
)
templates.filters |= display.FILTERS | {"count": count, "some": some}
templates.globals |= {"asset": assets.address, "plotly_style_id": assets.plotly_style_id, "period": period}
templates.globals |= {"VERSION": VERSION, "FLAGS": flags.MEANINGS}


def address(path: str, query: Mapping[str, Any]) -> str:
    given = {name: value for name, value in query.items() if value is not None and value != ""}
    return quote(path) + (f"?{urlencode(given)}" if given else "")


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    site, user, query = site_of(request), request.state.user, dict(request.query_params)
    as_of = moment_of(query.get("as_of"))

    def link(path: str, base: Mapping[str, Any], **changes: Any) -> str:
        return address(path, {**base, **changes})

    shared = {
        "user": user,
        "path": request.scope["path"],
        "query": query,
        "as_of": as_of,
        "posted": request.method == "POST",
        "csrf": csrf_token(request),
        "ledger_name": Path(site.ledger.name).name if user else "",
        "read_only": site.read_only,
        # Every link carries the moment along, so that one cannot slip back into the present unawares.
        "link": link,
        "url": partial(link, base={"as_of": as_of}),
        "here": partial(link, request.scope["path"], query),
        "may": lambda role: bool(user and user.may(role) and not as_of and not site.read_only),
    }
    page = templates.get_template(template).render(shared | context)
    return HTMLResponse(page.encode(errors="replace"), status)

"""The static files: our own, and Plotly's script from its Python package."""

import gzip
import re
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter(include_in_schema=False)
PLOTLY = "plotly.min.js"
_OWN = {path.name: path for path in Path(__file__).with_name("static").iterdir()}
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def _content(name: str) -> bytes:
    return (files("plotly") / "package_data" / PLOTLY if name == PLOTLY else _OWN[name]).read_bytes()


@cache
def _packed(name: str) -> bytes:
    return gzip.compress(_content(name), compresslevel=3)


@cache
def address(name: str) -> str:
    """Changes with the content, so that a browser may keep the file for good."""
    return f"/static/{name}?v={sha256(_content(name)).hexdigest()[:12]}"


@cache
def plotly_style_id() -> str:
    """Plotly adds an inline style for maps, which our policy forbids, unless an element with this id is there."""
    found = re.search(rb'getElementById\("([0-9a-f]{64})"\)', _content(PLOTLY))
    return found[1].decode() if found else "no-map-style"


@router.get("/static/{name}")
def static_file(request: Request, name: str) -> Response:
    if name != PLOTLY and name not in _OWN:
        raise HTTPException(404)
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    kind = _TYPES.get(Path(name).suffix)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(_packed(name), headers=headers | {"Content-Encoding": "gzip"}, media_type=kind)
    return Response(_content(name), headers=headers, media_type=kind)

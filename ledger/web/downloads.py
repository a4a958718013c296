"""Answers that a browser saves as a file."""

import re

from fastapi import Response

MEDIA_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "txt": "text/plain",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def download(content: bytes | str, ending: str, *name: object) -> Response:
    stem = re.sub(r"[^A-Za-z0-9._-]", "_", "-".join(str(part) for part in name if part))
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{ending}"'}
    return Response(content, headers=headers, media_type=MEDIA_TYPES.get(ending, "application/octet-stream"))

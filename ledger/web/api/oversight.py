"""Notices, warnings, reports and evidence."""

from fastapi import APIRouter, Response

from domain.notices.letter import Notice
from ledger.application.warnings import RaisedWarning
from ledger.web.api.calls import First, Last, Limit, Offset, Page, Read, a_file
from ledger.web.downloads import download

router = APIRouter(tags=["Oversight"])


@router.get("/notices")
def list_notices(
    read: Read, index: str | None = None, case: int | None = None, offset: Offset = 0, limit: Limit = 100
) -> Page[Notice]:
    """What users of the indices are to be told, oldest first."""
    return read.page(read.ledger.notices(index=index, case=case, as_of=read.position), offset, limit)


@router.get("/notices/{reference}/text", **a_file("text/plain"))
def download_notice(read: Read, reference: str, index: str | None = None) -> Response:
    """One notice as a file. With `index`, cut down to that index."""
    return download(read.ledger.notice(reference, index=index, as_of=read.position).text, "txt", reference, index)


@router.get("/warnings")
def list_warnings(
    read: Read,
    index: str | None = None,
    instrument: str | None = None,
    check: str | None = None,
    first: First = None,
    last: Last = None,
    offset: Offset = 0,
    limit: Limit = 1000,
) -> Page[RaisedWarning]:
    """What the checks noticed at imports and publications, oldest first."""
    found = read.ledger.warnings(
        index=index, instrument=instrument, check=check, first=first, last=last, as_of=read.position
    )
    return read.page(found, offset, limit)

"""Notices, warnings, reports and evidence."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from domain.notices.letter import Notice
from ledger.api import Ledger
from ledger.application.warnings import RaisedWarning
from ledger.reports.formats import FORMATS
from ledger.reports.kinds import KINDS
from ledger.web.api.calls import Day, First, IndexId, Last, Limit, Offset, Page, Read, a_file
from ledger.web.downloads import MEDIA_TYPES, download

router = APIRouter(tags=["Oversight"])


@dataclass(frozen=True)
class ReportKind:
    kind: str
    title: str
    formats: tuple[str, ...]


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


@router.get("/reports")
def list_reports(read: Read) -> Page[ReportKind]:
    """The kinds of report."""
    return read.page([ReportKind(name, kind.title, FORMATS) for name, kind in KINDS.items()], 0, len(KINDS))


@router.get("/reports/{kind}", **a_file(*(MEDIA_TYPES[ending] for ending in FORMATS)))
def download_report(
    read: Read,
    kind: Annotated[str, Path(json_schema_extra={"enum": list(KINDS)})],
    format: Annotated[str, Query(json_schema_extra={"enum": list(FORMATS)})] = "html",
    index: str | None = None,
    first: First = None,
    last: Last = None,
) -> Response:
    """A report as a file. The same request at the same position gives the same bytes."""
    content = read.site.long_job(
        read.ledger, Ledger.report, kind, format=format, index=index, first=first, last=last, as_of=read.position
    )
    return download(content, format, kind, index, "as-of", read.position)


@router.get("/indices/{id}/levels/{day}/bundle", **a_file(MEDIA_TYPES["zip"]))
def download_bundle(read: Read, id: IndexId, day: Day) -> Response:
    """The evidence for one level, signed with the server's key. `index-ledger verify-bundle` checks it."""
    content = read.site.long_job(read.ledger, Ledger.bundle, id, day, as_of=read.position)
    return download(content, "zip", id, day, "evidence")

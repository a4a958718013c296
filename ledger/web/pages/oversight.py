"""Notices, warnings and reports."""

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from domain.errors import RefusedError
from ledger.api import Ledger
from ledger.reports.formats import FORMATS
from ledger.reports.kinds import KINDS
from ledger.web.downloads import download
from ledger.web.pages.visits import Visit, Visiting

router = APIRouter()
# A report is one file with its styles inside. The sandbox keeps it apart from the console and its cookie.
_REPORTS_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"


@router.get("/notices")
def notices_page(visit: Visiting) -> Response:
    try:
        found = visit.ledger.notices(index=visit.asked("index"), as_of=visit.position)
    except RefusedError as refusal:
        return visit.page("notices.html", refusal, paged=visit.paged([]))
    return visit.page("notices.html", paged=visit.paged(found[::-1]))


@router.get("/notices/{reference}")
def notice_page(visit: Visiting, reference: str) -> Response:
    found = visit.ledger.notice(reference, index=visit.asked("index"), as_of=visit.position)
    return visit.page("notice.html", notice=found)


@router.get("/warnings")
def warnings_page(visit: Visiting) -> Response:
    try:
        found = visit.ledger.warnings(index=visit.asked("index"), as_of=visit.position)
    except RefusedError as refusal:
        return visit.page("warnings.html", refusal, paged=visit.paged([]), checks=[])
    chosen = [one for one in reversed(found) if visit.asked("check") in (None, one.check)]
    return visit.page("warnings.html", paged=visit.paged(chosen), checks=sorted({one.check for one in found}))


@router.get("/reports")
def reports_page(visit: Visiting) -> Response:
    return _reports(visit)


@router.get("/reports/file")
def report_file(visit: Visiting) -> Response:
    kind, _, ending = (visit.asked("report") or "").partition(".")
    index, first, last = visit.asked("index"), visit.asked("from"), visit.asked("to")
    try:
        content = visit.site.long_job(
            visit.ledger,
            Ledger.report,
            kind,
            format=ending or "html",
            index=index,
            first=first,
            last=last,
            as_of=visit.position,
        )
    except RefusedError as refusal:
        return _reports(visit, refusal)
    if ending:
        return download(content, ending, kind, index, "as-of", visit.position)
    return HTMLResponse(content, headers={"Content-Security-Policy": _REPORTS_POLICY})


def _reports(visit: Visit, refusal: RefusedError | None = None) -> Response:
    return visit.page("reports.html", refusal, home="/reports", kinds=KINDS, formats=FORMATS)

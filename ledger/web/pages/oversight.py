"""Notices, warnings and reports."""

from fastapi import APIRouter, Response

from domain.errors import RefusedError
from ledger.web.pages.visits import Visiting

router = APIRouter()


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

"""Cases: propose, read the impact, approve or reject."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Response

from domain.aggregates import same_person
from domain.errors import RefusedError
from domain.events.cases import Departure
from ledger.application.correcting import FIELDS
from ledger.web.callers import ledger_for, user_of
from ledger.web.overview import cases_of
from ledger.web.pages.visits import Form, OperatorsForm, Visit, Visiting, form_for, see

router = APIRouter()
Number = Annotated[int, Path(ge=0, lt=2**31)]
ApproversForm = Annotated[Form, form_for("approver")]
_DEPARTURES: dict[str, Departure] = {"restate": "restate", "stand": "stand"}
_SUGGESTED = 2000


@router.get("/cases")
def cases_page(visit: Visiting) -> Response:
    cases = cases_of(visit.ledger, visit.asked("index"), visit.position)[::-1]
    chosen = [case for case in cases if visit.asked("status") in (None, case.status)]
    return visit.page("cases.html", paged=visit.paged(chosen), statuses=[case.status for case in cases])


@router.get("/cases/new")
def proposal_page(visit: Visiting) -> Response:
    ledger_for(visit.request, "operator")
    return _proposal(visit, dict(visit.request.query_params))


@router.post("/cases/new")
def propose(form: OperatorsForm, visit: Visiting) -> Response:
    fact, preview = (form.text("instrument"), form.text("date")), form.text("do") != "propose"
    said: dict[str, Any] = {"reason": form.text("reason"), "field": form.text("field") or None, "dry_run": preview}
    try:
        if bool(form.text("withdraw")) == bool(form.text("value")):
            raise RefusedError("Either give the right value, or tick that the fact is to be withdrawn.")
        if form.text("withdraw"):
            case = form.ledger.withdraw(*fact, action=form.text("action") or None, **said)
        else:
            case = form.ledger.correct(*fact, form.text("value"), **said)
    except RefusedError as refusal:
        return _proposal(visit, form.typed(), refusal)
    return _proposal(visit, form.typed(), preview=case) if preview else see(f"/cases/{case.case}")


def _proposal(visit: Visit, typed: dict[str, str], refusal: RefusedError | None = None, **context: Any) -> Response:
    names = list(visit.ledger.instruments(as_of=visit.position))[:_SUGGESTED]
    return visit.page("proposal.html", refusal, typed=typed, fields=FIELDS, instruments=names, **context)


@router.get("/cases/{number}")
def case_page(visit: Visiting, number: Number) -> Response:
    return _case(visit, number)


@router.post("/cases/{number}/approve")
def approve(form: ApproversForm, visit: Visiting, number: Number) -> Response:
    try:
        form.ledger.approve(
            number,
            reason=form.text("reason") or None,
            departure=_DEPARTURES.get(form.text("departure")),
            seen=form.text("seen") or None,
        )
    except RefusedError as refusal:
        return _case(visit, number, refusal, form)
    return see(f"/cases/{number}")


@router.post("/cases/{number}/reject")
def reject(form: ApproversForm, visit: Visiting, number: Number) -> Response:
    try:
        form.ledger.reject(number, reason=form.text("reason"))
    except RefusedError as refusal:
        return _case(visit, number, refusal, form)
    return see(f"/cases/{number}")


@router.post("/cases/{number}/withdraw")
def withdraw(form: OperatorsForm, visit: Visiting, number: Number) -> Response:
    try:
        form.ledger.withdraw_case(number, reason=form.text("reason"))
    except RefusedError as refusal:
        return _case(visit, number, refusal, form)
    return see(f"/cases/{number}")


def _case(visit: Visit, number: int, refusal: RefusedError | None = None, form: Form | None = None) -> Response:
    site, position, name = visit.site, visit.position, user_of(visit.request).name
    case = site.case(number, position)
    moved = [impact for impact in case.impacts if impact.days]
    largest = max(moved, key=lambda impact: impact.largest.size() if impact.largest else 0, default=None)
    shown = next((impact for impact in moved if impact.index == visit.asked("index")), largest)
    days = site.differences(number, position).get(shown.index, []) if shown else []
    return visit.page(
        "case.html",
        refusal,
        home=f"/cases/{number}",
        case=case,
        shown=shown,
        chart=[one.stored() for one in days],
        notices=visit.ledger.notices(case=number, as_of=position) if case.status == "approved" else [],
        paged=visit.paged(days, 15),
        is_proposer=same_person(name, case.proposer),
        has_approved=any(same_person(name, approval.actor) for approval in case.approvals),
        single_operator=case.status == "open" and site.overview([], position).status.single_operator,
        typed=form.typed() if form else {},
    )

"""Corrections, and the second person's part in them."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from pydantic import Field

from domain.aggregates import CaseStatus
from domain.events.cases import Departure
from domain.impact import Difference
from ledger.application.cases import CaseReport
from ledger.web.api.calls import LARGEST, Approve, Body, Limit, Offset, Operate, Page, Read, Text, Word
from ledger.web.overview import cases_of

router = APIRouter(tags=["Cases"])
Number = Annotated[int, Path(ge=1, le=LARGEST, description="The case.")]


class Fact(Body):
    instrument: Word
    date: Word = Field(description="For a tick its time, for a dealing its id.")
    field: Word | None = Field(None, description="close, bid, ask, rate, tick, action and so on, where in doubt.")
    reason: Text
    dry_run: bool = Field(False, description="Show the impact, and open no case.")


class Correction(Fact):
    value: Text = Field(description='A decimal as a string. For an action, terms such as "action=split old=1 new=2".')


class Withdrawal(Fact):
    action: Word | None = Field(None, description="Which of a day's corporate actions.")


class Consent(Body):
    reason: Text | None = None
    departure: Departure | None = Field(None, description="Overrides the policy. It needs a reason.")
    seen: Word | None = Field(None, description="The `impact_digest` that you read. If it has changed: 409.")


class Reason(Body):
    reason: Text


class MovedDay(Difference):
    index: str


@router.get("/cases")
def list_cases(
    read: Read, status: CaseStatus | None = None, index: str | None = None, offset: Offset = 0, limit: Limit = 100
) -> Page[CaseReport]:
    """The cases, oldest first."""
    found = cases_of(read.ledger, index, read.position)
    return read.page([case for case in found if status in (None, case.status)], offset, limit)


@router.get("/cases/{number}")
def get_case(read: Read, number: Number) -> CaseReport:
    """One case. If it is open, with the impact that it would have now."""
    return read.site.case(number, read.position)


@router.get("/cases/{number}/differences")
def list_differences(
    read: Read, number: Number, index: str | None = None, offset: Offset = 0, limit: Limit = 10_000
) -> Page[MovedDay]:
    """Every level that a case moves, moved, or would have moved."""
    if index:
        read.ledger.definition(index, as_of=read.position)
    moved = read.site.differences(number, read.position)
    page = read.page([(name, one) for name in moved if index in (None, name) for one in moved[name]], offset, limit)
    return read.listing([MovedDay(index=name, **dict(one)) for name, one in page.items], page.total, page.next)


@router.post("/corrections", response_model=CaseReport)
def propose_correction(write: Operate, body: Correction) -> Response:
    """Opens a case that changes a fact, or supplies one late. Role: operator."""
    return write.once(
        body,
        lambda: write.ledger.correct(
            body.instrument, body.date, body.value, reason=body.reason, field=body.field, dry_run=body.dry_run
        ),
    )


@router.post("/withdrawals", response_model=CaseReport)
def propose_withdrawal(write: Operate, body: Withdrawal) -> Response:
    """Opens a case that disregards a fact. Role: operator."""
    return write.once(
        body,
        lambda: write.ledger.withdraw(
            body.instrument, body.date, reason=body.reason, field=body.field, action=body.action, dry_run=body.dry_run
        ),
    )


@router.post("/cases/{number}/approve", response_model=CaseReport)
def approve_case(write: Approve, number: Number, body: Consent | None = None) -> Response:
    """The last approval that is needed applies the case. Its proposer cannot approve. Role: approver."""
    said = body or Consent()
    return write.once(
        said, lambda: write.ledger.approve(number, reason=said.reason, departure=said.departure, seen=said.seen)
    )


@router.post("/cases/{number}/reject", response_model=CaseReport)
def reject_case(write: Approve, number: Number, body: Reason) -> Response:
    """Ends a case without effect. Role: approver."""
    return write.once(body, lambda: write.ledger.reject(number, reason=body.reason))


@router.post("/cases/{number}/withdraw", response_model=CaseReport)
def withdraw_case(write: Operate, number: Number, body: Reason) -> Response:
    """For its proposer. Role: operator."""
    return write.once(body, lambda: write.ledger.withdraw_case(number, reason=body.reason))

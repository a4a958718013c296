"""The overview, an index, and one of its levels."""

from collections import Counter
from datetime import date, timedelta
from typing import Any

from fastapi import APIRouter, Response

from domain.definition import Definition
from domain.errors import NotFoundError, RefusedError
from domain.facts import INDEX, stream_of
from domain.impact import Difference
from ledger.application.provenance import Input
from ledger.application.service import a_day
from ledger.web.charts import marks_of
from ledger.web.overview import INDICES_A_PAGE
from ledger.web.pages.visits import Visit, Visiting, see

router = APIRouter()
_NEARBY = timedelta(days=31)


@router.get("/")
def overview_page(visit: Visiting) -> Response:
    ledger, position = visit.ledger, visit.position
    paged = visit.paged(ledger.indices(visit.asked("q") or "", as_of=position), INDICES_A_PAGE)
    found = visit.site.overview(list(paged.items), position)
    return visit.page(
        "overview.html",
        paged=paged,
        status=found.status,
        recent=found.recent,
        states=Counter(one.state for one in found.status.indices),
    )


def index_page(visit: Visit, index: str, tab: str, refusal: RefusedError | None = None, **context: Any) -> Response:
    status = visit.site.overview([index], visit.position).status.indices[0]
    definition = Definition.model_validate(visit.ledger.definition(index, as_of=visit.position))
    return visit.page(f"index_{tab}.html", refusal, tab=tab, index=status, definition=definition, **context)


@router.get("/indices/{index}")
def levels_page(visit: Visiting, index: str) -> Response:
    ledger, refusal = visit.ledger, None
    levels = ledger.levels(index, as_of=visit.position)
    try:
        first, last = a_day(visit.asked("from") or date.min), a_day(visit.asked("to") or date.max)
    except RefusedError as error:
        first, last, refusal = date.min, date.max, error
    paged = visit.paged([n for n in reversed(range(len(levels))) if first <= levels[n].date <= last], 25)
    shown = [levels[n] for n in paged.items]
    steps = {
        levels[n].date: Difference.between(levels[n].date, levels[n - 1].level, levels[n].level)
        for n in paged.items
        if n
    }
    since = {}
    if visit.as_of and visit.asked("compare") and shown:
        now = {one.date: one.level for one in ledger.levels(index, first=shown[-1].date, last=shown[0].date)}
        since = {one.date: Difference.between(one.date, one.level, now.get(one.date)) for one in shown}
    return index_page(visit, index, "levels", refusal, paged=paged, levels=shown, steps=steps, since=since)


@router.get("/indices/{index}/composition")
def composition_page(visit: Visiting, index: str) -> Response:
    try:
        found = visit.ledger.composition(index, visit.asked("day"), as_of=visit.position)
    except RefusedError as refusal:
        if visit.asked("day") or not isinstance(refusal, NotFoundError):
            return index_page(visit, index, "composition", refusal)
        return index_page(visit, index, "composition")
    known = {*visit.ledger.instruments(as_of=visit.position), *visit.ledger.indices(as_of=visit.position)}
    return index_page(visit, index, "composition", composition=found, known=known)


@router.get("/indices/{index}/selections/{day}")
def selection_page(visit: Visiting, index: str, day: str) -> Response:
    return index_page(visit, index, "selection", selection=visit.ledger.selections(index, day, as_of=visit.position)[0])


@router.get("/indices/{index}/happenings")
def happenings_page(visit: Visiting, index: str) -> Response:
    marks = marks_of(visit.ledger, index, visit.position)
    kinds = Counter(mark.kind for mark in marks)
    paged = visit.paged([mark for mark in reversed(marks) if visit.asked("kind") in (None, mark.kind)])
    ahead = visit.ledger.schedule(index, as_of=visit.position)
    return index_page(visit, index, "happenings", paged=paged, kinds=kinds, ahead=ahead)


@router.get("/indices/{index}/rules")
def rules_page(visit: Visiting, index: str) -> Response:
    stored = visit.ledger.definition(index, as_of=visit.position)
    events = visit.ledger.log(stream=stream_of(INDEX, index), as_of=visit.position)
    return index_page(visit, index, "rules", stored=stored, events=events)


@router.get("/indices/{index}/levels")
def go_to_level(visit: Visiting, index: str) -> Response:
    day = visit.asked("day")
    return see(f"/indices/{index}/levels/{a_day(day)}" if day else f"/indices/{index}", as_of=visit.as_of)


@router.get("/indices/{index}/levels/{day}")
def level_page(visit: Visiting, index: str, day: str) -> Response:
    ledger, position = visit.ledger, visit.position
    versions, on = ledger.history(index, day, as_of=position), a_day(day)
    found, refusal = None, None
    try:
        found = ledger.explain(index, on, as_of=position)
    except RefusedError as error:  # a level that was withdrawn, or cannot be replayed, still has its versions
        refusal = error
    nearby = [one.date for one in ledger.levels(index, first=on - _NEARBY, last=on + _NEARBY, as_of=position)]
    today = ledger.history(index, on)[-1] if visit.as_of else versions[-1]
    return visit.page(
        "level.html",
        refusal,
        index=index,
        day=on,
        found=found,
        versions=versions,
        since=Difference.between(on, versions[-1].level, today.level) if today != versions[-1] else None,
        before=max((one for one in nearby if one < on), default=None),
        after=min((one for one in nearby if one > on), default=None),
        built_on=indices_among(visit, found.inputs if found else []),
    )


def indices_among(visit: Visit, inputs: list[Input]) -> set[str]:
    undelivered = {one.instrument for one in inputs if one.file is None}
    return undelivered.intersection(visit.ledger.indices(as_of=visit.position)) if undelivered else set()

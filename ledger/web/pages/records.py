"""The log, its events and deliveries, the recorded facts, and the last verification."""

import json
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Path, Response

from domain.errors import RefusedError, StorageError
from domain.events.base import EVENT_TYPES
from domain.facts import INDEX, LEVELS, ONLY_FIELD, SELECTIONS, SERIES, key_text, kind_of, name_of
from ledger.api import Ledger
from ledger.web.deliveries import delivery_of
from ledger.web.pages.visits import OperatorsForm, Visit, Visiting, see

router = APIRouter()
_EVENTS_A_PAGE, _ROWS_A_PAGE, _RAW_CHARACTERS = 50, 25, 20_000
_FILTERS = ("index", "instrument", "stream", "actor", "kind", "since", "until")
_TABULAR = ("days", "values", "levels", "previous", "flags", "gaps", "prices", "records", "ranking", "happenings")


@router.get("/log")
def log_page(visit: Visiting) -> Response:
    filters: dict[str, Any] = {name: visit.asked(name) for name in _FILTERS}
    through = min(visit.number("through") or visit.position, visit.position)
    entries, refusal = [], None
    try:
        entries = visit.ledger.log(**filters, limit=_EVENTS_A_PAGE + 1, newest_first=True, as_of=through)
    except RefusedError as error:
        refusal = error
    return visit.page(
        "log.html",
        refusal,
        entries=entries[:_EVENTS_A_PAGE],
        older=entries[-1].position if entries[_EVENTS_A_PAGE:] else None,
        filtered=any(filters.values()),
        types=sorted(EVENT_TYPES),
    )


@router.get("/events/{position}")
def event_page(visit: Visiting, position: Annotated[int, Path(ge=0, lt=2**63)]) -> Response:
    entry, data = visit.ledger.event(position, as_of=visit.position)
    rows, marked = _rows(data), visit.asked("key")
    place = next((n for n, row in enumerate(rows) if marked and str(next(iter(row.values()))).startswith(marked)), None)
    raw, kind = json.dumps(data, indent=1, ensure_ascii=False), kind_of(entry.stream)
    return visit.page(
        "event.html",
        entry=entry,
        name=name_of(entry.stream),
        kind=kind,
        is_index=kind in (INDEX, LEVELS, SELECTIONS),
        is_instrument=kind in (SERIES, *ONLY_FIELD),
        source=data.get("source"),
        details={k: v for k, v in data.items() if k not in ("source", *(_TABULAR if rows else ()))},
        columns=list(dict.fromkeys(name for row in rows for name in row)),
        paged=visit.paged(rows, _ROWS_A_PAGE, (place or 0) // _ROWS_A_PAGE + 1),
        marked=None if place is None else rows[place],
        raw=raw[:_RAW_CHARACTERS],
        cut=len(raw) > _RAW_CHARACTERS,
    )


def _rows(data: dict[str, Any]) -> list[dict[str, Any]]:
    """The facts or levels that an event holds, as a table whose first column is their key."""
    if isinstance(days := data.get("days"), dict):
        return [{"date": day, "day": value} for day, value in days.items()]
    if days:
        columns = data.get("values") or {name: data[name] for name in ("previous", "levels") if name in data}
        columns = {"level" if name == "levels" else name: column for name, column in columns.items()}
        if flags := data.get("flags"):
            columns["flags"] = [flags.get(day) for day in days]
        return [{"date": day} | {name: column[n] for name, column in columns.items()} for n, day in enumerate(days)]
    if "gaps" in data:
        at = 0
        ticks = zip(data["gaps"], data["prices"], strict=True)
        return [{"time": key_text(at := at + gap), "price": price} for gap, price in ticks]
    records = data.get("records", {}).items()
    return data.get("ranking") or [{"key": k} | (v if isinstance(v, dict) else {"value": v}) for k, v in records]


@router.get("/deliveries/{sha256}")
def delivery_page(visit: Visiting, sha256: str) -> Response:
    return visit.page("delivery.html", delivery=delivery_of(visit.ledger, sha256, visit.position))


@router.get("/instruments")
def instruments_page(visit: Visiting) -> Response:
    words, known = (visit.asked("q") or "").lower(), visit.ledger.instruments(as_of=visit.position)
    return visit.page("instruments.html", paged=visit.paged([one for one in known.items() if words in one[0].lower()]))


@router.get("/series")
def series_page(visit: Visiting) -> Response:
    ledger, name = visit.ledger, visit.asked("instrument")
    if name is None:
        return see("/instruments", as_of=visit.as_of)
    kinds = ledger.instruments(as_of=visit.position).get(name, [])
    if not kinds and name in ledger.indices(name, as_of=visit.position):
        return see(f"/indices/{name}", as_of=visit.as_of)
    kind = visit.asked("kind") or next(iter(kinds), None)
    rows = ledger.series(name, kind=kind, first=visit.asked("from"), last=visit.asked("to"), as_of=visit.position)
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return visit.page("series.html", name=name, kind=kind, kinds=kinds, columns=columns, paged=visit.paged(rows[::-1]))


@router.get("/verification")
def verification_page(visit: Visiting) -> Response:
    return _verification(visit)


@router.post("/verification")
def verify(form: OperatorsForm, visit: Visiting) -> Response:
    """Shows the result itself, since a ledger that is busy does not keep it."""
    return _verification(visit, verification=visit.site.long_job(form.ledger, Ledger.verify))


def _verification(visit: Visit, **context: Any) -> Response:
    with suppress(StorageError):  # a damaged log is when this page is needed most
        context["status"] = visit.site.overview([], visit.position).status
    return visit.page("verification.html", **context)


@router.get("/reference")
def reference_page(visit: Visiting) -> Response:
    paths = visit.request.app.openapi()["paths"]
    routes = [{"path": path, "method": method, **one} for path in paths for method, one in paths[path].items()]
    return visit.page("reference.html", routes=[route | {"tag": route["tags"][0]} for route in routes])

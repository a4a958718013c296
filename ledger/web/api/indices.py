"""Indices and their levels."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from domain.events.levels import Happening
from ledger.application.composition import Composition, Selection
from ledger.application.explaining import Explanation
from ledger.application.reading import Level, LevelVersion
from ledger.application.status import IndexStatus
from ledger.web.api.calls import Day, First, IndexId, Last, Limit, Offset, Page, Read, a_file
from ledger.web.charts import Chart, chart_of
from ledger.web.downloads import download
from ledger.web.overview import status_of

router = APIRouter(tags=["Indices"])


class IndicesPage(Page[IndexStatus]):
    overdue_reviews: list[str] = Field(description="Those on this page whose yearly review is overdue.")


@router.get("/indices")
def list_indices(
    read: Read,
    search: Annotated[str, Query(max_length=200, description="Words of the id, name or methodology.")] = "",
    offset: Offset = 0,
    limit: Annotated[int, Query(ge=1, le=500)] = 100,
) -> IndicesPage:
    """Each index with its last level, what it waits for, and its open cases."""
    ids = read.page(read.ledger.indices(search, as_of=read.position), offset, limit)
    status = status_of(read.ledger, ids.items, read.position)
    page = read.listing(status.indices, ids.total, ids.next)
    return IndicesPage.model_construct(**dict(page), overdue_reviews=status.overdue_reviews)


@router.get("/indices/{id}")
def get_index(read: Read, id: IndexId) -> IndexStatus:
    """Where one index stands."""
    return status_of(read.ledger, [id], read.position).indices[0]


@router.get("/indices/{id}/definition")
def get_definition(read: Read, id: IndexId) -> dict[str, Any]:
    """The rules on record, with their defaults and every approved amendment."""
    return read.ledger.definition(id, as_of=read.position)


@router.get("/indices/{id}/levels")
def list_levels(
    read: Read, id: IndexId, first: First = None, last: Last = None, offset: Offset = 0, limit: Limit = 10_000
) -> Page[Level]:
    """The published levels, oldest first."""
    return read.page(read.ledger.levels(id, first=first, last=last, as_of=read.position), offset, limit)


@router.get("/indices/{id}/levels.csv", **a_file("text/csv"))
def download_levels(read: Read, id: IndexId, first: First = None, last: Last = None) -> Response:
    """All the levels of a period as one file, in the layout of `index-ledger levels`."""
    found = read.ledger.levels(id, first=first, last=last, as_of=read.position)
    # No cell is free text: an id and a flag hold no comma, and begin with a letter or a digit.
    lines = "".join(f"{one.index},{one.date},{one.level:f},{one.version},{one.flags}\n" for one in found)
    return download(f"index,date,level,version,flags\n{lines}", "csv", id, "levels-as-of", read.position)


@router.get("/indices/{id}/levels/{day}")
def explain_level(read: Read, id: IndexId, day: Day) -> Explanation:
    """The formula with its numbers, and each input with the event that brought it."""
    return read.ledger.explain(id, day, as_of=read.position)


@router.get("/indices/{id}/levels/{day}/versions")
def list_versions(read: Read, id: IndexId, day: Day, offset: Offset = 0, limit: Limit = 1000) -> Page[LevelVersion]:
    """Every version of one level: when, who and why."""
    return read.page(read.ledger.history(id, day, as_of=read.position), offset, limit)


@router.get("/indices/{id}/chart")
def get_chart(
    read: Read, id: IndexId, compare: Annotated[bool, Query(description="Lay `as_of` over now.")] = False
) -> Chart:
    """The whole course of an index with its marks, and how it has changed since."""
    return chart_of(read.ledger, id, read.position, compare)


@router.get("/indices/{id}/happenings")
def list_happenings(
    read: Read, id: IndexId, first: First = None, last: Last = None, offset: Offset = 0, limit: Limit = 1000
) -> Page[Happening]:
    """Rolls, resets, reviews, adjustments and disruptions."""
    return read.page(read.ledger.happenings(id, first=first, last=last, as_of=read.position), offset, limit)


@router.get("/indices/{id}/schedule")
def list_schedule(read: Read, id: IndexId, offset: Offset = 0, limit: Limit = 1000) -> Page[Happening]:
    """The rolls, reviews and amendments of the year after the last published day."""
    return read.page(read.ledger.schedule(id, as_of=read.position), offset, limit)


@router.get("/indices/{id}/composition")
def get_composition(
    read: Read, id: IndexId, day: Annotated[str | None, Query(description="Default: the last published.")] = None
) -> Composition:
    """What the index holds after a day's close."""
    return read.ledger.composition(id, day, as_of=read.position)


@router.get("/indices/{id}/selections")
def list_selections(
    read: Read, id: IndexId, day: str | None = None, offset: Offset = 0, limit: Limit = 20
) -> Page[Selection]:
    """A basket's reviews, each with its whole ranking."""
    return read.page(read.ledger.selections(id, day, as_of=read.position), offset, limit)

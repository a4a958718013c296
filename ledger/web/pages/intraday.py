"""An index during one day, and one of its instants."""

from datetime import date
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Response

from domain.definition import Definition
from domain.errors import RefusedError
from domain.facts import TICKS, stream_of
from domain.intraday import statuses
from domain.times import moment
from ledger.application.service import a_day
from ledger.web.pages.indices import index_page, indices_among
from ledger.web.pages.visits import Visit, Visiting

router = APIRouter()
_RESETS = ("reset", "restrike")


@router.get("/indices/{index}/intraday")
def intraday_page(visit: Visiting, index: str) -> Response:
    ledger, position = visit.ledger, visit.position
    resets = [one for one in ledger.happenings(index, as_of=position) if one.kind in _RESETS and one.time]
    reset_days = list(dict.fromkeys(one.day for one in reversed(resets)))[:8]
    shared: dict[str, Any] = {"reset_days": reset_days, "meanings": statuses.MEANINGS}
    definition = Definition.model_validate(ledger.definition(index, as_of=position))
    if not any(version.live for version in definition.versions):
        return index_page(visit, index, "intraday", closes_only=True, **shared)
    try:
        asked = visit.asked("day")
        day = a_day(asked) if asked else _latest_day(visit, definition)
        replay = ledger.replay_intraday(index, day, interval=visit.asked("interval"), as_of=position)
    except RefusedError as refusal:
        return index_page(visit, index, "intraday", refusal, **shared)
    levels = replay.levels
    priced = [one for one in levels if one.level is not None]
    chart = {
        "times": [one.time.isoformat() for one in levels],
        "levels": [None if one.level is None else format(one.level, "f") for one in levels],
        "statuses": [one.status for one in levels],
    }
    return index_page(
        visit,
        index,
        "intraday",
        day=day,
        follows=not visit.as_of and not (asked and day < _last_close(visit, index, date.min)),
        warnings=replay.warnings,
        priced=priced,
        spells=[list(spell) for _, spell in groupby(levels, key=lambda one: one.status)],
        resets=[one for one in resets if one.day == day],
        chart=chart,
        **shared,
    )


def _last_close(visit: Visit, index: str, otherwise: date) -> date:
    return visit.site.overview([index], visit.position).status.indices[0].last_day or otherwise


def _latest_day(visit: Visit, definition: Definition) -> date:
    """Of the last tick of what the index holds, or else its last published day."""
    ledger, position = visit.ledger, visit.position
    index, days = definition.id, []
    try:
        held = ledger.composition(index, as_of=position)
    except RefusedError:
        return _last_close(visit, index, definition.start)
    for component in held.components:
        stream = stream_of(TICKS, component.instrument)
        for entry in ledger.log(stream=stream, kind="ticks-recorded", newest_first=True, limit=1, as_of=position):
            last_tick = sum(ledger.event(entry.position)[1]["gaps"])
            days.append(moment(last_tick, ZoneInfo(definition.timezone)).date())
    return max(days, default=held.date)


@router.get("/indices/{index}/moments/{time}")
def moment_page(visit: Visiting, index: str, time: str) -> Response:
    found = visit.ledger.explain_at(index, time, as_of=visit.position)
    return visit.page("moment.html", found=found, built_on=indices_among(visit, found.inputs))

"""Sets an index up for half a day, from the latest state that the ledger has kept."""

from datetime import date

from domain.intraday.halves import Half
from domain.intraday.stretch import Stretch, last_close_day, stretch_of
from ledger.application.replay import resumption
from ledger.store.view import View
from projections import levels


def published_through(view: View, index: str) -> date:
    return levels.published_through(view.connection, [index], view.position).get(index, date.min)


def stored_stretch(view: View, index: str, half: Half) -> Stretch | None:
    resume = resumption(view, index, last_close_day(half))
    return stretch_of(view, index, half, published_through(view, index), resume)

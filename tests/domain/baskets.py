"""Small baskets in memory. 2024-03-28 is a Thursday, and every weekday is a calculation day."""

from datetime import date

from domain.calculation import calculate
from domain.facts import Dealing, Listing
from domain.knowledge import Remembered
from tests.domain.desk import Desk, day

START = "2024-03-28"
SELECTION, ADJUSTMENT, AFTER = "2024-04-02", "2024-04-04", "2024-04-05"

FIXED = """
start = 2024-03-28
decimals = 2
chain = "unrounded"
live = ["09:00-17:45"]

[rules]
methodology = "basket"
members = ["A", "B"]
units_decimals = 6
price_decimals = 4
"""
SCHEDULE = {"months": [1, 4, 7, 10], "selection_day": 2, "adjustment_day": 4}
INSIDER = {
    "method": "insider",
    "market": "official",
    "pool": 6,
    "liquidity_days": 2,
    "largest": 1,
    "threshold_largest": 50000,
    "threshold": 25000,
    "quiet_months": 18,
}


class BasketDesk(Desk):
    def __init__(self, amendments="", head=None, **rules):
        super().__init__(FIXED, amendments, head, **rules)
        self._dealings = 0

    def prices(self, **closes):
        for instrument, values in closes.items():
            self.closes(instrument, START, values)
        return self

    def listing(self, instrument, **terms):
        return self._facts(f"listing/{instrument}", "listing", {"": Listing(**terms).stored()})

    def dealing(self, instrument, when, side, value, kind="shares", currency=None):
        self._dealings += 1
        dealing = Dealing(date=when, side=side, value=value, kind=kind, currency=currency)
        return self._facts(f"dealings/{instrument}", "dealing", {f"D{self._dealings}": dealing.stored()})

    def buy(self, instrument, value, when="2024-02-01", **terms):
        return self.dealing(instrument, when, "buy", value, **terms)

    def sell(self, instrument, value=60000, when="2024-02-01", **terms):
        return self.dealing(instrument, when, "sell", value, **terms)

    def share(self, name, closes=None, volume=1000, market_cap=10_000_000, days=7, **listing):
        """At 10 unless told otherwise, from the start on."""
        self.listing(name, **{"market": "official", "listed": "2000-01-03"} | listing)
        self.closes(name, START, closes or [10] * days).values(name, "volume", START, [volume] * days)
        return self.values(name, "market_cap", START, [market_cap] * days) if market_cap is not None else self

    def selection(self, when=SELECTION):
        return self.run(when).selections()[-1]

    def record_selection(self, when=SELECTION):
        return self._record("selections/X", self.selection(when))

    def candidate(self, name, when=SELECTION):
        return next(one for one in self.selection(when).ranking if one.instrument == name)

    def units(self, when=ADJUSTMENT):
        return " ".join(f"{one.instrument}={one.units.normalize():f}" for one in sorted(self.holdings(when)))

    def due(self, through):
        """What a publication that carries nothing reaches, and what it waits for."""
        run = self.calculate(through, carry_through=date.min)
        return f"{run.stopped_before} {type(run.stop).__name__}: {run.stop}" if run.stop else "all"

    def reviewed(self, through):
        return calculate(Remembered(self._histories), "X", day(through), review_selections=True)


def insider(members="AB", others="CD", selection=None, schedule=None, days=7, **rules):
    """Every share is at 10, with a market cap of ten million. Of equals, A is the largest."""
    tables = {"schedule": SCHEDULE | (schedule or {}), "selection": INSIDER | (selection or {})}
    desk = BasketDesk(members=list(members), **tables, **rules)
    for name in members + others:
        desk.share(name, days=days)
    return desk

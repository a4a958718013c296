"""The market as a selection sees it: nothing dated after the selection day, but for listings."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from decimal import Decimal

from domain.arithmetic import ZERO, plain
from domain.errors import StopError
from domain.facts import Action
from domain.inputs import Inputs
from domain.methodologies.basket.extraordinary import Bars

_RECENT = timedelta(days=31)


class Survey:
    def __init__(self, inputs: Inputs, bars: Bars, day: date) -> None:
        self.inputs, self.market, self.day, self._bars = inputs, inputs.market, day, bars

    def is_listed(self, share: str) -> bool:
        """Listed and not yet delisted. What a listing does not say is no obstacle."""
        listing = self.market.listing(share)
        return listing is None or (listing.listed or date.min) <= self.day < (listing.delisted or date.max)

    def event(self, share: str, through: date | None = None) -> Action | None:
        """The extraordinary event that bars a share from this selection, as seen on its day or a later one."""
        return self._bars.event(share, self.day, through or self.day)

    def window(self, length: int) -> list[date]:
        """The calculation days that end on the selection day."""
        days = self.inputs.days
        return list(days.between(days.before(self.day, length - 1) - timedelta(days=1), self.day))

    def turnover(self, share: str, window: Sequence[date]) -> Decimal:
        closes = self.market.values(share, "close", min(window[0], self.inputs.since))
        volumes = self.market.values(share, "volume", window[0])
        return sum([closes.get(day, ZERO) * volumes.get(day, ZERO) for day in window], ZERO)

    def latest_market_cap(self, share: str) -> tuple[Decimal, date] | None:
        for since in (self.day - _RECENT, date.min):
            caps = self.market.values(share, "market_cap", since)
            found = self.day if self.day in caps else max((day for day in caps if day <= self.day), default=None)
            if found:
                return caps[found], found
        return None

    def market_cap(self, share: str) -> tuple[Decimal, date]:
        if (latest := self.latest_market_cap(share)) is None:
            raise self.inputs.nothing_recorded(share, "market_cap", self.day)
        if latest[0] <= 0:
            raise StopError(
                f"The market cap of {share} on {latest[1]} is {plain(latest[0])}, and the selection of {self.day} "
                "needs one above zero. Correct it."
            )
        return latest

    def await_figures(self, field: str, shares: Sequence[str], members: Collection[str]) -> None:
        """Raises until the day's figures are in. Members prove nothing, as theirs may come in a file of their own.

        Once other shares have reached the day, one that fell silent longer ago than a price is carried is not awaited.
        """
        inputs, day = self.inputs, self.day
        if day <= inputs.carry_through:
            return
        series = {share: self.market.values(share, field, day - _RECENT) for share in shares}
        reached = {share: day if day in values else max(values, default=date.min) for share, values in series.items()}
        others = [share for share in shares if share not in members] or shares
        delivered = any(reached[share] >= day for share in others)
        silent_before = inputs.days.before(day, inputs.max_stale_days(day)) if delivered else date.min
        for share in shares:
            if silent_before <= reached[share] < day:
                inputs.await_value(share, field, day, day)

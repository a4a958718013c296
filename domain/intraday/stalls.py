"""The alarm for a level that stands still while its inputs move."""

from collections.abc import Mapping
from decimal import Decimal

from domain.arithmetic import plain
from domain.times import MINUTE

STALL_MINUTES = 5
MOVE = Decimal("0.005")
Prices = Mapping[str, tuple[int, Decimal]]
"""Each instrument's last tick."""


class StallCheck:
    def __init__(self) -> None:
        self.since = 0
        """When the level last changed."""
        self._level: Decimal | None = None
        self._then: Prices = {}

    def moved_inputs(self, at: int, level: Decimal | None, prices: Prices) -> str | None:
        """What has moved while the level stood, in words. It answers once for each standstill."""
        if level is None or level != self._level:
            self.since, self._level, self._then = at, level, {**prices}
        elif at - self.since >= STALL_MINUTES * MINUTE:
            for instrument, (_, then) in self._then.items():
                if abs((now := prices[instrument][1]) - then) > MOVE * abs(then):
                    self._then = {}
                    return f"{instrument} moved from {plain(then)} to {plain(now)}"
        return None

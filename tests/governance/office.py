"""A tiny ledger whose levels can be worked out in one's head, and a clock that the test sets."""

from datetime import UTC, datetime

from ledger.store import clock
from tests.support import closes, factor

# The ledger never records a time before its last event's, and the empty ledger was made at the real time.
YEAR = 2101


class Clock:
    def __init__(self, monkeypatch):
        self.set(1, 10, 9)
        monkeypatch.setattr(clock, "now", lambda: self._now)

    def set(self, month, day, hour=0, minute=0, year=YEAR):
        self._now = datetime(year, month, day, hour, minute, tzinfo=UTC)


def open_office(desk, **settings):
    """X is twice A: 100, 120, 120, 96. Y is once B: 100, 110, 110, 110."""
    desk.define(factor(isin='"DE000SLA1AG8"', ric='".X"', **settings), factor(1, "B", id="Y"))
    days = ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04"]
    desk.deliver(
        closes("A", dict(zip(days, [100, 110, 110, 99], strict=True))),
        closes("B", dict(zip(days, [50, 55, 55, 55], strict=True))),
    )
    desk.publish()
    desk.examiner = desk.ledger.acting_as("examiner")
    return desk


def correct(desk, reason="typing error"):
    """With A at 121 on the 3rd, X is 120 × 1.2 = 144, and then 144 × (1 − 2 × 22 / 121) = 91.64."""
    return desk.ledger.correct("A", "2024-01-03", "121", reason=reason)

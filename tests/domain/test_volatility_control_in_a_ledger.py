"""Volatility control on another index, and under corrections. The weight is that of test_volatility_control.py."""

import pytest

from tests.domain.desk import weekdays
from tests.support import closes, definition, factor

RULES = """
methodology = "volatility-control"
underlying = "{}"
target = "15%"
windows = [2]
variance = "zero-mean"
weight_decimals = 6
"""
PRICES = dict(zip(weekdays("2024-01-04", 6), [100, 110, 100, 110, 110, 121], strict=True))
LEVELS = {"2024-01-08": "100.00", "2024-01-09": "110.00", "2024-01-10": "110.00", "2024-01-11": "111.09"}


@pytest.mark.parametrize("calendar", ['"underlying"', '"XETR"'])
def test_an_index_on_another_is_published_day_by_day_as_the_closes_arrive(desk, calendar):
    desk.define(definition(RULES.format("Z"), start="2024-01-08", chain='"unrounded"', calendar=calendar))
    desk.define(factor(leverage=1, id="Z", start="2024-01-04"))
    for day, price in PRICES.items():
        desk.deliver(closes("A", {day: price}))
        assert desk.publish()["X"].last_level is not None or day < "2024-01-08"
    assert desk.levels() == LEVELS
    assert desk.faults() == []


def test_correcting_a_close_from_before_the_start_restates_the_levels_that_its_weight_moved(desk):
    desk.define(definition(RULES.format("A"), start="2024-01-08", calendar='"underlying"'))
    desk.deliver(closes("A", PRICES))
    desk.publish()
    desk.approve(desk.ledger.correct("A", "2024-01-04", "110", reason="wrong close"))
    assert desk.levels() == LEVELS | {"2024-01-11": "111.54"}  # 110 × (1 + 0.140206 × 10%)
    assert desk.faults() == []

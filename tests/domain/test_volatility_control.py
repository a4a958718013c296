"""Volatility control: section 3.1 of its rulebook, unless a comment names another. 2024-01-08 is a Monday.

A move between 100 and 110 has a log return of r = 0.0953101798 either way. A window of such moves has a zero-mean
volatility of r × sqrt(252) = 1.513002, and a target of 15% then gives the weight 0.099141.
"""

import math
import random
from datetime import date
from decimal import Decimal
from itertools import pairwise

import pytest

from domain.calculation import store_state
from domain.problems import InvalidError
from tests.domain.desk import Desk, day, weekdays

CONTROL = """
start = 2024-01-08
decimals = 4
chain = "unrounded"
[rules]
methodology = "volatility-control"
underlying = "F"
target = "15%"
windows = [2]
variance = "zero-mean"
weight_decimals = 6
"""
BEFORE = weekdays("2023-12-04", 25)
HALF = {"start_weight": "50%", "weight_lag": 5}


def fund(history, closes, amendments="", head=None, **rules):
    """The history ends on the Friday before the start, and the closes begin on the start."""
    return Desk(CONTROL, amendments, head, **rules).closes("F", BEFORE[-len(history.split())], f"{history} {closes}")


def weights(desk, through):
    return " ".join(f"{step.state.weighting.weight.normalize():f}" for step in desk.run(through).steps)


def amended(effective, rules):
    return f"[[amendments]]\neffective = {effective}\nrules = {{ {rules} }}"


def test_the_first_two_weights_are_whole_and_the_third_comes_from_the_starts_volatility():
    desk = fund("100 110", "100 110 110 121")
    assert weights(desk, "2024-01-10") == "1 1 0.099141"
    assert desk.levels("2024-01-11") == "100.0000 110.0000 110.0000 111.0906"  # 110 × (1 + 0.099141 × 10%)
    assert desk.happenings("2024-01-10", "reweighting") == ["2024-01-10 9.9141% in F"]


@pytest.mark.parametrize(
    ("variance", "weight"),  # of the returns r, r and 0: 5/9, 1/3 and 2/3 of r²
    [("as-printed", "0.133011"), ("sample", "0.171717"), ("zero-mean", "0.121422")],
)
def test_each_variance_gives_its_own_weight(variance, weight):
    desk = fund("100 110 121", "121 121", windows=[3], variance=variance, weight_lag=0)
    assert weights(desk, "2024-01-09").startswith(weight)


@pytest.mark.parametrize(("history", "weight"), [("100 100 100 110", "0.099141"), ("100 110 100 100", "0.140206")])
def test_the_window_with_the_higher_volatility_counts(history, weight):
    assert weights(fund(history, "100", windows=[2, 4], weight_lag=0), "2024-01-08") == weight


def test_target_as_the_starting_weight_gives_the_capped_lagged_targets_without_a_band():
    desk = fund("100 100 100 110", "100 100 100", start_weight="target", tolerance="50%", max_weight="80%")
    assert weights(desk, "2024-01-10") == "0.8 0.140206 0.140206"


@pytest.mark.parametrize(
    ("start_weight", "weight"),  # the band runs from 9.4184% to 10.4098%
    [("9.41%", "0.099141"), ("9.42%", "0.0942"), ("10.40%", "0.104"), ("10.41%", "0.099141")],
)
def test_a_weight_inside_the_tolerance_band_is_kept(start_weight, weight):
    assert weights(fund("100 110", "100 110 110 110", start_weight=start_weight), "2024-01-11").split()[2] == weight


def test_the_band_lies_around_the_uncapped_target():  # 9% is within 5% of the cap, but not of 9.9141%
    assert weights(fund("100 110", "100 100 100", start_weight="9%", max_weight="9.2%"), "2024-01-10").endswith("0.092")


@pytest.mark.parametrize("variance", ["as-printed", "sample", "zero-mean"])
def test_zero_volatility_gives_the_highest_weight_also_after_a_storm(variance):
    desk = fund("97 113", "89 89 89 89", weight_lag=0, max_weight="150%", variance=variance)
    assert weights(desk, "2024-01-10").endswith(" 1.5")
    assert "the highest weight, as the volatility is zero" in [
        term.meaning for term in desk.explain("2024-01-11").terms
    ]


def test_cash_earns_the_rate_of_three_days_before():  # half of 7.2% / 360, and three days of it on Monday
    desk = fund("100 100", "100 " * 6, rate="R", rate_lag=3, **HALF).rates("R", "2024-01-04", "7.2 0 0 0 7.2 99")
    assert desk.levels("2024-01-15") == "100.0000 100.0100 100.0100 100.0100 100.0100 100.0400"


def test_the_fee_accrues_on_calendar_days():  # 0.01% a day: 100 × 0.9999⁴ = 99.960006, × 0.9997
    assert fund("100 100", "100 " * 6, fee="3.6%").levels("2024-01-15").endswith("99.9600 99.9300")


def test_the_execution_cost_is_on_the_trade_back_from_the_drifted_weight():  # 110 × 1% × |0.5 − 0.5 × 1.2 / 1.1|
    desk = fund("100 100", "100 120 120 120", execution_fee="1%", **HALF)
    assert desk.levels("2024-01-10") == "100.0000 110.0000 109.9500"


@pytest.mark.parametrize(("chain", "last"), [("rounded", "200.0000"), ("unrounded", "200.0001")])
def test_the_next_day_starts_from_the_published_or_the_exact_level(chain, last):  # 3.2
    assert fund("100 100", "100 100.00004 200.00008", head={"chain": chain}).levels("2024-01-10").endswith(last)


def test_an_exact_tie_rounds_up():  # 3.2: 100 × 30.000015 / 30 = 100.00005
    assert fund("30 30", "30 30.000015").levels("2024-01-09") == "100.0000 100.0001"


def test_a_leveraged_index_that_reaches_zero_stays_there():
    desk = fund("100 100", "100 50 100 20", start_weight="200%", execution_fee="1%")
    assert desk.levels("2024-01-11") == "100.0000 0.0000 0.0000 0.0000"


@pytest.mark.parametrize("calendar", ["weekdays", "underlying"])
@pytest.mark.parametrize(("start_weight", "needed"), [("100%", 21), ("target", 23)])
def test_too_little_history_says_how_many_closes_are_needed(calendar, start_weight, needed):
    settings = {"head": {"calendar": calendar}, "windows": [2, 20], "start_weight": start_weight}
    assert fund("100 " * (needed - 1), "100", **settings).levels("2024-01-08") == "100.0000"
    message = fund("100 " * (needed - 2), "100", **settings).stop("2024-01-08")
    assert f"needs {needed} closes of F up to and including 2024-01-08, and its history covers {needed - 1}" in message


def test_with_a_named_calendar_a_missing_close_is_carried_also_in_the_history():  # 1.4: returns of 0 and r
    desk = fund("100 -", "110 - 110", weight_lag=0)
    assert weights(desk, "2024-01-09") == "0.140206 0.140206"
    assert desk.flags("2024-01-10") == {"2024-01-09": "carried-price"}


def test_on_the_underlyings_calendar_a_level_after_a_skipped_weekday_is_flagged():
    desk = fund("100 100", "100 - 110 - 110 110", head={"calendar": "underlying", "closed": ["01-11"]})
    assert desk.levels("2024-01-15") == "100.0000 110.0000 110.0000 110.0000"
    assert desk.flags("2024-01-15") == {"2024-01-10": "skipped-weekday"}


@pytest.mark.parametrize(
    ("history", "closes", "message"),
    [
        ("100 0", "100", "2024-01-08: The price of F on 2024-01-05 is 0"),
        ("100 100", "100 -1", "2024-01-09: The price of F on 2024-01-09 is -1"),
        ("100 100", "100", "2024-01-16: F has had no close since 2024-01-08"),
        ("100 - - - - - - 100", "100", "2024-01-08: F has had no close since 2023-12-27"),
    ],
)
def test_a_price_that_the_rules_cannot_use_stops_the_index(history, closes, message):
    assert fund(history, closes).stop("2024-01-31").startswith(message)


def test_a_day_waits_for_its_close_and_the_start_does_too():
    assert str(fund("1 1", "1").calculate("2024-01-09", None, date.min).stop).endswith("close of F on 2024-01-09.")
    assert str(fund("1", "-").calculate("2024-01-09", None, date.min).stop).endswith("close of F on 2024-01-08.")


def test_one_return_spans_a_disrupted_day():
    desk = fund("100 110", "100 50 110 110", fee="3.6%").disrupt("F", "2024-01-09")
    assert desk.levels("2024-01-10") == "100.0000 - 109.9780"
    assert weights(desk, "2024-01-11") == "1 1 1 0.099141"


def test_corporate_actions_move_neither_the_level_nor_the_volatility():  # 3.3
    desk = fund("200 110", "100 108 54 59.4", execution_fee="1%").action("F", "2024-01-05", "split", old=1, new=2)
    desk.action("F", "2024-01-09", "dividend", amount=10).action("F", "2024-01-10", "bonus", old=1, new=1)
    plain = fund("100 110", "100 120 120 132", execution_fee="1%")
    assert desk.levels("2024-01-11") == plain.levels("2024-01-11")
    assert weights(desk, "2024-01-11") == weights(plain, "2024-01-11")


def test_a_committees_price_and_a_rebasing_are_applied():
    desk = fund("100 100", "100 5 110").decide("price", "2024-01-09", instrument="F", price=110)
    assert desk.decide("rebasing", "2024-01-10", factor=10).levels("2024-01-10") == "100.0000 110.0000 1100.0000"


@pytest.mark.parametrize(
    ("rules", "weight"),
    [
        ('target = "30%"', "0.198281"),
        ("windows = [8]", "0.140206"),
        ("weight_lag = 5", "0.140206"),
        ('underlying = "G"', "1"),
    ],
)
def test_an_amendment_governs_the_weight_set_on_its_effective_day(rules, weight):
    desk = fund("100 100 100 100 100 100", "110 100 110 100 110 100 110", amended("2024-01-15", rules))
    desk.closes("G", "2024-01-01", [7] * 12)
    assert weights(desk, "2024-01-16").split()[4:6] == ["0.099141", weight]


def test_an_amendment_to_a_window_longer_than_the_history_stops_on_its_day():
    desk = fund("100 110", "100 110 100 110", amended("2024-01-11", "windows = [9]"))
    assert desk.stop("2024-01-11").startswith("2024-01-11: The volatility needs 11 closes of F")


def test_the_holdings_are_the_underlying_and_the_money_market():
    found = fund("100 100", "100", rate="R", start_weight="40%").holdings("2024-01-08")
    assert [one[:4] for one in found] == [("F", Decimal("0.4"), 100, Decimal("0.4")), ("R", None, None, Decimal("0.6"))]


def _as_printed(closes, days, rate):
    """The rulebook's formulas one by one, in floating point and without rolling sums. The start is close 60."""
    returns = [math.log(later / earlier) for earlier, later in pairwise(closes)]

    def vol(n, t):
        window = returns[t - n : t]
        return math.sqrt(252) * math.sqrt(n / (n - 1) * sum(r * r for r in window) / n - (sum(window) / n) ** 2)

    w, vt, index = {60: 1, 61: 1}, {60: 100}, {60: 100}
    for t in range(61, len(closes)):
        dc = (days[t] - days[t - 1]).days
        bef = 0.0004 * abs(w[t - 1] - w[t - 2] * vt[t - 2] / vt[t - 1] * closes[t - 1] / closes[t - 2]) if t > 61 else 0
        vt[t] = vt[t - 1] * (1 + w[t - 1] * (closes[t] / closes[t - 1] - 1) + (1 - w[t - 1]) * rate * dc / 360 - bef)
        index[t] = index[t - 1] * vt[t] / vt[t - 1] * (1 - 0.0165 * dc / 360)
        if t > 61:
            target = 0.07 / max(vol(20, t - 2), vol(60, t - 2))
            w[t] = w[t - 1] if 0.95 * target <= w[t - 1] <= 1.05 * target else round(min(1, target), 6)
    return list(index.values())


def test_three_years_agree_with_the_printed_formulas_and_the_state_does_not_grow():
    chance, closes, days = random.Random(35), [100.0], weekdays("2023-10-16", 800)
    for number in range(1, len(days)):
        closes.append(round(closes[-1] * math.exp(chance.gauss(0, 0.006 + 0.004 * math.sin(number / 40))), 2))
    settings = {"windows": [20, 60], "variance": "as-printed", "fee": "1.65%", "execution_fee": "0.04%"}
    desk = Desk(CONTROL, target="7%", rate="R", **settings).closes("F", days[0], closes)
    steps = desk.rates("R", days[0], [2] * len(days)).calculate(days[-1]).steps
    assert [float(step.exact) for step in steps] == pytest.approx(_as_printed(closes, [*map(day, days)], 0.02), 1e-11)
    assert max(len(store_state("volatility-control", step.state)) for step in steps) < 4000


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"windows": [1]}, "windows.1.: must be greater than or equal to 2"),
        ({"windows": [20, 20]}, "named twice"),
        ({"start_weight": "all"}, 'start_weight: write a weight such as "100%", or "target", not all'),
        ({"target": "0%"}, "target: must be greater than 0"),
        ({"max_weight": "0%"}, "max_weight: must be greater than 0"),
    ],
)
def test_settings_that_make_no_index_are_refused(rules, message):
    with pytest.raises(InvalidError, match=message):
        Desk(CONTROL, **rules)


def test_the_explanation_names_the_closes_of_a_window():
    desk = fund("100 110 100", "100 110 110 121").disrupt("F", "2024-01-05")
    (squares,) = (term for term in desk.explain("2024-01-11").terms if term.symbol == "Q2")
    assert squares.meaning.endswith("F's 3 closes from 2024-01-03 to 2024-01-08")

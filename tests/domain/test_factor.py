"""Closes of factor indices. Numbers in comments are sections of the rulebook. 2024-01-08 is a Monday."""

from datetime import date
from decimal import Decimal

import pytest

from domain.errors import WaitingError
from domain.problems import InvalidError
from tests.domain.desk import Desk, day, weekdays

FACTOR = """
start = 2024-01-08
decimals = 2
chain = "rounded"
[rules]
methodology = "factor"
underlying = "S"
leverage = 2
reset_threshold = "25%"
"""
LARGE = {"base": 10000}
MARCH, JUNE = "FGBL-2024-03", "FGBL-2024-06"


def share(closes, amendments="", head=None, **rules):
    return Desk(FACTOR, amendments, head, **rules).closes("S", (head or {}).get("start", "2024-01-08"), closes)


def bund(amendments=""):
    """March trades last on Thursday the 7th, so it is rolled on Friday the 1st."""
    return Desk(FACTOR, amendments, {"start": "2024-02-29"}, underlying=None, futures="FGBL", roll_days_before_expiry=4)


def amended(effective, rules):
    return f"[[amendments]]\neffective = {effective}\nrules = {{ {rules} }}"


@pytest.mark.parametrize(("leverage", "levels"), [(2, "100.00 120.00 96.00"), (-2, "100.00 80.00 96.00")])
def test_each_day_multiplies_the_assets_return_by_the_leverage(leverage, levels):  # 2.1, 2.3
    assert share("50 55 49.5", leverage=leverage).levels("2024-01-10") == levels


def test_interest_accrues_on_calendar_days():  # (1 − 2) × 3.6% / 360 = −0.01% a day
    desk = share("50 50 50", head=LARGE | {"start": "2024-01-11"}, rate="R").rates("R", "2024-01-11", "3.6 3.6 3.6")
    assert desk.levels("2024-01-15") == "10000.00 9999.00 9996.00"


def test_a_short_index_earns_interest_and_pays_the_borrowing_fee():  # (2 × 3.6% − 1.8%) / 360 = 0.015%
    desk = share("50 50", head=LARGE, leverage=-1, rate="R", borrow_fee="1.8%").rates("R", "2024-01-09", "3.6")
    assert desk.levels("2024-01-09") == "10000.00 10001.50"


def test_the_rate_lag_reaches_back_before_the_start_and_the_spread_is_added():  # Friday's 7.2% + 3.6%
    desk = share("50 50", head=LARGE, rate="R", rate_lag=2, rate_spread="3.6%")
    assert desk.rates("R", "2024-01-04", "3.6 7.2 18 36").levels("2024-01-09") == "10000.00 9997.00"


@pytest.mark.parametrize(("quanto", "last"), [("cumulative", "9994.00"), ("daily", "9996.00")])
def test_the_quanto_term_sums_all_past_closes_or_the_last(quanto, last):  # 2 × 3.6% / 360 of 19,998 or of 9,998
    desk = share("50 50 50", head=LARGE, quanto_fee="3.6%", quanto=quanto)
    assert desk.levels("2024-01-10") == f"10000.00 9998.00 {last}"


def test_an_exact_tie_reached_through_a_division_rounds_up():  # 2.2: 30 × (1 + 2 × 0.01 / 120) = 30.005
    assert share("120 120.01", head={"base": 30}).levels("2024-01-09") == "30.00 30.01"


@pytest.mark.parametrize(("chain", "last"), [("rounded", "200.00"), ("unrounded", "200.01")])
def test_the_next_day_starts_from_the_published_or_the_exact_level(chain, last):
    desk = share("100 100.004 200.008", head={"chain": chain}, leverage=1)
    assert desk.levels("2024-01-10") == f"100.00 100.00 {last}"


def test_a_level_that_reaches_zero_stays_there():
    desk = share("100 40 80 10")
    assert desk.levels("2024-01-11") == "100.00 0.00 0.00 0.00"
    assert desk.flags("2024-01-10") == {"2024-01-09": "threshold-passed;low-level", "2024-01-10": "low-level"}


def test_the_quanto_credit_of_a_short_index_does_not_revive_it():
    assert share("100 160 160", leverage=-2, quanto_fee="36%").levels("2024-01-10") == "100.00 0.00 0.00"


def test_a_close_beyond_the_threshold_without_ticks_is_calculated_and_flagged():
    desk = share("100 75 52.5")
    assert desk.levels("2024-01-10") == "100.00 50.00 20.00"
    assert desk.flags("2024-01-10") == {"2024-01-10": "threshold-passed"}


def test_a_missing_close_is_carried_and_flagged():  # 1.4
    desk = share("50 - 55")
    assert desk.levels("2024-01-10") == "100.00 100.00 120.00"
    assert desk.flags("2024-01-10") == {"2024-01-09": "carried-price"}


def test_a_close_on_a_day_that_is_no_calculation_day_is_never_used():
    desk = share("50 -", head={"start": "2024-01-12"}).close_on("S", "2024-01-13", "99")
    assert desk.levels("2024-01-15") == "100.00 100.00"


def test_a_price_is_carried_for_five_days_and_no_longer():
    assert share("50").stop("2024-01-31").startswith("2024-01-16: S has had no close since 2024-01-08")


def test_a_rate_is_carried_for_five_days_and_no_longer():
    desk = share([50] * 10, rate="R").rates("R", "2024-01-08", "0")
    assert desk.flags("2024-01-15") == dict.fromkeys(weekdays("2024-01-09", 5), "carried-rate")
    assert desk.stop("2024-01-19").startswith("2024-01-16: R has had no fixing since 2024-01-08")


@pytest.mark.parametrize(
    ("desk", "message"),
    [
        (lambda: share("50 0"), "2024-01-09: The price of S on 2024-01-09 is 0"),
        (lambda: share("50 -3"), "2024-01-09: The price of S on 2024-01-09 is -3"),
        (lambda: share("- 50"), "2024-01-08: S has no close on or before 2024-01-08"),
        (lambda: share("50 50", rate="R"), "2024-01-09: R has no rate on or before 2024-01-09"),
        (lambda: share("50", head={"start": "2024-01-07"}), "2024-01-07: The start, 2024-01-07, is no calculation day"),
        (
            lambda: share("50 50", head={"calendar": "underlying"}, rate="R", rate_lag=2),
            "2024-01-09: The rate for 2024-01-09 is that of 2 calculation days before",
        ),
        (
            lambda: share("50 50", head={"calendar": "underlying"}, rate="R").rates("R", "2023-06-01", "1"),
            "2024-01-09: R has had no fixing since 2023-06-01",
        ),
    ],
)
def test_an_input_that_the_rules_cannot_use_stops_the_index_before_that_day(desk, message):
    assert desk().stop("2024-01-09").startswith(message)


def test_a_day_waits_for_inputs_that_have_not_reached_it_but_not_for_a_gap_in_them():
    desk = share("50 - 55 55", rate="R").rates("R", "2024-01-08", "0 0 0")
    run = desk.calculate("2024-01-12", carry_through=date.min)
    assert isinstance(run.stop, WaitingError)
    assert str(run.stop) == "Waiting for the rate of R on 2024-01-11."
    assert run.steps == desk.run("2024-01-10").steps


def test_a_disrupted_day_has_no_level_and_the_next_spans_the_gap():  # 10% × 2, less two days' interest
    desk = share("50 10 55", head=LARGE, rate="R").rates("R", "2024-01-08", "3.6 3.6 3.6")
    assert desk.disrupt("S", "2024-01-09").levels("2024-01-10") == "10000.00 - 11998.00"


def test_a_dividend_is_taken_from_the_previous_close_after_tax():  # 2.5: 100 − 4 × 0.75 = 97, and 106.7 is 10% more
    desk = share("100 106.7", withholding="25%").action("S", "2024-01-09", "dividend", amount="4")
    assert desk.levels("2024-01-09") == "100.00 120.00"


def test_a_carried_close_is_adjusted_for_a_split():  # 2.6
    desk = share("100 - 55").action("S", "2024-01-09", "split", old=1, new=2)
    assert desk.levels("2024-01-10") == "100.00 100.00 120.00"


def test_a_committee_replaces_the_asset_without_moving_the_level():  # 2.6
    desk = share("50 55 1").closes("T", "2024-01-09", "8 8.8").decide("replacement", "2024-01-09", old="S", new="T")
    assert desk.levels("2024-01-10") == "100.00 120.00 144.00"
    assert desk.holdings("2024-01-09")[0][:4] == ("T", 30, 8, 2)


def test_a_replacement_of_an_asset_that_is_not_held_stops_the_index():
    assert "but the index holds S" in share("50 55").decide("replacement", "2024-01-09", old="U", new="T").stop(
        "2024-01-09"
    )


def test_a_committees_price_takes_the_place_of_the_close():
    desk = share("50 5").decide("price", "2024-01-09", instrument="S", price="55")
    assert desk.levels("2024-01-09") == "100.00 120.00"
    assert desk.flags("2024-01-09") == {"2024-01-09": "committee-price"}


def test_a_rebasing_scales_the_level_and_the_quanto_sum():
    desk = share("50 50 50", head=LARGE, quanto_fee="3.6%").decide("rebasing", "2024-01-10", factor=10)
    assert desk.levels("2024-01-10") == "10000.00 9998.00 99940.00"


@pytest.mark.parametrize(("rules", "last"), [("leverage = 3", "156.00"), ('underlying = "T"', "72.00")])
def test_an_amendment_holds_from_its_effective_day(rules, last):
    desk = share("50 55 60.5", amended("2024-01-10", rules)).closes("T", "2024-01-09", "10 8")
    assert desk.levels("2024-01-10") == f"100.00 120.00 {last}"


def test_the_roll_day_closes_on_the_old_contract_and_the_next_starts_from_the_new():  # Anhang 3
    desk = bund().closes(MARCH, "2024-02-29", "100 110 1").closes(JUNE, "2024-03-01", "80 88")
    assert desk.levels("2024-03-04") == "100.00 120.00 144.00"
    assert desk.happenings("2024-03-04", "roll") == [f"2024-03-01 {MARCH} → {JUNE}"]
    assert desk.upcoming("2024-03-01", "2024-06-30") == [f"2024-05-31 {JUNE} → FGBL-2024-09"]


def test_a_roll_due_on_a_disrupted_day_waits_for_the_next():
    desk = bund().closes(MARCH, "2024-02-29", "100 - 110").closes(JUNE, "2024-03-04", "80 88")
    assert desk.disrupt(MARCH, "2024-03-01").levels("2024-03-05") == "100.00 - 120.00 144.00"
    assert desk.upcoming("2024-03-01", "2024-03-31") == [f"2024-03-04 {MARCH} → {JUNE}"]


@pytest.mark.parametrize(
    ("effective", "rolls"), [("2024-03-01", ["2024-03-06", "2024-06-05"]), ("2024-03-04", ["2024-03-01", "2024-06-05"])]
)
def test_an_amended_roll_day_applies_to_the_contract_held_and_rolls_each_once(effective, rolls):
    desk = bund(amended(effective, "roll_days_before_expiry = 1"))
    desk.closes(MARCH, "2024-02-29", [100] * 6).closes(JUNE, "2024-02-29", [99] * 70)
    assert [str(one.day) for one in desk.calculate("2024-06-05").happenings()] == rolls


def test_an_explanation_cites_each_input_that_the_level_used():
    working = share("50 55", rate="R", rate_lag=1).rates("R", "2024-01-08", "3.6").explain("2024-01-09")
    assert working.numbers == "100.00 × (1 + 2 × (55 / 50 − 1) + ((1 − 2) × 0.036 + 2 × 0) × 1 / 360)"
    assert {(one.stream, day(one.key).day) for one in working.citations} == {
        ("series/S", 8),
        ("series/S", 9),
        ("series/R", 8),
    }


def test_the_holding_is_the_exposure_after_the_close():
    assert share("50 60").holdings("2024-01-09")[0].units == pytest.approx(Decimal(280) / 60)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"futures": "FGBL"}, "either `underlying` or `futures`"),
        ({"roll_days_before_expiry": 4}, "go together"),
        ({"leverage": 0}, "leverage: it cannot be zero"),
        ({"reset_threshold": "-25%"}, "reset_threshold: must be greater than 0"),
    ],
)
def test_settings_that_make_no_index_are_refused(rules, message):
    with pytest.raises(InvalidError, match=message):
        Desk(FACTOR, **rules)

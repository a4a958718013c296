"""Section 2.4 of the factor rulebook, and intraday levels. 2024-01-08 is a Monday."""

import pytest

from tests.domain.desk import Desk, weekdays

FACTOR = """
start = 2024-01-08
decimals = 2
chain = "rounded"
close_time = "17:30"
live = ["09:00-17:30", "17:35-22:00"]
[rules]
methodology = "factor"
underlying = "S"
leverage = 2
reset_threshold = "25%"
"""
MONDAY, TUESDAY = "2024-01-08", "2024-01-09"


def share(closes, start=MONDAY, base=100, **rules):
    return Desk(FACTOR, head={"start": start, "base": base}, **rules).closes("S", start, closes)


def test_the_tick_after_the_triggering_one_is_the_adjustment_price():  # 100 × (1 − 2 × 26%) = 48, then 10% × 2
    desk = share("100 81.4").ticks("S", TUESDAY, "10:00=75 10:01=74.99 10:02=74")
    assert desk.levels(TUESDAY) == "100.00 57.60"
    assert desk.happenings(TUESDAY, "reset") == ["2024-01-09T10:02:00+01:00 reset at 74, level 48.00"]
    assert desk.flags(TUESDAY) == {TUESDAY: "reset"}


def test_a_move_of_exactly_the_threshold_or_in_favour_triggers_nothing():
    assert share("100 100").ticks("S", TUESDAY, "10:00=75 10:01=75 10:02=130 10:03=130").flags(TUESDAY) == {}


def test_a_short_index_is_reset_on_a_rise():  # 100 × (1 − 2 × 30%) = 40, then a fall of 10%
    desk = share("100 117", leverage=-2).ticks("S", TUESDAY, "10:00=125 10:01=126 10:02=130")
    assert desk.levels(TUESDAY) == "100.00 48.00"


def test_a_second_reset_is_measured_from_the_first():  # 48, then 25% below 74 gives 24, then 10% × 2
    desk = share("100 61.05").ticks("S", TUESDAY, "10:00=74 10:01=74 10:30=56 11:00=55 11:01=55.5")
    assert desk.levels(TUESDAY) == "100.00 28.80"
    assert len(desk.happenings(TUESDAY, "reset")) == 2


def test_the_level_at_a_reset_is_rounded_like_a_close():  # 47.996 becomes 48.00, which then triples
    assert share("100 147.996").ticks("S", TUESDAY, "10:00=74 10:01=73.998").levels(TUESDAY) == "100.00 144.00"


def test_the_close_serves_if_no_tick_follows_before_it():
    desk = share("100 70").ticks("S", TUESDAY, "17:30=74 17:40=80")
    assert desk.happenings(TUESDAY, "reset") == ["2024-01-09T17:30:00+01:00 reset at 70, level 40.00"]
    assert desk.levels(TUESDAY) == "100.00 40.00"


def test_after_a_reset_the_adjustment_price_stands_in_for_a_missing_close():
    desk = share("100 - 81.4").ticks("S", TUESDAY, "10:00=74 10:01=74")
    assert desk.levels("2024-01-10") == "100.00 48.00 57.60"
    assert desk.flags(TUESDAY) == {TUESDAY: "carried-price;reset"}


@pytest.mark.parametrize(
    ("day", "tick", "level"),
    [("2024-01-12", "18:01=74", "4799.00"), ("2024-01-15", "09:00=74", "4794.00")],  # 1 day of 3.6%; 3 days of 7.2%
)
def test_a_reset_from_friday_evening_books_interest_up_to_its_tick_and_none_after(day, tick, level):
    desk = share("100 74", "2024-01-12", 10000, rate="R").rates("R", "2024-01-12", "3.6 7.2")
    desk.ticks("S", "2024-01-12", "18:00=74").ticks("S", day, tick)
    assert desk.levels("2024-01-15") == f"10000.00 {level}"


def test_the_quanto_term_is_booked_at_the_close_alone():  # 4,800 − 2 × 10,000 × 3.6% / 360
    desk = share("100 74", base=10000, quanto_fee="3.6%").ticks("S", TUESDAY, "10:00=74 10:01=74")
    assert desk.glimpse(TUESDAY, "2024-01-09T10:01") == "4800.00 reset"
    assert desk.levels(TUESDAY) == "10000.00 4798.00"


def test_ticks_outside_live_hours_are_not_used():
    desk = share("100 100").ticks("S", MONDAY, "17:31=1 17:34=1 22:00:01=1").ticks("S", TUESDAY, "08:59:59=1")
    assert desk.flags(TUESDAY) == {}


@pytest.mark.parametrize(("day", "resets"), [("2024-03-29", 0), ("2024-04-01", 1)])
def test_live_hours_follow_the_clocks_into_summer_time(day, resets):
    desk = share("100 100 100", "2024-03-28").ticks("S", day, "07:00+00:00=74 07:01+00:00=74")
    assert len(desk.happenings("2024-04-01", "reset")) == resets


def test_a_split_adjusts_the_reference_price_after_the_previous_evenings_ticks():
    desk = share("100 55").action("S", TUESDAY, "split", old=1, new=2)
    desk.ticks("S", MONDAY, "18:00=74 18:01=74").ticks("S", TUESDAY, "10:00=40.7")
    assert desk.glimpse(TUESDAY, "2024-01-09T09:00") == "48.00 live"
    assert desk.glimpse(TUESDAY, "2024-01-09T10:00") == "57.60 live"
    assert len(desk.happenings(TUESDAY, "reset")) == 1


def test_a_gap_that_wipes_out_the_index_leaves_it_at_zero():
    desk = share("100 90").ticks("S", TUESDAY, "10:00=74 10:01=40 10:02=10")
    assert desk.levels(TUESDAY) == "100.00 0.00"
    assert desk.glimpse(TUESDAY, "2024-01-09T10:02") == "0.00 live"


def test_a_tick_of_zero_stops_the_index():
    assert "The price of S on 2024-01-09T09:00:00+00:00 is 0" in share("100 90").ticks("S", TUESDAY, "10:00=0").stop(
        TUESDAY
    )


def test_the_ticks_of_a_disrupted_day_give_no_level_and_no_reset():
    desk = share("100 100 110").ticks("S", TUESDAY, "10:00=50 10:01=50").disrupt("X", TUESDAY)
    assert desk.glimpse(TUESDAY, "2024-01-09T10:01") == "withheld"
    assert desk.levels("2024-01-10") == "100.00 - 120.00"


def test_a_reset_in_the_evening_before_a_long_disruption_counts_after_it():
    desk = share("100").ticks("S", MONDAY, "18:00=74 18:01=74").disrupt("S", *weekdays(TUESDAY, 34))
    assert desk.closes("S", "2024-02-26", "81.4").levels("2024-02-26").endswith("- 57.60")


@pytest.mark.parametrize(
    ("time", "shown"),
    [
        ("09:00", "100.00 stale"),
        ("09:30", "110.00 live"),
        ("10:00", "48.00 triggered"),
        ("10:01", "40.00 reset"),
        ("12:00", "48.00 live"),
    ],
)
def test_an_intraday_level_is_the_formula_on_the_last_tick(time, shown):  # 1.4
    desk = share("100").ticks("S", TUESDAY, "09:30=105 10:00=74 10:01=70 11:00=77")
    assert desk.glimpse(TUESDAY, f"2024-01-09T{time}") == shown

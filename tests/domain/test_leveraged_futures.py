"""Leveraged bond futures. Numbers in comments are sections of the rulebook. 2024-01-08 is a Monday."""

from datetime import date

import pytest

from tests.domain.desk import Desk, weekdays

LEVERAGED = """
start = 2024-01-08
base = 1000
decimals = 4
chain = "rounded"
calendar = "XEUR"
close_time = "17:40"
live = ["08:00-22:00"]
[rules]
methodology = "leveraged-futures"
futures = "FGBL"
roll_days_before_expiry = 1
leverage = 3
restrike_threshold = "10%"
"""
MARCH, JUNE = "FGBL-2024-03", "FGBL-2024-06"  # March trades last on Thursday the 7th
MONDAY, TUESDAY = "2024-01-08", "2024-01-09"


def bund(closes, start=MONDAY, amendments="", **rules):
    return Desk(LEVERAGED, amendments, {"start": start}, **rules).closes(MARCH, start, closes)


def quoted(desk, contract, first, bids, asks):
    return desk.values(contract, "bid", first, bids).values(contract, "ask", first, asks)


def storm(closes, ticks, leverage=5, **rules):
    return bund(closes, leverage=leverage, **rules).ticks(MARCH, TUESDAY, ticks)


def test_the_close_adds_financing_and_performance_and_takes_off_the_cost_of_yesterdays_trade():  # 2.2 to 2.6
    desk = Desk(LEVERAGED, rate="R", rate_lag=1).rates("R", MONDAY, "3.6 3.6 99")
    quoted(desk, MARCH, MONDAY, "99.99 100.99 100.9", "100.01 101.01 101.1")
    # 1000 × (1 + 0.0001 + 3 × 0.01), with no cost on the first day. Then
    # TC = 3 × 0.01 × |1 / 101 − 1 / 100 × 1000 / 1030.1| = 0.000005795842, and 1030.1 × (1.0001 − TC) = 1030.19704.
    assert desk.levels("2024-01-10") == "1000.0000 1030.1000 1030.1970"
    assert desk.flags("2024-01-10") == {}


def test_a_short_index_pays_the_cost_too():  # 970 × 3 × 0.01 × |1 / 101 − 1 / 100 × 1000 / 970| = 0.011881
    desk = bund("100 101 101", leverage=-3, assumed_spread="0.02")
    assert desk.levels("2024-01-10") == "1000.0000 970.0000 969.9881"


def test_financing_runs_over_the_weekend_and_can_be_negative():  # 2.3: −0.36% × 3 / 360
    desk = bund("100 100", "2024-01-12", rate="R", rate_lag=1).rates("R", "2024-01-12", "-0.36")
    assert desk.levels("2024-01-15") == "1000.0000 999.9700"


def test_the_day_after_a_roll_pays_the_spread_of_both_contracts():  # 1030 × 3 × (0.049 / 98 + 0.02 / 103) = 2.145
    desk = Desk(LEVERAGED, head={"start": "2024-03-05"})
    quoted(desk, MARCH, "2024-03-05", "99.99 100.98 1", "100.01 101.02 1")
    quoted(desk, JUNE, "2024-03-06", "97.951 97", "98.049 99")
    assert desk.levels("2024-03-07") == "1000.0000 1030.0000 1027.8550"
    assert desk.happenings("2024-03-07", "roll") == [f"2024-03-06 {MARCH} → {JUNE}"]


def test_an_index_that_starts_on_a_roll_day_holds_the_new_contract():
    assert bund("100", "2024-03-06").closes(JUNE, "2024-03-06", "50 51").levels("2024-03-07") == "1000.0000 1060.0000"


def test_a_holiday_brings_the_roll_forward():
    desk = bund("100", "2024-03-01").holidays("XEUR", "2024-03-08")
    assert desk.upcoming("2024-03-01", "2024-03-31") == [f"2024-03-05 {MARCH} → {JUNE}"]


def test_a_roll_due_on_a_disrupted_day_waits_for_the_next():
    desk = bund("100 - 101", "2024-03-05").closes(JUNE, "2024-03-07", "50 51").disrupt("X", "2024-03-06")
    assert desk.levels("2024-03-08") == "1000.0000 - 1030.0000 1091.8000"


def test_a_long_disruption_after_a_roll_is_spanned_from_the_roll_days_quote():
    desk = bund("100 100", "2024-03-05").closes(JUNE, "2024-03-06", "50").closes(JUNE, "2024-05-02", "51")
    assert desk.disrupt(JUNE, *weekdays("2024-03-07", 40)).levels("2024-05-02").endswith("- 1060.0000")


def test_without_both_sides_the_close_serves_and_the_level_is_flagged():
    desk = quoted(bund("1 101 1"), MARCH, MONDAY, "100 90 101", "100 - 101")
    assert desk.levels("2024-01-10") == "1000.0000 1030.0000 1030.0000"
    assert desk.flags("2024-01-10") == {TUESDAY: "assumed-spread"}


def test_a_missing_quote_is_carried_for_five_days_and_no_longer():  # 1.4
    desk = quoted(Desk(LEVERAGED), MARCH, MONDAY, "100", "100")
    assert desk.flags(TUESDAY) == {TUESDAY: "assumed-spread;carried-price"}
    assert desk.stop("2024-01-31").startswith(f"2024-01-16: {MARCH} has had no close since 2024-01-08")


def test_the_roll_day_is_published_although_the_new_contract_has_no_price():
    assert bund("100 101", "2024-03-05").stop("2024-03-07").startswith(f"2024-03-07: {JUNE} has no close on or before")


def test_a_bid_of_zero_stops_the_index():
    assert "on 2024-01-09 is 0" in quoted(Desk(LEVERAGED), MARCH, MONDAY, "100 0", "100 100").stop(TUESDAY)


def test_a_day_waits_until_the_quotes_have_reached_it():
    run = quoted(Desk(LEVERAGED), MARCH, MONDAY, "100 - 100", "100 - 100").calculate("2024-01-12", None, date.min)
    assert (len(run.steps), str(run.stop)) == (3, f"Waiting for the bid of {MARCH} on 2024-01-11.")


def test_a_committees_price_takes_the_place_of_the_quote():
    desk = quoted(Desk(LEVERAGED), MARCH, MONDAY, "100 5", "100 5")
    desk.decide("price", TUESDAY, instrument=MARCH, price="101")
    assert desk.levels(TUESDAY) == "1000.0000 1030.0000"
    assert "committee-price" in desk.flags(TUESDAY)[TUESDAY]


def test_a_rebasing_leaves_the_cost_in_proportion():  # ten times 969.98812
    desk = bund("100 101 101", leverage=-3, assumed_spread="0.02").decide("rebasing", "2024-01-10", factor=10)
    assert desk.levels("2024-01-10") == "1000.0000 970.0000 9699.8812"


def test_an_amendment_changes_the_rate_from_its_effective_day():  # 0.01% and then 0.02% a day
    amendment = '[[amendments]]\neffective = 2024-01-10\nrules = { rate = "NEW", rate_spread = "3.6%" }'
    desk = bund("100 100 100", amendments=amendment, rate="OLD", rate_lag=1)
    desk.rates("OLD", MONDAY, "3.6 99").rates("NEW", MONDAY, "99 3.6")
    assert desk.levels("2024-01-10") == "1000.0000 1000.1000 1000.3000"


def test_an_exact_tie_rounds_up():  # 2.6: 1000 × (1 + 3 × 0.000002 / 120) = 1000.00005
    assert bund("120 120.000002").levels(TUESDAY) == "1000.0000 1000.0001"


def test_a_close_beyond_the_threshold_is_flagged_and_zero_is_final():
    desk = bund("100 60 30 90", assumed_spread="0.02")
    assert desk.levels("2024-01-11") == "1000.0000 0.0000 0.0000 0.0000"
    assert "threshold-passed" in desk.flags(TUESDAY)[TUESDAY]


def test_the_new_strike_is_the_worst_tick_up_to_fifteen_minutes_after_the_trigger():  # 2.7.2: 350 × (1 + 5 × 10%)
    desk = storm("100 95.7", "09:00=90 10:00=89.9 10:10=88 10:15=87 10:15:01=86")
    assert desk.levels(TUESDAY) == "1000.0000 525.0000"
    assert desk.happenings(TUESDAY, "restrike") == ["2024-01-09T10:00:00+01:00 restrike at 87, level 350.0000"]


def test_the_triggering_tick_is_in_the_observation_period():
    assert storm("100 88", "10:00=88 10:01=95").happenings(TUESDAY, "restrike")[0].endswith("at 88, level 400.0000")


def test_a_short_index_is_restruck_at_the_highest_tick():  # 400 × (1 + 5 × 10%)
    assert storm("100 100.8", "09:00=110 10:00=111 10:05=112 10:06=105", -5).levels(TUESDAY) == "1000.0000 600.0000"


def test_a_second_restrike_is_measured_from_the_first():  # 350 × (1 − 5 × 12%)
    desk = storm("100 76.56", "10:00=87 10:30=78.3 11:01=78 11:05=76.56")
    assert desk.levels(TUESDAY) == "1000.0000 140.0000"
    assert [one[11:16] for one in desk.happenings(TUESDAY, "restrike")] == ["10:00", "11:01"]


def test_nothing_triggers_during_an_observation_period():  # one step of 24%, not two of 11% and 14.6%
    assert storm("100 76", "10:00=89 10:05=76", 3).levels(TUESDAY) == "1000.0000 280.0000"


def test_an_observation_period_ends_at_the_close():
    desk = storm("100 88 88", "17:35=89 17:40=88 17:45=70")
    assert desk.levels("2024-01-10") == "1000.0000 400.0000 400.0000"
    assert desk.glimpse(TUESDAY, "2024-01-09T17:40") == "withheld"


def test_the_level_at_a_restrike_is_not_rounded():  # 1000 × 4/9 × 6
    assert storm("90 160", "10:00=80").levels(TUESDAY) == "1000.0000 2666.6667"


def test_financing_and_cost_apply_to_the_restruck_level():  # 2.7.2: 1000.1 × 0.4 × (1.0001 − 0.0000049995)
    desk = bund("100 100 88", leverage=5, rate="R", assumed_spread="2").rates("R", MONDAY, "3.6 3.6 3.6")
    assert desk.ticks(MARCH, "2024-01-10", "10:00=88").levels("2024-01-10") == "1000.0000 1000.1000 400.0780"


def test_a_restrike_can_wipe_out_the_index():
    desk = storm("100 100", "10:00=79 11:00=60")
    assert desk.levels(TUESDAY) == "1000.0000 0.0000"
    assert len(desk.happenings(TUESDAY, "restrike")) == 1


@pytest.mark.parametrize(("day", "restrikes"), [("2024-10-25", 1), ("2024-10-28", 0)])
def test_live_hours_follow_the_clocks_into_winter_time(day, restrikes):
    desk = Desk(LEVERAGED, head={"start": "2024-10-24"}).closes("FGBL-2024-12", "2024-10-24", "100 100 100")
    assert len(desk.ticks("FGBL-2024-12", day, "06:30+00:00=88").happenings("2024-10-28", "restrike")) == restrikes


def test_an_amended_close_time_ends_the_day_sooner():
    amendment = '[[amendments]]\neffective = 2024-01-09\nclose_time = "12:00"'
    assert storm("100 100", "12:01=88", amendments=amendment).levels(TUESDAY) == "1000.0000 1000.0000"


@pytest.mark.parametrize(
    ("time", "shown"),
    [
        ("08:00", "1000.0000 stale"),
        ("09:00", "1050.0000 live"),
        ("10:00", "withheld"),
        ("10:15", "withheld"),
        ("10:15:01", "600.0000 live"),
        ("17:41", "outside live hours"),
    ],
)
def test_an_intraday_level_has_no_financing_and_is_withheld_during_an_observation(time, shown):  # 2.1, 2.7.2
    desk = storm("100", "07:59=1 09:00=101 10:00=88 10:10=96.8", rate="R").rates("R", MONDAY, "36 36")
    assert desk.glimpse(TUESDAY, f"2024-01-09T{time}") == shown


def test_a_disrupted_day_has_no_intraday_level():
    assert storm("100", "09:00=101").disrupt(MARCH, TUESDAY).glimpse(TUESDAY, "2024-01-09T09:00") == "withheld"


def test_the_schedule_follows_amendments_that_are_still_to_come():  # the contracts trade last on 7 March and 6 June
    amendments = """
        [[amendments]]
        effective = 2024-02-01
        rules = { roll_days_before_expiry = 3 }
        [[amendments]]
        effective = 2024-04-01
        rules = { futures = "FOAT" }
    """
    rolls = bund("100", amendments=amendments).upcoming(MONDAY, "2024-06-30")
    assert rolls == [f"2024-03-04 {MARCH} → {JUNE}", "2024-06-03 FOAT-2024-06 → FOAT-2024-09"]

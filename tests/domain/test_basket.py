"""A basket between reviews. A at 10 and B at 20 start with 5 and 2.5 units."""

from decimal import Decimal
from itertools import permutations

import pytest

from domain.problems import InvalidError
from tests.domain.baskets import INSIDER, SCHEDULE, START, BasketDesk
from tests.domain.desk import weekdays

FRIDAY, MONDAY, TUESDAY = "2024-03-29", "2024-04-01", "2024-04-02"
FREEZING = ["merger", "takeover", "delisting", "nationalisation"]


def pair(a, b=None, **rules):
    return BasketDesk(**rules).prices(A=a, B=b or [20] * len(a.split()))


def single(closes, **rules):
    return BasketDesk(members=["A"], **rules).prices(A=closes)


def test_the_level_is_units_times_prices_from_equal_weights():
    desk = pair("10 11 12", "20 20 16")
    assert desk.levels(MONDAY) == "100.00 105.00 100.00"
    assert desk.units(MONDAY) == "A=5 B=2.5"
    assert [one.weight for one in desk.holdings(MONDAY)] == [Decimal("0.6"), Decimal("0.4")]


def test_units_and_prices_are_rounded_half_up_before_they_are_multiplied():
    # 100 / 3.0000 = 33.333333, and 33.333333 × 3.0001 = 100.0033323333
    assert single("3.00004 3.00005", head={"decimals": 10}).levels(FRIDAY).split()[1] == "100.0033323333"


def test_nothing_is_rounded_without_the_settings():
    desk = single("3 3.00003", head={"decimals": 10}, units_decimals=None, price_decimals=None)
    assert desk.levels(FRIDAY).split()[1] == "100.0010000000"


def test_a_level_that_is_exactly_a_tie_rounds_up():
    assert pair("10 10.001").levels(FRIDAY) == "100.00 100.01"


def test_the_start_takes_an_earlier_close_adjusted_and_rounded():
    desk = BasketDesk(members=["A"]).close_on("A", "2024-03-26", "10").action("A", "2024-03-27", "split", old=1, new=3)
    assert desk.units(START) == "A=30.0003"  # 100 / 3.3333
    assert desk.flags(START) == {START: "carried-price"}


@pytest.mark.parametrize(
    ("kind", "terms", "units"),
    [
        ("dividend", {"amount": 2}, "1.020408"),  # 100 / 98
        ("special-dividend", {"amount": 20}, "1.25"),
        ("spin-off", {"amount": 50}, "2"),
        ("rights", {"old": 4, "new": 1, "price": 48, "amount": 2}, "1.111111"),  # rB = 50 / 5
        ("rights", {"old": 4, "new": 1, "price": 120}, "1"),
        ("bonus", {"old": 4, "new": 1}, "1.25"),
        ("bonus", {"old": 4, "new": 1, "amount": 5}, "1.234568"),  # rB = 19
        ("reduction", {"old": 8, "new": 1}, "0.125"),
        ("split", {"old": 2, "new": 3}, "1.5"),
    ],
)
def test_an_action_multiplies_the_units_by_price_before_over_price_after(kind, terms, units):
    desk = single("100 70").action("A", FRIDAY, kind, **terms)
    assert desk.units(FRIDAY) == f"A={units}"
    assert desk.happenings(FRIDAY, "action") == [f"{FRIDAY} {kind} of A"]


@pytest.mark.parametrize(
    ("name", "country", "units"),
    [
        ("DE0008404005", None, "1.176471"),  # 100 / 85
        ("DE0008404005", "GB", "1.25"),
        ("GB00B128C026", "DE", "1.176471"),
        ("GB00B128C026", None, "1.25"),
        ("DEMO", None, "1.25"),
    ],
)
def test_tax_is_withheld_by_the_country_of_the_listing_or_else_of_the_isin(name, country, units):
    desk = BasketDesk(members=[name], withholding={"DE": "25%"}).closes(name, START, "100 80")
    desk.listing(name, country=country).action(name, FRIDAY, "dividend", amount=20)
    assert desk.units(FRIDAY) == f"{name}={units}"


def test_one_days_cash_is_one_step_and_a_spin_off_is_untaxed():
    desk = single("100 70", withholding={"DE": "25%"}).listing("A", country="DE")
    for kind, amount in ("dividend", 4), ("special-dividend", 8), ("spin-off", 11):
        desk.action("A", FRIDAY, kind, amount=amount)
    assert desk.units(FRIDAY) == "A=1.25"  # 100 / (100 − 3 − 6 − 11)


def test_an_amendment_changes_the_tax_from_its_day_on():
    amendment = '[[amendments]]\neffective = 2024-04-01\nrules = { withholding = { DE = "50%" } }'
    desk = single("100 100 100", amendments=amendment, withholding={"DE": "0%"}).listing("A", country="DE")
    desk.action("A", FRIDAY, "dividend", amount=20).action("A", MONDAY, "dividend", amount=40)
    assert desk.levels(MONDAY) == "100.00 125.00 156.25"


@pytest.mark.parametrize("order", [*permutations([("dividend", {"amount": 2}), ("split", {"old": 1, "new": 2})])])
def test_a_dividend_is_scaled_for_a_split_of_the_same_day_in_either_order_of_arrival(order):
    desk = single("100 49")
    for kind, terms in order:
        desk.action("A", FRIDAY, kind, **terms)
    assert desk.levels(FRIDAY) == "100.00 100.00"
    assert desk.units(FRIDAY) == "A=2.040816"


def test_a_split_and_a_bonus_of_one_day_quadruple_the_units():
    desk = single("100 25").action("A", FRIDAY, "split", old=1, new=2).action("A", FRIDAY, "bonus", old=1, new=1)
    assert desk.units(FRIDAY) == "A=4"


def test_a_split_that_is_recorded_twice_is_applied_once():
    desk = single("100 50").action("A", FRIDAY, "split", old=1, new=2).action("A", FRIDAY, "split", old=1, new=2)
    assert desk.units(FRIDAY) == "A=2"


def test_units_are_rounded_after_every_step():
    desk = single("100 1").action("A", FRIDAY, "reduction", old=3, new=1).action("A", FRIDAY, "split", old=1, new=300)
    assert desk.units(FRIDAY) == "A=99.9999"  # 0.333333 × 300


def test_units_that_tie_after_a_split_round_up_in_the_level_and_its_explanation():
    desk = single("2.62 1.75", head={"base": Decimal("9.6710357")}).action("A", FRIDAY, "split", old=2, new=3)
    assert desk.units(FRIDAY) == "A=5.536853"  # 3.691235 × 1.5 = 5.5368525


def test_an_action_on_a_closed_day_takes_effect_on_the_next_open_one_and_a_close_on_it_is_ignored():
    desk = single("100 100 50").action("A", "2024-03-30", "split", old=1, new=2).close_on("A", "2024-03-31", "7")
    assert desk.levels(MONDAY) == "100.00 100.00 100.00"


def test_an_action_on_the_start_day_is_already_in_its_close():
    assert single("100 100").action("A", START, "split", old=1, new=2).units(FRIDAY) == "A=1"


def test_a_dividend_above_the_price_stops_before_its_day():
    stop = single("100 100 100").action("A", MONDAY, "dividend", amount=100).stop(MONDAY)
    assert stop.startswith(f"{MONDAY}: The dividend of A on {MONDAY} takes 100")


def test_a_missing_close_is_carried_adjusted_rounded_and_flagged():
    desk = single("100 - - 40", head={"decimals": 4}).action("A", FRIDAY, "split", old=1, new=3)
    assert desk.levels(TUESDAY) == "100.0000 99.9999 99.9999 120.0000"  # 3 × 33.3333
    assert desk.flags(TUESDAY) == {FRIDAY: "carried-price", MONDAY: "carried-price"}
    assert desk.holdings(MONDAY)[0].note == f"carried from {START}"


def test_a_price_is_carried_for_five_days_and_no_more():
    assert pair("10 - - - - - -").stop("2024-04-05").startswith(f"2024-04-05: A has had no close since {START}")


@pytest.mark.parametrize("close", ["0", "-1", "0.00004"])
def test_a_price_that_is_not_above_zero_stops(close):
    assert pair(f"10 {close}").stop(FRIDAY).startswith(f"{FRIDAY}: The price of A on {FRIDAY} is ")
    assert pair(close).stop(START).startswith(f"{START}: The price of A on {START} is ")


def test_units_that_all_round_to_zero_stop():
    assert "units round to zero" in single("500", units_decimals=0).stop(START)


def test_a_decided_price_takes_the_place_of_the_close():
    desk = pair("10 0 10").decide("price", FRIDAY, instrument="A", price=12)
    assert desk.levels(MONDAY) == "100.00 110.00 100.00"
    assert desk.flags(MONDAY) == {FRIDAY: "committee-price"}


@pytest.mark.parametrize("event", FREEZING)
def test_an_event_freezes_a_member_at_that_days_price_for_good(event):
    desk = pair("10 6 50 - - - - - - -").action("A", FRIDAY, event).action("A", FRIDAY, "split", old=1, new=2)
    desk.action("A", MONDAY, "dividend", amount=1).action("A", TUESDAY, "insolvency")
    assert desk.levels("2024-04-10") == "100.00" + " 110.00" * 9
    assert desk.flags("2024-04-10") == {}
    assert desk.happenings("2024-04-10", "freeze", "insolvency") == [f"{FRIDAY} {event} of A: frozen at 6.0000"]


def test_a_member_without_a_close_freezes_at_its_carried_price_however_old():
    desk = pair("10 - - 99", max_stale_days=1).action("A", "2024-03-30", "delisting")
    assert desk.levels(TUESDAY) == "100.00 100.00 100.00 100.00"


def test_a_committee_can_move_a_frozen_price():
    desk = pair("10 10 10 10").action("A", FRIDAY, "merger").decide("price", MONDAY, instrument="A", price=12)
    assert desk.levels(TUESDAY) == "100.00 100.00 110.00 110.00"


def test_a_member_whose_event_came_by_the_start_is_frozen_from_the_start():
    assert pair("10 12").action("A", START, "takeover").levels(FRIDAY) == "100.00 100.00"
    assert pair("10 12").action("A", "2024-01-02", "merger").levels(FRIDAY) == "100.00 100.00"
    assert pair("10 12").action("A", "2024-01-02", "takeover").levels(FRIDAY) == "100.00 110.00"


def test_an_insolvent_member_takes_each_close_or_zero():
    desk = pair("10 - 2 0 - - - - - - 1").action("A", FRIDAY, "insolvency")
    assert desk.levels("2024-04-11") == "100.00 50.00 60.00" + " 50.00" * 7 + " 55.00"


def test_an_insolvent_member_follows_a_reduction_even_while_it_has_no_price():
    desk = pair("10 - - 20").action("A", FRIDAY, "insolvency").action("A", MONDAY, "reduction", old=10, new=1)
    assert desk.levels(TUESDAY) == "100.00 50.00 50.00 60.00"


def test_a_delisting_freezes_an_insolvent_member():
    desk = pair("10 4 2 -").action("A", FRIDAY, "insolvency").action("A", MONDAY, "delisting")
    assert desk.levels(TUESDAY) == "100.00 70.00 60.00 60.00"


def test_a_level_that_reaches_zero_stays_there():
    assert single("10 - 5 5").action("A", FRIDAY, "insolvency").levels(TUESDAY) == "100.00 0.00 0.00 0.00"


@pytest.mark.parametrize("name", ["X", "A"])
def test_a_disrupted_day_has_no_level_but_its_prices_and_actions_are_followed(name):
    desk = pair("10 6 -").disrupt(name, FRIDAY).action("A", FRIDAY, "split", old=1, new=2)
    assert desk.levels(MONDAY) == "100.00 - 110.00"
    assert desk.happenings(MONDAY, "disruption") == [f"{FRIDAY} {name}: limit price"]


def test_from_the_eighth_disrupted_day_in_a_row_there_is_a_flagged_level():
    days = weekdays(FRIDAY, 11)
    desk = pair("10" + " -" * 9 + " 10 10", [20] + [24] * 11).disrupt("A", *days[:9], days[10])
    desk.decide("price", days[8], instrument="A", price=8)
    assert desk.levels(days[10]) == "100.00 - - - - - - - 110.00 100.00 110.00 -"
    assert desk.flags(days[10]) == {days[7]: "carried-price;disrupted", days[8]: "committee-price;disrupted"}
    assert "disrupted day 8 in a row" in " ".join(desk.explain(days[7]).notes)


def test_a_rebasing_multiplies_the_units():
    assert pair("10 10 11").decide("rebasing", FRIDAY, factor=100).levels(MONDAY) == "100.00 10000.00 10500.00"


def test_an_amendment_cannot_change_the_members_unnoticed():
    with pytest.raises(InvalidError, match="cannot change the members"):
        pair("10 10", amendments='[[amendments]]\neffective = 2024-03-29\nrules = { members = ["A"] }')


def test_a_rebasing_on_a_disrupted_day_flags_the_next_level():
    desk = pair("10 10 10 11 11").disrupt("A", FRIDAY, MONDAY).decide("rebasing", FRIDAY, factor=100)
    assert desk.levels("2024-04-03") == "100.00 - - 10500.00 10500.00"
    assert desk.flags("2024-04-03") == {TUESDAY: "rebased"}


def test_a_day_is_not_due_until_every_member_has_reached_it():
    assert pair("10 10 -").due(MONDAY) == f"{MONDAY} WaitingError: Waiting for the close of A on {MONDAY}."
    assert pair("10 - 10").due(MONDAY) == "all"


def test_a_frozen_or_suspended_member_is_not_awaited():
    assert pair("10 10 - -").action("A", FRIDAY, "merger").due(TUESDAY) == "all"
    assert pair("10 - - -", disruption_days=2).disrupt("A", FRIDAY, MONDAY, TUESDAY).due(TUESDAY) == "all"


def test_an_insolvent_member_is_awaited_only_until_the_others_move_on():
    assert pair("10 5 -").action("A", FRIDAY, "insolvency").due(MONDAY).startswith(f"{MONDAY} WaitingError")
    assert pair("10 5 - -").action("A", FRIDAY, "insolvency").due(TUESDAY) == "all"


def test_a_basket_that_needs_no_price_does_not_run_into_the_future():
    frozen = single("10 10").action("A", FRIDAY, "merger")
    assert frozen.due("2030-01-01").startswith(f"{MONDAY} WaitingError: No member of X still trades")
    wiped_out = single("10 0").action("A", FRIDAY, "insolvency")
    assert wiped_out.due("2030-01-01").startswith(f"{MONDAY} WaitingError: No member of X still trades")


def test_an_explanation_shows_each_product_and_each_step_with_its_source():
    working = pair("10 8").action("A", FRIDAY, "dividend", amount=2).explain(FRIDAY)
    assert working.numbers == "6.250000 × 8.0000 + 2.500000 × 20.0000"
    assert [term.numbers for term in working.terms if term.numbers] == ["10.0000 − 2", "5.000000 × 10.0000 / 8.0000"]
    assert {(one.stream, one.key) for one in working.citations} == {
        ("series/A", START),
        ("actions/A", f"{FRIDAY}/dividend"),
        ("series/A", FRIDAY),
        ("series/B", FRIDAY),
    }


def test_intraday_levels_take_the_last_tick_or_else_the_last_close():
    desk = pair("10 10").ticks("A", FRIDAY, "08:59=99 09:01=11 17:45=12").ticks("B", FRIDAY, "10:00=22.00004")
    assert desk.glimpse(FRIDAY, f"{FRIDAY}T09:00") == "100.00 stale"
    assert desk.glimpse(FRIDAY, f"{FRIDAY}T09:30") == "105.00 stale"
    assert desk.glimpse(FRIDAY, f"{FRIDAY}T17:45") == "115.00 live"
    assert desk.levels(FRIDAY) == "100.00 100.00"


def test_intraday_levels_use_the_units_after_the_days_actions():
    desk = pair("10 5").action("A", FRIDAY, "split", old=1, new=2).ticks("A", FRIDAY, "10:00=6")
    assert desk.glimpse(FRIDAY, f"{FRIDAY}T09:00") == "100.00 stale"
    assert desk.glimpse(FRIDAY, f"{FRIDAY}T10:00") == "110.00 stale"


def test_an_evening_tick_comes_before_the_next_days_actions():
    desk = pair("10 5", head={"close_time": "17:30"}).action("A", FRIDAY, "split", old=1, new=2)
    desk.ticks("A", START, "17:40=12")
    assert desk.glimpse(FRIDAY, f"{START}T17:41") == desk.glimpse(FRIDAY, f"{FRIDAY}T09:00") == "110.00 stale"


def test_a_frozen_member_ignores_ticks_and_is_not_stale():
    desk = pair("10 10 10").action("A", FRIDAY, "merger").ticks("A", MONDAY, "10:00=99").ticks("B", MONDAY, "10:00=24")
    assert desk.glimpse(MONDAY, f"{MONDAY}T11:00") == "110.00 live"


def test_intraday_levels_are_withheld_on_a_disrupted_day():
    assert pair("10 10").disrupt("B", FRIDAY).glimpse(FRIDAY, f"{FRIDAY}T11:00") == "withheld"


LARGEST = {"method": "largest", "universe": ["A", "B"], "weights": ["60%", "40%"]}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"members": None}, "name the `members`"),
        ({"members": []}, "name at least one"),
        ({"members": ["A", "A"]}, "A is named twice"),
        ({"members": ["A", "X"]}, "cannot be built on itself"),
        ({"withholding": {"Germany": "25%"}}, "'Germany' is no country"),
        ({"schedule": SCHEDULE}, "needs a `selection`"),
        ({"selection": INSIDER}, "needs a `schedule`"),
        ({"schedule": SCHEDULE, "selection": INSIDER, "members": None}, "needs `members`"),
        ({"schedule": SCHEDULE | {"adjustment_day": 1}, "selection": INSIDER}, "cannot come before"),
        ({"schedule": SCHEDULE, "selection": INSIDER | {"pol": 3}}, r"selection\.pol: unknown key. Did you mean pool"),
        ({"schedule": SCHEDULE, "selection": {"method": "biggest"}}, "'insider', 'largest', 'committee'"),
        ({"schedule": SCHEDULE, "selection": LARGEST | {"weights": ["60%", "30%"]}}, "add up to 90%"),
        ({"schedule": SCHEDULE, "selection": LARGEST | {"universe": ["A"]}}, "more weights than shares"),
        ({"schedule": SCHEDULE, "selection": LARGEST | {"cap": "40%"}}, "cannot all keep to a cap"),
    ],
)
def test_settings_that_cannot_work_are_refused(rules, message):
    with pytest.raises(InvalidError, match=message):
        BasketDesk(**rules)

"""The futures roll. Numbers in comments are sections of the rulebook.

The last six weekdays of January 2024 are the 24th, 25th, 26th, 29th, 30th and 31st.
"""

from datetime import date
from decimal import Decimal

import pytest

from domain.problems import InvalidError
from tests.domain.desk import Desk, weekdays

ROLL = """
start = 2024-01-22
decimals = 3
chain = "unrounded"
live = ["08:00-22:00"]
[rules]
methodology = "futures-roll"
futures = "SI"
rolls = { jan = "may", mar = "jul", may = "sep", jul = "dec", oct = "mar" }
price_decimals = 6
"""
HELD, TARGET, OTHER, START = "SI-2024-03", "SI-2024-05", "SI-2025-12", "2024-01-22"


def silver(held=None, target=None, amendments="", head=None, **rules):
    desk = Desk(ROLL, amendments, head, **rules)
    return desk.closes(HELD, START, held or [20] * 30).closes(TARGET, START, target or [25] * 30)


def moving():
    return silver("20 21 20 20 22 22 11 22", "- - - 25 25 30 30 15 30")


def weights(desk, through="2024-02-09"):
    return ", ".join(f"{one[5:10]} {one.split()[1]}" for one in desk.happenings(through, "roll"))


def amended(effective, rules):
    return f"[[amendments]]\neffective = {effective}\nrules = {{ {rules} }}"


def test_the_level_is_units_times_prices_through_a_roll():  # 4.1
    # 26th: 4 × 22 + 0.8 × 25. 29th: × (0.6 + 0.4 × 1.2). 30th: × (0.4 × 0.5 + 0.6). 31st: × (0.2 × 2 + 0.8 × 0.5).
    assert moving().levels("2024-02-01") == "100.000 105.000 100.000 100.000 108.000 116.640 93.312 74.650 149.299"


@pytest.mark.parametrize(("number", "day"), list(enumerate(weekdays("2024-01-24", 6))))
def test_a_fifth_of_the_value_is_rolled_on_each_roll_day(number, day):  # 3.1, 4.1
    held = {one.instrument: one.weight for one in moving().holdings(day)}
    assert held.get(TARGET, 0) == pytest.approx(Decimal(number) / 5)
    assert held.get(HELD, 0) == pytest.approx(1 - Decimal(number) / 5)


def test_every_month_has_a_determination_and_five_have_a_roll():  # 2.1
    found = [one for one in silver().upcoming("2024-01-19", "2024-12-31") if " for " in one]
    assert len(found) == 12
    assert found[1] == "2024-02-22 for 2024-02: no roll, SI-2024-05 stays"
    assert [one[15:] for one in found if "→" in one] == [
        "2024-01: SI-2024-03 → SI-2024-05",
        "2024-03: SI-2024-05 → SI-2024-07",
        "2024-05: SI-2024-07 → SI-2024-09",
        "2024-07: SI-2024-09 → SI-2024-12",
        "2024-10: SI-2024-12 → SI-2025-03",
    ]


@pytest.mark.parametrize("rules", [{}, {"roll_offset": 0}, {"roll_offset": 0, "roll_days": 1}])
@pytest.mark.parametrize("after", ["2024-01-22", "2024-01-24", "2024-01-29"])
def test_what_is_announced_is_what_then_happens(after, rules):
    happened = silver(**rules).happenings("2024-02-23", "roll", "determination")
    assert silver(**rules).upcoming(after, "2024-02-23") == [one for one in happened if one[:10] > after]


@pytest.mark.parametrize(
    ("start", "contract"),
    [("2024-01-23", HELD), ("2024-01-24", TARGET), ("2024-01-26", TARGET), ("2024-02-05", TARGET)],
)
def test_the_index_starts_wholly_in_the_target_of_the_last_determination(start, contract):
    assert [(one.instrument, one.weight) for one in silver(head={"start": start}).holdings(start)] == [(contract, 1)]


def test_a_determination_postponed_past_the_start_is_still_to_come():
    desk = silver(head={"start": "2024-01-24"}).disrupt(OTHER, "2024-01-24")
    assert weights(desk).startswith("01-26 20%")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"head": {"closed": ["01-30"]}}, "01-24 20%, 01-25 40%, 01-26 60%, 01-29 80%, 01-31 100%"),
        ({"roll_offset": 0, "roll_days": 2}, "01-24 50%, 01-25 100%"),
        ({"roll_offset": 3, "roll_days": 3}, "01-29 33.3333%, 01-30 66.6667%, 01-31 100%"),
        ({"determination_day": 20, "roll_days": 1}, "01-29 100%"),
        ({"determination_day": -1, "roll_days": 2}, "02-01 50%, 02-02 100%"),
        ({"rolls": {"dec": "may", "jan": "may"}}, ""),
        ({"amendments": amended("2024-01-23", "determination_day = -2, roll_days = 1")}, "01-31 100%"),
        ({"amendments": amended("2024-01-29", "roll_days = 4")}, "01-25 20%, 01-26 40%, 01-29 75%, 01-30 100%"),
    ],
)
def test_the_settings_place_the_roll_days(settings, expected):
    assert weights(silver(**settings)) == expected


@pytest.mark.parametrize(
    ("name", "days", "expected"),
    [
        (HELD, ["01-26", "01-29"], "01-25 20%, 01-30 80%, 01-31 100%"),
        (TARGET, ["01-25"], "01-26 40%, 01-29 60%, 01-30 80%, 01-31 100%"),
        ("X", ["01-31", "02-01"], "01-25 20%, 01-26 40%, 01-29 60%, 01-30 80%, 02-02 100%"),
        (OTHER, ["01-24", "01-25"], "01-29 20%, 01-30 40%, 01-31 60%, 02-01 80%, 02-02 100%"),
    ],
)
def test_a_disruption_is_caught_up_and_only_one_on_the_last_day_extends_the_roll(name, days, expected):  # 4.1, 4.4
    desk = silver().disrupt(name, *(f"2024-{day}" for day in days))
    assert weights(desk) == expected
    assert [one[5:10] for one in desk.happenings("2024-02-09", "disruption")] == days


@pytest.mark.parametrize(
    ("name", "day", "disrupted"),
    [
        (TARGET, "2024-01-23", False),
        (OTHER, "2024-01-25", False),
        (HELD, "2024-02-01", False),
        ("SIL-2024-03", "2024-01-24", False),
        (OTHER, "2024-02-22", True),
    ],
)
def test_a_contract_that_is_not_in_play_counts_on_determination_days_alone(name, day, disrupted):  # 4.4
    assert ("-" in silver().disrupt(name, day).levels("2024-02-23")) == disrupted


def test_the_level_after_a_disruption_uses_the_units_from_before_it():  # 4 × 22 + 0.8 × 30, then 60% gains 10%
    desk = silver("20 20 20 20 99 22 22", "- - - 25 99 30 33").disrupt(HELD, "2024-01-26")
    assert desk.levels("2024-01-30").endswith("100.000 - 112.000 118.720")


def test_a_roll_can_complete_on_the_fifth_day_of_extension():
    assert weights(silver().disrupt(HELD, *weekdays("2024-01-31", 5))).endswith("01-30 80%, 02-07 100%")


def test_a_roll_out_of_time_stops_until_a_committee_sets_both_prices():  # 4.1
    desk = silver().disrupt(HELD, *weekdays("2024-01-31", 7))
    assert desk.stop("2024-02-09").startswith(f"2024-02-07: The roll into {TARGET} is out of time")
    assert f"the price of {HELD} and of {TARGET} on" in desk.stop("2024-02-09")
    desk.decide("price", "2024-02-07", instrument=HELD, price="12")
    assert f"the price of {TARGET} on" in desk.stop("2024-02-09")

    desk.decide("price", "2024-02-07", instrument=TARGET, price="20")  # (1 × 12 + 3.2 × 20) / 20 = 3.8 units
    assert desk.levels("2024-02-08").endswith("100.000 - - - - - - 95.000")
    assert desk.happenings("2024-02-08", "roll")[-1] == f"2024-02-07 100% in {TARGET}, at the committee's prices"
    assert f"2024-02-07/price/{TARGET}" in [one.key for one in desk.explain("2024-02-08").citations]


def test_a_roll_that_never_began_completes_in_one_step_at_the_committees_prices():  # 5 × 18 / 30 × 25
    desk = silver(roll_days=1, max_extension_days=0).disrupt("X", "2024-01-25")
    desk.decide("price", "2024-01-25", instrument=HELD, price=18)
    assert desk.decide("price", "2024-01-25", instrument=TARGET, price=30).levels("2024-01-26").endswith("- 75.000")


def test_prices_are_rounded_half_up_before_they_are_used():  # 4.2
    assert silver("0.0000195 0.0000214").levels("2024-01-23") == "100.000 105.000"


def test_an_exact_tie_rounds_up():  # 100 / 30 × 30.00015 = 100.0005
    assert silver("30 30.00015").levels("2024-01-23") == "100.000 100.001"


@pytest.mark.parametrize(("chain", "last"), [("rounded", "200.000"), ("unrounded", "200.001")])
def test_the_next_day_starts_from_the_published_or_the_exact_level(chain, last):
    desk = silver("100 100.0004 200.0008", head={"chain": chain})
    assert desk.levels("2024-01-24") == f"100.000 100.000 {last}"


def test_a_level_that_is_rounded_to_zero_stays_there_through_a_roll():
    assert set(silver("20 0.00001 20 20 20", head={"chain": "rounded"}).levels("2024-01-26").split()[1:]) == {"0.000"}


def test_a_missing_price_of_either_contract_is_carried_and_flagged():
    desk = silver("20 - 20 20 20 20", "25 25 25 - - 30")
    assert desk.levels("2024-01-29").endswith("100.000 108.000")
    assert desk.flags("2024-01-29") == dict.fromkeys(["2024-01-23", "2024-01-25", "2024-01-26"], "carried-price")


@pytest.mark.parametrize(
    ("desk", "message"),
    [
        (lambda: silver(target="- - - - 25"), f"2024-01-25: {TARGET} has no close on or before 2024-01-25"),
        (lambda: silver("20"), f"2024-01-30: {HELD} has had no close since 2024-01-22"),
        (lambda: silver("20 0.0000004"), f"2024-01-23: The price of {HELD} on 2024-01-23 is 0.000000"),
        (lambda: silver(determination_day=-22), "2024-02-01: 2024-02 has 21 trading days, too few"),
        (
            lambda: silver(rolls={"oct": "mar", "jan": "may", "feb": "jul"}, roll_days=30),
            "2024-02-22: The roll into SI-2024-07 is determined on 2024-02-22, but the one into SI-2024-05 has not",
        ),
    ],
)
def test_where_the_rules_cannot_go_on_the_index_stops_and_says_why(desk, message):
    assert desk().stop("2024-02-29").startswith(message)


def test_the_first_roll_day_waits_for_the_targets_price():
    run = silver(target="25 25 25").calculate("2024-01-31", carry_through=date.min)
    assert (len(run.steps), str(run.stop)) == (3, f"Waiting for the close of {TARGET} on 2024-01-25.")


def test_a_rebasing_in_a_roll_scales_both_positions():
    assert moving().decide("rebasing", "2024-01-29", factor=10).levels("2024-01-30").endswith("1166.400 933.120")


def test_an_explanation_shows_where_the_units_come_from():
    working = moving().explain("2024-01-26")
    assert working.numbers == "4.0 × 22.000000 + 0.8 × 25.000000"
    assert working.terms[1].numbers == "100.000000 × 0.2 / 25.000000"
    assert len(working.citations) == 4


@pytest.mark.parametrize(
    ("time", "shown"), [("08:00", "100.000 stale"), ("09:00", "104.000 stale"), ("22:00", "108.000 live")]
)
def test_an_intraday_level_is_stale_until_both_contracts_have_ticked(time, shown):  # 1.4
    desk = silver().ticks(HELD, "2024-01-26", "07:59=1 09:00=21").ticks(TARGET, "2024-01-26", "22:00=30.0000004")
    assert desk.glimpse("2024-01-26", f"2024-01-26T{time}") == shown
    assert desk.levels("2024-01-26").endswith("100.000 100.000")


def test_a_disrupted_day_has_no_intraday_level():
    desk = silver().ticks(HELD, "2024-01-24", "09:00=21").disrupt(OTHER, "2024-01-24")
    assert desk.glimpse("2024-01-24", "2024-01-24T09:00") == "withheld"


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"rolls": {}}, "name at least one roll"),
        ({"rolls": {"jan": "mai"}}, "'mai' is no month"),
        ({"determination_day": 0}, "it cannot be zero"),
        ({"roll_days": 0}, "roll_days: must be greater than or equal to 1"),
    ],
)
def test_settings_that_make_no_index_are_refused(rules, message):
    with pytest.raises(InvalidError, match=message):
        Desk(ROLL, **rules)


def test_a_rebasing_before_a_roll_at_the_committees_prices_flags_the_next_level():  # 10 × 5 × 18 / 30 × 25
    desk = silver(roll_days=1, max_extension_days=0).disrupt("X", "2024-01-25")
    desk.decide("price", "2024-01-25", instrument=HELD, price=18).decide("rebasing", "2024-01-25", factor=10)
    desk.decide("price", "2024-01-25", instrument=TARGET, price=30)
    assert desk.levels("2024-01-26").endswith("- 750.000")
    assert desk.flags("2024-01-29") == {"2024-01-26": "rebased"}


def test_the_schedule_follows_an_amendment_that_is_still_to_come():
    desk = silver(amendments=amended("2024-01-24", "determination_day = -2, roll_days = 1"))
    assert desk.upcoming(START, "2024-01-31") == [
        f"2024-01-30 for 2024-01: {HELD} → {TARGET}",
        f"2024-01-31 100% in {TARGET}",
    ]

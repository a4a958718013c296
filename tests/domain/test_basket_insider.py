"""Reviews by directors' dealings. The selection is on 2 April, for January to March; the adjustment is on 4 April."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from domain.events.base import decode, encode
from tests.domain.baskets import ADJUSTMENT, AFTER, INSIDER, SCHEDULE, SELECTION, START, BasketDesk, insider
from tests.domain.desk import day

WEDNESDAY = "2024-04-03"
MONTHLY = {"months": list(range(1, 13))}


def factor(desk, name):
    return str(desk.candidate(name).factor)


def pool(desk, when=SELECTION):
    return "".join(sorted(one.instrument for one in desk.selection(when).ranking if one.in_pool))


def test_the_best_outsider_takes_the_weight_of_a_member_whose_directors_sold():
    desk = insider().sell("B").buy("D", 30000).prices(B="10 10 10 10 10 6 1", D="9 9 9 9 9 4 5")
    assert desk.levels(AFTER).endswith("100.00 80.00 87.50")  # 5 × 6 buys 7.5 units at 4
    assert desk.units() == "A=5 D=7.5"
    assert desk.happenings(AFTER, "selection", "adjustment") == [
        f"{SELECTION} out B; in D",
        f"{ADJUSTMENT} out B; in D; by the selection of {SELECTION}",
    ]


def test_several_entrants_share_the_leavers_weight_equally():
    desk = insider().sell("A").sell("B").prices(A="10 10 10 10 10 14")
    assert desk.units() == "C=6 D=6"


@pytest.mark.parametrize(("chain", "units"), [("unrounded", "C=5.00025 D=5.00025"), ("rounded", "C=5.0005 D=5.0005")])
def test_the_adjustment_shares_out_the_unrounded_sum_unless_the_index_chains_rounded(chain, units):
    assert insider(head={"chain": chain}).sell("A").sell("B").prices(A="10 10 10 10 10 10.001").units() == units


def test_the_record_says_why_each_share_stays_leaves_enters_or_is_passed_over():
    desk = insider(others="CDEFG").sell("B").buy("D", 30000).sell("E").share("F", listed="2024-01-02")
    assert [(one.rank, one.instrument, one.outcome, one.reason) for one in desk.selection().ranking] == [
        (1, "D", "enters", "purchases of 30000 exceed 25000; among the best that are no members"),
        (2, "A", "stays", "neither purchases nor sales exceed 50000"),
        (3, "C", "reserve", "neither purchases nor sales exceed 25000; no place is free for it"),
        (4, "B", "leaves", "sales of 60000 exceed 25000"),
        (5, "E", "passed-over", "sales of 60000 exceed 25000"),
        (None, "F", "passed-over", "no factor, as it was not listed by 2024-01-01"),
        (None, "G", "passed-over", "not among the 6 most liquid"),
    ]


def test_a_selection_survives_storage():
    selection = insider().sell("B").buy("D", "30000.10").selection()
    stored = encode(selection, datetime(2030, 1, 1, tzinfo=UTC), "operator")
    assert repr(decode(1, "selections/X", 1, selection.TYPE, stored).event) == repr(selection)
    assert selection.summary() == f"selection of {SELECTION}: out B; in D"


def test_the_pool_is_the_most_liquid_by_close_times_volume_over_the_window():
    desk = insider(others="", selection={"pool": 3})
    desk.share("C", closes="100 100 100 100", volume=101)  # 20,200
    desk.share("D", closes="999 999 - 20 999", volume=1000)  # 20,000: a tie with A and B, which it loses
    assert pool(desk) == "ABC"
    assert desk.candidate("D").turnover == 20000


def test_the_pool_holds_only_shares_listed_on_the_market_on_the_selection_day():
    desk = insider(others="").share("C", market="regulated").share("D", delisted=SELECTION)
    desk.share("E", listed=WEDNESDAY).share("F", listed=SELECTION).share("G", delisted=WEDNESDAY)
    assert pool(desk) == "ABFG"


def test_a_factor_is_purchases_over_market_cap_in_percent_rounded_half_up():
    assert factor(insider().buy("C", 20000).buy("C", 10005), "C") == "0.3001"


def test_the_market_cap_is_the_latest_by_the_selection_day():
    desk = insider().share("E", market_cap=None).buy("E", 30000)
    desk.values("E", "market_cap", "2023-06-01", "1000000 3000000").values("E", "market_cap", WEDNESDAY, "5")
    assert factor(desk, "E") == "1.0000"


@pytest.mark.parametrize(
    ("name", "value", "bought", "sold"),
    [
        ("C", "25000", "0.0000", "0.0000"),
        ("C", "25000.01", "0.2500", "-1"),
        ("A", "50000", "0.0000", "0.0000"),
        ("A", "50000.01", "0.5000", "-1"),
    ],
)
def test_a_sum_must_exceed_its_threshold_which_is_higher_for_the_largest(name, value, bought, sold):
    assert factor(insider().buy(name, value), name) == bought
    assert factor(insider().sell(name, value), name) == sold


def test_relevant_sales_outweigh_any_purchases():
    assert factor(insider().buy("C", 9_000_000).sell("C", 26000), "C") == "-1"


def test_only_dealings_in_shares_in_the_quarter_and_the_currency_count():
    desk = insider().buy("C", 20000, "2024-01-01").buy("C", 10000, "2024-03-31", currency="EUR")
    desk.buy("C", 1000, "2023-12-31").buy("C", 1000, "2024-04-01").buy("C", 1000, currency="USD")
    desk.buy("C", 1000, kind="option").sell("C", kind="employee-plan").sell("C", currency="CHF")
    assert factor(desk, "C") == "0.3000"


@pytest.mark.parametrize(("listed", "expected"), [("2024-01-01", "-1"), ("2024-01-02", "None")])
def test_only_a_share_listed_for_the_whole_quarter_has_a_factor_and_a_member_without_one_stays(listed, expected):
    desk = insider().share("B", listed=listed).sell("B")
    assert factor(desk, "B") == expected
    assert ("B" in desk.units()) == (expected == "None")


@pytest.mark.parametrize(("bought", "expected"), [("2022-09-30", "-1"), ("2022-10-01", "0.0000")])
def test_the_factor_is_minus_one_once_eighteen_quiet_months_have_run_by_the_quarters_end(bought, expected):
    desk = insider().buy("B", 99000, "2020-01-06").buy("B", 1, bought).buy("B", 99000, "2024-04-01")
    assert factor(desk.buy("B", 99000, kind="option"), "B") == expected


def test_the_quiet_clock_of_a_share_without_purchases_starts_with_the_index():
    for start, expected in ("2024-02-29", "-1"), ("2024-03-01", "0.0000"):
        desk = insider(selection={"quiet_months": 1}, head={"start": start}, max_stale_days=30)
        desk.close_on("A", start, "10").close_on("B", start, "10")
        assert str(desk.calculate(SELECTION).selections()[0].ranking[0].factor) == expected


def test_equal_factors_go_by_market_cap_and_then_by_identifier():
    desk = insider(others="CD", selection={"largest": 0}).share("E", market_cap=10_000_001)
    assert [one.instrument for one in desk.selection().ranking] == list("EABCD")


def test_a_member_outside_the_pool_stays_but_is_still_assessed():
    desk = insider(selection={"pool": 3}).share("B", volume=1, market_cap=None)
    assert pool(desk) == "ACD"
    assert desk.units() == "A=5 B=5"
    assert desk.sell("B", 26000).units() == "A=5 C=5"


def test_weight_above_the_cap_goes_in_equal_parts_again_until_none_is_above():
    # 50, 29, 15 and 6. First 30, 35.67, 21.67 and 12.67; then 30, 30, 24.5 and 15.5.
    desk = insider(members="ABCD", others="E", selection={"cap": "30%"}).sell("D")
    desk.prices(A="10 10 10 10 10 20", B="10 10 10 10 10 11.6", C="10 10 10 10 10 6", D="10 10 10 10 10 2.4")
    assert desk.units() == "A=1.5 B=2.586207 C=4.083333 E=1.55"
    assert "out D; in E; capped A B" in desk.happenings(ADJUSTMENT, "adjustment")[0]


def test_the_cap_can_bind_every_member():
    desk = insider(members="ABCD", others="", selection={"cap": "25%"}).prices(A="10 10 10 10 10 30")
    assert desk.units() == "A=1.25 B=3.75 C=3.75 D=3.75"


def test_a_cap_that_the_members_cannot_keep_stops():
    assert insider(selection={"cap": "20%"}).stop(AFTER).startswith(f"{ADJUSTMENT}: 2 members cannot all keep to a cap")


@pytest.mark.parametrize("when", ["2024-03-29", WEDNESDAY, ADJUSTMENT])
def test_a_frozen_member_leaves_at_the_first_adjustment_even_if_its_event_follows_the_selection(when):
    desk = insider().action("B", when, "merger").prices(B="10 12 12 12 12 12 99")
    assert desk.units() == "A=5 C=6"


def test_an_entrant_with_an_event_by_the_adjustment_is_passed_over():
    desk = insider().sell("B").action("C", ADJUSTMENT, "takeover").action("D", AFTER, "merger")
    assert desk.units() == "A=5 D=5"
    assert f"passed over C (takeover on {ADJUSTMENT})" in desk.happenings(ADJUSTMENT, "adjustment")[0]


@pytest.mark.parametrize(
    ("event", "when", "april", "may"),
    [
        ("merger", "2020-01-06", "ABD", "ABD"),
        ("insolvency", SELECTION, "ABD", "ABD"),
        ("takeover", "2024-03-04", "ABCD", "ABCD"),  # March's selection day, although before the start
        ("takeover", "2024-03-05", "ABD", "ABCD"),
        ("takeover", SELECTION, "ABD", "ABCD"),
        ("takeover", WEDNESDAY, "ABCD", "ABD"),
    ],
)
def test_an_event_bars_a_share_for_good_but_a_takeover_from_one_selection(event, when, april, may):
    desk = insider(schedule=MONTHLY, days=26).action("C", when, event)
    selections = desk.calculate("2024-05-02").selections()
    assert ["".join(sorted(one.instrument for one in s.ranking if one.in_pool)) for s in selections] == [april, may]


def test_an_entrant_without_a_close_comes_in_at_a_carried_price_and_is_flagged():
    desk = insider(others="").share("C", closes="10 10 10 10 8 - 9").sell("B")
    assert desk.units() == "A=5 C=6.25"
    assert desk.flags(AFTER) == {ADJUSTMENT: "carried-price"}


def test_an_adjustment_waits_for_the_first_undisrupted_day_and_a_selection_does_not():
    desk = (
        insider(disruption_days=2).sell("B").disrupt("X", SELECTION, WEDNESDAY, ADJUSTMENT).action("C", AFTER, "merger")
    )
    assert desk.levels(AFTER) == "100.00 100.00 100.00 - 100.00 100.00 100.00"
    assert [text[:22] for text in desk.happenings(AFTER, "selection", "adjustment")] == [
        f"{SELECTION} out B; in C",
        f"{AFTER} out B; in D",
    ]


def test_an_adjustment_that_waits_past_the_next_selection_still_takes_place():
    desk = insider(schedule=MONTHLY, days=29).sell("B")
    desk.disrupt("X", *(f"2024-04-{n:02}" for n in range(3, 31)), "2024-05-01", "2024-05-02")
    assert desk.happenings("2024-05-07", "adjustment") == [
        f"2024-05-03 out B; in C; by the selection of {SELECTION}",
        "2024-05-06 out none; in none; by the selection of 2024-05-02",
    ]


def test_trouble_in_a_share_that_is_no_member_disrupts_nothing():
    assert "-" not in insider().disrupt("C", SELECTION, ADJUSTMENT).levels(AFTER)


def test_reviews_begin_after_the_start():
    assert insider(head={"start": SELECTION}).sell("B").units(AFTER) == "A=5 B=5"


def test_selection_and_adjustment_can_share_a_day():
    assert insider(schedule={"adjustment_day": 2}).sell("B").units(SELECTION) == "A=5 C=5"


def test_too_few_entrants_stop_before_the_adjustment_until_a_committee_decides():
    desk = insider(others="C").sell("B").sell("C")
    assert desk.stop(AFTER).startswith(f"{ADJUSTMENT}: Too few entrants on {ADJUSTMENT}: 1 member must leave (B)")
    assert desk.record_selection().decide("selection", SELECTION, members=["A"]).units() == "A=10"


def test_a_leaver_without_weight_stops_until_a_committee_decides():
    desk = insider(members="AB").action("B", WEDNESDAY, "insolvency").prices(B="10 10 10 10 1 0 0")
    assert desk.stop(AFTER).startswith(f"{ADJUSTMENT}: There is no weight to give C on {ADJUSTMENT}: B would leave")
    assert desk.decide("weights", ADJUSTMENT, weights={"A": "80%", "C": "20%"}).units() == "A=4 C=1"


def test_a_selection_without_its_inputs_stops_and_names_them():
    assert (
        insider().share("E", market_cap=None).stop(AFTER).startswith(f"{SELECTION}: E has no market_cap on or before")
    )
    assert insider().share("E", market_cap=0).stop(AFTER).startswith(f"{SELECTION}: The market cap of E on")
    assert "No share is listed on the market 'prime'" in insider(selection={"market": "prime"}).stop(AFTER)
    idle = insider(others="", selection={"pool": 1}).share("A", volume=0).share("B", volume=0)
    assert "No share has any turnover" in idle.stop(AFTER)


def test_a_selection_day_waits_for_the_pool():
    waiting = f"{SELECTION} WaitingError: Waiting for the close of C on {SELECTION}."
    assert insider(others="").share("C", days=3).due(AFTER) == waiting
    assert insider(others="D").share("C", days=3).due(AFTER) == waiting
    late_cap = insider(others="D").share("C", market_cap=None).values("C", "market_cap", START, "5 5 5")
    assert late_cap.due(AFTER).endswith(f"Waiting for the market_cap of C on {SELECTION}.")


def test_a_share_that_fell_silent_long_ago_does_not_hold_up_a_selection():
    assert insider(selection={"pool": 4}).listing("E", market="official").due(AFTER) == "all"


def test_a_recorded_selection_stands_when_a_dealing_arrives_late():
    desk = insider().sell("B").record_selection()
    recorded = insider().sell("B").selection()
    assert desk.buy("D", 30000).units() == "A=5 C=5"
    assert desk.run(AFTER).selections() == []
    review = desk.reviewed(AFTER)
    assert review.steps[-1].state.book.members == ("A", "C")
    assert recorded.differences(review.selections()[0]) == [
        "C: recorded as (enters, factor 0.0000), would be (reserve, factor 0.0000)",
        "D: recorded as (reserve, factor 0.0000), would be (enters, factor 0.3000)",
        "rank 1 was A and would be D",
    ]


def test_a_figure_that_changes_no_outcome_is_no_difference():
    assert insider().selection().differences(insider().share("D", volume=999).selection()) == []


def test_levels_go_on_when_a_recorded_selection_can_no_longer_be_derived():
    review = insider().record_selection().share("E", market_cap=None).reviewed(AFTER)
    assert (review.stop, review.selections()) == (None, [])


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize("when", [SELECTION, ADJUSTMENT])
def test_the_largest_that_a_committee_names_count_even_after_the_selection_was_recorded(recorded, when):
    desk = insider().sell("A", 30000).sell("B", 30000)
    assert desk.units() == "A=5 C=5"
    if recorded:
        desk.record_selection()
    assert desk.decide("largest", when, shares=["B"]).units() == "B=5 C=5"


@pytest.mark.parametrize("recorded", [False, True])
def test_an_override_gives_the_members_even_after_the_selection_was_recorded(recorded):
    desk = insider().sell("B")
    if recorded:
        desk.record_selection()
    assert desk.decide("selection", SELECTION, members=["B", "C", "D"]).units() == "B=5 C=2.5 D=2.5"
    assert f"{SELECTION}/selection" in {one.key for one in desk.explain(ADJUSTMENT).citations}


def test_a_member_that_a_committee_keeps_after_a_takeover_returns_to_its_market_price():
    desk = insider().action("B", "2024-03-29", "takeover").prices(B="10 10 11 12 13 20 22")
    desk.decide("selection", SELECTION, members=["A", "B"])
    assert desk.levels(AFTER).endswith("100.00 100.00 105.00")


@pytest.mark.parametrize(
    ("kind", "when", "terms", "message"),
    [
        ("selection", "2024-04-01", {"members": ["A"]}, "no review is under way"),
        ("largest", AFTER, {"shares": ["A"]}, "no review is under way"),
        ("largest", SELECTION, {"shares": ["Z"]}, "Z was named among the largest shares"),
        ("selection", SELECTION, {"members": ["A", "B", "C"]}, "no weight to give C"),
        ("selection", SELECTION, {"members": ["A", "D"]}, f"D has had its takeover on {WEDNESDAY}"),
        ("replacement", WEDNESDAY, {"old": "C", "new": "D"}, "C is no member then"),
        ("replacement", WEDNESDAY, {"old": "A", "new": "B"}, "B is a member already"),
        ("replacement", WEDNESDAY, {"old": "A", "new": "Z"}, "Z has no close"),
    ],
)
def test_a_decision_that_cannot_be_carried_out_stops(kind, when, terms, message):
    assert message in insider().action("D", WEDNESDAY, "takeover").decide(kind, when, **terms).stop(AFTER)


def test_a_successor_takes_the_weight_and_the_others_keep_their_units():
    desk = insider().action("B", "2024-03-29", "merger").prices(B="10 16 99", D="1 1 4 5")
    desk.decide("replacement", "2024-03-30", old="B", new="D")
    assert desk.units("2024-04-01") == "A=5 D=20"
    assert desk.levels(SELECTION) == "100.00 130.00 130.00 150.00"


def test_the_successors_of_one_day_are_weighted_equally():
    desk = insider().prices(A="10 14")
    desk.decide("replacement", "2024-03-29", old="A", new="C").decide("replacement", "2024-03-29", old="B", new="D")
    assert desk.units("2024-03-29") == "C=6 D=6"


def test_a_replacement_between_selection_and_adjustment_stands():
    # The successor C was to enter anyway, so the place of B goes to the next in the ranking, and not back to A.
    desk = insider().sell("B").record_selection().decide("replacement", WEDNESDAY, old="A", new="C")
    assert desk.units() == "C=5 D=5"
    assert insider().sell("D").decide("replacement", WEDNESDAY, old="A", new="D").units() == "B=5 D=5"


def test_a_recorded_selection_is_applied_to_members_that_have_changed_before_it():
    desk = insider().sell("B").sell("D").record_selection().decide("replacement", "2024-03-29", old="B", new="D")
    assert desk.units() == "A=5 C=5"


def test_the_coming_reviews_include_the_adjustment_that_is_pending():
    assert insider().upcoming(SELECTION, "2024-07-31") == [
        f"{ADJUSTMENT} the selection of {SELECTION} takes effect",
        "2024-07-02 the members are reviewed after the close",
        "2024-07-04 the selection of 2024-07-02 takes effect",
    ]
    assert [text[:10] for text in insider().upcoming("2023-12-01", "2024-04-30")] == [SELECTION, ADJUSTMENT]


def test_a_month_with_too_few_days_gives_its_last():
    desk = insider(schedule={"selection_day": 22, "adjustment_day": 31, "months": [6]})
    assert [text[:10] for text in desk.upcoming(START, "2024-12-31")] == ["2024-06-28", "2024-06-28"]


def test_the_schedule_counts_calculation_days():
    desk = BasketDesk(head={"closed": ["easter-monday"]}, schedule=SCHEDULE, selection=INSIDER).share("A").share("B")
    assert [text[:10] for text in desk.upcoming(START, "2024-04-30")] == [WEDNESDAY, AFTER]


def test_a_selection_ignores_what_is_dated_after_its_day():
    desk = insider().sell("B")
    before = desk.selection()
    desk.buy("D", 99000, WEDNESDAY).action("C", WEDNESDAY, "merger")
    desk.values("D", "market_cap", WEDNESDAY, "1").values("D", "volume", WEDNESDAY, "1")
    assert desk.selection() == before
    assert (before.observed_from, before.observed_through) == (day("2024-01-01"), day("2024-03-31"))
    assert before.ranking[0].market_cap == Decimal(10_000_000)

"""Baskets of the largest shares, baskets that a committee weights, and baskets of indices."""

from domain.events.indices import IndexDefined
from domain.events.levels import LevelsPublished
from tests.domain.baskets import ADJUSTMENT, AFTER, SCHEDULE, SELECTION, START, BasketDesk

FRIDAY, MONDAY, WEDNESDAY = "2024-03-29", "2024-04-01", "2024-04-03"
LARGEST = {"method": "largest", "universe": ["A", "B", "C"], "weights": ["75%", "25%"]}
COMMITTEE = {"method": "committee"}


def largest(schedule=None, selection=None, **rules):
    """A is the largest in January, and C in April."""
    desk = BasketDesk(schedule=SCHEDULE | (schedule or {}), selection=LARGEST | (selection or {}), **rules)
    for name, january, april in ("A", 30, 10), ("B", 20, 20), ("C", 10, 30):
        desk.share(name, market_cap=april).values(name, "market_cap", "2024-01-02", [january])
    return desk


def committee(**rules):
    desk = BasketDesk(members=None, selection=COMMITTEE, **rules).share("A").share("B").share("C")
    return desk.decide("weights", "2024-03-01", weights={"A": "60%", "B": "40%"})


def test_without_members_the_last_selection_before_the_start_decides():
    desk = largest(members=None)
    assert desk.units(START) == "A=7.5 B=2.5"
    assert [one.summary() for one in desk.run(AFTER).selections()] == [
        "selection of 2024-01-02: out none; in A B",
        f"selection of {SELECTION}: out A; in C",
    ]


def test_weights_go_by_the_selection_days_rank_and_the_adjustment_days_prices():
    desk = largest().prices(A="10 10 10 10 10 14", C="10 10 10 10 10 30").values("A", "market_cap", WEDNESDAY, "99")
    assert desk.units() == "B=3 C=3"


def test_day_zero_is_the_last_of_the_month_before():
    desk = largest({"selection_day": 0, "adjustment_day": 1})
    assert [text[:10] for text in desk.happenings(AFTER, "selection", "adjustment")] == [FRIDAY, MONDAY]
    assert largest({"selection_day": 0, "adjustment_day": 0}).units(FRIDAY) == "B=2.5 C=7.5"


def test_the_others_move_up_behind_a_share_that_has_had_an_event():
    assert largest().action("C", WEDNESDAY, "nationalisation").units() == "A=2.5 B=7.5"
    assert largest().action("B", FRIDAY, "takeover").units() == "A=2.5 C=7.5"


def test_a_share_that_is_not_listed_yet_needs_no_market_cap():
    desk = largest(selection={"universe": ["A", "B", "C", "D"]})
    assert desk.stop(AFTER).startswith(f"{SELECTION}: D has no market_cap")
    assert desk.listing("D", listed="2025-01-02").units() == "B=2.5 C=7.5"


def test_too_few_shares_stop_before_the_adjustment():
    stop = largest().action("A", FRIDAY, "merger").action("C", FRIDAY, "merger").stop(AFTER)
    assert stop.startswith(f"{ADJUSTMENT}: The index has 2 places to fill on {ADJUSTMENT}")


def test_weights_by_rank_can_be_capped():
    assert largest(selection={"cap": "60%"}).units() == "B=4 C=6"


def test_an_override_gives_the_weights_in_the_order_of_its_members():
    assert largest().record_selection().decide("selection", SELECTION, members=["A", "C"]).units() == "A=7.5 C=2.5"


def test_naming_the_largest_is_for_the_insider_method_alone():
    assert "only the method insider" in largest().decide("largest", SELECTION, shares=["A"]).stop(AFTER)


def test_an_amendment_of_the_schedule_counts_from_its_day():
    table = "{ months = [4], selection_day = 4, adjustment_day = 5 }"
    desk = largest(amendments=f"[[amendments]]\neffective = 2024-04-01\nrules = {{ schedule = {table} }}")
    assert [text[:10] for text in desk.happenings(AFTER, "selection", "adjustment")] == [ADJUSTMENT, AFTER]


def test_without_a_schedule_weights_take_effect_at_the_close_of_their_day():
    desk = committee().prices(A="10 20 20", C="10 8 10").decide("weights", FRIDAY, weights={"B": "50%", "C": "50%"})
    assert desk.levels(MONDAY) == "100.00 160.00 180.00"
    assert desk.units(MONDAY) == "B=8 C=10"


def test_with_a_schedule_weights_wait_for_the_adjustment():
    desk = committee(schedule=SCHEDULE).decide("weights", FRIDAY, weights={"A": "0%", "B": "30%", "C": "70%"})
    assert desk.units(WEDNESDAY) == "A=6 B=4"
    assert desk.units() == "B=3 C=7"
    assert desk.selection().summary() == f"selection of {SELECTION}: out A; in C"


def test_an_adjustment_restores_the_standing_weights_with_successors_in_their_places():
    desk = committee(schedule=SCHEDULE).prices(A="10 10 10 10 10 20").decide("replacement", FRIDAY, old="B", new="C")
    assert desk.units() == "A=4.8 C=6.4"


def test_standing_weights_do_not_outlast_an_event():
    stop = committee(schedule=SCHEDULE).action("B", FRIDAY, "merger").stop(AFTER)
    assert stop.startswith(ADJUSTMENT)
    assert stop.endswith(f"B has had its merger on {FRIDAY}. Have the committee decide again, for {ADJUSTMENT}.")


def test_a_committee_basket_cannot_start_without_weights():
    assert "has set no weights" in BasketDesk(members=None, selection=COMMITTEE).stop(START)


def test_a_member_priced_at_zero_cannot_take_a_weight():
    desk = committee().action("B", FRIDAY, "insolvency").prices(B="10 0")
    assert "B is priced at zero" in desk.decide("weights", FRIDAY, weights={"A": "50%", "B": "50%"}).stop(FRIDAY)


def test_a_committee_can_replace_the_member_that_disrupts_the_index():
    desk = committee().disrupt("B", FRIDAY, MONDAY).decide("replacement", FRIDAY, old="B", new="C")
    assert desk.levels(MONDAY) == "100.00 - 100.00"


def test_a_member_that_is_an_index_is_never_carried_ahead_of_its_publication():
    desk = BasketDesk(members=["A", "Y"]).prices(A="10 10 10")
    desk._record("index/Y", IndexDefined(definition=desk.definition.stored() | {"id": "Y"}, origin="a test"))
    covered = {"since": START, "through": FRIDAY, "days": [START, FRIDAY], "levels": ["1000.00", "1100.00"]}
    desk._record("levels/Y", LevelsPublished(program="test", read={}, flags={}, happenings=[], **covered))
    assert desk.definition.priced() == {"A", "Y"}
    assert desk.levels(FRIDAY) == "100.00 105.00"
    assert desk.stop(MONDAY) == f"{MONDAY}: Waiting for the index Y to be published through {MONDAY}."

"""A review through the ledger: B's directors sell, and C is the only outsider with purchases."""

import pytest

from ledger import RefusedError
from tests.support import closes, definition, insider_rules, run_command

RULES = insider_rules()
DEALINGS = "id,date,instrument,side,value,kind\n"
LAST = "2024-04-04"


@pytest.fixture
def selected(desk):
    """Published through the selection day. On the day after the adjustment, C doubles and D triples."""
    desk.define(definition(RULES, start="2024-04-01"))
    listings = [f"{name},{name},DE,official,2000-01-03," for name in "ABCD"]
    prices = [f"2024-04-0{day},{name},10,1000,10000000" for day in (1, 2) for name in "ABCD"]
    desk.deliver(
        "\n".join(["instrument,name,country,market,listed,delisted", *listings]),
        "\n".join(["date,instrument,close,volume,market_cap", *prices]),
        DEALINGS + "1,2024-02-01,B,sell,30000,shares\n2,2024-02-01,C,buy,30000,shares",
    )
    desk.publish()
    lasts = {"A": 10, "B": 10, "C": 20, "D": 30}
    desk.deliver(*(closes(name, {"2024-04-03": 10, LAST: last}) for name, last in lasts.items()))
    return desk


def last_level(desk):
    desk.publish()
    assert desk.faults() == []
    return desk.levels()[LAST]


def test_a_selection_is_recorded_once_and_applied_by_a_later_publication(selected):
    assert last_level(selected) == "150.00"
    assert [one.summary() for one in selected.ledger.selections("X")] == ["selection of 2024-04-02: out B; in C"]


def test_a_late_dealing_opens_a_case_and_the_selection_stands_until_a_committee_overrides_it(selected):
    case = selected.deliver(DEALINGS + "3,2024-03-01,D,buy,90000,shares").case
    assert "2024-04-02: rank 1 was C and would be D" in case.impacts[0].selections
    selected.approve(case)
    assert last_level(selected) == "150.00"
    selected.approve(selected.ledger.decide("X", "selection", "2024-04-02", members=["A", "D"], reason="late filing"))
    assert last_level(selected) == "200.00"


def test_a_selection_whose_day_an_amendment_took_away_is_marked_superseded(selected):
    before, schedule = selected.ledger.position(), {"months": [4], "selection_day": 3, "adjustment_day": 4}
    selected.approve(selected.ledger.amend("X", "2024-04-02", rules={"schedule": schedule}, reason="a day later"))
    selected.ledger.publish(through=LAST)
    assert last_level(selected) == "100.00"  # C comes in after it has doubled
    assert [(one.day.day, one.superseded) for one in selected.ledger.selections("X")] == [(2, True), (3, False)]
    assert not selected.ledger.selections("X", as_of=before)[0].superseded
    for day, times in (([], 1), (["2024-04-02"], 1), (["2024-04-03"], 0)):
        assert run_command(["selection", "X", *day, "--db", selected.ledger.name]).out.count("superseded") == times


@pytest.mark.parametrize("selection", [None, {"method": "committee"}])
def test_a_review_under_way_is_completed_with_its_cap_when_an_amendment_ends_the_reviews(desk, selection):
    rules = """
        methodology = "basket"
        members = ["A", "B"]
        schedule = { months = [4], selection_day = 2, adjustment_day = 3 }
        selection = { method = "largest", universe = ["A", "B"], weights = ["80%", "20%"], cap = "60%" }
    """
    desk.define(definition(rules, start="2024-04-01"))
    rows = [f"2024-04-0{day},A,{20 if day == 4 else 10},2\n2024-04-0{day},B,10,1" for day in (1, 2, 3, 4)]
    desk.deliver("\n".join(["date,instrument,close,market_cap", *rows]))
    desk.approve(desk.ledger.amend("X", "2024-04-03", rules={"schedule": None, "selection": selection}, reason="ends"))
    assert [(one.day.day, one.kind) for one in desk.ledger.schedule("X")][-1] == (3, "adjustment")
    assert last_level(desk) == "160.00"  # 60 × 2 + 40


def test_a_case_sums_up_the_differences_of_each_selection_in_one_line(selected):
    selected.deliver(DEALINGS + "3,2024-03-01,D,buy,90000,shares")
    words = " ".join(run_command(["cases", 1, "--db", selected.ledger.name]).out.split())
    assert words.count("recorded selection of 2024-04-02") == 1
    assert "and 2 other differences" in words  # C's and D's outcomes, and the first rank


def test_the_largest_named_after_the_selection_count_at_the_adjustment(selected):
    selected.approve(selected.ledger.decide("X", "largest", "2024-04-02", shares=["B"], reason="free float"))
    assert last_level(selected) == "100.00"


@pytest.mark.parametrize("day", ["2024-03-28", "2024-04-01", LAST, "2024-07-02"])
@pytest.mark.parametrize(("kind", "terms"), [("largest", {"shares": ["A"]}), ("selection", {"members": ["A", "D"]})])
def test_a_decision_on_a_review_is_refused_while_none_is_under_way(selected, day, kind, terms):
    with pytest.raises(RefusedError, match="no review is under way"):
        selected.ledger.decide("X", kind, day, reason="misdated", **terms)


def test_a_review_is_under_way_for_as_long_as_a_disruption_delays_its_adjustment(selected):
    selected.approve(selected.ledger.disrupt("A", "2024-04-03", "2024-04-09", reason="suspended"))
    for day in ("2024-04-03", LAST, "2024-04-10", "2025-04-02"):
        assert selected.ledger.decide("X", "selection", day, members=["A", "D"], reason="late filing").status == "open"


@pytest.mark.parametrize(("old", "new", "words"), [("C", "D", "C is no member"), ("A", "B", "B is a member already")])
def test_a_replacement_that_cannot_be_made_is_refused(selected, old, new, words):
    with pytest.raises(RefusedError, match=words):
        selected.ledger.decide("X", "replacement", "2024-04-03", old=old, new=new, reason="a slip")

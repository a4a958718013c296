from datetime import date

import pytest

from ledger import ConflictError, Ledger, NotFoundError, RefusedError
from tests.support import Desk, closes, factor

WEEK = {"2024-01-01": 100, "2024-01-02": 110, "2024-01-03": 99}
PUBLISHED = ["100.00", "120.00", "96.00"]
# With 120 on the second day: 100 × (1 + 2 × 20%) = 140; 140 × (1 + 2 × (99 / 120 − 1)) = 91
CORRECTED = ["100.00", "140.00", "91.00"]


def published(desk, *definitions, policy="", week=WEEK):
    desk.define(factor(tables=f"[corrections]\n{policy}"), *definitions)
    desk.deliver(closes("A", week))
    desk.publish()
    return desk


def correct(desk, value="120", day="2024-01-02", **options):
    return desk.ledger.correct("A", day, value, reason="vendor's slip", **options)


def levels(desk, index="X", **options):
    return list(desk.levels(index, **options).values())


def test_a_correction_shows_its_impact_and_has_no_effect_until_it_is_approved(desk):
    case = correct(published(desk))
    (impact,) = case.impacts
    assert (impact.first_day, impact.last_day, impact.changed) == (date(2024, 1, 2), date(2024, 1, 3), 2)
    # 20 / 120 and −5 / 96
    assert (str(impact.largest.points), str(impact.largest.basis_points)) == ("20.00", "1666.67")
    assert (str(impact.latest.points), str(impact.latest.basis_points)) == ("-5.00", "-520.83")
    assert levels(desk) == PUBLISHED
    assert str(desk.ledger.series("A")[1]["close"]) == "110"


def test_approval_restates_and_what_was_published_stays_on_record(desk):
    before = published(desk).ledger.position()
    desk.approve(correct(desk))
    assert levels(desk) == CORRECTED
    assert levels(desk, as_of=before) == PUBLISHED
    story = [(v.version, str(v.level), v.actor, v.proposer, v.reason) for v in desk.ledger.history("X", "2024-01-02")]
    assert story == [
        (1, "120.00", "operator", None, "first publication"),
        (2, "140.00", "reviewer", "operator", "vendor's slip"),
    ]
    assert desk.faults() == []


def test_explain_cites_the_file_then_and_the_case_now(desk):
    before = published(desk).ledger.position()
    desk.approve(correct(desk))
    then, now = (desk.ledger.explain("X", "2024-01-02", as_of=as_of).inputs[-1] for as_of in (before, None))
    assert (then.value, then.actor, then.case, then.file[-4:]) == ("110", "operator", None, ".csv")
    assert (now.value, now.actor, now.case, now.file) == ("120", "reviewer", 1, None)


@pytest.mark.parametrize("name", ["operator", "Operator", " OPERATOR "])
def test_the_proposer_cannot_approve(desk, name):
    case = correct(published(desk))
    with pytest.raises(ConflictError, match="cannot approve"):
        desk.ledger.acting_as(name).approve(case.case)


def test_a_single_operator_may_approve_and_that_is_on_record(tmp_path):
    with Ledger(tmp_path / "one.db", actor="operator") as ledger:
        ledger.init(single_operator=True)
        case = correct(published(Desk(ledger)))
        assert ledger.approve(case.case).approvals[0].waived


def test_a_policy_can_ask_for_several_approvals(desk):
    case = correct(published(desk, policy="approvals = 2"))
    assert (desk.approve(case).status, levels(desk)) == ("open", PUBLISHED)
    with pytest.raises(ConflictError, match="already"):
        desk.approve(case)
    assert (desk.ledger.acting_as("chair").approve(case.case).status, levels(desk)) == ("approved", CORRECTED)


def test_a_case_cannot_lower_the_approvals_that_it_needs_itself(desk):
    published(desk, policy="approvals = 2")
    case = desk.ledger.amend("X", "2024-01-02", corrections={"approvals": 1}, reason="quicker")
    assert desk.approve(case).status == "open"


def test_an_ended_case_stays_ended(desk):
    case = correct(published(desk))
    desk.approve(case)
    with pytest.raises(ConflictError, match="Only another case can undo it"):
        desk.reviewer.reject(case.case, reason="second thoughts")
    desk.approve(correct(desk, "110"))
    assert [(str(one.level), one.version) for one in desk.ledger.levels("X")] == [
        ("100.00", 1),
        ("120.00", 3),
        ("96.00", 3),
    ]


def test_only_its_proposer_withdraws_a_case(desk):
    case = correct(published(desk))
    with pytest.raises(ConflictError, match="Only operator"):
        desk.reviewer.withdraw_case(case.case, reason="not mine")
    assert desk.ledger.withdraw_case(case.case, reason="my slip").status == "withdrawn"


def test_of_two_cases_on_one_fact_only_one_applies(desk):
    first, second = correct(published(desk)), correct(desk, "121")
    assert "Case 1 also changes" in second.notes[0]
    desk.approve(first)
    with pytest.raises(ConflictError, match="is now 120"):
        desk.approve(second)
    assert levels(desk) == CORRECTED


def test_the_same_proposal_twice_is_one_case(desk):
    assert correct(published(desk)).case == correct(desk, "120.0").case


def test_the_approver_sees_the_impact_as_it_is_now(desk):
    case = correct(published(desk))
    desk.deliver(closes("A", {"2024-01-04": 99}))
    desk.publish()
    now = desk.reviewer.case(case.case)
    assert (now.impacts[0].changed, "has moved" in now.notes[0]) == (3, True)
    with pytest.raises(ConflictError, match="since you read it"):
        desk.approve(case, seen=case.impact_digest)
    assert desk.approve(case, seen=now.impact_digest).status == "approved"


def test_a_correction_follows_through_an_index_built_on_an_index(desk):
    published(desk, factor(id="ON", underlying="X", leverage=1))
    assert [impact.index for impact in desk.approve(correct(desk)).impacts] == ["ON", "X"]
    assert levels(desk, "ON") == CORRECTED
    assert desk.faults() == []


def test_where_the_policy_never_restates_the_next_level_comes_from_the_corrected_path(desk):
    desk.approve(correct(published(desk, policy='restate = "never"')))
    desk.deliver(closes("A", {"2024-01-04": 99}))
    desk.publish()
    assert levels(desk) == [*PUBLISHED, "91.00"]
    assert "a step of -5.00" in desk.ledger.explain("X", "2024-01-04").notes[0]
    assert "corrected path gives 140.00" in desk.ledger.explain("X", "2024-01-02").notes[0]
    assert desk.faults() == []


@pytest.mark.parametrize(
    ("policy", "restated"),
    [
        ('restate = "material"\nmateriality = "16%"', True),
        ('restate = "material"\nmateriality = "17%"', False),
        ("window_days = 1", True),
        ("window_days = 0", False),
    ],
)
def test_materiality_and_the_window_decide_whether_to_restate(desk, policy, restated):
    desk.approve(correct(published(desk, policy=policy)))
    assert levels(desk) == (CORRECTED if restated else PUBLISHED)


def test_an_approver_can_depart_from_the_policy_with_a_reason(desk):
    case = correct(published(desk, policy='restate = "never"'))
    with pytest.raises(ConflictError, match="needs a reason"):
        desk.approve(case, departure="restate")
    applied = desk.approve(case, departure="restate", reason="products settled on it")
    assert (levels(desk), "departed from the policy" in applied.impacts[0].ruling) == (CORRECTED, True)


def test_levels_left_standing_do_not_make_a_later_harmless_fact_a_case(desk):
    desk.approve(correct(published(desk, policy='restate = "never"')))
    assert desk.deliver(closes("A", {"2023-12-29": 98})).case is None


def test_a_withdrawn_close_is_carried(desk):
    desk.approve(published(desk).ledger.withdraw("A", "2024-01-02", reason="not a real trade"))
    # 100 × (1 + 2 × (99 / 100 − 1))
    assert (levels(desk), desk.flags()) == (["100.00", "100.00", "98.00"], {"2024-01-02": "carried-price"})


def test_a_disruption_withdraws_a_day_and_lifting_it_brings_the_day_back(desk):
    declared = desk.approve(published(desk).ledger.disrupt("A", "2024-01-02", reason="halted"))
    assert (declared.impacts[0].withdrawn, levels(desk)) == (1, ["100.00", "98.00"])
    lifted = desk.approve(desk.ledger.disrupt("A", "2024-01-02", lift=True, reason="it traded after all"))
    assert (lifted.impacts[0].added, levels(desk)) == (1, PUBLISHED)
    assert [version.level is None for version in desk.ledger.history("X", "2024-01-02")] == [False, True, False]


def test_days_that_the_rules_no_longer_reach_are_withdrawn_and_can_be_published_again(desk):
    case = desk.approve(correct(published(desk), "-1"))
    assert (levels(desk), "above zero" in case.impacts[0].stop) == (["100.00"], True)
    desk.approve(desk.ledger.decide("X", "price", "2024-01-02", instrument="A", price="120", reason="committee"))
    desk.publish()
    assert (levels(desk), desk.faults()) == (CORRECTED, [])


def test_an_action_is_supplied_corrected_moved_and_withdrawn(desk):
    published(desk, week={"2024-01-01": 100, "2024-01-02": 50, "2024-01-03": 50})
    desk.approve(correct(desk, "action=split old=1 new=4", field="action"))
    assert levels(desk)[1] == "300.00"  # 50 against 25
    desk.approve(correct(desk, {"new": "2"}, field="action"))
    assert levels(desk) == ["100.00"] * 3
    desk.approve(correct(desk, "date=2024-01-03", field="action"))
    assert [action["date"] for action in desk.ledger.series("A", kind="actions")] == ["2024-01-03"]
    desk.approve(desk.ledger.withdraw("A", "2024-01-03", field="action", reason="never happened"))
    assert (desk.ledger.series("A", kind="actions"), desk.faults()) == ([], [])


def test_a_mistake_in_a_definition_is_corrected_through_a_case(desk):
    published(desk)
    with pytest.raises(ConflictError, match="--reason"):
        desk.define(factor(leverage=1))
    case = desk.define(factor(leverage=1), reason="typed 2 for 1").case
    assert case.changes[0].summary() == "X definition: rules.leverage 2 → 1"
    desk.approve(case)
    assert (levels(desk), desk.faults()) == (["100.00", "110.00", "99.00"], [])


def test_a_correction_of_the_decimals_restates_levels_of_the_same_value(desk):
    desk.approve(published(desk).define(factor(decimals=3), reason="three decimals").case)
    assert (levels(desk), desk.faults()) == (["100.000", "120.000", "96.000"], [])


def test_an_amendment_holds_from_its_day_and_can_be_taken_back(desk):
    desk.approve(published(desk).ledger.amend("X", "2024-01-03", rules={"leverage": 1}, reason="less risk"))
    assert levels(desk) == ["100.00", "120.00", "108.00"]
    desk.approve(desk.ledger.revoke("X", "amendment", "2024-01-03", reason="not agreed"))
    assert levels(desk) == PUBLISHED


def test_an_amendment_for_the_future_is_back_tested_on_the_past(desk):
    case = published(desk).ledger.amend("X", "2024-06-03", rules={"leverage": 1}, reason="less risk")
    assert case.impacts == []
    (tested,) = case.back_tests
    assert (tested.changed, str(tested.latest.old), str(tested.latest.new)) == (2, "96.00", "99.00")


def test_a_rebasing_multiplies_the_level_from_its_day(desk):
    desk.approve(published(desk).ledger.decide("X", "rebasing", "2024-01-03", factor="10", reason="too few digits"))
    assert (levels(desk), desk.flags()) == (["100.00", "120.00", "960.00"], {"2024-01-03": "rebased"})


def test_a_rebasing_on_a_disrupted_day_is_flagged_and_explained_on_the_next_level(desk):
    published(desk).approve(desk.ledger.disrupt("A", "2024-01-04", reason="suspended"))
    desk.approve(desk.ledger.decide("X", "rebasing", "2024-01-04", factor="10", reason="too few digits"))
    desk.publish("2024-01-04")
    desk.deliver(closes("A", {"2024-01-05": 99}))
    desk.publish()
    assert (levels(desk)[-1], desk.flags(), desk.faults()) == ("960.00", {"2024-01-05": "rebased"}, [])
    assert "from 2024-01-03 are multiplied by 10" in desk.ledger.explain("X", "2024-01-05").notes[0]


def test_the_replacement_of_an_asset_that_is_not_held_is_refused(desk):
    published(desk).deliver(closes("B", WEEK))
    with pytest.raises(RefusedError, match="holds A after that close, not B"):
        desk.ledger.decide("X", "replacement", "2024-01-04", old="B", new="A", reason="the wrong way round")


def test_terms_that_name_an_action_need_no_field(desk):  # the close before becomes 99: the day is flat
    desk.approve(correct(published(desk), "action=dividend amount=11", "2024-01-03"))
    assert levels(desk) == ["100.00", "120.00", "120.00"]


def with_a_standing_error(desk, policy):
    """The corrected path is 100, 140, 91, 91, and 100, 120, 96, 96 stand."""
    published(desk, policy=policy, week=WEEK | {"2024-01-04": 99})
    desk.approve(correct(desk), departure="stand", reason="products have settled")
    return desk


def test_a_case_is_judged_by_its_own_effect_and_not_by_what_was_left_standing(desk):
    with_a_standing_error(desk, 'restate = "material"\nmateriality = "1%"')
    desk.approve(correct(desk, "99.1", "2024-01-04"))  # 2 × 0.1 / 99 = 0.2%
    assert levels(desk) == [*PUBLISHED, "96.00"]
    desk.approve(correct(desk, "108.9", "2024-01-04"))  # 91 × 1.2
    assert (levels(desk), desk.faults()) == ([*PUBLISHED, "109.20"], [])


def test_a_case_restates_nothing_before_its_own_first_effect(desk):
    with_a_standing_error(desk, "window_days = 1")
    desk.approve(desk.ledger.correct("weekdays", "2024-01-04", "closed", reason="a day of mourning"))
    assert (levels(desk), desk.faults()) == (PUBLISHED, [])


def test_an_index_on_a_terminated_one_stops_and_does_not_wait(desk):
    published(desk, factor(id="Y", underlying="X"))
    desk.approve(desk.ledger.terminate("X", "2024-01-03", reason="no product uses it"))
    outcome = desk.publish()["Y"]
    assert outcome.status == "stopped"
    assert "X was terminated on 2024-01-03" in outcome.message


def test_a_terminated_index_keeps_its_history_and_gets_no_more_levels(desk):
    desk.approve(published(desk).ledger.terminate("X", "2024-01-04", reason="no product uses it"))
    desk.deliver(closes("A", {"2024-01-04": 99, "2024-01-05": 99}))
    desk.publish()
    assert (levels(desk), desk.ledger.status().indices[0].state) == ([*PUBLISHED, "96.00"], "terminated")


@pytest.mark.parametrize(
    ("instrument", "value", "reason", "error", "words"),
    [
        ("A", "110.0", "why", RefusedError, "is 110 already"),
        ("A", "NaN", "why", RefusedError, "NaN"),
        ("A", 120.5, "why", RefusedError, "binary float"),
        ("A", "120", "  ", RefusedError, "reason is empty"),
        ("a", "120", "why", NotFoundError, "Did you mean A"),
        ("X", "120", "why", RefusedError, "is an index"),
    ],
)
def test_a_senseless_correction_is_refused(desk, instrument, value, reason, error, words):
    position = published(desk).ledger.position()
    with pytest.raises(error, match=words):
        desk.ledger.correct(instrument, "2024-01-02", value, reason=reason)
    assert desk.ledger.position() == position

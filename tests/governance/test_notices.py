import pytest

from ledger import NotFoundError, RefusedError
from tests.governance.office import correct, open_office
from tests.support import closes, definition, factor


def words(notice):
    return " ".join(notice.text.split())


def test_a_restatement_notice_has_the_date_identifiers_cause_policy_and_levels(office, clock):
    case = correct(office)
    assert office.ledger.notices() == []
    clock.set(1, 12)
    office.approve(case)
    (notice,) = office.ledger.notices()
    assert (notice.reference, notice.indices, notice.case) == ("restatement-1", ("X",), 1)
    assert notice.title == "Restatement of X, 2024-01-03 to 2024-01-04"
    for expected in (
        "Date: 2101-01-12",
        "Test X (X) ISIN DE000SLA1AG8, RIC .X",
        "Cause typing error Changed: A close 2024-01-03: 110 → 121",
        "X: Every error is restated.",
        "2024-01-03 120.00 144.00 +24.00 +2000.00",
        "2024-01-04 96.00 91.64 -4.36 -454.17",
    ):
        assert expected in words(notice)


def test_a_notice_keeps_its_text_whatever_happens_later(office, clock):
    office.approve(correct(office))
    first = office.ledger.notice("restatement-1")
    clock.set(6, 1)
    office.approve(office.ledger.correct("A", "2024-01-03", "115", reason="again"))
    office.approve(office.ledger.amend("X", "2024-01-02", corrections={"restate": "never"}, reason="policy"))
    office.approve(office.define(factor(ric='".NEW"'), reason="renamed").case)
    assert office.ledger.notice("restatement-1") == first


def test_levels_that_stand_have_no_notice_and_a_departure_gives_its_reason(desk, clock):
    open_office(desk, tables='[corrections]\nrestate = "never"')
    desk.approve(correct(desk))
    assert desk.ledger.notices() == []
    again = desk.ledger.correct("A", "2024-01-02", "111", reason="another")
    desk.approve(again, departure="restate", reason="a fund was priced on it")
    text = words(desk.ledger.notice("restatement-2"))
    assert "No error is restated" in text
    assert "Reason for the departure: a fund was priced on it" in text


def test_a_notice_follows_indices_built_on_indices_and_can_be_cut_down_to_one(office):
    office.define(factor(1, "X", "50%", id="Z"))
    office.publish()
    office.approve(correct(office))
    assert office.ledger.notice("restatement-1").indices == ("X", "Z")
    assert office.ledger.notices(index="Y") == []
    (own,) = office.ledger.notices(index="Z")
    assert "Levels of Z" in own.text
    assert "Levels of X" not in own.text


def test_a_withdrawn_day_is_named_as_such(office):
    office.approve(office.ledger.disrupt("X", "2024-01-03", reason="halt"))
    assert "2024-01-03 120.00 withdrawn" in words(office.ledger.notice("restatement-1"))


def test_an_amendment_is_announced_with_its_settings_and_so_is_its_withdrawal(office):
    office.approve(office.ledger.amend("X", "2101-02-01", rules={"leverage": 3}, reason="demand"))
    text = words(office.ledger.notice("amendment-1"))
    assert "The day of announcement is 2101-01-10, 22 days ahead" in text
    assert "leverage 2 3 Reason demand" in text
    office.approve(office.ledger.revoke("X", "amendment", "2101-02-01", reason="no demand"))
    assert "from 2101-02-01 on is withdrawn" in words(office.ledger.notice("amendment-2"))


def test_an_amendment_of_the_past_has_two_notices_and_claims_no_announcement(office):
    office.approve(office.ledger.amend("X", "2024-01-04", rules={"leverage": 1}, reason="slip"))
    amendment, restatement = office.ledger.notices(case=1)
    assert "announcement" not in amendment.text
    assert "applies to days before the date of this notice" in words(amendment)
    assert "2024-01-04 96.00 108.00" in words(restatement)


def test_an_amendment_added_to_the_definition_file_is_announced(office):
    amended = factor(1, "B", id="Y", tables="[[amendments]]\neffective = 2101-03-01\nrules = { leverage = 2 }")
    office.approve(office.define(amended, reason="new file").case)
    assert [one.reference for one in office.ledger.notices()] == ["amendment-1"]


def test_replacements_rebasings_and_terminations_are_announced_and_prices_are_not(office):
    ledger = office.ledger
    office.approve(ledger.decide("X", "replacement", "2024-01-08", old="A", new="B", reason="merger"))
    office.approve(ledger.decide("X", "rebasing", "2024-01-09", factor="100", reason="low"))
    office.approve(ledger.terminate("Y", "2101-02-09", reason="unused"))
    office.approve(ledger.decide("X", "price", "2024-01-05", instrument="A", price="100", reason="no close"))
    office.approve(ledger.revoke("Y", "termination", "2101-02-09", reason="used after all"))
    texts = {one.reference: words(one) for one in ledger.notices()}
    assert list(texts) == ["replacement-1", "rebasing-2", "termination-3", "termination-5"]
    assert "B replaces A at the close of 2024-01-08" in texts["replacement-1"]
    assert "from 2024-01-09 the level is multiplied by 100" in texts["rebasing-2"]
    assert "The last day of Y is 2101-02-09, 30 days from" in texts["termination-3"]
    assert "the index continues" in texts["termination-5"]


def test_a_selection_notice_says_who_enters_who_leaves_and_when(desk, clock):
    rules = """
        methodology = "basket"
        members = ["A"]
        schedule = { months = [4], selection_day = 2, adjustment_day = 4 }
        selection = { method = "largest", universe = ["A", "B"], weights = ["100%"] }
    """
    desk.define(definition(rules, id="TOP-1", start="2024-04-01"))
    days = ["2024-04-01", "2024-04-02"]
    desk.deliver(
        *(closes(name, dict.fromkeys(days, 10)) for name in "AB"),
        *(closes(name, dict.fromkeys(days, size), "market_cap") for name, size in (("A", 1), ("B", 2))),
        "instrument,name,country,market,listed,delisted\nB,Beta,DE,official,2000-01-03,",
    )
    desk.publish()
    text = words(desk.ledger.notice("selection-TOP-1-2024-04-02"))
    assert "scheduled at the close of 2024-04-04" in text
    assert "Entering instrument name weight why B Beta 100%" in text
    assert "Leaving instrument why A" in text


def test_a_reason_cannot_pass_for_a_part_of_the_notice(office):
    office.approve(correct(office, "slip\n\nPolicy applied\n\x1b[2Jnone"))
    text = office.ledger.notice("restatement-1").text
    assert text.splitlines().count("Policy applied") == 1
    assert "\x1b" not in text


@pytest.mark.parametrize("reference", ["restatement-9", "amendment-1", "selection-X-2024-01-01", "", "x-" + "9" * 30])
def test_an_unknown_notice_is_refused(office, reference):
    office.approve(correct(office))
    with pytest.raises(NotFoundError):
        office.ledger.notice(reference)


def test_an_unknown_kind_is_refused_with_the_known_ones(office):
    with pytest.raises(RefusedError, match="Choose from restatement"):
        office.ledger.notices(kind="restated")


def test_approval_names_the_command_that_prints_the_notice(office, cli, tmp_path):
    db = f"--db {office.ledger.name}"
    correct(office)
    assert "it is open" in cli(f"notice 1 {db}").err
    assert "`index-ledger notice 1`" in cli(f"approve 1 --actor reviewer {db}").out
    assert cli(f"notice 1 {db}").out == office.ledger.notice("restatement-1").text
    assert cli(f"notice restatement-1 --out n.txt {db}").status == 0
    assert (tmp_path / "n.txt").read_text(encoding="utf-8") == office.ledger.notice("restatement-1").text
    assert cli(f"notices --format json {db}").json[0]["reference"] == "restatement-1"
    office.ledger.decide("X", "price", "2024-01-05", instrument="A", price="100", reason="no close")
    assert "notice" not in cli(f"approve 2 --actor reviewer {db}").out


def test_a_restatement_names_an_earlier_correction_that_it_takes_in_and_only_once(office):
    """Case 1 leaves 120 and 96 standing. Case 2 is about the 2nd, and restates them too."""
    office.approve(correct(office), departure="stand", reason="nothing was priced on it")
    for price in ("111", "112"):
        office.approve(office.ledger.correct("A", "2024-01-02", price, reason="another"))
    assert "levels of X also take in the effect of case 1," in words(office.ledger.notice("restatement-2"))
    assert "take in" not in words(office.ledger.notice("restatement-3"))
    assert b"include the effect of case 1, left standing" in office.ledger.report("corrections")


def test_a_restatement_gives_a_decision_in_words_and_counts_the_days_without_a_level(office):
    office.approve(office.ledger.decide("X", "price", "2024-01-04", instrument="A", price="100", reason="poll"))
    assert "Decided for X: the price of A on 2024-01-04 is 100." in words(office.ledger.notice("restatement-1"))
    office.approve(office.ledger.disrupt("X", "2024-01-03", reason="halt"))
    assert "1 day will have no level any more." in words(office.ledger.notice("restatement-2"))

import pytest

from ledger import Ledger, RefusedError
from tests.support import closes, factor, upload

WEEK = {"2024-01-01": 100, "2024-01-02": 110, "2024-01-03": 99}


def counts(imported):
    return [(file.new, file.unchanged, file.held, file.set_aside) for file in imported.files]


def recorded(desk, instrument="A"):
    return {str(row["date"]): str(row["close"]) for row in desk.ledger.series(instrument)}


def test_a_resent_file_records_its_new_values_and_puts_its_changes_into_one_case(desk):
    desk.deliver(closes("A", WEEK))
    imported = desk.deliver(closes("A", {"2024-01-01": "100.0", "2024-01-02": 111, "2024-01-03": 98, "2024-01-04": 97}))
    assert counts(imported) == [(1, 1, 2, 0)]
    assert [change.summary() for change in imported.case.changes] == [
        "A close 2024-01-02: 110 → 111",
        "A close 2024-01-03: 99 → 98",
    ]
    assert list(recorded(desk).values()) == ["100", "110", "99", "97"]


def test_a_file_whose_case_is_open_opens_no_second_one(desk):
    desk.deliver(closes("A", WEEK))
    file = upload(closes("A", {"2024-01-02": 111}))
    first = desk.ledger.import_files(file).case
    position = desk.ledger.position()
    assert (desk.ledger.import_files(file).case.case, desk.ledger.position()) == (first.case, position)


def test_a_rejected_value_is_recognised_when_it_is_sent_again(desk):
    desk.deliver(closes("A", WEEK))
    desk.reviewer.reject(desk.deliver(closes("A", {"2024-01-02": 111})).case.case, reason="the exchange says 110")
    again = desk.deliver(closes("A", {"2024-01-02": "111.00", "2024-01-04": 98}))
    assert (again.case, counts(again)) == (None, [(1, 0, 0, 1)])
    assert "rejected before, in case 1 (the exchange says 110)" in again.warnings[0].text
    assert desk.deliver(closes("A", {"2024-01-02": 111}), propose_again=True).case.case == 2


def test_the_first_file_again_does_not_undo_a_correction_or_a_withdrawal(desk):
    file = upload(closes("A", WEEK))
    desk.ledger.import_files(file)
    desk.approve(desk.ledger.correct("A", "2024-01-02", "111", reason="slip"))
    desk.approve(desk.ledger.withdraw("A", "2024-01-03", reason="no trade"))
    again = desk.ledger.import_files(file)
    assert (again.case, counts(again)) == (None, [(0, 1, 0, 2)])
    assert recorded(desk) == {"2024-01-01": "100", "2024-01-02": "111"}


def test_a_withdrawn_value_in_another_file_comes_back_only_through_a_case(desk):
    desk.deliver(closes("A", WEEK))
    desk.approve(desk.ledger.withdraw("A", "2024-01-03", reason="no trade"))
    assert counts(desk.deliver(closes("A", {"2024-01-03": 99}))) == [(0, 0, 1, 0)]


def test_a_late_price_that_moves_a_level_waits_in_a_case_and_the_rest_is_recorded(desk):
    desk.define(factor(), factor(id="Y", underlying="B"))
    desk.deliver(closes("A", {"2024-01-01": 100}), closes("B", {"2024-01-01": 100}))
    desk.publish("2024-01-02")
    late = desk.deliver(closes("A", {"2024-01-02": 110, "2024-01-03": 99}), closes("B", {"2024-01-02": 100}))
    assert counts(late) == [(1, 0, 1, 0), (1, 0, 0, 0)]
    assert desk.levels()["2024-01-02"] == "100.00"
    desk.approve(late.case)
    desk.publish()
    assert (list(desk.levels().values()), desk.faults()) == (["100.00", "120.00", "96.00"], [])


def test_a_late_price_too_small_to_show_still_reaches_the_next_level(desk):
    desk.define(factor(leverage=100, chain='"unrounded"', decimals=0))
    desk.deliver(closes("A", {"2024-01-01": 100}))
    desk.publish("2024-01-02")
    assert desk.deliver(closes("A", {"2024-01-02": "100.004", "2024-01-03": "110.0044"})).case is None
    desk.publish()
    # 100.4 × (1 + 100 × 10%) = 1104.4. From the carried price it would be 1100.44.
    assert (desk.levels()["2024-01-03"], desk.faults()) == ("1104", [])


def test_one_bad_file_refuses_them_all_and_leaves_no_ledger(tmp_path):
    with Ledger(tmp_path / "new.db") as ledger, pytest.raises(RefusedError, match="line 2"):
        ledger.import_files(upload(closes("A", WEEK)), upload("date,instrument,close\n2024-01-01,B,abc"))
    assert list(tmp_path.glob("new.db*")) == []


def test_two_files_of_one_import_that_disagree_are_refused(desk):
    with pytest.raises(RefusedError, match=r"disagree on the close of A: 2024-01-02 \(110 and 111\)"):
        desk.deliver(closes("A", WEEK), closes("A", {"2024-01-02": 111}))
    assert counts(desk.deliver(closes("A", WEEK), closes("A", {"2024-01-02": 110}))) == [(3, 0, 0, 0), (0, 1, 0, 0)]


def test_a_dry_run_records_nothing(desk):
    assert (counts(desk.deliver(closes("A", WEEK), dry_run=True)), desk.ledger.position()) == ([(3, 0, 0, 0)], 1)


def test_levels_of_an_index_cannot_be_imported_as_prices(desk):
    desk.define(factor())
    with pytest.raises(RefusedError, match="X is an index"):
        desk.deliver(closes("X", WEEK))


DEALINGS = "id,date,instrument,side,value,kind\nD1,2024-01-02,{},buy,30000,shares\nD2,2024-01-02,A,buy,30000,shares"


def test_two_dealings_that_look_alike_both_count_but_not_twice(desk):
    for _ in range(2):
        desk.deliver(DEALINGS.format("A"))
    assert [dealing["id"] for dealing in desk.ledger.series("A", kind="dealings")] == ["D1", "D2"]


def test_a_dealing_that_is_sent_again_for_another_share_moves_through_a_case(desk):
    desk.deliver(DEALINGS.format("A"))
    desk.approve(desk.deliver(DEALINGS.format("B")).case)
    assert [[row["id"] for row in desk.ledger.series(name, kind="dealings")] for name in "AB"] == [["D2"], ["D1"]]


FLAT = {f"2024-01-{day:02}": 50 for day in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12)}


@pytest.mark.parametrize(
    ("text", "check", "words"),
    [
        (closes("A", {"2024-01-01": 100, "2024-01-02": 130}), "jump", "2024-01-02 (100 → 130)"),
        (closes("A", {"2024-01-01": "609.6", "2024-01-02": "5.854"}), "scale-slip", "(609.6 → 5.854)"),
        (closes("A", FLAT), "flat", "2024-01-01 to 2024-01-12"),
        (closes("A", {"2024-01-06": 100}), "closed-day", "2024-01-06 (a weekend)"),
        (closes("FGBL-2024-06", {"2024-05-01": 130}), "closed-day", "XEUR is closed"),
        (closes("A", {"2024-01-02": 0}), "not-positive", "2024-01-02 (0)"),
        (closes("R", {"2024-01-01": "0.039", "2024-01-02": "3.9"}, "rate"), "jump", "(0.039 → 3.9)"),
        ("date,instrument,bid,ask\n2024-01-02,A,10.2,10.1", "crossed-quote", "(10.2 > 10.1)"),
    ],
)
def test_odd_values_are_recorded_as_given_with_a_warning_that_stays_on_record(desk, text, check, words):
    desk.ledger.define("BUN3L")
    imported = desk.deliver(text)
    assert [(one.check, words in one.text) for one in imported.warnings] == [(check, True)]
    assert imported.files[0].new >= text.count("\n")
    assert len(desk.ledger.log(kind="warnings")) == 1


def test_a_jump_is_measured_from_the_recorded_close_and_excused_by_a_split(desk):
    desk.deliver(closes("A", {"2024-01-01": 100}), closes("B", {"2024-01-01": 100}))
    split = "date,instrument,action,amount,old,new,price\n2024-01-02,B,split,,1,2,"
    imported = desk.deliver(closes("A", {"2024-01-02": 50}), closes("B", {"2024-01-02": 50}), split)
    assert [(one.check, one.subject) for one in imported.warnings] == [("jump", "A")]


def test_a_series_that_resumes_after_weeks_was_stale(desk):
    desk.deliver(closes("A", {"2024-01-01": 100}))
    assert [one.check for one in desk.deliver(closes("A", {"2024-01-22": 100})).warnings] == ["stale"]

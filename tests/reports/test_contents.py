"""The figures are worked out from the story, in which X is twice A and Y is once B."""

import pytest

from tests.governance.office import correct, open_office
from tests.reports.story import KINDS, columns, read
from tests.support import closes, factor


def test_corrections_give_the_time_to_resolve_and_the_old_and_new_levels(told):
    report = read(told, "corrections")
    assert columns(report, "cases", "case", "status", "hours_to_resolve", "levels_restated") == [
        (1, "approved", "2.50", 2),
        (2, "rejected", "1.00", 0),
        (3, "approved", "6.00", 0),
        (7, "open", None, 0),
    ]
    figures = report["figures"]
    assert (figures["median_hours_to_resolve"], figures["longest_hours_to_resolve"]) == ("2.50", "6.00")
    assert (figures["levels_restated"], figures["levels_left_standing"]) == (2, 1)
    assert columns(report, "moved_days", "index", "date", "old_level", "new_level", "treatment") == [
        ("X", "2024-01-03", "120.00", "144.00", "restated"),
        ("X", "2024-01-04", "96.00", "91.64", "restated"),
        ("Y", "2024-01-04", "110.00", "132.00", "left standing"),
    ]
    assert columns(report, "effects", "change_bp", "hours_in_force") == [("2000.00", "3.50"), ("2000.00", None)]


@pytest.mark.parametrize(
    ("asked", "numbers"),
    [
        ({"index": "X"}, [1, 7]),
        ({"index": "Y"}, [2, 3]),
        ({"first": "2101-01-01", "last": "2101-03-31"}, [1]),
        ({"first": "2102-01-01"}, [7]),
        ({"first": "2024-01-02", "last": "2024-01-02"}, [2, 7]),
        ({"last": "2023-12-31"}, []),
        ({"as_of": "2101-02-01"}, [1]),
    ],
)
def test_a_case_is_in_the_period_in_which_it_was_handled_and_in_that_of_its_days(told, asked, numbers):
    assert [row["case"] for row in read(told, "corrections", **asked)["tables"]["cases"]] == numbers


def test_as_of_shows_a_case_as_it_stood(told):
    report = read(told, "corrections", as_of="2101-01-10T11:00+00:00")
    assert columns(report, "cases", "status", "decided_by") == [("open", None)]
    assert report["tables"]["moved_days"] == []


def test_discretion_lists_decisions_and_departures_with_their_reasons(told):
    report = read(told, "discretion")
    assert columns(report, "decisions", "decision", "reason", "decided_by") == [
        ("the price of A on 2024-01-05 is 99", "dealer poll", "reviewer"),
        ("from 2024-01-08 the level is multiplied by 10", "low", "reviewer"),
    ]
    assert columns(report, "departures", "case", "reason") == [(3, "nothing was priced on it")]
    assert columns(report, "committee_prices", "first_day", "indices") == [("2024-01-05", "X")]


def test_inputs_list_what_was_stale_and_what_was_disregarded(told):
    report = read(told, "inputs")
    assert columns(report, "stale", "first_day", "last_day", "days", "indices") == [
        ("2024-01-05", "2024-01-08", 2, "Y")
    ]
    assert columns(report, "disregarded", "subject", "value", "fate") == [
        ("A", "110", "replaced"),
        ("B", "70", "rejected"),
        ("B", "55", "replaced"),
    ]
    assert read(told, "inputs", index="X")["figures"]["levels_on_stale_inputs"] == 0


def test_methodology_gives_versions_readings_and_the_reviews_overdue_at_the_period_s_end(told):
    report = read(told, "methodology", last="2102-02-01")
    assert columns(report, "amendments", "effective", "days_of_notice", "change", "case") == [
        ("2101-05-02", 30, "leverage: 2 → 3", 6)
    ]
    assert columns(report, "versions", "index", "version", "last_day") == [
        ("X", 1, "2101-05-01"),
        ("X", 2, None),
        ("Y", 1, None),
    ]
    assert columns(report, "reviews_due", "status", "due", "indices") == [
        ("overdue", "2102-01-10", "Y"),
        ("not yet due", "2102-04-02", "X"),
    ]
    assert {row["methodology"] for row in report["tables"]["readings"]} == {"factor"}


def test_complaints_come_with_their_outcome_and_the_case_that_followed(told):
    report = read(told, "complaints")
    assert columns(report, "complaints", "complaint", "status") == [(1, "closed"), (2, "open")]
    assert columns(report, "outcomes", "outcome", "closed_by", "days_to_resolve") == [("upheld", "examiner", 6)]
    assert columns(report, "cases", "case") == [(1,)]


def test_the_statement_uses_the_rules_in_force_and_marks_its_gaps(told):
    now, later = (read(told, "statement", index="X", last=last) for last in (None, "2101-05-02"))
    assert "A times 2," in now["tables"]["indices"][0]["measures"]
    assert "A times 3," in later["tables"]["indices"][0]["measures"]
    assert any("administrator's name" in gap for section in now["sections"] for gap in section["to_complete"])


def test_records_hold_every_version_of_inputs_and_levels_and_who_gave_them(told):
    report = read(told, "records", index="X", first="2024-01-03", last="2024-01-03")
    assert columns(report, "levels", "version", "level", "by", "case") == [
        (1, "120.00", "operator", None),
        (2, "144.00", "reviewer", 1),
    ]
    old, new = report["tables"]["observations"]
    assert (old["close"], new["close"], new["source"]) == ("110", "121", "case 1")
    assert old["remark"] == f"close superseded by event {new['event']}"
    assert columns(report, "deliveries", "file") == [(old["source"],)]
    assert {("operator", "submitted inputs"), ("reviewer", "restated levels")} < {
        *columns(report, "people", "by", "role")
    }
    assert [section["title"][:3] for section in report["sections"][1:9]] == [f"({point})" for point in "abcdefgh"]


def test_oversight_takes_the_quarter_of_the_last_level_and_allows_for_a_rebasing(told):
    report = read(told, "oversight")
    assert (report["first_day"], report["last_day"]) == ("2024-01-01", "2024-03-31")
    assert columns(report, "performance", "index", "closing_level", "return_percent", "restated") == [
        ("X", "916.40", "-8.36", 2),
        ("Y", "132.00", "32.00", 0),
    ]
    assert columns(report, "attention", "matter") == [
        ("Case 7 is open",),
        ("Complaint 2 is open",),
        ("No recent level",),
    ]
    assert ("X", "144.00", "120.00") in columns(report, "paths", "index", "level", "first_published")


def test_a_return_runs_from_the_last_level_before_the_period(told):
    report = read(told, "oversight", index="X", first="2024-01-03", last="2024-01-03")
    assert columns(report, "performance", "opening_level", "return_percent") == [("120.00", "20.00")]


@pytest.mark.databases("sqlite", "postgres")
def test_every_kind_of_fact_and_case_finds_its_place(desk):
    ledger = open_office(desk).ledger
    desk.define(factor(1, "X", "50%", id="Z"))
    desk.deliver(
        "time,instrument,price\n2024-01-05T10:00+00:00,A,99\n2024-01-05T11:00+00:00,A,98",
        "date,instrument,action,amount,old,new,price\n2024-01-08,A,dividend,1,,,",
        "id,date,instrument,side,value,kind\nd1,2024-01-08,A,buy,5,shares",
        "instrument,name,country,market,listed,delisted\nA,Alpha,DE,official,2000-01-03,",
        "date,instrument,reason\n2024-01-09,A,storm",
        closes("A", {"2024-01-05": 99}),
    )
    desk.publish()
    desk.approve(ledger.correct("A", "2024-01-05T10:00+00:00", "97", field="tick", reason="tick"))
    desk.approve(ledger.withdraw("A", "d1", field="dealing", reason="dealing"))
    desk.approve(ledger.withdraw("A", "2024-01-08", field="action", reason="action"))
    desk.approve(ledger.disrupt("A", "2024-01-09", lift=True, reason="lifted"))
    desk.approve(desk.define(factor(3), reason="definition").case)
    desk.approve(ledger.terminate("Y", "2024-02-01", reason="ends"))
    desk.approve(ledger.republish("X", reason="program"))
    for kind in KINDS:
        for index in (None, "Z"):
            assert ledger.report(kind, index=index).endswith(b"</html>")
    records = read(ledger, "records")
    assert columns(records, "disregarded", "field") == [("tick",), ("dealing d1",), ("action",)]
    assert columns(records, "disruptions", "reason") == [("storm",), ("lifted",)]
    assert columns(records, "ticks", "by") == [("operator",), ("reviewer",)]
    assert ("rules.leverage", "2", "3") in columns(
        read(ledger, "corrections", index="Z"), "changes", "field", "old_value", "new_value"
    )


def test_the_statement_describes_each_shipped_index(desk):
    desk.ledger.define("SILLONG2", "BUN3S", "SOSIORY", "SEMA35VC", "SBOXINSIDER")
    measures = dict(columns(read(desk.ledger, "statement"), "indices", "index", "measures"))
    assert "FGBL futures times -3" in measures["BUN3S"]
    assert "volatility of 7%" in measures["SEMA35VC"]
    assert "directors' dealings" in measures["SBOXINSIDER"]
    assert "over 5 days" in measures["SOSIORY"]


def test_the_statement_names_the_successor_of_a_factor_index_s_asset(desk):
    ledger = open_office(desk).ledger
    desk.approve(ledger.decide("X", "replacement", "2024-01-08", old="A", new="B", reason="merger"))
    assert "B replaces A" in read(ledger, "statement", index="X")["tables"]["indices"][0]["measures"]


@pytest.mark.parametrize(
    ("asked", "period"),
    [({"first": "2024-11-05"}, ("2024-11-05", "2024-12-31")), ({"last": "2024-05-05"}, ("2024-04-01", "2024-05-05"))],
)
def test_oversight_completes_a_period_within_its_quarter(told, asked, period):
    report = read(told, "oversight", **asked)
    assert (report["first_day"], report["last_day"]) == period


def test_discretion_gives_the_size_of_a_departure(told):
    assert columns(read(told, "discretion"), "effects", "case", "old_level", "new_level") == [(3, "110.00", "132.00")]


def test_the_records_of_an_index_on_an_index_hold_its_inputs(desk):
    ledger = open_office(desk).ledger
    desk.define(factor(1, "X", "50%", id="Z"))
    desk.publish()
    desk.approve(correct(desk))
    report = read(ledger, "records", index="Z", first="2024-01-03", last="2024-01-03")
    assert columns(report, "observations", "instrument", "close", "source") == [
        ("X", "120.00", "published in this ledger"),
        ("X", "144.00", "case 1"),
    ]


def test_oversight_counts_withdrawn_days_and_points_to_a_level_near_zero(desk):
    ledger = open_office(desk).ledger
    desk.approve(ledger.disrupt("X", "2024-01-03", reason="halt"))
    desk.approve(ledger.decide("Y", "rebasing", "2024-01-04", factor="0.001", reason="test"))
    report = read(ledger, "oversight")
    assert columns(report, "performance", "index", "levels", "withdrawn") == [("X", 3, 1), ("Y", 4, 0)]
    assert ("Level at or near zero", "Y at 0.11") in columns(report, "attention", "matter", "what")

from datetime import UTC, date, datetime

import pytest

from domain.events.base import decode
from domain.reviews import review_due
from ledger import NotFoundError, RefusedError
from tests.governance.office import correct
from tests.support import closes


def due(office, **options):
    return {one.index: (str(one.due), one.overdue) for one in office.ledger.reviews_due(**options)}


def test_the_first_review_is_due_a_year_after_the_definition_and_the_next_a_year_after_that_review(office, clock):
    clock.set(1, 10, year=2102)
    assert due(office) == {"X": ("2102-01-10", False), "Y": ("2102-01-10", False)}
    clock.set(1, 11, year=2102)
    office.ledger.record_review("X", findings="sound", day="2102-01-05")
    office.ledger.record_review("X", findings="an older one, entered late", day="2101-06-01")
    assert due(office) == {"X": ("2103-01-05", False), "Y": ("2102-01-10", True)}
    assert [(one.review, str(one.date)) for one in office.ledger.reviews("X")] == [(2, "2101-06-01"), (1, "2102-01-05")]


def test_a_review_on_a_leap_day_is_due_on_the_last_of_february():
    assert review_due("X", [date(2024, 2, 29)], date(2020, 1, 1), None, date(2025, 1, 1)).due == date(2025, 2, 28)


def test_status_names_overdue_reviews_but_not_as_of_an_earlier_position(office, clock, cli):
    position, db = office.ledger.position(), f"--db {office.ledger.name}"
    assert "overdue" not in cli(f"status {db}").out
    clock.set(2, 1, year=2102)
    assert "The yearly review is overdue for X, Y" in cli(f"status {db}").out
    assert office.ledger.status(as_of=position).overdue_reviews == []
    assert cli(f"reviews --overdue {db}").status == 1
    assert cli(f"review --findings sound {db}").status == 2
    assert cli(f"review --all --findings sound {db}").status == 0
    assert cli(f"reviews --overdue {db}").status == 0
    assert len(cli(f"reviews --held --format json {db}").json) == 2


def test_a_terminated_index_needs_no_further_review(office):
    office.approve(office.ledger.terminate("Y", "2101-06-30", reason="unused"))
    assert due(office, on="2103-01-01") == {"X": ("2102-01-10", True), "Y": ("None", False)}


def test_the_same_review_again_changes_nothing(office):
    first = office.ledger.record_review(["X", "Y"], findings="sound")
    position = office.ledger.position()
    assert office.ledger.record_review(["X", "Y"], findings="sound") == first
    assert office.ledger.position() == position


@pytest.mark.parametrize(
    "asked",
    [{"ids": []}, {"ids": ["X", "NONE"]}, {"day": "2101-02-01"}, {"outcome": "ok"}, {"case": 4}, {"findings": ""}],
)
def test_a_faulty_review_records_nothing(office, asked):
    with pytest.raises(RefusedError):
        office.ledger.record_review(**({"ids": "X", "findings": "sound"} | asked))
    assert office.ledger.reviews() == []


@pytest.mark.databases("sqlite", "postgres")
def test_notes_reviews_and_complaints_are_in_their_index_s_log_and_disturb_nothing(office):
    ledger, case = office.ledger, correct(office)
    ledger.record_review("X", findings="sound")
    ledger.record_complaint("X", text="too low")
    subjects = [{"index": "X"}, {"case": 1}, {"complaint": 1}, {"index": "X", "review": 1}]
    for number, subject in enumerate(subjects):
        ledger.add_note(f"note {number}", **subject)
    ledger.add_note("elsewhere", index="Y")
    office.approve(case)
    assert [one.subject for one in ledger.notes(index="X")] == ["index/X", "case/1", "complaint/1", "review/X/1"]
    assert [one.text for one in ledger.notes(case=1)] == ["note 1"]
    assert len(ledger.notes()) == 5
    types = [entry.type for entry in ledger.log(index="X")]
    assert [types.count(name) for name in ("review.recorded", "complaint.received", "note.added")] == [1, 1, 4]
    assert [one.summary for one in ledger.log(index="Y", kind="note")] == ["elsewhere"]
    ledger.rebuild()
    assert (office.levels()["2024-01-03"], office.faults()) == ("144.00", [])


@pytest.mark.parametrize("subject", [{}, {"index": "X", "case": 1}, {"review": 1}, {"case": 1, "review": 1}])
def test_a_note_is_on_exactly_one_thing(office, subject):
    with pytest.raises(RefusedError, match="one thing"):
        office.ledger.add_note("text", **subject)


@pytest.mark.parametrize("subject", [{"index": "Q"}, {"case": 1}, {"complaint": 1}, {"index": "X", "review": 1}])
def test_a_note_needs_its_subject_on_record(office, subject):
    with pytest.raises(NotFoundError):
        office.ledger.add_note("text", **subject)


def test_warnings_stay_on_record_and_belong_to_the_indices_that_read_the_input(office, cli):
    office.deliver(closes("A", {"2024-01-08": 990}))
    office.publish()
    found = office.ledger.warnings(index="X")
    assert [(one.check, one.subject, str(one.first_day)) for one in found] == [
        ("scale-slip", "A", "2024-01-08"),
        ("carried-price", "X", "2024-01-05"),
    ]
    assert office.ledger.warnings(index="Y") == office.ledger.warnings(last="2024-01-04") == []
    assert office.ledger.warnings(instrument="A") == office.ledger.warnings(check="scale-slip") == found[:1]
    assert office.ledger.warnings(check="flat") == []
    with pytest.raises(RefusedError, match="no check 'jmp'"):
        office.ledger.warnings(check="jmp")
    assert "99 → 990" in cli(f"warnings --db {office.ledger.name}").out


@pytest.mark.parametrize(
    ("kind", "data", "summary"),
    [
        (
            "review.recorded",
            '{"case":2,"day":"2024-03-01","findings":"f","outcome":"amend"}',
            "review of 2024-03-01, amend, see case 2: f",
        ),
        (
            "complaint.received",
            '{"first_day":"2024-01-02","index":"X","last_day":"2024-01-02","received":"2024-03-01","text":"t"}',
            "about X, 2024-01-02: t",
        ),
        ("complaint.closed", '{"outcome":"partly-upheld","reason":"r","waived":false}', "partly-upheld: r"),
        ("note.added", '{"text":"t"}', "t"),
    ],
)
def test_events_as_the_first_release_stored_them_are_still_read(kind, data, summary):
    state = f'{{"actor":"a","at":"2024-03-01T00:00:00.000000+00:00","data":{data},"schema":1}}'
    recorded = decode(1, "any/1", 1, kind, state.encode())
    assert (recorded.event.summary(), recorded.at) == (summary, datetime(2024, 3, 1, tzinfo=UTC))


@pytest.mark.parametrize("command", ["log", "warnings"])
def test_a_mistyped_instrument_does_not_look_like_a_clean_record(office, command):
    office.deliver("date,instrument,close\n2024-01-02,SILVER,20")
    assert getattr(office.ledger, command)(instrument="SILVER", as_of=1) == []
    with pytest.raises(NotFoundError, match="Did you mean SILVER"):
        getattr(office.ledger, command)(instrument="SILVR")

import pytest

from ledger import ConflictError, Ledger, NotFoundError, RefusedError
from tests.governance.office import correct, open_office
from tests.support import Desk, closes


def complain(office, day="2024-01-03", **more):
    return office.ledger.record_complaint("X", text="too low", first=day, **more).complaint


def close(ledger, number, **more):
    return ledger.close_complaint(number, **({"outcome": "upheld", "reason": "it was"} | more))


def test_a_complaint_is_closed_with_its_outcome_the_case_and_the_days_it_took(office, clock):
    number = complain(office, received="2101-01-07", reference="C-1")
    before = office.ledger.position()
    office.approve(correct(office))
    clock.set(1, 17)
    closed = close(office.examiner, number, case=1)
    assert (closed.status, closed.outcome, closed.case, closed.closed_by) == ("closed", "upheld", 1, "examiner")
    assert (closed.days_to_resolve, closed.waived, closed.reference) == (10, False, "C-1")
    assert office.ledger.complaints(only_open=True) == []
    assert office.ledger.complaint(number, as_of=before).status == "open"
    assert office.faults() == []


@pytest.mark.parametrize(
    ("actor", "part"), [("operator", "published"), (" OPERATOR", "published"), ("reviewer", "restated")]
)
def test_whoever_published_or_restated_the_level_cannot_close_the_complaint(office, actor, part):
    number = complain(office)
    office.approve(correct(office))
    position = office.ledger.position()
    with pytest.raises(ConflictError, match=f"{part} the level"):
        close(office.ledger.acting_as(actor), number)
    assert office.ledger.position() == position


def test_only_the_levels_complained_of_make_someone_involved(office):
    office.approve(correct(office))
    office.deliver(closes("A", {"2024-01-05": 99}))
    office.examiner.publish()
    assert close(office.reviewer, complain(office, "2024-01-02")).status == "closed"
    assert close(office.examiner, complain(office, "2024-01-04")).status == "closed"
    for number in (complain(office, "2024-01-04", last="2024-01-05"), complain(office, None)):
        with pytest.raises(ConflictError, match="examiner published"):
            close(office.examiner, number)


def test_the_examiner_may_propose_the_correction_but_not_judge_a_complaint_about_it(office):
    first = complain(office)
    office.approve(office.examiner.correct("A", "2024-01-03", "121", reason="as complained"))
    assert close(office.examiner, first, case=1).status == "closed"
    with pytest.raises(ConflictError, match="proposed case 1"):
        close(office.examiner, complain(office))


def test_a_single_operator_may_close_a_complaint_and_the_waiver_is_on_record(tmp_path):
    with Ledger(tmp_path / "alone.db") as ledger:
        ledger.init(single_operator=True)
        assert close(ledger, complain(open_office(Desk(ledger)))).waived
        assert "without an independent examiner" in ledger.log(kind="complaint.closed")[0].summary


def test_a_complaint_is_closed_once(office):
    close(office.examiner, complain(office))
    with pytest.raises(ConflictError, match="closed by examiner already"):
        close(office.examiner, 1, outcome="rejected")


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"text": " "}, "complaint is empty"),
        ({"received": "2101-03-01"}, "cannot be dated 2101-03-01"),
        ({"last": "2024-01-02"}, "no first"),
        ({"first": "2024-01-03", "last": "2024-01-02"}, "before it begins"),
        ({"index": "XX"}, "Did you mean X"),
    ],
)
def test_a_faulty_complaint_is_refused(office, asked, message):
    with pytest.raises(RefusedError, match=message):
        office.ledger.record_complaint(**({"index": "X", "text": "wrong"} | asked))
    assert office.ledger.complaints() == []


def test_an_outcome_must_be_known_and_its_case_must_exist(office):
    number = complain(office)
    with pytest.raises(RefusedError, match="Choose from upheld"):
        close(office.examiner, number, outcome="fine")
    with pytest.raises(NotFoundError, match="no case 7"):
        close(office.examiner, number, case=7)
    with pytest.raises(NotFoundError, match="no complaint 2"):
        close(office.examiner, 2)


def test_a_complaint_goes_through_the_command_line(office, cli):
    db = f"--db {office.ledger.name}"
    assert cli(f"complain X 2024-01-03 --text 'too low' --format json {db}").json["complaint"] == 1
    cli(f"note 'called the vendor' --complaint 1 {db}")
    assert "Open complaints: 1." in cli(f"status {db}").out
    assert cli(f"close-complaint 1 --outcome rejected --reason right {db}").status == 2
    shown = cli(f"close-complaint 1 --outcome rejected --reason right --actor examiner {db}").out
    assert "called the vendor" in shown
    assert "Closed as rejected by examiner after 0 days: right" in shown
    assert cli(f"complaints --index Y --format json {db}").json == []


def test_a_complaint_cannot_be_about_a_level_that_lay_in_the_future(office):
    with pytest.raises(RefusedError, match="cannot be about the level of 2024-01-04"):
        office.ledger.record_complaint("X", text="wrong", first="2024-01-04", received="2024-01-02")

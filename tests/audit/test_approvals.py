"""Logs whose hashes and projections are sound, and in which the second person was bypassed."""

from datetime import date

import pytest

from domain.events.cases import CaseApplied
from domain.events.indices import IndexDefined
from domain.events.levels import LevelsPublished
from domain.events.series import Change, FactsCorrected, ObservationsRecorded, Source
from ledger import Ledger
from tests.audit.tampering import correct, position_of, publish_daily, rehash, replacing, said, sql
from tests.support import Desk, closes


def append(ledger, stream, event):
    ledger._transact(lambda draft: draft.append(stream, event))
    return ledger.position()


def rewritten(ledger, db, *statements):
    sql(db, *statements)
    rehash(db)
    ledger.rebuild()
    return said(ledger.verify())


def renaming(position, old, new):
    actor = f"UPDATE events SET actor = '{new}' WHERE position = {position}"
    return replacing(position, f'"actor":"{old}"', f'"actor":"{new}"'), actor


def test_a_correction_outside_any_case_is_named_even_if_it_moves_no_level(ledger):
    change = Change(stream="series/B", field="close", key="2024-01-02", new="7")
    position = append(ledger, "series/B", FactsCorrected(case=1, reason="none", changes=[change]))
    assert [(fault.check, fault.position) for fault in ledger.verify().faults] == [("approval", position)]


def test_a_second_definition_needs_a_case(ledger):
    position = append(ledger, "index/X", IndexDefined(definition=ledger.definition("X"), origin="a file"))
    assert [(fault.check, fault.position) for fault in ledger.verify().faults] == [("approval", position)]


def test_a_case_that_is_applied_without_an_approval_is_named(ledger):
    ledger.correct("A", "2024-01-02", "111", reason="wrong close")
    append(ledger, "case/2", CaseApplied(impacts=[]))
    assert "Case 2 was applied, but" in said(ledger.verify())


def test_an_approval_by_the_proposer_is_named(ledger, db):
    forged = renaming(position_of(db, "case/1", 2), "reviewer", "OPERATOR")
    assert "Case 1 was approved by its proposer" in rewritten(ledger, db, *forged)


def test_a_case_must_record_what_was_proposed(ledger, db):
    forged = replacing(position_of(db, "case/1", 1), '"new":"121"', '"new":"100"')
    assert "Case 1 recorded other changes" in rewritten(ledger, db, forged)


def test_one_person_does_not_count_as_two_approvers(desk):
    publish_daily(desk, tables="[corrections]\napprovals = 2")
    correct(desk)
    desk.ledger.acting_as("chair").approve(1)
    assert desk.faults() == []
    forged = renaming(position_of(desk.location, "case/1", 3), "chair", "Reviewer")
    assert "needed 2 approvers, and was applied with 1" in rewritten(desk.ledger, desk.location, *forged)


def test_a_single_operator_may_approve(tmp_path):
    with Ledger(tmp_path / "alone.db") as ledger:
        ledger.init(single_operator=True)
        publish_daily(Desk(ledger))
        ledger.approve(ledger.correct("A", "2024-01-03", "121", reason="wrong close").case)
        assert ledger.verify().ok


@pytest.mark.parametrize("then", ["publish", "restate"])
def test_a_price_that_was_overwritten_without_a_case_is_not_hidden_by_what_follows(desk, then):
    """110 becomes 105, and the levels 120, 96, 96 become 110, 97.43, 97.43."""
    publish_daily(desk)
    sneaked = ObservationsRecorded(source=Source(file="a.csv"), days=["2024-01-02"], values={"close": ["105"]})
    append(desk.ledger, "series/A", sneaked)
    if then == "publish":
        desk.deliver(closes("A", {"2024-01-05": 99}))
        fields = {"program": "1", "read": {}, "flags": {}, "happenings": [], "days": ["2024-01-05"]}
        day = date(2024, 1, 5)
        append(desk.ledger, "levels/X", LevelsPublished(since=day, through=day, levels=["97.43"], **fields))
    else:
        correct(desk, "2024-01-04", "100")
    assert "another level for 2024-01-02" in " ".join(desk.faults())

"""Each test alters a real database file behind the ledger's back."""

import pytest

from domain import calculation
from projections import tables
from tests.audit.tampering import LAST, PRICES, correct, position_of, publish_daily, rehash, replacing, said, sql
from tests.support import closes, factor

AT = 21
_COPY = "stream || 'x', version, type, actor, recorded_at, leaf, node, state"
ALTERED_LOGS = {
    "state": [f"UPDATE events SET state = CAST(state || ' ' AS BLOB) WHERE position = {AT}"],
    "state as text": [f"UPDATE events SET state = 'none' WHERE position = {AT}"],
    "state as a number": [f"UPDATE events SET state = 7 WHERE position = {AT}"],
    "stream": [f"UPDATE events SET stream = 'series/Z' WHERE position = {AT}"],
    "stream that is no text": [f"UPDATE events SET stream = CAST(x'ff' AS TEXT) WHERE position = {AT}"],
    "version": [f"UPDATE events SET version = 'x' WHERE position = {AT}"],
    "type": [f"UPDATE events SET type = 'ledger.opened' WHERE position = {AT}"],
    "actor": [f"UPDATE events SET actor = 'reviewer' WHERE position = {AT}"],
    "actor as bytes": [f"UPDATE events SET actor = x'00' WHERE position = {AT}"],
    "time": [f"UPDATE events SET recorded_at = '2001' WHERE position >= {AT}"],
    "leaf": [f"UPDATE events SET leaf = zeroblob(32) WHERE position = {AT}"],
    "node": [f"UPDATE events SET node = 'x' WHERE position = {AT}"],
    "removed": [f"DELETE FROM events WHERE position = {AT}"],
    "removed and closed up": [
        f"DELETE FROM events WHERE position = {AT}",
        f"UPDATE events SET position = position - 1 WHERE position > {AT}",
    ],
    "reordered": [
        f"UPDATE events SET position = -position WHERE position IN ({AT}, {AT + 3})",
        f"UPDATE events SET position = {2 * AT + 3} + position WHERE position < 0",
    ],
    "inserted": [
        f"UPDATE events SET position = -position - 1 WHERE position >= {AT}",
        "UPDATE events SET position = -position WHERE position < 0",
        f"INSERT INTO events SELECT {AT}, {_COPY} FROM events WHERE position = 2",
    ],
    "cut short": [f"DELETE FROM events WHERE position >= {AT}"],
}
ALTERED_ROWS = {
    "streams": "UPDATE streams SET position = 1 WHERE stream = 'index/X'",
    "spans": "UPDATE spans SET span_first = 'x' WHERE stream = 'series/A'",
    "indices": "UPDATE indices SET name = 'Other'",
    "levels": "UPDATE levels SET level = '121.00' WHERE day = '2024-01-02'",
    "publications": "UPDATE publications SET through = '2030-01-01'",
    "happenings": "UPDATE happenings SET text = 'nothing'",
    "inputs": "UPDATE inputs SET version = 9",
    "cases": "UPDATE cases SET status = 'rejected'",
    "case_subjects": "UPDATE case_subjects SET number = 2",
}
ALTERED_SHORTCUTS = [
    "UPDATE snapshots SET state = CAST(replace(CAST(state AS TEXT), 'dividend', 'spin-off') AS BLOB)",
    "UPDATE snapshots SET position = 2",
    "UPDATE snapshots SET position = 9999",
    "UPDATE snapshots SET version = 30",
    "INSERT INTO snapshots SELECT 'index/X', 1, 1, state FROM snapshots",
    "UPDATE states SET state = CAST(replace(CAST(state AS TEXT), '120', '121') AS BLOB) WHERE valid_until IS NULL",
    "UPDATE states SET state = x'00' WHERE valid_until IS NOT NULL",
    "UPDATE states SET valid_until = NULL",
    "UPDATE states SET valid_until = 'x'",
    "UPDATE states SET closes_at = 0",
    "UPDATE states SET day = 'never' WHERE day = '2024-01-01'",
    "UPDATE states SET day = '2024-01-09' WHERE day = '2024-01-01'",
    "UPDATE states SET position = 9999 WHERE day = '2024-01-01'",
    "UPDATE states SET index_id = 'Y' WHERE day = '2024-01-01'",
    "DROP TABLE levels",
    "DROP TABLE states",
]


def test_an_untouched_ledger_verifies(ledger):
    found = ledger.verify()
    assert (found.faults, found.levels) == ([], 6)  # four days, and two of them again


@pytest.mark.parametrize("way", ALTERED_LOGS)
def test_an_altered_log_fails_at_its_first_wrong_position(db, cli, way):
    sql(db, *ALTERED_LOGS[way])
    ran = cli("verify --format json")
    assert (ran.status, [(fault["check"], fault["position"]) for fault in ran.json["faults"]]) == (1, [("log", AT)])


def test_events_before_the_first_and_after_the_last_and_an_emptied_log_are_noticed(ledger, db):
    end = ledger.position() + 1
    for statement, position in (
        (f"INSERT INTO events SELECT {end}, {_COPY} FROM events WHERE position = 2", end),
        (f"INSERT INTO events SELECT 0, {_COPY} FROM events WHERE position = 1", 1),
        ("DELETE FROM events", 1),
    ):
        sql(db, statement)
        assert [fault.position for fault in ledger.verify().faults] == [position]


def test_an_event_that_is_replaced_together_with_its_own_hashes_breaks_the_next_node(ledger, db):
    nodes = sql(db, f"SELECT node, position FROM events WHERE position > {AT}")
    sql(db, f"UPDATE events SET state = CAST(state || ' ' AS BLOB) WHERE position = {AT}")
    rehash(db)
    sql(db, *(("UPDATE events SET node = ? WHERE position = ?", row) for row in nodes))
    assert f"an event from {AT} to {AT + 1} was replaced" in said(ledger.verify())


def test_every_projection_is_tampered_with():
    assert set(ALTERED_ROWS) == set(tables.metadata.tables)


@pytest.mark.parametrize("table", ALTERED_ROWS)
def test_a_changed_removed_or_added_row_of_a_projection_is_found_and_rebuild_mends_it(ledger, db, table):
    first, *others = (row[1] for row in sql(db, f"PRAGMA table_info({table})"))
    added = f"INSERT INTO {table} SELECT 'index/Y', {', '.join(others)} FROM {table} ORDER BY {first} LIMIT 1"
    for statement in (ALTERED_ROWS[table], f"DELETE FROM {table}", added):
        sql(db, statement)
        faults = ledger.verify().faults
        assert faults
        assert all(fault.check == "projection" and f"table {table} " in fault.text for fault in faults)
        ledger.rebuild()
    assert ledger.verify().ok


@pytest.mark.parametrize("statement", ALTERED_SHORTCUTS)
def test_an_altered_snapshot_or_kept_state_is_found_and_rebuild_mends_it(ledger, db, statement):
    sql(db, statement)
    assert {fault.check for fault in ledger.verify().faults} == {"projection"}
    ledger.rebuild()
    assert ledger.verify().ok


@pytest.mark.parametrize(
    ("stream", "version", "old", "new", "words"),
    [
        ("series/A", 2, '"110"', '"111"', "has 120.00 for 2024-01-02; replay gives 122.00"),
        ("levels/X", 2, "120.00", "125.00", "has 125.00 for 2024-01-02; replay gives 120.00"),
        ("levels/X", 5, "144.00", "145.00", "has 145.00 for 2024-01-03; replay gives 144.00"),
        ("levels/X", 2, '"flags":{}', '"flags":{"2024-01-02":"reset"}', "other flags"),
        ("levels/X", 4, "no trading", "a holiday", "other happenings"),
        ("index/X", 1, '"decimals":2', '"decimals":"many"', "X cannot be replayed"),
    ],
)
def test_replay_exposes_a_forgery_with_new_hashes_and_projections(ledger, db, stream, version, old, new, words):
    sql(db, replacing(position_of(db, stream, version), old, new))
    rehash(db)
    if stream != "index/X":
        ledger.rebuild()
    assert words in said(ledger.verify())


@pytest.mark.parametrize(("old", "new"), [('"days":["2024-01-02"]', '"days":[]'), ('"schema":1', '"schema":9')])
def test_a_forged_event_that_makes_no_sense_is_a_fault_and_no_crash(db, cli, old, new):
    sql(db, replacing(position_of(db, "series/A", 2), old, new))
    rehash(db)
    ran = cli("verify")
    assert (ran.status, "series/A cannot be checked" in ran.out) == (1, True)


def test_a_correction_that_was_left_standing_does_not_hide_a_later_forgery(desk):
    publish_daily(desk, tables='[corrections]\nrestate = "never"')
    correct(desk)
    correct(desk, "2024-01-02", "105")
    desk.deliver(closes("A", {"2023-12-01": 90}))
    assert desk.faults() == []
    sql(desk.location, replacing(position_of(desk.location, "series/A", 7), '"2023-12-01"', f'"{LAST}"'))
    rehash(desk.location)
    desk.ledger.rebuild()
    assert LAST in " ".join(desk.faults())


def test_a_correction_that_leads_back_to_the_standing_levels_verifies(desk):
    publish_daily(desk, tables='[corrections]\nrestate = "never"')
    correct(desk)
    correct(desk, price="99")
    assert desk.faults() == []


def test_the_levels_of_a_faulty_release_are_named_and_a_republication_mends_them(desk, monkeypatch):
    desk.define(factor())
    desk.deliver(closes("A", PRICES))
    advance = calculation._advance

    def one_point_too_many(run, *more):
        advance(run, *more)
        for step in run.steps:
            step.level += step.day.day > 2

    with monkeypatch.context() as faulty:
        faulty.setattr(calculation, "_advance", one_point_too_many)
        faulty.setattr("ledger.application.publishing.VERSION", "0.0.9")
        desk.publish(LAST)
    before = desk.ledger.position()
    (fault,) = desk.faults()
    assert "does not reproduce 2 levels, 2024-01-03 to 2024-01-04" in fault
    assert "by release 0.0.9, has 97.00 for 2024-01-03; replay gives 96.00" in fault
    case = desk.ledger.republish("X", reason="a fault in release 0.0.9")
    assert desk.faults() == [fault]
    desk.approve(case)
    found = desk.ledger.verify()
    assert (found.faults, found.republished) == ([], 2)
    assert (desk.levels()[LAST], desk.levels(as_of=before)[LAST]) == ("96.00", "97.00")
    assert desk.ledger.verify_bundle(desk.ledger.bundle("X", LAST)).level == "96.00"

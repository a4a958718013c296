"""A program that passes the wrong thing gets a `LedgerError`, and nothing is written."""

import inspect
import re
from datetime import UTC, date, datetime, timedelta, timezone
from pathlib import Path

import pytest

from ledger import Ledger, ReadOptions, RefusedError, Upload
from tests.support import closes, factor

METHODS = {name: one for name, one in inspect.getmembers(Ledger, inspect.isfunction) if not name.startswith("_")}
DAY = "2024-01-02"

pytestmark = pytest.mark.databases("sqlite")


@pytest.fixture
def ledger(desk):
    desk.define(factor())
    desk.ledger.import_files(Upload("a.csv", closes("A", {"2024-01-01": 100, DAY: 110}).encode()))
    desk.ledger.publish()
    return desk.ledger


def test_every_argument_of_every_method_refuses_a_wrong_type(ledger):
    for name in METHODS:
        method = getattr(ledger, name)
        for one in inspect.signature(method).parameters.values():
            if one.kind is not one.VAR_KEYWORD:
                with pytest.raises(RefusedError, match=f"`{one.name}` must be"):
                    method(object()) if one.kind is one.VAR_POSITIONAL else method(**{one.name: object()})


def test_what_could_be_misread_or_would_fail_far_away_is_refused(ledger):
    before = ledger.position()
    for call, message in [
        (lambda: ledger.levels("X", as_of=True), "must be a whole number, a datetime, a date, text or None, not True"),
        (lambda: ledger.disrupt("A", DAY, reason="r", lift="no"), "`lift` must be True or False"),
        (lambda: ledger.levels(["X", 1]), "must be text, not 1"),
        (lambda: ledger.levels(None), "must be text or a list"),
        (lambda: ledger.correct("A", DAY, 111.1, reason="r"), "binary float"),
        (lambda: ledger.correct("A", date.max, "111", reason="r"), "not a day"),
        (lambda: ledger.position(datetime(1, 1, 1, tzinfo=timezone(timedelta(hours=5)))), "not a time"),
        (lambda: ledger.approve(1, departure=""), "Choose from restate, stand"),
        (lambda: ledger.cases(status="opne"), "There is no status 'opne'"),
        (lambda: ledger.import_files(Upload("a.csv", "text")), "`content` must be bytes"),
        (lambda: ledger.import_files("a.csv", options=ReadOptions(column=2)), "`column` must be text or None"),
        (lambda: ledger.export("a\0b"), "No file can have the name"),
        (lambda: ledger.log(actor="\ud800"), "not valid text"),
        (lambda: Ledger(5), "`db` must be text, a path or None"),
    ]:
        with pytest.raises(RefusedError, match=re.escape(message)):
            call()
    assert ledger.position() == before


def test_what_the_annotations_allow_is_taken(ledger):
    now = datetime.now(UTC) + timedelta(hours=1)
    for ids in ("X", ["X"], ("X",), {"X"}, iter(["X"]), {"X": 1}.keys()):
        assert len(ledger.levels(ids, first=date(2024, 1, 1), as_of=now)) == 2
    assert ledger.log(after=10**30) == []


def test_the_manual_names_every_method():
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in METHODS if f"`{name}`" not in manual] == []

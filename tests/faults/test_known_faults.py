"""Faults from the bug reports of neighbouring projects, one test each. 2024-01-01 is a Monday."""

from concurrent.futures import ThreadPoolExecutor, wait
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import permutations
from threading import Event

import pytest

from domain.aggregates import Index
from ledger import RefusedError, StorageError
from ledger.store import clock, store
from ledger.store.repository import SNAPSHOT_INTERVAL
from tests.domain.desk import weekdays
from tests.faults.inspection import execute
from tests.support import Desk, closes, definition, factor

on_both_databases = pytest.mark.databases("sqlite", "postgres")
BASKET_OF_A = 'methodology = "basket"\nmembers = ["A"]'
SPLIT = "2024-01-02,A,split,,1,2"


def actions(*rows):
    return "\n".join(["date,instrument,action,amount,old,new", *rows])


def hold_one_share_at_100(desk):
    desk.define(definition(BASKET_OF_A))
    desk.deliver(closes("A", {"2024-01-01": 100}))
    desk.publish()


def level_after(desk, close):
    desk.deliver(closes("A", {"2024-01-02": close}))
    desk.publish()
    return desk.levels()["2024-01-02"]


def test_state_from_a_snapshot_equals_state_by_replay_in_value_and_type(desk):
    desk.define(factor())
    desk.deliver(closes("A", {"2024-01-01": 100}))
    for day in weekdays("2024-01-02", SNAPSHOT_INTERVAL - 1):
        desk.approve(desk.ledger.decide("X", "price", day, instrument="A", price="1.10", reason="no trades"))
    assert execute(desk.location, "SELECT stream FROM snapshots") == [("index/X",)]

    with desk.ledger._view() as view:
        restored, replayed = view.index("X"), Index.replay(view.events("index/X"))
    assert restored == replayed
    assert repr(restored.definition) == repr(replayed.definition)
    decisions = restored.decisions(object)
    assert repr(decisions) == repr(replayed.decisions(object))
    assert (decisions[0].date, repr(decisions[0].price)) == (date(2024, 1, 2), "Decimal('1.10')")


@on_both_databases
def test_when_the_second_write_of_a_save_fails_nothing_is_stored(desk, backend):
    failure = "abs(-9223372036854775807 - 1)"  # an overflow in either database
    execute(
        desk.location,
        f"CREATE TRIGGER fails BEFORE INSERT ON events WHEN NEW.stream = 'series/B' BEGIN SELECT {failure}; END"
        if backend == "sqlite"
        else "ALTER TABLE events ADD CHECK (stream <> 'series/B' OR abs(-9223372036854775807 - version) > 0)",
    )
    with pytest.raises(StorageError, match=r"overflow|out of range"):
        desk.deliver("date,instrument,close\n2024-01-01,A,100\n2024-01-01,B,200")
    assert (desk.ledger.position(), desk.ledger.instruments(), desk.faults()) == (1, {}, [])


@on_both_databases
def test_with_one_writer_slow_and_one_rolling_back_each_event_is_projected_once(desk, monkeypatch):
    project, slow_is_writing, go_on = store.follow, Event(), Event()

    def follow(connection, events):
        project(connection, events)
        if events[0].actor == "slow":
            slow_is_writing.set()
            assert go_on.wait(60)
        if events[0].actor == "failing":
            raise StorageError("rolled back")

    def deliver(actor):
        return Desk(desk.ledger.acting_as(actor)).deliver(closes(actor.upper(), {"2024-01-01": 100}))

    monkeypatch.setattr(store, "follow", follow)
    with ThreadPoolExecutor(3) as threads:
        slow = threads.submit(deliver, "slow")
        assert slow_is_writing.wait(60)
        failing, quick = threads.submit(deliver, "failing"), threads.submit(deliver, "quick")
        assert not wait([failing, quick], timeout=0.2).done  # nobody overtakes
        seen = desk.ledger.log()
        go_on.set()
        while not all(writer.done() for writer in (slow, failing, quick)):
            seen += desk.ledger.log(after=seen[-1].position)
    seen += desk.ledger.log(after=seen[-1].position)

    assert str(failing.exception()) == "rolled back"
    assert [(one.position, one.actor) for one in seen[1:]] == [(2, "slow"), (3, "slow"), (4, "quick"), (5, "quick")]
    assert (list(desk.ledger.instruments()), desk.faults()) == (["QUICK", "SLOW"], [])


def test_replay_under_clocks_decades_apart_gives_the_same_levels(new_desk, monkeypatch):
    def set_clock(year):
        monkeypatch.setattr(clock, "now", lambda: datetime(year, 6, 1, tzinfo=UTC))

    for published_in, replayed_in in ((2001, 2061), (2061, 2001)):
        set_clock(published_in)
        desk = new_desk()
        desk.define(factor(start="2000-04-20", calendar='"XETR"'))
        desk.deliver(closes("A", {"2000-04-20": 100, "2000-04-25": 101}))  # over Easter
        desk.publish()
        set_clock(replayed_in)
        desk.ledger.rebuild()
        assert (desk.levels(), desk.faults()) == ({"2000-04-20": "100.00", "2000-04-25": "102.00"}, [])


def test_correcting_the_calendar_adds_a_level_and_the_earlier_view_survives(desk):
    desk.define(factor(start="2024-04-30", calendar='"XETR"'))
    desk.deliver(closes("A", {"2024-04-30": 100, "2024-05-01": 110, "2024-05-02": 99}))
    desk.publish()
    before = desk.ledger.position()
    desk.approve(desk.ledger.correct("XETR", "2024-05-01", "open", reason="The exchange opened"))
    assert desk.levels() == {"2024-04-30": "100.00", "2024-05-01": "120.00", "2024-05-02": "96.00"}
    assert desk.levels(as_of=before) == {"2024-04-30": "100.00", "2024-05-02": "98.00"}
    assert desk.faults() == []


def test_on_german_unity_day_2019_a_bund_index_has_a_level_and_a_xetra_basket_has_none(desk):
    bund = desk.ledger.catalogue_toml("BUN3L").replace("start = 2014-02-05", "start = 2019-10-01")
    desk.define(bund.partition("[[amendments]]")[0], definition(BASKET_OF_A, start="2019-10-01", calendar='"XETR"'))
    days = dict.fromkeys(weekdays("2019-09-30", 5), 100)
    desk.deliver(closes("A", days), closes("FGBL-2019-12", days), closes("EONIA", dict.fromkeys(days, 0), "rate"))
    desk.publish()
    assert list(desk.levels("BUN3L")) == ["2019-10-01", "2019-10-02", "2019-10-03", "2019-10-04"]
    assert list(desk.levels()) == ["2019-10-01", "2019-10-02", "2019-10-04"]


@pytest.mark.parametrize("arrivals", list(permutations(["2024-01-02,A,dividend,2,,", SPLIT])))
def test_a_dividend_and_a_split_on_one_day_leave_the_level_unchanged_in_either_order(desk, arrivals):
    hold_one_share_at_100(desk)
    for row in arrivals:
        desk.deliver(actions(row))
    assert level_after(desk, close=49) == "100.00"  # (100 − 2) / 2


def test_a_split_and_a_bonus_issue_on_one_day_quadruple_the_units(desk):
    hold_one_share_at_100(desk)
    desk.deliver(actions(SPLIT, "2024-01-02,A,bonus,,1,1"))
    assert level_after(desk, close=25) == "100.00"
    assert [desk.ledger.composition("X", day).components[0].units for day in desk.levels()] == [1, 4]


def test_a_split_sent_again_changes_nothing_and_another_ratio_opens_a_case(desk):
    hold_one_share_at_100(desk)
    desk.deliver(actions(SPLIT))
    position = desk.ledger.position()
    assert desk.deliver(actions(SPLIT)).case is None
    assert desk.ledger.position() == position
    assert level_after(desk, close=50) == "100.00"

    case = desk.deliver(actions("2024-01-02,A,split,,1,3")).case
    assert (case.status, desk.levels()["2024-01-02"]) == ("open", "100.00")
    desk.approve(case)
    assert desk.levels()["2024-01-02"] == "150.00"  # three units, not six


def test_a_flip_from_pence_to_pounds_is_flagged(desk):
    desk.deliver(closes("A", {"2024-01-01": "609.6"}))
    [warning] = desk.deliver(closes("A", {"2024-01-02": "5.854"})).warnings
    assert warning.check == "scale-slip"
    assert "2024-01-02 (609.6 → 5.854)" in warning.text


def test_in_a_german_file_a_decimal_point_is_refused_with_its_line(desk):
    german = "date;instrument;close\n02.01.2024;A;1.234,56\n15.01.2024;A;1.240,10"
    with pytest.raises(RefusedError, match=r'line 4.*"15\.60"'):
        desk.deliver(german + "\n16.01.2024;A;15.60")
    assert desk.ledger.instruments() == {}
    desk.deliver(german)
    assert [row["close"] for row in desk.ledger.series("A")] == [Decimal("1234.56"), Decimal("1240.10")]


def test_the_weights_are_right_on_every_day_of_a_roll_that_is_published_day_by_day(desk):
    # January 2020's sixth-last trading day is the 24th. A fifth moves at each of the next five closes.
    rolled = {"01-24": 0, "01-27": 20, "01-28": 40, "01-29": 60, "01-30": 80, "01-31": 100, "02-03": 100}
    desk.ledger.define("SOSIORY")

    def close(*days):
        desk.deliver(closes("SI-2020-03", dict.fromkeys(days, 20)), closes("SI-2020-05", dict.fromkeys(days, 25)))
        desk.publish()
        desk.publish()  # a second run must not roll again

    close(*weekdays("2019-11-29", 40))
    for day, percent in rolled.items():
        close(f"2020-{day}")
        held = desk.ledger.composition("SOSIORY", f"2020-{day}").components
        weights = {"SI-2020-03": 0, "SI-2020-05": 0} | {one.instrument: one.weight for one in held}
        assert weights == {"SI-2020-03": 100 - percent, "SI-2020-05": percent}, day
    assert desk.faults() == []

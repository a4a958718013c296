"""A live feed gives what replay gives, and follows what others record meanwhile."""

import shutil
from datetime import datetime, timedelta
from itertools import count, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.intraday import revising
from domain.intraday.stretch import Stretch
from ledger import Ledger, NotFoundError, StorageError
from ledger.application import live
from ledger.store import store
from tests.intraday.markets import (
    BUND,
    MONDAY,
    SILVER,
    TUESDAY,
    WEDNESDAY,
    basket,
    leveraged,
    opened,
    roll,
    shown,
    silver_factor,
    ticks,
)
from tests.support import Desk, closes, factor

INDICES, INSTRUMENTS = ["BASKET", "FACTOR", "LEVERAGED", "ROLL"], ["A", "B", BUND, SILVER]
MIDNIGHT = datetime.fromisoformat(f"{TUESDAY}T00:00+01:00")
# Minutes around the openings, the closes and an observation period, on two days, so that ticks often share an instant.
MINUTES = [day + minute for day in (0, 1440) for at in (480, 540, 555, 780, 795, 1060, 1320) for minute in (at, at + 1)]
TICKS = st.lists(
    st.tuples(
        st.builds(
            lambda minutes, seconds: MIDNIGHT + timedelta(minutes=minutes, seconds=seconds),
            st.sampled_from(MINUTES),
            st.sampled_from([0, 0, 30]),
        ),
        st.sampled_from(INSTRUMENTS),
        st.sampled_from(["100", "101.5", "99", "89", "80", "74", "70", "55", "112"]),
    ),
    min_size=25,
    max_size=60,
)
CUTS = st.lists(st.integers(0, 60), min_size=2, max_size=8)


@pytest.fixture(scope="module")
def four_indices(tmp_path_factory, empty_ledger_file):
    """Makes ledgers in which Tuesday's closes are known but not published, so that its ticks move Wednesday."""
    folder, numbers = tmp_path_factory.mktemp("live"), count()
    with Ledger(shutil.copy(empty_ledger_file, folder / "start.db"), actor="operator") as ledger:
        desk = Desk(ledger)
        desk.define(basket("BASKET"), silver_factor(id="FACTOR"), leveraged("LEVERAGED"), roll("ROLL"))
        desk.deliver(*(closes(name, {MONDAY: 100, TUESDAY: 95}) for name in INSTRUMENTS))
        desk.publish(MONDAY)
    return lambda: Ledger(shutil.copy(folder / "start.db", folder / f"{next(numbers)}.db"), actor="operator")


@pytest.fixture
def elapsed(monkeypatch):
    """The seconds that a feed takes to have passed."""
    seconds = [0.0]
    monkeypatch.setattr(live, "monotonic", lambda: seconds[0])
    return seconds


def fed(ledger, some, cuts, interval):
    feed, ends = ledger.live(interval=interval), [0, *sorted(cuts), len(some)]
    updates = [feed.deliver(some[first:last]) for first, last in pairwise(ends)]
    return [level for update in (*updates, feed.finish()) for level in update.levels]


def rows(levels):
    return [(one.time, one.level, one.status) for one in levels]


def replay(ledger, index, interval):
    return [row for day in (TUESDAY, WEDNESDAY) for row in rows(ledger.intraday(index, day, interval=interval))]


@settings(max_examples=10)
@given(some=TICKS, cuts=CUTS, interval=st.sampled_from([None, None, "tick", "5m"]))
def test_live_levels_equal_replayed_ones_however_the_ticks_are_split(four_indices, elapsed, some, cuts, interval):
    some = sorted(some, key=lambda tick: tick[:2])
    some += [(MIDNIGHT + timedelta(hours=47), name, "100") for name in INSTRUMENTS]
    with four_indices() as ledger:
        levels = fed(ledger, some, cuts, interval)
        assert not any(one.revised for one in levels)
        for index in INDICES:
            assert rows(one for one in levels if one.index == index) == heard(ledger, index, interval, some)


@settings(max_examples=10)
@given(some=TICKS, cuts=CUTS, interval=st.sampled_from([None, None, "tick", "5m"]), laps=st.sampled_from([1, 3, 40]))
def test_the_last_live_level_for_each_time_is_the_replayed_one_in_any_order_of_arrival(
    four_indices, elapsed, monkeypatch, some, cuts, interval, laps
):
    monkeypatch.setattr(revising, "LAP_TICKS", 2)
    monkeypatch.setattr(revising, "LAPS", laps)
    some = [*some, *((MIDNIGHT + timedelta(hours=47), name, "100") for name in INSTRUMENTS)]
    with four_indices() as ledger:
        levels = fed(ledger, some, cuts, interval)
        for index in INDICES:
            last = {row[0]: row for row in rows(one for one in levels if one.index == index)}
            assert last == {row[0]: row for row in heard(ledger, index, interval, some)}


def heard(ledger, index, interval, some):
    """The replayed levels, without the half days in which the index had no tick: a feed is silent on those."""
    held, close = {
        "BASKET": (["A", "B"], "17:45:00"),
        "FACTOR": (["A"], "13:00:00"),
        "LEVERAGED": ([BUND], "17:40:00"),
        "ROLL": ([SILVER], "22:00:00"),
    }[index]

    def half(time):
        return time.date(), f"{time:%H:%M:%S}" > close

    ticked = {half(time) for time, name, _ in some if name in held}
    return [row for row in replay(ledger, index, interval) if half(row[0]) in ticked]


@pytest.fixture
def doubled(desk):
    return opened(desk, silver_factor(), "A")


def revised(update):
    return [(*row, one.revised) for row, one in zip(shown(update.levels), update.levels, strict=True)]


def test_a_tick_out_of_order_revises_only_the_levels_that_it_changes(doubled):
    feed = doubled.ledger.live()
    feed.deliver(ticks("A", {"09:00": 101, "10:00": 80, "11:00": 88}))
    assert revised(feed.deliver(ticks("A", {"09:30": 99}))) == [("09:30", "98.00", "live", True)]
    assert revised(feed.deliver(ticks("A", {"09:45": 74}))) == [
        ("09:45", "48.00", "triggered", True),
        ("10:00", "60.00", "reset", True),
        ("11:00", "72.00", "live", True),
    ]


def test_no_level_goes_out_if_its_tick_cannot_be_stored(doubled, monkeypatch):
    feed = doubled.ledger.live()

    def full(*_):
        raise StorageError("the disk is full")

    with monkeypatch.context() as failing, pytest.raises(StorageError):
        failing.setattr(store, "follow", full)
        feed.deliver(ticks("A", {"09:00": 70}))
    assert revised(feed.deliver(ticks("A", {"09:01": 101}))) == [("09:01", "102.00", "live", False)]


def test_a_new_feed_goes_on_from_the_ticks_on_record_and_repeats_no_level(doubled, monkeypatch):
    monkeypatch.setattr(revising, "LAP_TICKS", 1)
    monkeypatch.setattr(revising, "LAPS", 1)
    day = ticks("A", {"09:00": 74, "09:01": 70, "09:02": 77})
    doubled.ledger.live().deliver(day[:2])
    assert revised(doubled.ledger.live().deliver(day)) == [("09:02", "48.00", "live", False)]


def test_a_reader_who_missed_levels_can_have_them_first(doubled):
    doubled.ledger.record_ticks(ticks("A", {"20:00": 99}, MONDAY) + ticks("A", {"09:00": 101, "09:01": 102}))
    feed = doubled.ledger.live()
    assert shown(feed.recorded_since(f"{TUESDAY}T09:01+01:00").levels) == [("09:01", "104.00", "live")]
    assert shown(feed.deliver(ticks("A", {"09:02": 103})).levels) == [("09:02", "106.00", "live")]


def test_the_evening_gets_its_levels_once_someone_records_the_close(doubled):
    feed = doubled.ledger.live()
    waiting = feed.deliver(ticks("A", {"14:00": 115.5}))
    assert (shown(waiting.levels), [one.check for one in waiting.warnings]) == (
        [("14:00", None, "waiting")],
        ["waiting"],
    )
    doubled.deliver(closes("A", {TUESDAY: 110}))
    assert revised(feed.deliver()) == [("14:00", "132.00", "live", True)]
    doubled.publish()
    assert feed.deliver().levels == []


def test_a_day_whose_previous_close_is_missing_is_reported_once_and_caught_up_later(doubled):
    feed = doubled.ledger.live()
    first, second = (feed.deliver(ticks("A", {clock: 115.5}, WEDNESDAY)) for clock in ("09:00", "09:01"))
    assert (first.levels, second.levels, second.warnings) == ([], [], [])
    assert f"that of {TUESDAY} is not known" in first.warnings[0].text
    doubled.deliver(closes("A", {TUESDAY: 110}))
    assert revised(feed.deliver()) == [("09:00", "132.00", "live", False), ("09:01", "132.00", "live", False)]


def test_a_feed_follows_corrections_withdrawals_and_decisions_once_they_are_approved(doubled):
    feed, ledger = doubled.ledger.live(), doubled.ledger
    day = ticks("A", {"09:00": 100, "09:01": 88})
    feed.deliver(day)
    case = ledger.correct("A", MONDAY, "80", reason="a slip")
    assert feed.deliver().levels == []
    doubled.approve(case)
    assert shown(feed.deliver().levels) == [("09:00", "150.00", "live"), ("09:01", "120.00", "live")]
    doubled.approve(ledger.withdraw("A", day[0][0], reason="off market"))
    assert shown(feed.deliver().levels) == [("09:00", None, "withdrawn")]
    doubled.approve(ledger.disrupt("X", TUESDAY, reason="trading halt"))
    assert revised(feed.deliver(ticks("A", {"09:02": 90}))) == [
        ("09:01", None, "disrupted", True),
        ("09:02", None, "disrupted", False),
    ]


def test_a_rate_that_arrives_during_the_day_revises_the_levels_that_carried_the_last_one(desk):
    desk.deliver(closes("R", {MONDAY: 36}, "rate"))
    feed = opened(desk, silver_factor(more='rate = "R"'), "A").ledger.live()
    assert shown(feed.deliver(ticks("A", {"09:00": 101})).levels) == [("09:00", "101.90", "live")]
    desk.deliver(closes("R", {TUESDAY: 72}, "rate"))
    assert revised(feed.deliver()) == [("09:00", "101.80", "live", True)]


def test_the_days_close_and_its_publication_do_not_make_a_feed_read_the_days_ticks_again(desk, monkeypatch):
    feed = opened(desk, leveraged(), BUND).ledger.live()
    feed.deliver(ticks(BUND, {"09:00": 101}))
    desk.deliver(closes(BUND, {TUESDAY: 102}))
    desk.publish()
    monkeypatch.delattr(Stretch, "ticks")
    assert feed.deliver().levels == []


def test_a_feed_takes_up_an_index_that_is_defined_meanwhile(doubled):
    feed = doubled.ledger.live()
    doubled.define(silver_factor(id="Y", leverage=-2))
    levels = feed.deliver(ticks("A", {"09:00": 101})).levels
    assert [(one.index, one.level) for one in levels] == [("X", 102), ("Y", 98)]


def test_late_ticks_are_gathered_into_one_case_also_when_the_day_is_published_meanwhile(doubled, elapsed):
    feed = doubled.ledger.live()
    feed.deliver(ticks("A", {"09:00": 101}))
    doubled.deliver(closes("A", {TUESDAY: 110}))
    doubled.publish()
    for clock in ("10:00", "10:01", "10:01", "10:02"):
        assert feed.deliver(ticks("A", {clock: 102})).levels == []
    assert doubled.ledger.cases() == []
    elapsed[0] = 60
    assert "Case 1 holds 3 ticks" in feed.deliver().warnings[0].text
    feed.deliver(ticks("A", {"10:03": 102}))
    feed.finish()
    assert [len(case.changes) for case in doubled.ledger.cases()] == [3, 1]


def test_a_quiet_basket_goes_on_giving_a_level_each_minute(desk, elapsed):
    feed = opened(desk, basket(), "A", "B").ledger.live()
    assert shown(feed.deliver(ticks("A", {"09:00:30": 102})).levels) == [("09:00", "100.00", "stale")]
    elapsed[0] = 31
    assert feed.deliver().levels == []
    elapsed[0] = 32
    assert shown(feed.deliver().levels) == [("09:01", "101.00", "stale")]


def test_the_alarm_for_a_level_that_stands_still_goes_on_record_once(desk):
    opened(desk, silver_factor(base="0.05"), "A")
    update = desk.ledger.live().deliver(ticks("A", {"09:00": 100, "09:05": 102}))
    assert [one.check for one in update.warnings] == ["unmoved-level"]
    assert desk.ledger.live().deliver(ticks("A", {"09:06": 103})).warnings == []
    assert [one.stream for one in desk.ledger.log(kind="warnings-raised")].count("checks/X") == 2  # and low-level


def test_an_index_without_live_hours_cannot_be_followed(desk):
    desk.define(factor())
    with pytest.raises(NotFoundError, match="no live hours"):
        desk.ledger.live("X")

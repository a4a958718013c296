"""Intraday levels from the ticks on record. The expected levels are worked by hand."""

from datetime import UTC, datetime, timedelta

import pytest

from domain.events.series import TicksRecorded
from domain.times import moment
from ledger import ConflictError, Ledger, NotFoundError, RefusedError
from ledger.store import clock, view
from tests.intraday.markets import (
    BUND,
    MONDAY,
    SILVER,
    TUESDAY,
    WEDNESDAY,
    as_file,
    basket,
    leveraged,
    opened,
    replayed,
    roll,
    silver_factor,
    ticks,
)
from tests.support import Desk, closes, factor


@pytest.fixture
def doubled(desk):
    return opened(desk, silver_factor(), "A")


@pytest.fixture
def tripled(desk):
    return opened(desk, leveraged(), BUND)


def test_a_factor_day_has_the_morning_of_one_period_and_the_evening_of_the_next(doubled):
    day = {"08:59": 101, "09:00": 101, "13:00": 104, "13:05": 104, "13:15": 115.5, "22:00": 99, "22:01": 99}
    doubled.deliver(as_file(ticks("A", day)), closes("A", {TUESDAY: 110}))
    # The close is 120 at a price of 110, from which 115.5 is +5% and 99 is −10%.
    assert replayed(doubled) == [
        ("09:00", "102.00", "live"),
        ("13:00", "108.00", "live"),
        ("13:15", "132.00", "live"),
        ("22:00", "96.00", "live"),
    ]


def test_the_evening_waits_for_the_close_and_the_morning_does_not(doubled):
    doubled.ledger.record_ticks(ticks("A", {"09:00": 101, "14:00": 102}))
    found = doubled.ledger.replay_intraday("X", TUESDAY)
    assert replayed(doubled) == [("09:00", "102.00", "live"), ("14:00", None, "waiting")]
    assert f"Waiting for the close of A on {TUESDAY}" in found.warnings[0].text


def test_a_reset_in_the_evening_carries_into_the_next_morning(doubled):
    doubled.ledger.record_ticks(ticks("A", {"20:00": 74, "20:01": 70}, MONDAY) + ticks("A", {"09:00": 77}))
    assert replayed(doubled, MONDAY) == [("20:00", "48.00", "triggered"), ("20:01", "40.00", "reset")]
    assert replayed(doubled) == [("09:00", "48.00", "live")]  # 40 × (1 + 2 × 10%)


def test_no_level_is_given_while_a_restrike_is_observed(tripled):
    tripled.ledger.record_ticks(ticks(BUND, {"09:00": 99, "10:00": 89, "10:05": 80, "10:15": 85, "10:16": 88}))
    assert replayed(tripled) == [
        ("09:00", "97.00", "live"),
        *((clock, None, "withheld") for clock in ("10:00", "10:05", "10:15")),
        ("10:16", "52.00", "live"),  # 40 at the strike of 80, and 88 is +10%
    ]


def test_a_roll_index_follows_its_contract_from_eight_to_ten(desk):
    opened(desk, roll(), SILVER).ledger.record_ticks(ticks(SILVER, {"07:59": 101, "08:00": 102.5, "22:00": 99}))
    assert replayed(desk) == [("08:00", "102.50", "live"), ("22:00", "99.00", "live")]


def test_a_basket_has_a_level_every_minute_which_is_stale_unless_every_member_has_a_recent_tick(desk):
    opened(desk, basket(), "A", "B").ledger.record_ticks(ticks("A", {"09:00:30": 102}) + ticks("B", {"09:02": 104}))
    day = replayed(desk)
    assert day[:3] == [("09:00", "100.00", "stale"), ("09:01", "101.00", "stale"), ("09:02", "103.00", "live")]
    assert day[15:17] == [("09:15", "103.00", "live"), ("09:16", "103.00", "stale")]
    assert (len(day), day[-1][0]) == (8 * 60 + 46, "17:45")
    assert replayed(desk, interval="tick") == [("09:00", "101.00", "stale"), ("09:02", "103.00", "live")]


def test_no_level_is_given_for_a_time_that_has_not_yet_come(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2024, 1, 9, 8, 3, 30, tzinfo=UTC))
    with Ledger(tmp_path / "today.db") as ledger:
        desk = opened(Desk(ledger), basket(), "A", "B")
        assert [clock for clock, _, _ in replayed(desk)] == ["09:00", "09:01", "09:02", "09:03"]


@pytest.mark.parametrize("interval", [7200, "7200", "120m", "2h", timedelta(hours=2)])
def test_an_interval_counts_from_the_opening_and_takes_the_last_tick(tripled, interval):
    tripled.ledger.record_ticks(ticks(BUND, {"09:00": 99, "09:59": 102, "10:01": 103}))
    first = [("08:00", "100.00", "stale"), ("10:00", "106.00", "live"), ("12:00", "109.00", "stale")]
    assert replayed(tripled, interval=interval)[:3] == first


@pytest.mark.parametrize("interval", [-1, "1.5s", "25h", "often", timedelta(milliseconds=5)])
def test_an_interval_that_is_not_whole_seconds_within_a_day_is_refused(desk, interval):
    with pytest.raises(RefusedError, match="is no interval"):
        desk.ledger.intraday("X", TUESDAY, interval=interval)


def test_as_of_shows_the_day_before_a_tick_was_corrected(tripled):
    tripled.ledger.record_ticks(ticks(BUND, {"09:00": 99}))
    before = tripled.ledger.position()
    tripled.approve(tripled.ledger.correct(BUND, f"{TUESDAY}T09:00+01:00", "101", reason="a slip"))
    assert replayed(tripled) == [("09:00", "103.00", "live")]
    assert replayed(tripled, as_of=before) == [("09:00", "97.00", "live")]


@pytest.mark.parametrize(
    ("text", "held"), [(silver_factor(), ["A"]), (leveraged(), [BUND]), (roll(), [SILVER]), (basket(), ["A", "B"])]
)
def test_a_disrupted_day_has_no_levels_and_says_why(desk, text, held):
    opened(desk, text, *held).ledger.record_ticks(ticks(held[0], {"10:00": 101}))
    desk.deliver(f"date,instrument,reason\n{TUESDAY},{held[0]},trading halt")
    assert replayed(desk, interval="tick") == [("10:00", None, "disrupted")]
    assert "trading halt" in desk.ledger.explain_at("X", f"{TUESDAY}T10:00").notes[0]


def test_the_evening_of_a_disrupted_day_has_no_levels_either(doubled):
    doubled.deliver(f"date,instrument,reason\n{TUESDAY},A,trading halt", as_file(ticks("A", {"15:00": 50})))
    doubled.ledger.record_ticks(ticks("A", {"09:00": 101}, WEDNESDAY))
    assert replayed(doubled) == [("15:00", None, "disrupted")]
    assert "trading halt" in doubled.ledger.explain_at("X", f"{TUESDAY}T15:00").notes[0]
    assert replayed(doubled, WEDNESDAY) == [("09:00", "102.00", "live")]


def test_a_basket_that_gives_levels_through_a_long_disruption_says_so(desk):
    opened(desk, basket(more="disruption_days = 1"), "A", "B")
    desk.deliver(f"date,instrument,reason\n{TUESDAY},B,trading halt", as_file(ticks("A", {"10:00": 102})))
    assert replayed(desk, interval="tick") == [("10:00", "101.00", "disrupted")]


def test_a_price_of_zero_stops_the_levels_from_there_on(tripled):
    tripled.ledger.record_ticks(ticks(BUND, {"09:00": 101, "09:01": 0, "09:02": 101}))
    assert replayed(tripled) == [("09:00", "103.00", "live"), ("09:01", None, "stopped"), ("09:02", None, "stopped")]
    with pytest.raises(ConflictError, match="the rules need one above zero"):
        tripled.ledger.explain_at("X", f"{TUESDAY}T09:02")


def test_a_rebasing_multiplies_the_levels_of_its_day_and_not_those_of_the_evening_before(doubled):
    doubled.approve(doubled.ledger.decide("X", "rebasing", TUESDAY, factor="10", reason="too low"))
    doubled.ledger.record_ticks(ticks("A", {"20:00": 101}, MONDAY) + ticks("A", {"09:00": 101}))
    assert replayed(doubled, MONDAY) + replayed(doubled) == [("20:00", "102.00", "live"), ("09:00", "1020.00", "live")]
    assert "rebasing" in [one.role for one in doubled.ledger.explain_at("X", f"{TUESDAY}T09:00").inputs]


def test_the_previous_close_is_awaited_until_a_publication_has_carried_it(tripled):
    tripled.ledger.record_ticks(ticks(BUND, {"09:00": 101}, WEDNESDAY))
    with pytest.raises(ConflictError, match=f"start from the previous close, and that of {TUESDAY} is not known"):
        replayed(tripled, WEDNESDAY)
    tripled.publish(TUESDAY)
    assert replayed(tripled, WEDNESDAY) == [("09:00", "103.00", "live")]


def test_after_a_roll_the_new_contracts_previous_close_is_awaited(desk):
    desk.define(leveraged(start="2024-03-05"))  # the March contract trades last on the 7th
    desk.deliver(closes(BUND, {"2024-03-05": 100, "2024-03-06": 100}), closes("FGBL-2024-06", {"2024-03-05": 90}))
    desk.publish()
    desk.ledger.record_ticks(ticks("FGBL-2024-06", {"09:00": 80.8}, "2024-03-07"))
    with pytest.raises(ConflictError, match="Waiting for the close of FGBL-2024-06 on 2024-03-06"):
        replayed(desk, "2024-03-07")
    desk.deliver(closes("FGBL-2024-06", {"2024-03-06": 80}))
    assert replayed(desk, "2024-03-07") == [("09:00", "103.00", "live")]


def test_a_rate_that_is_not_yet_fixed_is_carried_during_the_day(desk):
    desk.deliver(closes("R", {MONDAY: 36}, "rate"))
    opened(desk, silver_factor(more='rate = "R"'), "A").ledger.record_ticks(ticks("A", {"09:00": 101}))
    assert replayed(desk) == [("09:00", "101.90", "live")]  # (1 − 2) × 36% / 360
    assert [one.carried for one in desk.ledger.explain_at("X", f"{TUESDAY}T09:00").inputs if one.field == "rate"] == [
        True
    ]


def test_an_index_on_its_underlyings_days_has_levels_before_the_day_has_a_close(desk):
    opened(desk, silver_factor(calendar='"underlying"'), "A")
    desk.ledger.record_ticks(ticks("A", {"20:00": 102}, MONDAY) + ticks("A", {"09:00": 101, "14:00": 101}))
    assert replayed(desk, MONDAY) == [("20:00", "104.00", "live")]
    assert replayed(desk) == [("09:00", "102.00", "live"), ("14:00", None, "waiting")]


@pytest.mark.parametrize(
    ("text", "day", "why"),
    [
        (factor(start=MONDAY), TUESDAY, "no live hours"),
        (silver_factor(), "2024-01-13", "no calculation day"),
        (silver_factor(), "2024-01-05", f"starts with the close of {MONDAY}"),
        (basket(), MONDAY, f"starts with the close of {MONDAY}"),
    ],
)
def test_a_day_without_intraday_levels_says_why(desk, text, day, why):
    with pytest.raises(NotFoundError, match=why):
        replayed(opened(desk, text, "A", "B"), day)


def test_live_hours_follow_the_wall_clock_when_the_clocks_change(desk):
    desk.define(silver_factor(start="2024-03-28"))
    desk.deliver(closes("A", {"2024-03-28": 100, "2024-03-29": 100}))
    for day in ("2024-03-29", "2024-04-01"):
        desk.ledger.record_ticks(ticks("A", {"07:30": 101, "08:30": 102}, day, "Z"))
    times = [one.time.isoformat() for day in ("2024-03-29", "2024-04-01") for one in desk.ledger.intraday("X", day)]
    assert times == ["2024-03-29T09:30:00+01:00", "2024-04-01T09:30:00+02:00", "2024-04-01T10:30:00+02:00"]


def test_the_hour_that_occurs_twice_needs_an_offset_and_a_close_in_it_is_the_first(desk):
    # Cairo went from 24:00 back to 23:00 on Thursday 2024-10-31.
    desk.define(factor(id="Y", start="2024-10-30", timezone='"Africa/Cairo"', live='["22:30-23:45"]'))
    desk.deliver(closes("A", {"2024-10-30": 100}))
    desk.ledger.record_ticks([("2024-10-31T23:30+03:00", "A", 101), ("2024-10-31T23:30+02:00", "A", 102)])
    assert replayed(desk, "2024-10-31", "Y") == [("23:30", "102.00", "live")]  # the close is the first 23:45
    with pytest.raises(RefusedError, match="occurs twice"):
        desk.ledger.explain_at("Y", "2024-10-31T23:30")
    assert desk.ledger.explain_at("Y", "2024-10-31T23:30+03:00").level == 102


def test_a_level_that_stands_still_while_its_price_moves_is_warned_of(desk):
    opened(desk, silver_factor(base="0.05"), "A")
    desk.ledger.record_ticks(ticks("A", {"09:00": 100, "09:04": 102, "09:05": 102.5, "09:06": 103}))
    (warning,) = desk.ledger.replay_intraday("X", TUESDAY).warnings
    assert warning.check == "unmoved-level"
    assert f"stood at 0.05 from {TUESDAY}T09:00:00+01:00 to {TUESDAY}T09:05:00+01:00" in warning.text
    assert "A moved from 100 to 102.5" in warning.text


def test_a_level_that_stands_still_with_its_price_is_not_warned_of(doubled):
    doubled.ledger.record_ticks(ticks("A", {"09:00": 100, "10:00": 100, "11:00": 101}))
    assert doubled.ledger.replay_intraday("X", TUESDAY).warnings == []


def test_explaining_a_time_cites_each_tick_with_the_event_that_brought_it(tripled):
    file = tripled.deliver(as_file(ticks(BUND, {"10:00": 89, "10:05": 80}))).files[0]
    tripled.ledger.record_ticks(ticks(BUND, {"14:30": 88, "14:33": 70}), source="vendor feed")
    fed_at = [one.position for one in tripled.ledger.log(kind="ticks-recorded")][-1]
    found = tripled.ledger.explain_at("X", f"{TUESDAY} 14:32")
    assert found == tripled.ledger.explain_at("X", datetime(2024, 1, 9, 13, 32, tzinfo=UTC))
    base, formula = found.numbers.split(" × ", 1)
    assert (found.level, found.status, float(base), formula) == (52, "live", 40, "max(0, 1 + 3 × (88 − 80) / 80)")
    cited = [(one.value, one.file, one.sha256) for one in found.inputs if one.field == "price"]
    assert cited == [("89", file.file, file.sha256), ("80", file.file, file.sha256), ("88", "vendor feed", None)]
    assert found.inputs[-1].position == fed_at


def test_explaining_a_time_outside_live_hours_names_the_hours(doubled):
    with pytest.raises(NotFoundError, match="outside its live hours, 09:00 to 13:00, 13:15 to 22:00 in Europe/Berlin"):
        doubled.ledger.explain_at("X", f"{TUESDAY}T08:59")


@pytest.mark.parametrize(("text", "held"), [(silver_factor(), "A"), (leveraged(), BUND)])
def test_replaying_closes_decodes_no_tick_of_a_quiet_day(desk, monkeypatch, text, held):
    quiet = [*ticks(held, {"09:00": 101, "12:00": 95}), *ticks(held, {"09:00": 71}, "2024-01-11")]
    opened(desk, text, held).ledger.record_ticks(quiet + ticks(held, {"09:00": 70, "09:01": 70}, WEDNESDAY))
    desk.deliver(closes(held, {TUESDAY: 100, WEDNESDAY: 70, "2024-01-11": 70}))
    decoded, decode = set(), view.decode

    def noting(*row):
        if isinstance((recorded := decode(*row)).event, TicksRecorded):
            decoded.add(str(moment(recorded.event.span().first).date()))
        return recorded

    monkeypatch.setattr(view, "decode", noting)
    assert desk.publish()["X"].published == 3
    assert decoded == {WEDNESDAY}

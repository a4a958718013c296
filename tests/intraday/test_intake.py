"""What becomes of odd ticks and late ones, by file and through the API."""

from datetime import datetime
from decimal import Decimal

import pytest

from ledger import RefusedError
from tests.intraday.markets import BUND, MONDAY, TUESDAY, as_file, opened, replayed, silver_factor, ticks
from tests.support import closes


@pytest.fixture
def doubled(desk):
    return opened(desk, silver_factor(), "A")


@pytest.fixture
def published(doubled):
    """Tuesday closed at 80, with no reset: 60."""
    doubled.deliver(closes("A", {TUESDAY: 80}), as_file(ticks("A", {"09:00": 99})))
    doubled.publish()
    return doubled


def levels(desk):
    return [level for _, level, _ in replayed(desk)]


def test_the_same_time_and_price_again_is_dropped_however_it_is_written(doubled):
    first = doubled.ledger.record_ticks(ticks("A", [("09:00", 101), ("09:00", 101)]))
    position = doubled.ledger.position()
    again = doubled.ledger.record_ticks([(f"{TUESDAY}T08:00:00Z", "a", Decimal("101.00"))])
    assert [(one.new, one.repeated) for one in (first, again)] == [(1, 1), (0, 1)]
    assert doubled.ledger.position() == position


def test_ticks_count_in_order_of_time_and_within_an_instant_in_order_of_arrival(doubled):
    doubled.ledger.record_ticks(ticks("A", [("10:00", 103), ("10:00", 102)]))
    doubled.ledger.record_ticks(ticks("A", [("10:00", 104), ("09:00", 101), ("10:00", 103)]))
    assert levels(doubled) == ["102.00", "106.00", "104.00", "108.00"]


def test_a_file_with_the_recorded_prices_and_more_extends_an_unpublished_instant(doubled):
    doubled.ledger.record_ticks(ticks("A", {"10:00": 103}))
    assert doubled.deliver(as_file(ticks("A", [("10:00", 101), ("10:00", 103)]))).case is None
    assert levels(doubled) == ["106.00", "102.00"]


def test_a_file_with_another_price_for_an_instant_is_a_correction(doubled):
    doubled.ledger.record_ticks(ticks("A", {"10:00": 103}))
    (change,) = doubled.deliver(as_file(ticks("A", {"10:00": 101}))).case.changes
    assert (change.old, change.new, levels(doubled)) == ("103", "101", ["106.00"])


def test_a_file_that_extends_a_published_instant_opens_a_case(published):
    case = published.deliver(as_file(ticks("A", [("09:00", 99), ("09:00", 98)]))).case
    assert levels(published) == ["98.00"]
    published.approve(case)
    assert levels(published) == ["98.00", "96.00"]


def test_neither_a_feed_nor_a_file_brings_back_a_price_that_a_case_took_out(doubled):
    both = ticks("A", [("10:00", 101), ("10:00", 10)])
    doubled.ledger.record_ticks(both)
    doubled.approve(doubled.ledger.correct("A", both[0][0], "101", reason="10 was never traded"))
    assert doubled.ledger.record_ticks(both).repeated == 2
    assert doubled.deliver(as_file(both)).case is not None
    assert levels(doubled) == ["102.00"]


def test_ticks_up_to_a_published_close_wait_in_one_case_and_later_ones_do_not(published):
    taken = published.ledger.record_ticks(ticks("A", {"10:00": 74, "13:00": 70, "13:00:00.000001": 80}))
    assert (taken.new, taken.held, len(published.ledger.cases())) == (1, 2, 1)
    assert published.levels()[TUESDAY] == "60.00"
    published.approve(taken.case)
    assert published.levels()[TUESDAY] == "51.43"  # reset to 40 at 70, then 40 × (1 + 2 × 10/70)
    assert published.flags() == {TUESDAY: "reset"}
    assert published.faults() == []


def test_late_ticks_that_a_case_has_seen_open_no_other(published):
    late = ticks("A", {"10:00": 98})
    case = published.ledger.record_ticks(late).case
    waiting = published.ledger.record_ticks(late)
    published.reviewer.reject(case.case, reason="off market")
    rejected = published.ledger.record_ticks(late)
    assert [(one.set_aside, one.case) for one in (waiting, rejected)] == [(1, None), (1, None)]


def test_withdrawing_the_bad_tick_that_caused_a_reset_restates_the_close(doubled):
    day = ticks("A", {"10:00": 9.9, "10:01": 99, "10:02": 99})
    assert doubled.ledger.record_ticks(day).warnings[0].check == "jump"
    doubled.deliver(closes("A", {TUESDAY: 110}))
    doubled.publish()
    assert doubled.levels()[TUESDAY] == "119.78"  # reset to 98 at 99, then 98 × (1 + 2 × 11/99)
    case = doubled.ledger.withdraw("A", day[0][0], reason="a slip of scale")
    assert "reset at 99" in case.impacts[0].vanishing[0]
    doubled.approve(case)
    assert (doubled.levels()[TUESDAY], doubled.flags(), doubled.faults()) == ("120.00", {}, [])
    assert doubled.ledger.record_ticks(day).repeated == 3


def test_one_malformed_tick_refuses_the_delivery_and_each_is_named(doubled):
    position, good = doubled.ledger.position(), f"{TUESDAY}T09:00Z"
    bad = [(f"{TUESDAY}T09:00", "A", "1"), (good, "A", 1.5), (good, "", "1"), (good, "A", "NaN"), (good, "A")]
    with pytest.raises(RefusedError) as refusal:
        doubled.ledger.record_ticks([(good, "A", "101"), *bad])
    causes = ["no offset", "binary float", "instrument is missing", "not a number", "a tick is"]
    for number, (problem, cause) in enumerate(zip(refusal.value.problems, causes, strict=True), 2):
        assert problem.startswith(f"Tick {number}: ") and cause in problem
    assert doubled.ledger.position() == position


def test_a_zone_places_times_without_an_offset_unless_the_clocks_change_then(doubled):
    doubled.ledger.record_ticks([(datetime.fromisoformat(f"{TUESDAY}T04:00"), "A", 101)], timezone="America/New_York")
    assert replayed(doubled) == [("10:00", "102.00", "live")]
    for time, fault in (("2024-03-31 02:30", "does not exist"), ("2024-10-27 02:30", "occurs twice")):
        with pytest.raises(RefusedError, match=fault):
            doubled.ledger.record_ticks([(time, "A", 101)], timezone="Europe/Berlin")


def test_a_vendors_name_for_an_instrument_is_understood(doubled):
    doubled.ledger.add_alias("XAG=", "A")
    doubled.ledger.record_ticks(ticks("XAG=", {"20:00": 101}, MONDAY) + ticks("FGBLH24", {"09:00": 130}))
    streams = {one.stream for one in doubled.ledger.log(kind="ticks-recorded")}
    assert streams == {"ticks/A", f"ticks/{BUND}"}


def test_a_listed_share_that_looks_like_a_contract_keeps_its_ticks(doubled):
    doubled.deliver("instrument,name,country,market,listed,delisted\nSIM13,Sim AG,DE,official,2000-01-03,")
    doubled.ledger.record_ticks(ticks("SIM13", {"09:00": 30}))
    assert [one.stream for one in doubled.ledger.log(kind="ticks-recorded")] == ["ticks/SIM13"]

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger import NotFoundError
from tests.support import closes, definition, factor

WEEK = {"2024-01-01": 100, "2024-01-02": 110, "2024-01-03": 99}
# 100 × (1 + 2 × 10%) = 120; 120 × (1 − 2 × 10%) = 96
LEVELS = {"2024-01-01": "100.00", "2024-01-02": "120.00", "2024-01-03": "96.00"}


def test_the_days_whose_closes_have_arrived_are_published(desk):
    desk.define(factor())
    desk.deliver(closes("A", WEEK))
    outcome = desk.publish()["X"]
    assert desk.levels() == LEVELS
    assert (outcome.status, outcome.message) == ("waiting", "Waiting for the close of A on 2024-01-04.")


def test_publishing_and_importing_again_change_nothing(desk, tmp_path):
    (tmp_path / "a.csv").write_text(closes("A", WEEK))
    positions = []
    for _ in range(2):
        desk.define(factor())
        desk.ledger.import_files(tmp_path / "a.csv")
        desk.publish()
        positions.append(desk.ledger.position())
    assert positions[0] == positions[1]


def test_a_day_waits_for_its_rate_unless_through_is_given(desk):
    desk.define(factor(more='rate = "R"'))
    desk.deliver(closes("A", WEEK), closes("R", {"2024-01-01": 0, "2024-01-02": 0}, "rate"))
    assert desk.publish()["X"].message == "Waiting for the rate of R on 2024-01-03."
    assert list(desk.levels()) == ["2024-01-01", "2024-01-02"]
    desk.publish("2024-01-03")
    assert desk.levels() == LEVELS
    assert desk.flags() == {"2024-01-03": "carried-rate"}


def test_a_missing_series_stops_only_the_index_that_needs_it(desk):
    desk.define(factor(), factor(id="Y", underlying="B"))
    desk.deliver(closes("A", WEEK))
    outcomes = desk.publish()
    assert desk.levels() == LEVELS
    assert outcomes["Y"].status == "stopped"
    assert "B has no close on or before 2024-01-01. Import a file" in outcomes["Y"].message


def test_a_price_is_carried_five_days_and_no_more(desk):
    desk.define(factor())
    desk.deliver(closes("A", WEEK))
    outcome = desk.publish("2024-03-01")["X"]
    assert (outcome.status, outcome.last_day) == ("stopped", date(2024, 1, 10))
    assert outcome.message.startswith("Stopped before 2024-01-11. A has had no close since 2024-01-03")


def test_nothing_is_carried_past_today(desk, monkeypatch):
    monkeypatch.setattr("ledger.store.clock.today", lambda: date(2024, 1, 4))
    desk.define(factor())
    desk.deliver(closes("A", WEEK))
    assert desk.publish("2024-01-09")["X"].last_day == date(2024, 1, 4)


def test_a_dry_run_shows_the_levels_and_records_nothing(desk):
    desk.define(factor(), factor(id="ON", underlying="X", leverage=1))
    desk.deliver(closes("A", WEEK))
    position = desk.ledger.position()
    assert [str(one.last_level) for one in desk.publish(dry_run=True).values()] == ["96.00", "96.00"]
    assert desk.ledger.position() == position


def test_strict_stops_before_the_first_day_with_a_warning(desk):
    desk.define(factor())
    desk.deliver(closes("A", WEEK | {"2024-01-05": 99}))
    outcome = desk.publish(strict=True)["X"]
    assert (outcome.status, desk.levels()) == ("stopped", LEVELS)
    assert "carried-price" in outcome.message


def test_strict_stops_at_a_price_that_the_import_warned_of(desk):
    desk.define(factor(leverage=1))
    desk.deliver(closes("A", {"2024-01-01": 100, "2024-01-02": 101, "2024-01-03": 10100}))
    outcome = desk.publish(strict=True)["X"]
    assert (outcome.status, outcome.last_day) == ("stopped", date(2024, 1, 2))
    assert "slip of scale" in outcome.message


def test_an_index_is_published_after_the_one_that_it_is_built_on(desk):
    desk.define(factor(id="A1", underlying="Z9", leverage=-1), factor(id="Z9"))
    desk.deliver(closes("A", WEEK))
    desk.ledger.publish("A1")
    # 100 × (1 − 20%) = 80; 80 × (1 + 20%) = 96
    assert list(desk.levels("A1").values()) == ["100.00", "80.00", "96.00"]


def test_an_index_never_runs_ahead_of_the_one_that_it_is_built_on(desk):
    desk.define(factor(more="max_stale_days = 0"), factor(id="ON", underlying="X"))
    desk.deliver(closes("A", WEEK))
    outcome = desk.publish("2024-01-05")["ON"]
    assert (outcome.last_day, outcome.message) == (
        date(2024, 1, 3),
        "Waiting for the index X to be published through 2024-01-04.",
    )


def test_levels_before_the_launch_are_marked_as_back_tested(desk):
    desk.define(factor(launched="2024-01-03"))
    desk.deliver(closes("A", WEEK))
    desk.publish()
    assert desk.flags() == {"2024-01-01": "back-tested", "2024-01-02": "back-tested"}


def test_status_says_what_is_due_and_what_is_awaited(desk):
    desk.define(factor())
    desk.deliver(closes("A", WEEK))
    assert [(one.state, one.waits_for) for one in desk.ledger.status().indices] == [
        ("due", "3 levels to publish, through 2024-01-03")
    ]
    desk.publish()
    (index,) = desk.ledger.status().indices
    assert (index.state, str(index.last_level), str(index.change_bp)) == ("waiting", "96.00", "-2000.00")


def test_a_day_without_a_level_is_explained_by_why_it_has_none(desk):
    desk.define(factor())
    desk.deliver(closes("A", WEEK), "date,instrument,reason\n2024-01-02,A,halted")
    desk.publish()
    for day, why in [("2023-12-29", "starts on"), ("2024-01-02", "disrupted"), ("2024-01-09", "published through")]:
        with pytest.raises(NotFoundError, match=why):
            desk.ledger.explain("X", day)


BOND = """
    methodology = "leveraged-futures"
    futures = "FGBL"
    roll_days_before_expiry = 1
    leverage = -7
    restrike_threshold = "10%"
    assumed_spread = 0.02
    rate = "R"
    rate_lag = 1
"""
DAYS = [day for n in range(22) if (day := date(2024, 2, 22) + timedelta(days=n)).weekday() < 5]
CENTS = st.lists(st.integers(9_700, 10_300) | st.none(), min_size=len(DAYS), max_size=len(DAYS))


@settings(max_examples=6)
@given(near=CENTS, far=CENTS, rates=CENTS)
def test_publishing_day_by_day_gives_the_same_levels_as_publishing_at_once(new_desk, near, far, rates):
    def files(days):
        for name, field, cents in [
            ("FGBL-2024-03", "close", near),
            ("FGBL-2024-06", "close", far),
            ("R", "rate", rates),
        ]:
            values = {
                day: (value or 10_000) / 100 for day, value in zip(DAYS, cents, strict=True) if value or day == DAYS[0]
            }
            if chosen := {day: value for day, value in values.items() if day in days}:
                yield closes(name, chosen, field)

    daily, at_once = new_desk(), new_desk()
    for desk in (daily, at_once):
        desk.define(
            definition(BOND, start=DAYS[0], decimals=4, calendar='"XEUR"'),
            factor(id="F", underlying="FGBL-2024-06", more='rate = "R"\nquanto_fee = "1%"', start=DAYS[0]),
        )
    for day in DAYS:
        if delivered := list(files([day])):
            daily.deliver(*delivered)
        daily.publish(day)
    at_once.deliver(*files(DAYS))
    at_once.publish(DAYS[-1])
    assert daily.ledger.levels(["X", "F"]) == at_once.ledger.levels(["X", "F"]) != []
    assert daily.faults() == []


@pytest.mark.parametrize(
    ("hour", "last"), [("02T10", "2024-01-01"), ("02T20", "2024-01-02"), ("02T05", "2024-01-03")]
)  # before the close; in the evening, which belongs to the next day; outside live hours
def test_strict_stops_before_the_close_that_a_jumping_tick_bears_on(desk, hour, last):
    desk.define(factor(timezone='"UTC"', close_time='"17:00"', live='["09:00-21:00"]'))
    ticks = [f"2024-01-{hour}:0{minute}:00Z,A,{price}" for minute, price in enumerate([100, 10, 99])]
    desk.deliver(closes("A", {"2024-01-01": 100, "2024-01-02": 101, "2024-01-03": 102}))
    desk.deliver("\n".join(["time,instrument,price", *ticks]))
    assert str(desk.publish(strict=True)["X"].last_day) == last


@pytest.mark.parametrize("calendar", ['"weekdays"', '"underlying"'])
def test_an_index_that_starts_before_the_index_it_is_built_on_is_told_so(desk, calendar):
    desk.define(factor(id="Z", start="2024-01-03"), factor(underlying="Z", calendar=calendar))
    desk.deliver(closes("A", {"2024-01-03": 100, "2024-01-04": 101}))
    assert "starts on 2024-01-03. Correct the definition of X." in desk.publish()["X"].message


def test_an_index_on_the_days_of_a_terminated_one_does_not_seem_to_wait(desk):
    desk.define(factor(id="Z"), factor(underlying="Z", calendar='"underlying"'))
    desk.deliver(closes("A", {"2024-01-01": 100, "2024-01-02": 101}))
    desk.publish()
    desk.approve(desk.ledger.terminate("Z", "2024-01-02", reason="No users"))
    assert [one.state for one in desk.ledger.status().indices] == ["stopped", "terminated"]

import pytest

from tests.intake.reading import read, refusal

NOON = 1_704_196_800_000_000  # 2024-01-02T12:00Z: 19,724 days and a half after 1970-01-01


def ticks(text, **options):
    return read(text, **options).facts["ticks/X"]["price"]


@pytest.mark.parametrize(
    ("cell", "zone"),
    [
        ("2024-01-02T12:00:00.250Z", None),
        ("2024-01-02 17:30:00.25+05:30", None),
        ("2024-01-02T13:00:00,250+0100", "Asia/Tokyo"),
        ("2024-01-02T12:00:00.250000999Z", None),
        ("02.01.2024 13:00:00.250 GMT+0100", None),
        ("2024-01-02 13:00:00.250", "Europe/Berlin"),
        ("2024.01.02 07:00:00.250", "-05:00"),
        ("Jan 2, 2024 12:00:00.25 PM", "UTC"),
        ("20240102 120000250", "UTC"),
        ("1704196800250", None),
        ("1704196800.25", None),
    ],
)
def test_every_spelling_of_an_instant_gives_the_same_key(cell, zone):
    assert ticks(f"time;instrument;price\n{cell};X;1.5", timezone=zone) == {NOON + 250_000: "1.5"}


def test_prices_at_one_instant_keep_their_order_and_a_repeat_is_dropped():
    rows = "".join(f"2024-01-02T12:00:00Z,X,{price}\n" for price in ("2.5", "1.5", "2.50", "3"))
    assert ticks("time,instrument,price\n" + rows) == {NOON: "2.5 1.5 3"}


def test_a_feed_of_quotes_gives_scaled_mid_prices():
    options = {"columns": "time,bid,ask", "timezone": "UTC", "scale": "100", "instrument": "X"}
    assert ticks("2024.01.02 12:00:00.001,0.20001,0.20004,3,2", **options) == {NOON + 1000: "20.0025"}


def test_a_date_and_a_time_in_two_columns_make_one_instant():
    text = "Datum;Uhrzeit;Kurs\n02.01.2024;13:00:00;1,5\n02.01.2024;13:00:01;1,6"
    assert ticks(text, instrument="X", timezone="Europe/Berlin") == {NOON: "1.5", NOON + 1_000_000: "1.6"}


def test_a_title_may_give_the_zone():
    assert ticks("Time (UTC),Price\n2024-01-02 12:00:01,1.5", instrument="X") == {NOON + 1_000_000: "1.5"}


def test_bars_within_the_day_are_ticks_only_on_request():
    text = "Time,Open,Close\n2024-01-02T12:00Z,1,2\n2024-01-02T12:01Z,2,3"
    assert "pass --field tick" in refusal(text, instrument="X")
    assert ticks(text, instrument="X", field="tick") == {NOON: "2", NOON + 60_000_000: "3"}


@pytest.mark.parametrize(
    ("cell", "zone", "message"),
    [
        ("2024-01-02 12:00:00", None, "Pass --timezone"),
        ("2024-10-27 02:30:00", "Europe/Berlin", "occurs twice"),
        ("2024-03-31 02:30:00", "Europe/Berlin", "does not exist"),
        ("2024-01-02T25:00:00Z", None, "not a time that exists"),
        ("2024-01-02", "UTC", "no time of day"),
    ],
)
def test_a_time_that_is_not_one_instant_is_refused(cell, zone, message):
    refused = refusal(f"time,instrument,price\n{cell},X,1", timezone=zone)
    assert "line 2" in refused
    assert message in refused

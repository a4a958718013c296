"""Shares whose names look like futures codes."""

import pytest

from ledger import Ledger
from ledger.intake.options import KnownSeries, Upload
from tests.intake.reading import read, values

PRICES = "date,instrument,close\n"
SILVER = KnownSeries(futures={"SI"})


def imported(ledger, *texts):
    done = ledger.import_files(*(Upload(f"{at}.csv", text.encode()) for at, text in enumerate(texts)))
    return [name for file in done.files for name in file.instruments]


@pytest.fixture
def ledger(tmp_path):
    with Ledger(tmp_path / "ledger.db") as opened:
        yield opened


@pytest.mark.parametrize("code", ["SIK24", "SIK24 Comdty", "SIK24.CMX"])
def test_a_short_code_within_its_life_is_a_contract(code):
    assert values(f"{PRICES}2024-03-14,{code},25.5", SILVER) == ["SI-2024-05 close 2024-03-14 25.5"]
    assert read(f"{PRICES}2024-03-14,{code},25.5", SILVER).warnings == []


def test_a_contract_that_no_definition_asks_for_earns_a_warning_with_the_way_out():
    assert "`alias add SIN24 SIN24`" in read(f"{PRICES}2024-03-14,SIN24,25.5").warnings[0]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"{PRICES}2024-03-14,SIM13,1", {"SIM13"}),
        (f"{PRICES}2006-03-14,SIN24,1", {"SIN24"}),
        (f"{PRICES}2024-03-14,SIX2,1", {"SIX2"}),
        (f"{PRICES}2013-03-14,SIM12,1\n2013-03-14,SIM13,1", {"SIM12", "SIM13"}),
        ("date,instrument,close,market_cap\n2013-03-14,SIM13,1,5000", {"SIM13"}),
    ],
)
def test_a_name_that_cannot_be_the_contract_stays_as_written(text, names):
    assert {line.split()[0] for line in values(text, SILVER)} == names
    assert "taken as written" in read(text, SILVER).warnings[0]


def test_a_listing_keeps_the_name_in_the_same_command_and_later(ledger):
    assert imported(ledger, f"{PRICES}2013-03-14,SIM13,1", "instrument,name\nSIM13,A\nSIN13,B") == [
        "SIM13",
        "SIM13",
        "SIN13",
    ]
    assert imported(ledger, f"{PRICES}2013-03-14,SIN13,1\n2013-03-14,SIU13,2") == ["SI-2013-09", "SIN13"]


def test_a_name_that_was_kept_once_is_kept_in_later_files(ledger):
    assert imported(ledger, f"{PRICES}2006-03-14,SIN24,1") == ["SIN24"]
    assert imported(ledger, f"{PRICES}2024-03-14,SIN24,2") == ["SIN24"]


def test_an_alias_of_itself_keeps_the_name(ledger):
    imported(ledger, f"{PRICES}2024-03-14,A,1")
    ledger.add_alias("SIN24", "SIN24")
    assert imported(ledger, f"{PRICES}2024-03-14,SIN24,2") == ["SIN24"]

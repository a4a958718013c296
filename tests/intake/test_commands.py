"""`import` with its options, profiles and aliases, from the command line."""

import io
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from ledger.application.vendors import fields_on_record
from ledger.intake.options import KnownSeries
from ledger.store.store import Store
from tests.intake.reading import values

GERMAN = "--instrument GOLD --field close --date-format dmy --decimal comma"


def test_two_downloads_give_published_levels_in_four_commands(cli):
    Path("silver.csv").write_text("Date,USD,GBP\n2012-10-16,33.0,20.5\n2012-10-15,30.0,18.7\n")
    Path("DFF.csv").write_text("observation_date,DFF\n2012-10-11,0\n2012-10-12,0\n2012-10-15,0\n")
    for line in (
        "define SILLONG2",
        "import silver.csv --column USD --instrument XAGUSD",
        "import DFF.csv --instrument EFFR",
        "publish",
    ):
        assert cli(line).status == 0
    # Twice a rise of 10%, and no interest.
    assert [row["level"] for row in cli("levels SILLONG2 --format json").json] == ["100.00", "120.00"]


def test_a_dry_run_shows_the_reading_and_leaves_no_ledger_and_no_profile(cli):
    Path("in.csv").write_text("04/01/2024;1.234\n")
    ran = cli(f"import in.csv {GERMAN} --save-profile gold --dry-run")
    assert "1 new" in ran.out
    assert "day first" in ran.out
    assert "semicolon" in ran.out
    assert not Path("ledger.db").exists()


def test_a_profile_reads_tomorrows_file_and_yields_to_the_command_line(cli):
    Path("one.csv").write_text("04/01/2024;1.234\n")
    Path("two.csv").write_text("05/01/2024;1.240\n")
    cli(f"import one.csv {GERMAN} --save-profile gold")
    cli("import two.csv --profile gold")
    cli("import two.csv --profile gold --instrument OTHER")
    assert cli("series GOLD --format csv").out == "date,close\n2024-01-04,1234\n2024-01-05,1240\n"
    assert cli("series OTHER --format csv").out == "date,close\n2024-01-05,1240\n"
    assert cli("profiles --format csv").out == f"profile,options\ngold,'{GERMAN}\n"
    assert "There are: gold" in cli("import two.csv --profile silver").err


def test_the_same_import_and_profile_again_record_nothing(cli):
    Path("in.csv").write_text("04/01/2024;1.234\n")
    positions = []
    for _ in range(2):
        cli(f"import in.csv {GERMAN} --save-profile gold")
        positions.append(cli("status --format json").json["position"])
    assert positions[0] == positions[1]


@pytest.mark.parametrize(
    "words", ["in.csv --save-profile bare", "in.csv --field close --save-profile '*'", "''", "- -"]
)
def test_a_refused_command_imports_nothing(cli, words):
    Path("in.csv").write_text("date,instrument,close\n2024-01-02,X,1\n")
    assert cli(f"import {words}").status == 2
    assert not Path("ledger.db").exists()


def test_a_file_may_come_on_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("Date,X\n2024-01-02,1.5".encode("utf-16"))))
    assert cli("import -").out.startswith("standard input: daily values of X; 1 new")


def test_the_records_tell_a_rate_from_a_price_where_no_definition_does(cli):
    Path("in.csv").write_text("date,instrument,rate\n2024-01-02,ABC,1.5\n")
    cli("import in.csv")
    store = Store("ledger.db")
    with closing(store.database):
        known = KnownSeries(recorded=partial(fields_on_record, store))
        assert values("Date,ABC,XYZ\n2024-01-03,1.6,7", known) == ["ABC rate 2024-01-03 1.6", "XYZ close 2024-01-03 7"]


def test_an_alias_applies_until_it_is_removed(cli):
    Path("in.csv").write_text("DATE,DFF\n2024-01-02,5.33\n")
    cli("define SILLONG2")
    cli("alias add DFF EFFR")
    assert cli("alias list --format json").json == [{"alias": "DFF", "instrument": "EFFR"}]
    assert cli("import in.csv --format json").json["files"][0]["instruments"] == ["EFFR"]
    cli("alias remove DFF")
    assert cli("import in.csv --format json").json["files"][0]["instruments"] == ["DFF"]
    assert cli("verify").status == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("add XAGUSD SILVER", "a name that this ledger uses"),
        ("add DFF SOFR", "already stands for EFFR"),
        ("add FF DFF", "is itself an alias"),
        ("add A A", "alias of itself"),
        ("remove FF", "no alias FF"),
    ],
)
def test_an_alias_that_would_send_values_astray_is_refused(cli, words, message):
    cli("define SILLONG2")
    cli("alias add DFF EFFR")
    ran = cli(f"alias {words}")
    assert ran.status == 2
    assert message in ran.err

"""What scripts rely on in every command."""

import csv
import io
from pathlib import Path

import pytest

from tests.support import closes, factor


@pytest.fixture
def published(cli):
    Path("x.toml").write_text(factor(more='rate = "R"'))
    Path("a.csv").write_text(closes("A", {"2024-01-01": 100, "2024-01-02": 110}))
    Path("r.csv").write_text(closes("R", {"2024-01-01": "3.6", "2024-01-02": "3.6"}, "rate"))
    assert [cli(line).status for line in ("define x.toml", "import a.csv r.csv", "publish")] == [0, 0, 0]
    return cli


def test_levels_are_csv_with_all_their_decimals_and_json_with_decimals_as_strings(published):
    # 100 × (1 + 2 × 10% − 3.6% / 360)
    assert (
        published("levels X --format csv").out
        == "index,date,level,version,flags\nX,2024-01-01,100.00,1,\nX,2024-01-02,119.99,1,\n"
    )
    assert published("levels X --from 2024-01-02 --format json").json == [
        {"index": "X", "date": "2024-01-02", "level": "119.99", "version": 1, "flags": ""}
    ]


READING = [
    "catalogue",
    "catalogue BUN3L",
    "rules X",
    "levels X",
    "series",
    "series A",
    "history X 2024-01-02",
    "status",
]
READING += [
    "explain X 2024-01-02",
    "log",
    "log 2",
    "cases",
    "cases 1",
    "cases 1 --days",
    "composition X",
    "happenings X",
]
READING += ["schedule", "selection X", "verify", "publish", "rebuild", "import a.csv", "define x.toml"]


def test_every_command_prints_in_every_format(published):
    published("correct A 2024-01-02 111 --reason slip")
    for line in READING:
        table, as_csv, as_json = (published(f"{line} --format {name}") for name in ("table", "csv", "json"))
        assert (table.status, as_csv.status, as_json.status) == (0, 0, 0), line
        assert table.out and isinstance(as_json.json, list | dict), line
        assert len({len(row) for row in csv.reader(io.StringIO(as_csv.out))}) == 1, line


@pytest.mark.parametrize("line", ["status", "levels X", "publish", "verify", "rebuild", "log", "cases", "approve 1"])
def test_a_missing_ledger_is_refused_and_not_made(cli, line):
    ran = cli(f"{line} --db slip.db")
    assert (ran.status, ran.out, "no ledger at slip.db" in ran.err) == (2, "", True)
    assert list(Path().glob("slip.db*")) == []


def test_the_ledger_and_the_actor_can_be_named_before_or_after_the_command_or_in_the_environment(cli, monkeypatch):
    cli("--db a.db --actor first init")
    cli("init --db b.db --actor second")
    monkeypatch.setenv("INDEX_LEDGER_DB", "c.db")
    monkeypatch.setenv("INDEX_LEDGER_ACTOR", "third")
    cli("init")
    assert [cli(f"log --db {name}.db --format json").json[0]["actor"] for name in "abc"] == ["first", "second", "third"]


def test_as_of_takes_a_position_a_time_or_a_date(published):
    events = published("log --format json").json
    publication = next(event for event in events if event["type"] == "levels.published")

    def levels(as_of):
        return len(published(["levels", "X", "--as-of", as_of, "--format", "json"]).json)

    assert (levels(publication["position"] - 1), levels(publication["position"])) == (0, 2)
    assert (levels(events[0]["recorded_at"]), levels(publication["recorded_at"])) == (0, 2)
    assert (levels("2020-01-01"), levels(publication["recorded_at"][:10])) == (0, 2)
    assert [published(f"levels X --as-of {bad}").status for bad in ("999", "2024-03-01T18:00", "soon")] == [2, 2, 2]


def test_an_index_that_stops_short_gives_status_1(published):
    ran = published("publish --through 2024-02-01")
    assert (ran.status, "X: Stopped before 2024-01-10" in ran.err) == (1, True)


def test_correct_and_import_give_the_number_of_their_case(published):
    assert published("correct R 2024-01-02 -0.5 --reason slip --format json").json["case"] == 1
    Path("a.csv").write_text(closes("A", {"2024-01-02": 111}))
    assert published("import a.csv --format json").json["case"] == 2
    assert published("status --format json").json["open_cases"] == [1, 2]
    assert [published(f"approve 1 --actor {actor}").status for actor in ("operator", "reviewer")] == [2, 0]
    assert published("series R --format csv").out == "date,rate\n2024-01-01,3.6\n2024-01-02,-0.5\n"


def test_the_log_is_filtered_by_index_instrument_actor_kind_and_time(published):
    published("correct A 2024-01-02 111 --reason slip --actor proposer")

    def types(filters):
        return [event["type"] for event in published(f"log {filters} --format json").json]

    assert types("--index X") == ["index.defined", "levels.published", "case.opened"]
    assert types("--instrument R") == ["series.observations-recorded"]
    assert types("--actor proposer") == types("--kind case") == types("--last 1") == ["case.opened"]
    assert (types("--to 2020-01-01"), len(types("--from 2020-01-01"))) == ([], 8)


def test_a_reason_stays_text_in_a_spreadsheet_and_on_a_terminal(published):
    published(["correct", "A", "2024-01-02", "111", "--reason", "=1+1\x1b[2J"])
    assert next(csv.DictReader(io.StringIO(published("cases --format csv").out)))["reason"].startswith("'=1+1")
    assert "\x1b" not in published("cases 1").out + published("log").out


def test_amend_reads_its_settings_as_typed(published):
    ran = published(
        "amend X leverage=1 rate_spread=0.5% live=09:00-17:00 corrections.approvals=2 --effective 2024-01-02 --reason r"
    )
    assert (ran.status, published("approve 1 --actor reviewer").status) == (0, 0)
    assert published("rules X --format json").json["amendments"] == [
        {
            "effective": "2024-01-02",
            "rules": {"leverage": 1, "rate_spread": "0.5%"},
            "corrections": {"approvals": 2},
            "live": ["09:00-17:00"],
        }
    ]
    assert "Did you mean leverage" in published("amend X levrage=1 --effective 2024-02-01 --reason r").err


def test_a_table_fits_a_narrow_terminal(published, monkeypatch):
    monkeypatch.setattr("ledger.cli.output.width", lambda: 80)
    published(["correct", "A", "2024-01-02", "111", "--reason", "a long reason " * 9])
    for line in ("status", "cases", "cases 1", "explain X 2024-01-02", "history X 2024-01-02", "log", "catalogue"):
        assert max(map(len, published(line).out.splitlines())) <= 80, line


def test_the_version_is_printed(cli):
    assert cli("--version").out.startswith("index-ledger 1.")


def test_the_ledger_and_the_actor_can_be_named_between_a_group_and_its_command(cli):
    cli("init --db a.db")
    assert cli("--actor first --db b.db alias --db a.db add DFF EFFR").status == 0
    assert cli("alias --actor second add FF EFFR --db a.db").status == 0
    assert [entry["actor"] for entry in cli("log --db a.db --format json").json[1:]] == ["first", "second"]


def test_a_format_before_the_command_is_told_where_it_goes(cli):
    ran = cli("--format csv catalogue")
    assert (ran.status, ran.out, "after the command's name" in ran.err) == (2, "", True)


def test_an_unset_shell_variable_does_not_publish_all_that_is_due(published):
    Path("a.csv").write_text(closes("A", {"2024-01-03": 110}))
    published("import a.csv")
    ran = published("publish --through ''")
    assert (ran.status, ran.err) == (2, "The date is empty. Write it as 2024-03-01.\n")


def test_a_definition_and_levels_to_reconcile_can_be_piped_in(published, monkeypatch):
    def pipe(text):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))

    pipe(published("catalogue BUNDLONG5").out)
    assert published("define -").out == "Defined 1 index: BUNDLONG5.\n"
    pipe("date,level\n2024-01-01,100.00\n2024-01-02,119.99\n")
    assert published("reconcile X - --format json").json["compared"] == 2


def test_status_before_the_first_index_does_not_say_that_there_is_none(published):
    assert "had no index then" in published("status --as-of 2000-01-01").out


def test_help_writes_arguments_as_the_manual_does(cli):
    text = cli("publish --help").out
    assert text.startswith("Usage: index-ledger publish [OPTIONS] [ID]...\n")
    assert "\n  [ID]...  The indices." in text

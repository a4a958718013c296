"""`intraday`, `explain` with a time, and `live` on standard input and on a growing file."""

import io
import json
import subprocess
import sys
from contextlib import closing

import pytest

from ledger.intake.streams import Followed
from tests.intraday.markets import BUND, TUESDAY, as_file, leveraged, opened, replayed, ticks


@pytest.fixture
def tripled(desk, monkeypatch):
    monkeypatch.setenv("INDEX_LEDGER_DB", desk.ledger.name)
    return opened(desk, leveraged(), BUND)


@pytest.fixture
def piped(cli, monkeypatch):
    def run(content, options="--format csv"):
        content = content if isinstance(content, bytes) else content.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        return cli(f"live {options}")

    return run


def test_intraday_prints_time_level_and_status(tripled, cli):
    tripled.ledger.record_ticks(ticks(BUND, {"09:00": 101, "10:00:00.25": 89}))
    assert cli(f"intraday X {TUESDAY} --format csv").out.splitlines() == [
        "time,level,status",
        f"{TUESDAY}T09:00:00+01:00,103.00,live",
        f"{TUESDAY}T10:00:00.250000+01:00,,withheld",
    ]
    first = {"time": f"{TUESDAY}T09:00:00+01:00", "level": "103.00", "status": "live"}
    assert cli(f"intraday X {TUESDAY} --format json").json[0] == first
    assert cli(f"intraday X {TUESDAY} --interval 1h").out.splitlines()[2].split() == list(first.values())


def test_intraday_says_when_there_is_no_tick_and_exits_with_one_when_it_stops(tripled, cli):
    empty = cli(f"intraday X {TUESDAY}")
    assert (empty.status, f"no tick of {BUND} is on record" in empty.err) == (0, True)
    tripled.ledger.record_ticks(ticks(BUND, {"09:00": -1}))
    stopped = cli(f"intraday X {TUESDAY}")
    assert (stopped.status, "the rules need one above zero" in stopped.err) == (1, True)


def test_explain_takes_a_time_and_shows_the_tick_that_withholds_a_level(tripled, cli):
    tripled.ledger.record_ticks(ticks(BUND, {"09:00": 101, "10:00": 89}), source="vendor feed")
    assert cli(f"explain X {TUESDAY}T08:30Z").out.startswith(f"X at {TUESDAY}T09:30:00+01:00: 103.00\n")
    withheld = cli(f"explain X '{TUESDAY} 10:05'").out
    assert "no level\n" in withheld and "it ends at 10:15:00" in withheld and "vendor feed" in withheld
    assert cli(f"explain X {TUESDAY}T09:30 --format json").json["inputs"][-1]["value"] == "101"
    assert cli(f"explain X {TUESDAY}T09:30 --format csv").out.splitlines()[1].startswith("level,103.00,")


def test_live_prints_a_table_csv_or_json_lines(tripled, piped):
    csv, table, lines = (
        piped(as_file(ticks(BUND, {clock: 101})) + "\n", f"X --format {name}").out.splitlines()
        for clock, name in (("09:00", "csv"), ("09:02", "table"), ("09:01", "json"))
    )
    assert csv == ["index,time,level,status,revised", f"X,{TUESDAY}T09:00:00+01:00,103.00,live,no"]
    assert table[1].split() == ["X", f"{TUESDAY}T09:02:00+01:00", "103.00", "live"]
    level = {"index": "X", "time": f"{TUESDAY}T09:01:00+01:00", "level": "103.00", "status": "live", "revised": True}
    assert [json.loads(line) for line in lines] == [level]


def test_malformed_lines_are_reported_by_number_and_the_feed_goes_on(tripled, piped):
    time = f"{TUESDAY}T09:00:00+01:00"
    bad = {
        "nonsense": "needs 3 fields",
        f"{time},{BUND},1,5": "needs 3 fields",
        f"{time},{BUND},": "price is missing",
        f"{time},{BUND},inf": "not a number",
        f"{TUESDAY}T09:00:00,{BUND},101": "--timezone",
        f"2024-02-30T09:00:00Z,{BUND},101": "not a time that exists",
        f'{time},"{BUND},101': "quotation mark",
        '{"time": 1}': "no JSON object",
        "9" * 100_000: "longer than",
    }
    ran = piped("\n".join(bad).encode() + f"\n\xff\n{time},{BUND},101\n".encode("latin-1"))
    *reports, summary = ran.err.splitlines()
    for number, (report, cause) in enumerate(zip(reports, [*bad.values(), "UTF-8"], strict=True), 1):
        assert report.startswith(f"standard input, line {number}: ") and cause in report
    assert (ran.status, summary) == (0, "1 tick recorded, 10 lines skipped.")
    assert replayed(tripled) == [("09:00", "103.00", "live")]


def test_live_reads_json_lines_other_headers_unix_times_and_times_in_a_named_zone(tripled, piped):
    lines = [
        "\ufeff# a comment",
        f'{{"time": "{TUESDAY}T09:00:00+01:00", "instrument": "{BUND}", "price": 100.10}}',
        f"1704787260,{BUND},101",
        "",
        "Price;size;Time;Instrument",
        f"102,5;7;09.01.2024 09:02:00;{BUND}",
    ]
    assert piped("\r\n".join(lines) + "\r\n", "--timezone Europe/Berlin").err == "3 ticks recorded.\n"
    assert replayed(tripled) == [("09:00", "100.30", "live"), ("09:01", "103.00", "live"), ("09:02", "107.50", "live")]


def test_a_last_line_without_its_end_is_taken_from_a_closed_pipe_with_a_warning(tripled, piped):
    assert "line 2 has no line end" in piped(as_file(ticks(BUND, {"09:00": 101}))).err
    assert len(replayed(tripled)) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [("Y", "no index Y"), ("--timezone Mars", "not a time zone"), ("--follow none.csv", "no file"), ("--from x", "x")],
)
def test_live_refuses_wrong_options_before_it_prints_anything(tripled, piped, options, cause):
    ran = piped("", options)
    assert (ran.status, ran.out, cause in ran.err) == (2, "", True)


def test_a_half_written_line_of_a_followed_file_is_waited_for(tripled, cli, tmp_path):
    file = tmp_path / "feed.csv"
    file.write_text(as_file(ticks(BUND, {"09:00": 101, "09:01": 10})))
    assert cli("live --follow feed.csv --until-idle 0").err == "1 tick recorded.\n"
    with file.open("a") as growing:
        growing.write("2\n")
    assert cli("live --follow feed.csv --until-idle 0").err == "1 tick recorded, 1 repeated.\n"
    assert replayed(tripled)[-1] == ("09:01", "106.00", "live")


def test_a_followed_file_that_is_rewritten_or_replaced_is_read_from_its_start(tmp_path):
    file, remarks = tmp_path / "feed.csv", []
    file.write_bytes(b"one\ntw")
    with closing(Followed(file, remarks.append)) as source:
        assert source.lines(0) == [(1, b"one")]
        file.write_bytes(b"longer than before\n")
        assert source.lines(0) == [(1, b"longer than before")]
        with file.rename(tmp_path / "old.csv").open("ab") as old:
            old.write(b"last\n")
        assert (source.lines(0), source.lines(0)) == ([(2, b"last")], [])
        file.write_bytes(b"new\n")
        assert source.lines(0) == [(1, b"new")]
    assert ["half-written" in remark for remark in remarks] == [True, False]


def test_a_killed_feed_resumes_without_loss_or_duplicates(tripled, cli, tmp_path):
    day = ticks(BUND, {f"09:{n // 60:02}:{n % 60:02}": 100 + n % 3 for n in range(3000)})
    file = tmp_path / "feed.csv"
    file.write_text(as_file(day[:2500]) + "\n")
    words = [sys.executable, "-m", "ledger", "live", "--follow", file, "--format", "csv"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            before = [process.stdout.readline().strip() for _ in range(11)][1:]
        finally:
            process.kill()
    assert len(replayed(tripled)) >= len(before)  # every level that went out has its tick on record
    with file.open("a") as growing:
        growing.writelines(",".join(tick) + "\n" for tick in day[2500:])
    after = cli(f"live --follow feed.csv --until-idle 0 --format csv --from {day[10][0]}").out.splitlines()[1:]
    expected = [f"X,{time},{100 + 3 * (int(price) - 100)}.00,live,no" for time, _, price in day]
    assert before + after == expected
    assert (len(replayed(tripled)), tripled.faults()) == (3000, [])

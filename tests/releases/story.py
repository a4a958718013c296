"""Makes the files that stand for a new format: `python -m tests.releases.story`. It never replaces any."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from ledger import Ledger, ReadOptions
from ledger.store.schema import FORMAT
from tests.faults import market
from tests.support import Desk, closes, definition, factor, insider_rules, run_command

INSIDER = insider_rules("PQ")


def five_methodologies(desk, folder):
    definitions, history, news = market.write_files(folder)
    market.fill(desk.ledger, definitions, history)
    desk.ledger.import_files(market.write_ticks(folder), *news)
    desk.publish()
    desk.reviewer.approve(1)


def corrections(desk):
    ledger = desk.ledger
    never = '[corrections]\nrestate = "never"'
    desk.define(factor(underlying="U", calendar='"XETR"', start="2024-01-02"))
    desk.define(factor(1, "U", id="STANDING", start="2024-01-02", tables=never))
    ledger.add_alias("VENDOR-U", "U")
    ledger.save_profile("vendor", ReadOptions(decimal="."))
    desk.deliver(closes("VENDOR-U", {"2024-01-02": 100, "2024-01-03": 101, "2024-01-04": 99, "2024-01-08": 108.9}))
    desk.publish()
    desk.deliver(closes("U", {"2024-01-05": "99.0"}) + "\n2024-01-06,U,990")
    for case in ledger.cases(status="open"):
        desk.approve(case)
    desk.approve(ledger.correct("U", "2024-01-03", "110", reason="Digits swapped"))
    desk.reviewer.reject(ledger.correct("U", "2024-01-04", "98", reason="A second source").case, reason="Indicative")
    ledger.withdraw_case(ledger.withdraw("U", "2024-01-04", reason="Doubtful").case, reason="Confirmed after all")
    desk.approve(ledger.correct("XETR", "2024-01-10", "closed", reason="An outage"))
    desk.deliver("date,instrument,reason\n2024-01-09,U,The market was halted")
    desk.deliver("date,instrument,volume\n2024-01-03,U,500")


def governance(desk):
    ledger = desk.ledger
    desk.approve(ledger.amend("X", "2024-02-01", announced="2024-01-08", rules={"leverage": 3}, reason="Demand"))
    desk.approve(ledger.decide("X", "rebasing", "2024-02-05", factor="10", reason="A low level"))
    renamed = factor(1, "U", id="STANDING", start="2024-01-02", tables='[corrections]\nrestate = "never"')
    desk.approve(desk.define(renamed.replace("Test STANDING", "Never restated"), reason="A wrong name").case)
    desk.approve(ledger.terminate("STANDING", "2024-03-28", reason="No users"))
    desk.approve(ledger.republish("X", reason="A check after an upgrade"))
    ledger.record_review("X", findings="The rules still fit")
    complaint = ledger.record_complaint("X", text="The level looks low", first="2024-01-03", reference="file 7")
    ledger.acting_as("examiner").close_complaint(complaint.complaint, outcome="upheld", reason="It was corrected")
    ledger.add_note("The vendor confirmed by telephone", index="X")


def a_selection(desk):
    """Q's directors sell and R's buy, so R takes Q's half. Then it doubles."""
    desk.define(definition(INSIDER, "INSIDER", "2024-04-01"))
    prices = [
        f"2024-04-0{day},{name},{20 if (day, name) == (5, 'R') else 10},1000,9000000"
        for day in range(1, 6)
        for name in "PQR"
    ]
    desk.deliver(
        "\n".join(["date,instrument,close,volume,market_cap", *prices]),
        "\n".join(
            ["instrument,name,country,market,listed,delisted", *(f"{n},{n} AG,DE,official,2000-01-03," for n in "PQR")]
        ),
        "id,date,instrument,side,value,kind\n1,2024-02-01,Q,sell,60000,shares\n2,2024-02-01,R,buy,30000,shares",
    )
    desk.ledger.publish("INSIDER")


def write(folder):
    folder.mkdir()
    with TemporaryDirectory() as scratch, Ledger(made := Path(scratch, "ledger.db"), actor="operator") as ledger:
        five_methodologies(desk := Desk(ledger), Path(scratch))
        for chapter in (corrections, governance, a_selection):
            chapter(desk)
        key = Path(scratch, "key.pem")
        (folder / "checkpoint.txt").write_text(ledger.checkpoint(key=key), encoding="utf-8")
        (folder / "bundle.zip").write_bytes(ledger.bundle("X", "2024-01-04", key=key))
        (folder / "root-hash.txt").write_text(f"{ledger.status().root_hash}\n")
        (folder / "levels.csv").write_text(
            run_command(["levels", *ledger.indices(), "--format", "csv", "--db", made]).out
        )
        ledger.export(folder / "export.jsonl")
        with closing(sqlite3.connect(made)) as connection:
            connection.execute("VACUUM INTO ?", [str(folder / "ledger.db")])


if __name__ == "__main__":
    if (new := Path(__file__).with_name(f"format-{int(FORMAT)}")).exists():
        sys.exit(f"{new} is what a release stored, and stays as it is.")
    write(new)

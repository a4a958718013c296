"""The commands that the kill rounds interrupt, each with the ledger that it starts from."""

from unittest.mock import patch

from ledger import Ledger
from ledger.intake import streams
from tests.faults import market
from tests.faults.killing import Scenario
from tests.faults.upgrade import next_release

NAMES = ("import", "publish", "approve", "rebuild", "create", "upgrade", "live")


def scenarios(places, folder):
    definitions, history, news = market.write_files(folder)
    published = places.new()
    with Ledger(published, actor="operator") as ledger:
        market.fill(ledger, definitions, history)
    delivered = places.new(copy_of=published)
    with Ledger(delivered, actor="operator") as ledger:
        ledger.import_files(*news)

    # The import records new facts and opens a case, in one transaction.
    changed = folder / "changed.csv"
    changed.write_text(f"date,instrument,close\n{market.WRONG_DAY},C,99.00\n")
    return {
        "import": Scenario(["import", *news, changed, "--reason", "The vendor sent it again"], published),
        "publish": Scenario(["publish"], delivered),
        "approve": Scenario(["approve", 1, "--actor", "reviewer"], published, refusal_when_done="already"),
        "rebuild": Scenario(["rebuild"], published),
        "create": Scenario(["define", *definitions], None),
        "upgrade": Scenario(["status"], published, patch=next_release(folder)),
        "live": Scenario(
            ["live", "FACTOR", "--follow", market.write_ticks(folder), "--until-idle", 0, "--format", "csv"],
            published,
            patch=patch.object(streams, "CHUNK_BYTES", 400),  # so that the ticks arrive in four bursts
            check_printed=_levels_can_be_replayed,
        ),
    }


def _levels_can_be_replayed(location, printed):
    """From the ticks that were stored when the feed died. A half-written last line acknowledges nothing."""
    given = [line.split(",")[1:4] for line in printed.split("\n")[1:-1]]
    if given:
        with Ledger(location) as ledger:
            replayed = ledger.intraday("FACTOR", market.TICK_DAY)
        assert given == [[one.time.isoformat(), f"{one.level:f}", one.status] for one in replayed][: len(given)]

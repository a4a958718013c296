"""The commands that the kill rounds interrupt, each with the ledger that it starts from."""

from ledger import Ledger
from tests.faults import market
from tests.faults.killing import Scenario
from tests.faults.upgrade import next_release

NAMES = ("import", "publish", "approve", "rebuild", "create", "upgrade")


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
        "upgrade": Scenario(["status"], published, release=next_release(folder)),
    }

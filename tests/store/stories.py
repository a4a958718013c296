"""A small ledger with something of everything that the store keeps."""

from contextlib import closing, contextmanager

from ledger.store.database import Database
from tests.support import closes, definition, factor

DAYS = ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04"]
PAIR = definition('methodology = "basket"\nmembers = ["A", "b"]', id="PAIR")
# A moves +10%, −10% and +10%. X is twice that, ON-X twice X, and PAIR half A and half b, which splits and stays put.
LEVELS = {
    "X": ["100.00", "120.00", "96.00", "115.20"],
    "ON-X": ["100.00", "140.00", "84.00", "117.60"],
    "PAIR": ["100.00", "105.00", "99.50", "104.45"],
}


def prepare(desk, **workers):
    """All but the last day, with a wrong close of A on the third."""
    desk.define(factor(), factor(underlying="X", id="ON-X"), PAIR)
    desk.deliver(
        closes("A", dict(zip(DAYS, ["100", "110", "90"], strict=False))),
        closes("b", dict(zip(DAYS, ["50", "25", "25"], strict=False))),
        "date,instrument,action,amount,old,new,price\n2024-01-02,b,split,,1,2,",
    )
    desk.publish(**workers)


def finish(desk, **workers):
    case = desk.ledger.correct("A", DAYS[2], "99", reason="mistyped", **workers)
    desk.approve(case, **workers)
    desk.deliver(closes("A", {DAYS[3]: "108.9"}), closes("b", {DAYS[3]: "25"}))
    desk.publish(**workers)


def tell(desk, **workers):
    prepare(desk, **workers)
    finish(desk, **workers)


def levels(desk):
    return {index: [*desk.levels(index).values()] for index in LEVELS}


@contextmanager
def writing(location):
    with closing(Database(location)) as database, database.writing() as connection:
        yield connection

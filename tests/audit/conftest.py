import shutil
from pathlib import Path

import pytest

from ledger import Ledger
from tests.audit.tampering import correct, publish_daily
from tests.support import Desk


@pytest.fixture(scope="session")
def corrected_file(tmp_path_factory):
    """Has a row in every table: a disrupted day is a happening, and 25 early dividends make a snapshot."""
    path = tmp_path_factory.mktemp("corrected") / "ledger.db"
    with Ledger(path, actor="operator") as ledger:
        ledger.init()
        desk = Desk(ledger)
        for day in range(1, 26):
            desk.deliver(f"date,instrument,action,amount\n2023-03-{day:02},B,dividend,1")
        desk.deliver("date,instrument,reason\n2024-01-05,X,no trading")
        publish_daily(desk)
        correct(desk)
    return path


@pytest.fixture
def db(corrected_file, tmp_path):
    return Path(shutil.copy(corrected_file, tmp_path / "ledger.db"))


@pytest.fixture
def ledger(db):
    with Ledger(db, actor="operator") as opened:
        yield opened


@pytest.fixture
def kept(ledger, tmp_path):
    """The path of a checkpoint of the whole log."""
    path = tmp_path / "kept.txt"
    path.write_bytes(ledger.checkpoint().encode())
    return path

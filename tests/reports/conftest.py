import pytest

from ledger import Ledger
from tests.governance.office import Clock, open_office
from tests.reports.story import tell
from tests.support import Desk


@pytest.fixture(scope="session")
def told(tmp_path_factory):
    """A ledger with the story in it. Tests only read it."""
    with pytest.MonkeyPatch.context() as patch:
        clock = Clock(patch)
        ledger = Ledger(tmp_path_factory.mktemp("story") / "ledger.db", actor="operator")
        tell(open_office(Desk(ledger)), clock)
    with ledger:
        yield ledger

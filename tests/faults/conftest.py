from dataclasses import dataclass
from pathlib import Path

import pytest

from ledger import Ledger
from tests.faults import market
from tests.faults.inspection import Contents, contents, faults
from tests.faults.places import Databases, Files


@dataclass
class Office:
    """A ledger with the small market's history published and case 1 open. `news` are files that it has not seen."""

    db: str
    news: list[Path]
    at_first: Contents

    def is_as_it_was(self):
        return contents(self.db) == self.at_first and faults(self.db) == []


@pytest.fixture(scope="session")
def market_files(tmp_path_factory):
    return market.write_files(tmp_path_factory.mktemp("market"))


@pytest.fixture(scope="session")
def filled_ledgers():
    """One for each database, made when first needed."""
    return {}


@pytest.fixture
def places(backend, request, tmp_path):
    return Files(tmp_path) if backend == "sqlite" else Databases(request.getfixturevalue("postgres"))


@pytest.fixture
def office(backend, places, market_files, filled_ledgers):
    definitions, history, news = market_files
    if backend not in filled_ledgers:
        location = places.new()
        with Ledger(location, actor="operator") as ledger:
            market.fill(ledger, definitions, history)
        filled_ledgers[backend] = location, contents(location)
    location, at_first = filled_ledgers[backend]
    copy = places.new(copy_of=location)
    yield Office(copy, news, at_first)
    places.drop(copy)

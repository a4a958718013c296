import pytest

from ledger.web.app import create_app
from ledger.web.site import Site
from tests.web.office import Office, stock


@pytest.fixture(scope="session")
def applications():
    """Putting the routes together takes longer than most tests, so they share one application."""
    return []


@pytest.fixture
def open_office(applications):
    def make(desk):
        site = Site(desk.ledger)
        applications[:] = applications or [create_app(site)]
        applications[0].state.site = site
        return Office(desk, applications[0])

    return make


@pytest.fixture
def office(desk, open_office):
    stock(desk)
    return open_office(desk)

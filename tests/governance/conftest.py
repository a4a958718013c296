import pytest

from tests.governance.office import Clock, open_office


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def office(desk, clock):
    return open_office(desk)

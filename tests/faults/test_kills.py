"""A few kill rounds. `python -m tests.faults.rounds` runs 500."""

import pytest

from tests.faults.killing import Rounds
from tests.faults.places import Databases, Files
from tests.faults.rounds import play
from tests.faults.scenarios import NAMES, scenarios


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def prepared(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kills")
    places = Files(folder) if request.param == "sqlite" else Databases(request.getfixturevalue("postgres"))
    return scenarios(places, folder), places


@pytest.mark.parametrize("name", NAMES)
def test_a_killed_command_loses_nothing_and_running_it_again_finishes_the_job(prepared, name):
    by_name, places = prepared
    assert play(Rounds(by_name[name], places), seed=name, kills=2).total() >= 2

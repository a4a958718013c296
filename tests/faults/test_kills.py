"""A few kill rounds. `python -m tests.faults.rounds` runs 500."""

import time

import pytest

from ledger.store import store
from tests.faults.killing import Rounds
from tests.faults.places import Databases, Files
from tests.faults.rounds import play
from tests.faults.scenarios import NAMES, scenarios


@pytest.fixture(scope="module")
def prepared(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kills")
    places = Files(folder) if request.param == "sqlite" else Databases(request.getfixturevalue("postgres"))
    return scenarios(places, folder), places


@pytest.mark.parametrize(
    ("prepared", "name"),
    [*(("sqlite", name) for name in NAMES), ("postgres", "approve"), ("postgres", "upgrade")],
    indirect=["prepared"],
    scope="module",
)
def test_a_killed_command_loses_nothing_and_running_it_again_finishes_the_job(prepared, name):
    by_name, places = prepared
    assert play(Rounds(by_name[name], places), seed=name, kills=2).total() >= 2


@pytest.mark.parametrize("prepared", ["sqlite"], indirect=True)
def test_the_rounds_catch_a_program_that_commits_its_events_before_their_projections(prepared, monkeypatch):
    def follow_in_a_second_transaction(connection, events):
        connection.exec_driver_sql("COMMIT")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        time.sleep(0.1)
        follow(connection, events)

    (by_name, places), follow = prepared, store.follow
    monkeypatch.setattr(store, "follow", follow_in_a_second_transaction)
    with pytest.raises(AssertionError, match="which is none of"):
        play(Rounds(by_name["approve"], places), seed=2, kills=50)

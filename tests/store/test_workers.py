"""Local processes, and a real Dask cluster on loopback."""

import gc
import logging
import os
import socket
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest
from sqlalchemy import select

from ledger import RefusedError, StorageError
from ledger.application import cluster as clusters
from ledger.application import publishing, replay, workers
from ledger.application.dependencies import Dependencies
from ledger.application.workers import Workers
from ledger.store import tables
from ledger.store.draft import Draft
from ledger.store.store import Store
from tests.store.stories import LEVELS, finish, levels, prepare, tell
from tests.support import closes, factor

on_sqlite = pytest.mark.databases("sqlite")


def local_cluster(folder, **options):
    distributed = pytest.importorskip("distributed")
    quiet = {
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": logging.CRITICAL,
    }
    return distributed.LocalCluster(host="127.0.0.1", threads_per_worker=1, local_directory=folder, **quiet, **options)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("dask"), n_workers=2, processes=True) as running:
        yield running.scheduler_address


def record(desk):
    """Every event without its time, and every kept state."""
    with desk.ledger._view() as view:
        events = [(one.position, one.stream, one.actor, one.event.stored()) for one in view.select()]
        states = sorted(map(tuple, view.connection.execute(select(tables.states))), key=repr)
    # The first event holds the ledger's random identity, and deliveries hold their files' running numbers.
    return [event for event in events if event[1].startswith(("levels/", "checks/"))], states


def test_a_cluster_records_what_one_process_does(new_desk, cluster):
    alone, spread = new_desk(), new_desk()
    tell(alone)
    tell(spread, cluster=cluster)
    assert levels(spread) == LEVELS
    assert record(spread) == record(alone)
    alone.ledger.rebuild()
    spread.ledger.rebuild(cluster=cluster)
    assert record(spread) == record(alone)
    found = spread.ledger.verify(cluster=cluster)
    assert (found.faults, found.levels) == ([], 15)  # twelve, and three restated


@pytest.mark.databases("postgres")
def test_local_processes_record_what_one_process_does(new_desk):
    alone, spread = new_desk(), new_desk()
    prepare(alone)
    prepare(spread, jobs=2)
    for desk, jobs in ((alone, 1), (spread, 2)):
        desk.approve(desk.ledger.correct("A", "2024-01-03", "99", reason="mistyped"), jobs=jobs)
    assert levels(spread) == {index: some[:3] for index, some in LEVELS.items()}
    assert record(spread) == record(alone)


def dying_once(sign, draft, order):
    """Ends the worker, as a kill would, when it first meets one index."""
    if order.index == "X" and not Path(sign).exists():
        Path(sign).touch()
        os._exit(9)
    return replay.replay(draft, order)


@on_sqlite
def test_a_clusters_worker_that_dies_midway_changes_no_result(new_desk, cluster, monkeypatch, tmp_path):
    alone, spread = new_desk(), new_desk()
    tell(alone)
    monkeypatch.setattr(publishing, "replay", partial(dying_once, tmp_path / "died"))
    tell(spread, cluster=cluster)
    assert (tmp_path / "died").exists()
    assert (record(spread), spread.faults()) == (record(alone), [])


@on_sqlite
def test_a_local_worker_that_dies_stores_nothing_and_the_next_run_finishes(desk, monkeypatch, tmp_path):
    monkeypatch.setattr(publishing, "replay", partial(dying_once, tmp_path / "died"))
    with pytest.raises(StorageError, match="A worker process died"):
        prepare(desk, jobs=2)
    assert levels(desk) == {index: [] for index in LEVELS}
    desk.publish()
    finish(desk)
    assert levels(desk) == LEVELS


@on_sqlite
def test_local_workers_do_not_run_the_callers_script_again(desk, tmp_path):
    prepare(desk)
    script = tmp_path / "nightly.py"
    script.write_text(f"from ledger import Ledger\nprint('begun')\nprint(Ledger({desk.location!r}).verify(jobs=2).ok)")
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (ran.stdout.split(), ran.stderr) == (["begun", "True"], "")


def process_id(draft, item):
    return os.getpid()


@on_sqlite
def test_a_worker_refuses_another_ledger_at_the_same_place(new_desk, cluster, tmp_path):
    ours, other = new_desk(), new_desk()
    ours.deliver(closes("A", {"2024-01-01": 1}))
    other.deliver(closes("A", {"2024-01-01": 2}))
    with ours.ledger._view() as view:
        with Workers(ours.ledger._store, cluster=cluster) as pool:
            assert os.getpid() not in list(pool.map(process_id, Draft(view, ""), [1]))
        for place in (other.location, tmp_path / "nowhere.db"):
            store, refusal = Store(place), pytest.raises(StorageError, match="does not find this ledger")
            with closing(store.database), Workers(store, cluster=cluster) as pool, refusal:
                list(pool.map(process_id, Draft(view, ""), [1]))


@on_sqlite
def test_a_worker_of_another_release_refuses_to_calculate(desk, cluster, monkeypatch):
    monkeypatch.setattr(workers, "VERSION", "0.0.0")
    with pytest.raises(RefusedError, match=r"not 0\.0\.0\. Install the same one everywhere"):
        prepare(desk, cluster=cluster)


@pytest.mark.databases("postgres")
def test_a_task_that_fails_on_a_worker_logs_no_password(desk, caplog, tmp_path):
    with local_cluster(tmp_path, n_workers=1, processes=False, protocol="tcp") as running, desk.ledger._view() as view:
        logger = logging.getLogger("distributed.worker")
        logger.addHandler(caplog.handler)
        try:
            pool = Workers(desk.ledger._store, cluster=running.scheduler_address)
            with caplog.at_level(logging.DEBUG, logger.name), pool, pytest.raises(TypeError):
                list(pool.map(divmod, Draft(view, ""), [1]))
        finally:
            logger.removeHandler(caplog.handler)
    assert "Compute Failed" in caplog.text
    assert "postgresql://" not in caplog.text


@on_sqlite
def test_a_cluster_without_workers_is_given_up_on(desk, monkeypatch, tmp_path):
    monkeypatch.setattr(clusters, "NO_WORKER_SECONDS", 0)
    with local_cluster(tmp_path, n_workers=0) as idle, pytest.raises(StorageError, match="has no workers"):
        prepare(desk, cluster=idle.scheduler_address)


@on_sqlite
def test_a_scheduler_that_goes_away_is_reported(desk, tmp_path):
    with (
        local_cluster(tmp_path, n_workers=0) as leaving,
        desk.ledger._view() as view,
        Workers(desk.ledger._store, cluster=leaving.scheduler_address) as pool,
    ):
        leaving.close()
        with pytest.raises(StorageError, match="was lost"):
            list(pool.map(process_id, Draft(view, ""), [1]))


@on_sqlite
def test_an_address_with_no_scheduler_and_a_silly_number_of_jobs_are_refused(desk, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{closed.getsockname()[1]}", "tcp://127.0.0.1", "nonsense://127.0.0.1"):
            with pytest.raises(RefusedError, match="No Dask scheduler answers"):
                desk.publish(cluster=address)
    with pytest.raises(RefusedError, match="between 1 and 256"):
        desk.publish(jobs=0)


@on_sqlite
def test_indices_that_share_inputs_go_together_and_after_those_they_are_built_on(desk):
    on = {"P": "A", "Q": "B", "R": "A", "S": "B", "O": "R"}
    desk.define(*(factor(id=index, underlying=underlying) for index, underlying in on.items()))
    with desk.ledger._view() as view:
        assert Dependencies(view).waves(on) == [["P", "R", "Q", "S"], ["O"]]


@on_sqlite
def test_the_cycle_collector_is_left_as_it_was_found(desk):
    prepare(desk)
    assert gc.isenabled()
    gc.disable()
    try:
        finish(desk)
        assert not gc.isenabled()
    finally:
        gc.enable()

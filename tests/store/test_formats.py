from datetime import UTC, datetime
from typing import ClassVar

import orjson
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from domain.events.base import EVENT_TYPES, Event, decode, encode
from domain.events.series import ObservationsRecorded
from ledger import Ledger, StorageError
from ledger.store import schema, tables
from projections import tables as projection_tables
from tests.faults.upgrade import NEXT_FORMAT, next_release
from tests.store.stories import LEVELS, levels, tell, writing


def test_the_migrations_give_the_tables_that_the_code_declares(new_location):
    declared = [tables.metadata, projection_tables.metadata]
    with writing(new_location(opened=True)) as connection:
        context = MigrationContext.configure(connection, opts={"version_table": schema.VERSION_TABLE})
        assert compare_metadata(context, declared) == []
        for table in (table for metadata in declared for table in metadata.sorted_tables):
            key = inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


def test_the_format_that_the_code_names_is_the_newest_revision():
    assert ScriptDirectory(schema.revisions_folder()).get_heads() == [schema.FORMAT]


def test_a_newer_release_upgrades_a_ledger_which_this_one_then_refuses(desk, tmp_path):
    tell(desk)
    root = desk.ledger.verify().root_hash
    with next_release(tmp_path), Ledger(desk.location) as upgraded:
        found = upgraded.verify()
        assert (found.ok, found.root_hash) == (True, root)
    with Ledger(desk.location, actor="operator") as ledger:
        for command in (ledger.position, ledger.publish, ledger.rebuild, ledger.init):
            with pytest.raises(StorageError, match=f"has format {NEXT_FORMAT}, from a newer release"):
                command()


def test_a_database_that_holds_other_tables_is_left_alone(new_location):
    with writing(location := new_location()) as connection:
        connection.exec_driver_sql("CREATE TABLE invoices (number INTEGER)")
    with Ledger(location, actor="operator") as ledger, pytest.raises(StorageError, match="not a ledger"):
        ledger.init()
    with writing(location) as connection:
        assert inspect(connection).get_table_names() == ["invoices"]


@pytest.fixture
def third_schema(monkeypatch):
    monkeypatch.setitem(EVENT_TYPES, "test.noted", None)
    del EVENT_TYPES["test.noted"]  # and again after the test

    class Noted(Event):
        TYPE, SCHEMA = "test.noted", 3
        UPCASTS: ClassVar = {1: lambda data: {"words": data["text"]}, 2: lambda data: data | {"urgent": False}}
        words: str
        urgent: bool

    return Noted


def stored(number, data):
    return orjson.dumps({"actor": "operator", "at": "2024-01-01T00:00:00+00:00", "schema": number, "data": data})


def test_an_event_of_an_earlier_schema_is_upcast_step_by_step(third_schema):
    expected = third_schema(words="hello", urgent=False)
    current = encode(expected, datetime(2024, 1, 1, tzinfo=UTC), "operator")
    for state in (stored(1, {"text": "hello"}), stored(2, {"words": "hello"}), current):
        assert decode(7, "notes/", 1, "test.noted", state).event == expected


@pytest.mark.parametrize(("name", "number"), [("test.noted", 4), ("test.unheard-of", 1)])
def test_an_event_from_a_newer_release_is_refused(third_schema, name, number):
    with pytest.raises(StorageError, match=r"Event 7 is of type .* which this release does not know"):
        decode(7, "notes/", 1, name, stored(number, {"words": "hello", "urgent": True}))


def test_upcasting_changes_what_is_read_and_never_what_is_stored(desk, monkeypatch):
    tell(desk)
    root, upcast = desk.ledger.verify().root_hash, []
    monkeypatch.setattr(ObservationsRecorded, "SCHEMA", 2)
    monkeypatch.setattr(ObservationsRecorded, "UPCASTS", {1: lambda data: upcast.append(data) or data})
    desk.ledger.rebuild()
    found = desk.ledger.verify()
    assert upcast
    assert (found.ok, found.root_hash, levels(desk)) == (True, root, LEVELS)


def test_every_event_can_be_reached_from_its_first_schema():
    assert [name for name, kind in EVENT_TYPES.items() if set(kind.UPCASTS) != set(range(1, kind.SCHEMA))] == []

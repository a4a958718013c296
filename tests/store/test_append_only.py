import re
import secrets
from pathlib import Path

import pytest
from sqlalchemy import make_url

from ledger import Ledger, StorageError
from tests.store.stories import LEVELS, levels, prepare, tell, writing
from tests.support import Desk

ALTERATIONS = [
    "UPDATE events SET actor = 'someone' WHERE position = 1",
    "DELETE FROM events WHERE position = 1",
    "DELETE FROM events",
]
ONLY_ON = {
    "sqlite": ["REPLACE INTO events SELECT * FROM events WHERE position = 1"],
    "postgres": [
        "TRUNCATE events",
        "INSERT INTO events SELECT * FROM events ON CONFLICT (position) DO UPDATE SET actor = 'someone'",
    ],
}


def test_the_database_itself_refuses_to_alter_an_event(desk, backend):
    root = desk.ledger.verify().root_hash
    for statement in ALTERATIONS + ONLY_ON[backend]:
        with pytest.raises(StorageError, match="the log is append-only"), writing(desk.location) as connection:
            connection.exec_driver_sql(statement)
    assert desk.ledger.verify().root_hash == root


@pytest.fixture
def roles(desk, postgres):
    """URLs for the writer and the reader, with the grants that the manual gives."""
    manual = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text(encoding="utf-8")
    grants = re.search(r"(?ms)^```sql\n(GRANT.*?)^```", manual)[1]
    password, url = secrets.token_hex(8), make_url(desk.location)
    names = {role: f"{url.database}_{role}" for role in ("writer", "reader")}
    for role, name in names.items():
        postgres.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{password}'")
        grants = grants.replace(f"ledger_{role}", name)
    with writing(desk.location) as connection:
        connection.exec_driver_sql(grants)
    yield {role: postgres.url(url.database, username=name, password=password) for role, name in names.items()}
    with writing(desk.location) as connection:
        connection.exec_driver_sql(f"DROP OWNED BY {', '.join(names.values())}")
    postgres.execute(f"DROP ROLE {', '.join(names.values())}")


@pytest.mark.databases("postgres")
def test_the_writers_role_does_all_the_work_but_can_neither_alter_the_log_nor_lift_its_guard(roles):
    with Ledger(roles["writer"], actor="operator") as ledger:
        tell(desk := Desk(ledger))
        ledger.rebuild()
        assert (levels(desk), desk.faults()) == (LEVELS, [])
    lifting = [
        "ALTER TABLE events DISABLE TRIGGER ALL",
        "DROP TRIGGER events_append_only ON events",
        "DROP TABLE events",
        "DROP FUNCTION refuse_change CASCADE",
        "SET session_replication_role = replica",
        "UPDATE ledger_format SET version_num = '0000'",
    ]
    for statement in ALTERATIONS + ONLY_ON["postgres"] + lifting:
        with pytest.raises(StorageError, match="does not let this user"), writing(roles["writer"]) as connection:
            connection.exec_driver_sql(statement)


@pytest.mark.databases("postgres")
def test_the_readers_role_can_verify_but_not_append(desk, roles):
    prepare(desk)
    with Ledger(roles["reader"], actor="auditor") as ledger:
        found = ledger.verify()
        assert (found.ok, found.levels) == (True, 9)
        with pytest.raises(StorageError, match="does not let this user"):
            ledger.correct("A", "2024-01-03", "99", reason="mistyped")

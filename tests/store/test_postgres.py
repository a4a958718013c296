import logging
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import make_url

from ledger import Ledger, LedgerError, RefusedError, StorageError
from ledger.store.database import Database
from ledger.store.recorder import head
from tests.store.stories import LEVELS, levels, tell, writing
from tests.support import Desk, closes

pytestmark = pytest.mark.databases("postgres")
SECRET = "s3cr3t"


def test_ledgers_in_two_schemas_of_one_database_know_nothing_of_each_other(new_location):
    with writing(location := new_location()) as connection:
        connection.exec_driver_sql("CREATE TABLE invoices (number INTEGER); CREATE SCHEMA one; CREATE SCHEMA two")
    one, two, missing = (f"{location}?options=-csearch_path%3D{name}" for name in ("one", "two", "three"))
    with Ledger(one, actor="operator") as first, Ledger(two, actor="operator") as second, Ledger(missing) as third:
        second.init()
        tell(desk := Desk(first))
        assert (levels(desk), desk.faults(), second.position()) == (LEVELS, [], 1)
        with pytest.raises(StorageError, match="has no schema"):
            third.init()


def test_writers_queue_up_whatever_isolation_the_server_prefers(desk, postgres):
    postgres.execute(
        f"ALTER DATABASE {make_url(desk.location).database} SET default_transaction_isolation = serializable"
    )
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda n: desk.deliver(closes(f"S{n}", {"2024-01-01": 1})), range(8)))
    assert (len(desk.ledger.instruments()), desk.faults()) == (8, [])


def test_a_connection_that_is_cut_while_reading_is_reported_and_the_next_one_works(desk, postgres):
    with pytest.raises(StorageError, match="was lost"), desk.ledger._view() as view:
        postgres.disconnect(desk.location)
        head(view.connection)
    assert desk.ledger.position() == 1


def test_a_server_that_never_answers_is_given_up_on():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgresql://operator:{SECRET}@127.0.0.1:{silent.getsockname()[1]}/ledger"
        assert Database(url)._engine.url.query["connect_timeout"] == "10"
        with pytest.raises(StorageError, match=r"cannot be reached: .*timeout") as raised:
            Ledger(f"{url}?connect_timeout=2").position()
    assert SECRET not in str(raised.value)


def test_no_password_reaches_a_message_or_a_log(new_location, postgres, caplog, cli):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "sqlalchemy")
    url = make_url(location := new_location())
    places = [
        location,
        postgres.url(url.database, password=SECRET),
        postgres.url("no_such_database"),
        f"{postgres.url(url.database, password='')}?password={SECRET}",
        f"{location}?no_such_option=1",
    ]
    for place in places:
        ran = cli(["levels", "X", "--db", place])
        assert ran.status == 2
        assert url.host in ran.err
        for secret in filter(None, (SECRET, url.password)):
            assert secret not in ran.out + ran.err + caplog.text + repr(Ledger(place)) + Ledger(place).name


@pytest.mark.parametrize(
    "mistyped",
    [
        f"postgresql://operator:p@{SECRET}@127.0.0.1/ledger",
        f"postgresql://operator:{SECRET}/ledger",
        f"postgresql:/operator:{SECRET}@127.0.0.1/ledger",
        f"mysql://operator:{SECRET}@127.0.0.1/ledger",
        f"host=127.0.0.1 password={SECRET}",
    ],
)
def test_a_mistyped_url_is_refused_without_being_repeated(mistyped):
    with pytest.raises(RefusedError, match="Write postgresql://") as raised:
        Ledger(mistyped)
    assert SECRET not in str(raised.value)


def test_a_nul_character_that_reaches_the_server_gets_a_clear_error(desk):
    with pytest.raises(LedgerError, match="NUL character"), desk.ledger._view() as view:
        view.events("series/A\x00")

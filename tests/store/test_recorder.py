"""The eventsourcing library's own cases for a recorder."""

from contextlib import closing
from uuid import uuid4

import pytest
from eventsourcing.persistence import StoredEvent
from eventsourcing.tests import persistence

from ledger.store import schema
from ledger.store.database import Database
from ledger.store.recorder import LogRecorder


class WithoutPositions(LogRecorder):
    """The case for a plain aggregate recorder wants no positions back."""

    def insert_events(self, stored_events, **kwargs):
        super().insert_events(stored_events, **kwargs)

    def select_events(self, originator_id, **bounds):
        found = super().select_events(originator_id, **bounds)
        return [StoredEvent(one.originator_id, one.originator_version, one.topic, one.state) for one in found]


CASES = [
    (persistence.AggregateRecorderTestCase, "test_insert_and_select"),
    (persistence.ApplicationRecorderTestCase, "test_insert_select"),
    (persistence.ApplicationRecorderTestCase, "test_concurrent_no_conflicts"),
    (persistence.NonInterleavingNotificationIDsBaseCase, "test"),
]


@pytest.mark.parametrize(("case", "name"), CASES, ids=[f"{case.__name__}.{name}" for case, name in CASES])
def test_the_log_passes_the_librarys_case(new_location, case, name):
    with closing(Database(new_location())) as database:
        with database.writing() as connection:
            schema.migrate(connection)

        class OnOurLog(case):
            def create_recorder(self):
                kind = WithoutPositions if case is persistence.AggregateRecorderTestCase else LogRecorder
                return kind(database.reading, database.writing)

            def new_originator_id(self):
                return str(uuid4())  # our streams have names

        getattr(OnOurLog(name), name)()

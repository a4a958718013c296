"""Makes the projections again from the log."""

from datetime import date
from itertools import islice

from sqlalchemy import delete

from domain.arithmetic import own_arithmetic
from domain.errors import RefusedError
from domain.facts import LEVELS
from domain.recording import batches
from ledger.application.dependencies import Dependencies
from ledger.application.replay import Order, replay
from ledger.application.workers import Workers
from ledger.audit.verifying import Verifying
from ledger.store import states, tables
from ledger.store.draft import Draft
from ledger.store.recorder import head
from ledger.store.store import follow
from ledger.store.view import View
from projections import levels
from projections import tables as projection_tables


class Rebuilding(Verifying):
    def rebuild(self, *, jobs: int = 1, cluster: str | None = None) -> int:
        """Drops projections, snapshots and states, and makes them again from the log. Returns its length."""
        self._store.must_exist()
        with self._store.database.writing() as connection, own_arithmetic():
            view = View(connection, head(connection))
            _, fault = self._hash(view)
            if fault:
                raise RefusedError(f"{fault.text} Nothing was rebuilt from a log that is not sound.")
            for table in (*projection_tables.metadata.sorted_tables, tables.snapshots, tables.states):
                table.create(connection, checkfirst=True)
                connection.execute(delete(table))
            events = view.select()
            while page := list(islice(events, 200)):
                follow(connection, page)
                self._progress("Projecting", page[-1].position, view.position)
        self._restore_states(jobs, cluster)
        return view.position

    def _restore_states(self, jobs: int, cluster: str | None) -> None:
        """After the commit and outside the lock: the ledger is whole without them, only slower."""
        with self._view() as view:
            ids = [index for wave in Dependencies(view).waves(view.names(LEVELS)) for index in wave]
        with Workers(self._store, jobs, cluster) as workers:
            for number, part in enumerate(batches(ids, 200)):
                with self._view() as view:
                    published = levels.published_through(view.connection, part, view.position)
                    inputs = levels.inputs_of(view.connection, part)
                    orders = [Order(index, date.min, published[index]) for index in part]
                    outcomes = workers.map(replay, Draft(view, self.actor), orders)
                    kept = [(o.index, view.position, o.states) for o in outcomes if o.read <= inputs[o.index].keys()]
                with self._store.database.writing() as connection:
                    if head(connection) == view.position:
                        states.keep(connection, kept)
                self._progress("Replaying", number * 200 + len(part), len(ids))

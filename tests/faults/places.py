"""Where the kill rounds keep their ledgers. A round works on a copy of a prepared one."""

import shutil
import tempfile
from pathlib import Path

from sqlalchemy import make_url

from tests.faults.processes import until


class Files:
    def __init__(self, folder):
        self._folder = folder

    def new(self, copy_of=None):
        path = Path(tempfile.mkdtemp(dir=self._folder)) / "ledger.db"
        return str(shutil.copy(copy_of, path) if copy_of else path)

    def settle(self, location):
        """SQLite runs inside the killed process, so nothing goes on after it."""

    def drop(self, location):
        shutil.rmtree(Path(location).parent)


class Databases:
    def __init__(self, server):
        self._server = server

    def new(self, copy_of=None):
        if copy_of:
            self.settle(copy_of)
        return self._server.new_database(f"TEMPLATE {make_url(copy_of).database}" if copy_of else "")

    def settle(self, location):
        """The server may still be carrying out a COMMIT that the killed process had sent."""
        query = "SELECT 1 FROM pg_stat_activity WHERE datname = %s AND backend_type = 'client backend'"
        until(lambda: not self._server.execute(query, [make_url(location).database]).fetchone())

    def drop(self, location):
        self._server.drop(location)

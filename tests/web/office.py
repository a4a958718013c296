"""A small ledger behind the console and the API, and people to use it."""

import re
import threading
import time
from contextlib import contextmanager
from html import unescape

import uvicorn
from fastapi.testclient import TestClient

from ledger import Upload
from tests.support import closes, factor

API = "/api/v1"
# X is twice A, day by day: +2% gives 104.00, then +1/102 gives 106.04, then -3/103 gives 99.86.
PRICES = {"2024-01-01": 100, "2024-01-02": 102, "2024-01-03": 103, "2024-01-04": 100}
LEVELS = {"2024-01-01": "100.00", "2024-01-02": "104.00", "2024-01-03": "106.04", "2024-01-04": "99.86"}
# With 101 on 3 January: -1/102 gives 101.96, then -1/101 gives 99.94.
CORRECTION = {"instrument": "A", "date": "2024-01-03", "value": "101", "reason": "A typing error"}
CORRECTED = LEVELS | {"2024-01-03": "101.96", "2024-01-04": "99.94"}


def stock(desk):
    desk.define(factor(live='["09:00-17:30"]', close_time='"17:30"'))
    desk.ledger.import_files(Upload("vendor.csv", closes("A", PRICES).encode()))
    desk.publish()


def correct(desk, **changes):
    fact = CORRECTION | changes
    return desk.ledger.correct(fact["instrument"], fact["date"], fact["value"], reason=fact["reason"])


def words(response):
    """What a page says, without its markup."""
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def hidden(response, name):
    return re.search(rf'name="{name}" value="([^"]*)"', response.text)[1]


class Office:
    def __init__(self, desk, app):
        self.desk, self.ledger, self.app, self.site = desk, desk.ledger, app, app.state.site
        self._tokens = {}

    def token(self, role):
        """Each user is named after the role."""
        if role not in self._tokens:
            self._tokens[role] = self.ledger.add_user(role, role).token
        return self._tokens[role]

    def client(self, role=None, url="http://localhost"):
        headers = {"Authorization": f"Bearer {self.token(role)}"} if role else {}
        return TestClient(self.app, url, headers=headers, follow_redirects=False)

    def signed_in(self, role):
        client = self.client()
        assert client.post("/sign-in", data={"token": self.token(role)}).status_code == 303
        return client

    @contextmanager
    def listening(self):
        """The address of a real server on loopback, in this process."""
        server = uvicorn.Server(uvicorn.Config(self.app, port=0, log_config=None, ws="none"))
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        while not server.started:
            assert thread.is_alive()
            time.sleep(0.01)
        try:
            yield f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}"
        finally:
            self.site.stopping = server.should_exit = True
            thread.join(30)

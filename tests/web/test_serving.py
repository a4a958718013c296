import re
import signal
import socket
import subprocess
import sys

import httpx
import pytest

from tests.support import closes
from tests.web.office import API, stock

pytestmark = pytest.mark.databases("sqlite")


def test_serve_prints_a_link_imports_in_another_process_and_stops_with_a_stream_open(desk):
    stock(desk)
    command = [sys.executable, "-m", "ledger", "serve", "--db", desk.location, "--port", "0", "--access-log"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            link = next(line for line in server.stdout if "token=" in line).strip()
            url, token = re.fullmatch(r"(http://127\.0\.0\.1:\d+)/sign-in\?token=(\w+)", link).groups()
            with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
                assert "Test X" in client.get(link, follow_redirects=True).text
                client.headers["Authorization"] = f"Bearer {token}"
                bad, good = ({"files": ("next.csv", closes("A", {"2024-01-05": close}))} for close in ("many", 110))
                assert "line 2" in client.post(f"{API}/imports", files=bad).json()["error"]["problems"][0]
                assert client.post(f"{API}/imports", files=good).json()["files"][0]["new"] == 1
                with client.stream("GET", f"{API}/stream") as stream:
                    lines = stream.iter_lines()
                    assert next(lines) == f"id: {desk.ledger.position()}"
                    server.send_signal(signal.SIGINT)
                    assert "event: position" in list(lines)
            _, said = server.communicate(timeout=60)
        finally:
            server.kill()
    assert server.returncode == 0
    assert "GET /sign-in" in said
    assert token not in said
    assert "Traceback" not in said


def test_serve_refuses_what_it_cannot_use(cli):
    assert "There is no ledger" in cli("serve --port 0").err
    cli("init")
    assert "cannot be used for TLS" in cli("serve --port 0 --tls-cert missing.pem").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli(f"serve --port {taken.getsockname()[1]}")
    assert (ran.status, ran.out) == (2, "")
    assert "Choose another with --port" in ran.err

"""Every route, with no token and with each role. A route that is added must be given its role here."""

import re

import pytest

from ledger.web import api, assets, pages
from tests.web.office import API, correct

ROLES = ["viewer", "operator", "approver", "admin"]
OPEN = {"GET /healthz", "HEAD /healthz", "GET /sign-in", "POST /sign-in", "GET /static/{name}"}
NEEDS = {
    "viewer": ["POST /sign-out"],
    "operator": [
        *("GET /cases/new", "POST /cases/new", "POST /cases/{number}/withdraw", "POST /verification"),
        *("GET /import", "POST /import", "GET /publish", "POST /publish"),
        *(f"POST {API}/{name}" for name in ("corrections", "withdrawals", "imports", "publications", "ticks")),
        *(f"POST {API}/cases/{{number}}/withdraw", f"POST {API}/verification"),
    ],
    "approver": [f"POST {root}/cases/{{number}}/{verb}" for root in ("", API) for verb in ("approve", "reject")],
    "admin": ["GET /users", "POST /users", f"GET {API}/users", f"POST {API}/users", f"POST {API}/users/revoke"],
}


def routes(app):
    """Newer releases of FastAPI keep an included router as one entry, and older ones list its routes."""
    included = [(API, router) for router in api.ROUTERS] + [("", router) for router in (assets.router, *pages.ROUTERS)]
    assert sum(not hasattr(route, "path") for route in app.routes) in (0, len(included))
    found = [(root + route.path, route) for root, router in included for route in router.routes]
    found += [(route.path, route) for route in app.routes if hasattr(route, "path")]
    return sorted({f"{method} {path}" for path, route in found for method in route.methods})


def call(client, route, office):
    method, path = route.split()
    delivery = office.ledger.log(kind="delivery")[0].stream.partition("/")[2]
    values = {"id": "X", "index": "X", "day": "2024-01-03", "number": "1", "position": "2", "sha256": delivery}
    values |= {"name": "icon.svg", "kind": "corrections", "reference": "restatement-1", "time": "2024-01-03T12:00"}
    query = {"stream": "seconds=0", "series": "instrument=A", "file": "report=corrections"}.get(path.rpartition("/")[2])
    return client.request(method, re.sub(r"{(\w+)}", lambda name: values[name[1]], path), params=query)


def test_without_a_token_only_health_sign_in_and_static_files_answer(office):
    stranger, guesser = office.client(), office.client()
    guesser.headers["Authorization"] = "Bearer ilt_" + "0" * 64
    assert set(routes(office.app)) > OPEN
    for route in routes(office.app):
        for client in (stranger, guesser):
            answer = call(client, route, office)
            assert answer.status_code == (200 if route in OPEN - {"POST /sign-in"} else 401), route
            assert "Test X" not in answer.text


@pytest.mark.databases("sqlite")
@pytest.mark.parametrize("role", ROLES)
def test_each_role_reaches_its_own_routes_and_no_others(office, role):
    office.desk.approve(correct(office.desk))
    office.ledger.verify()
    client, needed = office.client(role), {route: name for name, some in NEEDS.items() for route in some}
    assert needed.keys() <= set(routes(office.app))
    for route in set(routes(office.app)) - OPEN:
        reads = route.startswith(("GET", "HEAD"))
        assert reads or route in needed, f"say which role may {route}"
        status = call(client, route, office).status_code
        if ROLES.index(role) < ROLES.index(needed.get(route, "viewer")):
            assert status == 403, route
        elif reads:
            assert status in ((404,) if "selections/" in route else (200, 303)), route  # X is no basket
        else:
            assert status in (200, 303, 409, 422), route

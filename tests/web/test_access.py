import os
from datetime import timedelta
from pathlib import Path

import pytest
from sqlalchemy import select

from ledger import ConflictError, Ledger, NotFoundError
from ledger.store import clock, tables
from ledger.web.gate import Hosts
from tests.support import Desk
from tests.web.office import API, CORRECTION, LEVELS, correct, hidden, words

sqlite_only = pytest.mark.databases("sqlite")


def test_a_token_is_stored_only_as_a_hash_and_leaves_the_log_alone(office):
    position = office.ledger.position()
    cookie = office.signed_in("admin").cookies["ledger-session"]
    with office.ledger._store.database.reading() as connection:
        stored = str([connection.execute(select(table)).all() for table in tables.metadata.sorted_tables])
    assert "admin" in stored
    assert office.token("admin")[4:] not in stored
    assert cookie not in stored
    assert office.ledger.position() == position


def test_revoking_ends_the_token_and_its_sign_ins_even_if_the_name_is_added_again(office):
    program, browser = office.client("viewer"), office.signed_in("viewer")
    assert program.get(f"{API}/me").json()["name"] == "viewer"
    office.ledger.revoke_user("viewer")
    office.ledger.add_user("viewer", "admin")
    assert [program.get(f"{API}/me").status_code, browser.get("/").status_code] == [401, 401]
    assert [(one.role, one.revoked_by) for one in office.ledger.users()] == [("viewer", "operator"), ("admin", None)]


def test_names_that_an_approval_would_take_for_one_person_cannot_both_be_users(desk):
    desk.ledger.add_user("Night Desk", "operator")
    with pytest.raises(ConflictError, match="Night Desk is a user already"):
        desk.ledger.add_user("night  desk", "approver")
    with pytest.raises(NotFoundError, match="Did you mean Night Desk"):
        desk.ledger.revoke_user("Night Dusk")


def test_the_command_line_adds_lists_and_revokes_users(cli):
    assert cli("user add reviewer --role approver").status == 2
    cli("init")
    token = cli("user add reviewer --role approver --format json").json["token"]
    assert cli("user add other --role king").status == 2
    assert cli("user revoke reviewer").status == 0
    listed = cli("user list --format json")
    assert [(one["name"], one["revoked_by"]) for one in listed.json] == [("reviewer", "operator")]
    assert token not in listed.out


def test_the_printed_link_works_until_a_user_is_added(office):
    browser, link = office.client(), f"/sign-in?token={office.site.sessions.invite()}"
    assert browser.get(link).headers["location"] == "/"
    assert browser.get("/users").status_code == 200
    token = office.token("admin")
    assert [browser.get("/").status_code, browser.get(link).status_code] == [401, 401]
    assert office.site.sessions.invite() is None
    assert browser.get(f"/sign-in?token={token}").status_code == 401


def test_a_session_survives_a_restart_and_ends_at_sign_out_or_after_twelve_hours(office, open_office, monkeypatch):
    leaving, staying = office.signed_in("viewer"), office.signed_in("viewer")
    open_office(office.desk)
    kept = dict(leaving.cookies)
    leaving.post("/sign-out", data={"csrf": hidden(leaving.get("/"), "csrf")})
    leaving.cookies.update(kept)
    assert [leaving.get("/").status_code, staying.get("/").status_code] == [401, 200]
    later = clock.now() + timedelta(hours=12, seconds=1)
    monkeypatch.setattr(clock, "now", lambda: later)
    assert staying.get("/").status_code == 401


def test_signing_in_and_reading_do_not_wait_for_a_writer(office):
    office.token("viewer")
    with office.ledger._store.database.writing():
        assert "99.86" in office.signed_in("viewer").get("/").text


@sqlite_only
def test_the_cookie_is_hidden_from_scripts_and_other_sites(office):
    def cookie(url):
        return office.client(url=url).post("/sign-in", data={"token": office.token("viewer")}).headers["set-cookie"]

    assert {"HttpOnly", "SameSite=lax"} <= set(cookie("http://localhost").split("; "))
    assert cookie("https://localhost").startswith("__Host-")
    assert "Secure" in cookie("https://localhost").split("; ")


@sqlite_only
def test_signing_in_leads_back_to_the_page_that_was_asked_for_and_never_to_another_site(office):
    assert hidden(office.client().get("/indices/X?as_of=3"), "back") == "/indices/X?as_of=3"
    others = dict.fromkeys(["//other.example", "/\\other.example", "https://other.example", "/\t/other.example"], "/")
    for back, led_to in ({"/indices/X?as_of=3": "/indices/X?as_of=3"} | others).items():
        answer = office.client().post("/sign-in", data={"token": office.token("viewer"), "back": back})
        assert answer.headers["location"] == led_to


@sqlite_only
def test_a_form_needs_its_own_sessions_mark_and_its_own_origin(office):
    browser, form = office.signed_in("operator"), CORRECTION | {"do": "propose"}
    own, foreign = (hidden(one.get("/"), "csrf") for one in (browser, office.signed_in("operator")))
    refused = [
        browser.post("/cases/new", data=form),
        browser.post("/cases/new", data=form | {"csrf": foreign}),
        browser.post("/cases/new", data=form | {"csrf": own}, headers={"Origin": "http://localhost:81"}),
        browser.post("/cases/new", data=form | {"csrf": own}, headers={"Sec-Fetch-Site": "same-site"}),
        browser.post("/sign-in", data={"token": office.token("viewer")}, headers={"Origin": "null"}),
        browser.post(f"{API}/corrections", json=CORRECTION),
    ]
    assert [answer.status_code for answer in refused] == [403, 403, 403, 403, 403, 401]
    assert office.ledger.cases() == []
    sent = browser.post("/cases/new", data=form | {"csrf": own}, headers={"Origin": "http://localhost"})
    assert sent.headers["location"] == "/cases/1"


@sqlite_only
def test_a_request_for_another_host_is_refused(office):
    answer = office.client("viewer").get(f"{API}/indices", headers={"Host": "other.example"})
    assert (answer.status_code, answer.json()["error"]["code"]) == (400, "bad-request")
    named = Hosts(["Ledger.example:8443"])
    assert all(map(named.allow, ["localhost:8000", "127.0.0.1", "[::1]:80", "ledger.example"]))
    assert not any(map(named.allow, ["", "localhost.other.example", "localhost:80@other.example", "192.0.2.1"]))
    assert Hosts(any_address=True).allow("192.0.2.1:8000")
    assert not Hosts(any_address=True).allow("other.example")


@sqlite_only
def test_a_body_that_is_too_large_is_refused_whether_or_not_it_states_its_length(office):
    client, large, json = office.client("operator"), b" " * (2**20 + 1), {"Content-Type": "application/json"}
    for content in (large, iter([large])):
        assert client.post(f"{API}/corrections", content=content, headers=json).json()["error"]["code"] == "too-large"
    assert office.client().post("/sign-in", data={"token": large.decode()}).status_code == 413
    assert office.client("viewer").post(f"{API}/imports", files={"files": large}).status_code == 413
    assert client.post(f"{API}/imports", files={"files": large}).status_code == 422
    assert client.post(f"{API}/imports", headers={"Content-Length": str(65 * 2**20)}).status_code == 413


@sqlite_only
def test_every_answer_carries_the_security_headers(office):
    for client, path in [(office.client(), "/"), *((office.client("viewer"), p) for p in ("/", "/none", f"{API}/me"))]:
        headers = client.get(path).headers
        assert "default-src 'none'" in headers["content-security-policy"]
        assert "unsafe" not in headers["content-security-policy"]
        assert (headers["x-content-type-options"], headers["cache-control"]) == ("nosniff", "no-store")


def test_the_actor_is_the_signed_in_user_and_nobody_approves_their_own_case(office):
    approver = office.client("approver")
    assert approver.post(f"{API}/corrections", json=CORRECTION | {"actor": "someone else"}).status_code == 422
    assert approver.post(f"{API}/corrections?actor=other", json=CORRECTION).status_code == 422
    assert approver.post(f"{API}/corrections", json=CORRECTION).json()["proposer"] == "approver"
    assert "A second person must" in approver.post(f"{API}/cases/1/approve").json()["error"]["message"]
    assert "A second person must" in approver.post("/cases/1/approve", data={"actor": "other"}).text
    assert office.desk.levels() == LEVELS
    assert office.client("admin").post(f"{API}/cases/1/approve").json()["closed_by"] == "admin"


@sqlite_only
def test_a_read_only_copy_is_served_for_reading(office, open_office, monkeypatch):
    correct(office.desk)
    token, file = office.token("admin"), Path(office.desk.location)
    office.ledger.close()
    before, may = file.read_bytes(), os.access
    # As root, which tests may run as, permissions on the file would stop nothing.
    monkeypatch.setattr(os, "access", lambda path, mode: may(path, mode) and (mode != os.W_OK or Path(path) != file))
    with Ledger(file) as ledger:
        copy = open_office(Desk(ledger))
        guest, admin = copy.client(), copy.client()
        guest.get(f"/sign-in?token={copy.site.sessions.invite()}")
        admin.post("/sign-in", data={"token": token})
        assert guest.get(f"{API}/me").json()["role"] == "viewer"
        page = admin.get("/cases/1")
        assert "101.96" in words(page)
        assert "Approve" not in page.text
        refused = admin.post("/cases/1/approve", data={"csrf": hidden(page, "csrf")})
        assert (refused.status_code, "read-only copy" in refused.text) == (403, True)
        assert admin.post("/sign-out", data={"csrf": hidden(page, "csrf")}).status_code == 303
    assert file.read_bytes() == before

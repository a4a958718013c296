import io
import json
import zipfile
from contextlib import nullcontext

import pytest

from ledger import ConflictError, Ledger, StorageError
from ledger.application.retries import once
from tests.support import closes, factor
from tests.web.office import API, CORRECTED, CORRECTION, LEVELS, correct

TICKS = {"ticks": [{"time": "2024-01-05T10:00:00+01:00", "instrument": "A", "price": "105"}]}
NEXT_CLOSE = {"files": ("next.csv", closes("A", {"2024-01-05": 110}))}


def levels(client, **query):
    return {one["date"]: one["level"] for one in client.get(f"{API}/indices/X/levels", params=query).json()["items"]}


def test_levels_are_strings_with_all_their_decimals_for_any_period_and_moment(office):
    client, before = office.client("viewer"), office.ledger.position()
    moment = office.ledger.log()[-1].recorded_at.isoformat()
    office.desk.approve(correct(office.desk))
    assert levels(client) == CORRECTED
    assert levels(client, as_of=before) == levels(client, as_of=moment.replace("+", " ")) == LEVELS
    assert levels(client, **{"from": "2024-01-02", "to": "2024-01-02"}) == {"2024-01-02": "104.00"}
    assert client.get(f"{API}/indices/X/levels.csv").text.splitlines()[-1] == "X,2024-01-04,99.94,2,"
    # 101.96 / 106.04 is 384.76 basis points less, and 99.94 / 99.86 is 8.01 more.
    chart = client.get(f"{API}/indices/X/chart", params={"as_of": before, "compare": True}).json()
    assert [one["basis_points"] for one in chart["differences"]] == ["-384.76", "8.01"]
    assert [(one["day"], one["case"]) for one in client.get(f"{API}/indices/X/chart").json()["marks"]] == [
        ("2024-01-03", 1)
    ]


def test_a_tiny_price_is_not_written_with_an_exponent(office):
    office.desk.deliver(closes("B", {"2024-01-01": "0.00000001"}))
    found = office.client("viewer").get(f"{API}/series?instrument=B").json()["items"]
    assert found == [{"date": "2024-01-01", "close": "0.00000001"}]


def test_later_pages_belong_to_the_same_moment_as_the_first(office):
    client = office.client("viewer")
    first = client.get(f"{API}/indices/X/levels?limit=2").json()
    office.desk.approve(correct(office.desk))
    second = client.get(first["next"]).json()
    assert [one["level"] for one in first["items"] + second["items"]] == list(LEVELS.values())
    assert (first["total"], second["next"]) == (4, None)


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_pages_of_the_log_hold_each_event_once(office, newest_first):
    client, seen, address = office.client("viewer"), [], f"{API}/events?limit=2&newest_first={newest_first}"
    while address:
        page = client.get(address).json()
        seen, address = seen + [one["position"] for one in page["items"]], page["next"]
    assert seen == sorted(range(1, office.ledger.position() + 1), reverse=newest_first)


def test_an_explanation_leads_to_the_event_and_the_file_of_each_input(office):
    client = office.client("viewer")
    found = client.get(f"{API}/indices/X/levels/2024-01-03").json()
    assert {"symbol", "meaning", "value"} < found["terms"][0].keys()
    close = next(one for one in found["inputs"] if one["date"] == "2024-01-03")
    assert "103" in client.get(f"{API}/events/{close['position']}").json()["data"]["values"]["close"]
    (arrival,) = client.get(f"{API}/deliveries/{close['sha256']}").json()["arrivals"]
    assert (arrival["file"], arrival["brought"][0]["position"]) == ("vendor.csv", close["position"])


def test_a_bundle_and_a_report_can_be_downloaded(office):
    client = office.client("viewer")
    assert Ledger.verify_bundle(client.get(f"{API}/indices/X/levels/2024-01-03/bundle").content).ok
    sheet = client.get(f"{API}/reports/corrections?format=xlsx&index=X&as_of=3")
    assert sheet.headers["content-disposition"] == 'attachment; filename="corrections-X-as-of-3.xlsx"'
    assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(sheet.content)).namelist()


def test_every_error_has_one_shape(office, monkeypatch, caplog):
    client, json_type = office.client("operator"), {"Content-Type": "application/json"}
    monkeypatch.setattr(Ledger, "happenings", lambda *args, **options: 1 / 0)
    answers = [
        (401, office.client().get(f"{API}/indices")),
        (403, client.get(f"{API}/users")),
        (404, client.get(f"{API}/indices/Y/levels")),
        (404, client.get(f"{API}/nothing")),
        (405, client.delete(f"{API}/indices")),
        (422, client.get(f"{API}/indices?limit=0")),
        (422, client.get(f"{API}/indices?as_of=yesterday")),
        (422, client.get(f"{API}/events?actor=%00")),
        (422, client.post(f"{API}/corrections", content="{", headers=json_type)),
        (
            422,
            client.post(f"{API}/corrections", content=json.dumps(CORRECTION | {"reason": "\ud800"}), headers=json_type),
        ),
        (422, client.post(f"{API}/corrections", json=CORRECTION | {"value": 101.1})),
        (500, client.get(f"{API}/indices/X/happenings")),
    ]
    for status, answer in answers:
        assert answer.status_code == answer.json()["error"]["status"] == status, answer.url
        assert answer.json()["error"].keys() == {"status", "code", "message", "problems"}
    assert "ZeroDivisionError" in caplog.text
    assert "ZeroDivisionError" not in answers[-1][1].text


def test_a_file_is_previewed_imported_and_published(office):
    client, position = office.client("operator"), office.ledger.position()
    bad = client.post(f"{API}/imports", files={"files": ("bad.csv", closes("A", {"2024-01-05": "many"}))})
    assert "bad.csv, line 2" in bad.json()["error"]["problems"][0]
    assert client.post(f"{API}/imports", files=NEXT_CLOSE, data={"dry_run": True}).json()["files"][0]["new"] == 1
    assert office.ledger.position() == position
    client.post(f"{API}/imports", files=NEXT_CLOSE)
    assert client.post(f"{API}/publications").json()["publications"][0]["last_level"] == "119.83"  # 99.86 × 1.2
    assert client.post(f"{API}/verification").json()["ok"] is True


def test_ticks_give_intraday_levels(office):
    client = office.client("operator")
    assert client.post(f"{API}/ticks", json=TICKS).json()["new"] == 1
    found = client.get(f"{API}/indices/X/intraday/2024-01-05?interval=tick").json()["items"]
    assert found == [{"time": "2024-01-05T10:00:00+01:00", "level": "109.85", "status": "live"}]  # 99.86 × 1.1


def test_an_approval_of_an_impact_that_has_changed_since_it_was_read_is_refused(office):
    client = office.client("approver")
    correct(office.desk)
    seen = client.get(f"{API}/cases/1").json()["impact_digest"]
    office.desk.deliver(closes("A", {"2024-01-05": 110}))
    office.desk.publish()
    assert client.post(f"{API}/cases/1/approve", json={"seen": seen}).status_code == 409
    assert client.get(f"{API}/cases/1/differences").json()["total"] == 3


@pytest.mark.parametrize("keyed", [False, True])
def test_a_retried_write_is_not_applied_twice(office, keyed):
    writes = [
        ("operator", "ticks", {"json": TICKS}),
        ("operator", "imports", {"files": NEXT_CLOSE}),
        ("operator", "publications", {}),
        ("operator", "corrections", {"json": CORRECTION}),
        ("approver", "cases/1/approve", {}),
        ("operator", "withdrawals", {"json": {"instrument": "A", "date": "2024-01-02", "reason": "Not traded"}}),
        ("approver", "cases/2/reject", {"json": {"reason": "It was traded"}}),
    ]
    for role, path, body in writes:
        client, key, before = office.client(role), {"Idempotency-Key": path} if keyed else {}, office.ledger.position()
        first = client.post(f"{API}/{path}", headers=key, **body)
        after = office.ledger.position()
        again = client.post(f"{API}/{path}", headers=key, **body)
        assert first.status_code == 200, first.text
        assert before < after == office.ledger.position(), path
        if keyed:
            assert (again.content, again.headers["idempotent-replayed"]) == (first.content, "true")


def test_a_key_outlasts_the_case_and_the_server_and_serves_one_request_of_one_user(office, open_office):
    def propose(role="operator", **changes):
        return office.client(role).post(
            f"{API}/corrections", json=CORRECTION | changes, headers={"Idempotency-Key": "k"}
        )

    assert propose(instrument="Z").status_code == 404  # a refusal does not use the key up
    assert propose().json()["case"] == 1
    office.desk.reviewer.reject(1, reason="No")
    open_office(office.desk)
    assert propose().json()["case"] == 1
    assert "another request" in propose(value="99").json()["error"]["message"]
    assert propose("admin").json()["case"] == 2


def test_a_write_that_was_cut_off_is_not_repeated(desk):
    with pytest.raises(ZeroDivisionError):
        once(desk.ledger, "k", "request", lambda: 1 / 0)
    with pytest.raises(ConflictError, match="cut off"):
        once(desk.ledger, "k", "request", lambda: b"{}")


@pytest.mark.parametrize("wrote", [False, True])
def test_after_a_storage_error_a_key_is_free_again_only_if_nothing_was_written(office, wrote):
    def fail():
        if wrote:
            correct(office.desk)
        raise StorageError("The ledger is busy.")

    with pytest.raises(StorageError):
        once(office.ledger, "k", "request", fail)
    with pytest.raises(ConflictError) if wrote else nullcontext():
        assert once(office.ledger, "k", "request", lambda: b"{}") == (b"{}", False)


def test_a_parameter_that_would_be_ignored_is_refused(office):
    client = office.client("operator")
    office.desk.deliver(closes("A", {"2024-01-05": 110}))
    assert client.post(f"{API}/publications?dry_run=true").status_code == 422
    assert office.desk.levels() == LEVELS
    error = client.get(f"{API}/indices/X/levels?asof=3").json()["error"]
    assert error["problems"] == ["query.asof: There is no such parameter."]
    assert "from, to, offset, limit, as_of" in error["message"]
    for query in ("index=X&index=Y", "as_of=3"):
        assert client.get(f"{API}/stream?seconds=0&{query}").status_code == 422
    assert "Content-Type: application/json" in client.post(f"{API}/publications", content='{"dry_run": true}').text


def test_the_api_tells_what_the_pages_tell(office):
    client = office.client("viewer")
    office.ledger.record_complaint("X", text="It looks too high")
    assert client.get(f"{API}/status").json()["open_complaints"] == [1]
    assert client.get(f"{API}/indices").json()["overdue_reviews"] == office.ledger.status().overdue_reviews
    assert [one["check"] for one in client.get(f"{API}/indices/X/intraday/2024-01-03").json()["warnings"]] == [
        "no-ticks"
    ]
    assert client.get(f"{API}/events?until=2001-01-01T10:00+01:00").json()["items"] == []


def test_the_cases_of_an_index_include_those_that_move_no_level(office):
    client = office.client("viewer")
    office.desk.define(factor(id="Y"))
    correct(office.desk)
    office.ledger.amend("Y", "2090-01-02", rules={"leverage": "3"}, reason="A consultation")
    for index, case in (("X", 1), ("Y", 2)):
        assert [one["case"] for one in client.get(f"{API}/cases?index={index}").json()["items"]] == [case]
    assert "A consultation" in client.get("/cases?index=Y").text
    assert client.get(f"{API}/cases?index=Z").status_code == 404

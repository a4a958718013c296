import json

import httpx

from tests.support import closes, factor
from tests.web.office import API, LEVELS, correct


def messages(text):
    """(id, event, data) of each server-sent event."""
    blocks = (dict(line.split(": ", 1) for line in block.splitlines()) for block in text.split("\n\n") if block)
    return [(int(block["id"]), block["event"], json.loads(block["data"])) for block in blocks]


def test_the_stream_resumes_from_a_position_without_gap_or_repeat(office):
    client = office.client("viewer")
    office.desk.define(*(factor(id=f"Y{n}") for n in range(24)))
    office.desk.publish()
    office.desk.approve(correct(office.desk))
    everything = messages(client.get(f"{API}/stream?after=0&seconds=0").text)
    assert [name for _, name, _ in everything] == ["published"] * 25 + ["restated"] * 25 + ["position"]
    assert {one["date"]: one["level"] for one in everything[0][2]["levels"]} == LEVELS
    resumed = client.get(f"{API}/stream?after=0&seconds=0", headers={"Last-Event-ID": str(everything[29][0])})
    assert messages(resumed.text) == everything[30:]
    own = messages(client.get(f"{API}/stream?after=0&seconds=0&index=X").text)
    assert [one["level"] for one in own[1][2]["levels"]] == ["101.96", "99.94"]
    assert client.get(f"{API}/stream?after=9999").status_code == 404


def test_an_open_stream_brings_new_levels_and_ends_when_its_token_is_revoked(office):
    headers = {"Authorization": f"Bearer {office.token('viewer')}"}
    with (
        office.listening() as url,
        httpx.stream("GET", f"{url}{API}/stream", headers=headers, timeout=60, trust_env=False) as stream,
    ):
        data = (json.loads(line[6:]) for line in stream.iter_lines() if line.startswith("data: "))
        assert next(data) == {"position": office.ledger.position()}
        office.desk.deliver(closes("A", {"2024-01-05": 110}))
        office.desk.publish()
        assert next(one for one in data if "levels" in one)["levels"][0]["level"] == "119.83"
        office.ledger.revoke_user("viewer")
        assert len(list(data)) <= 1


def test_the_stream_of_a_day_gives_its_levels_and_resumes_with_what_is_new_changed_or_gone(office):
    def since(position):
        answer = office.client("viewer").get(address, headers={"Last-Event-ID": str(position)})
        *news, caught_up = messages(answer.text)
        assert caught_up[:2] == (office.ledger.position(), "position")
        found = [({one["time"][11:16]: one["level"] for one in data["levels"]}, data["gone"]) for _, _, data in news]
        return found, caught_up[0]

    address, ledger = f"{API}/indices/X/intraday/2024-01-05/stream?interval=tick&seconds=0", office.ledger
    ledger.record_ticks([("2024-01-05T10:00:00+01:00", "A", "105")])
    found, position = since(0)
    assert found == [({"10:00": "109.85"}, [])]  # 99.86 × 1.1
    ledger.record_ticks([("2024-01-05T10:00:00+01:00", "B", "1")])
    assert since(position)[0] == []
    ledger.record_ticks([("2024-01-05T11:00:00+01:00", "A", "110")])
    found, position = since(position)
    assert found == [({"11:00": "119.83"}, [])]  # 99.86 × 1.2
    office.desk.approve(ledger.withdraw("A", "2024-01-05T10:00:00+01:00", reason="A misprint"))
    office.desk.approve(correct(office.desk))
    assert since(position)[0] == [({"11:00": "119.93"}, ["2024-01-05T10:00:00+01:00"])]  # 99.94 × 1.2
    assert office.client("viewer").get(address.replace("/X/", "/Y/")).status_code == 404

"""Bundles of each methodology, and what their signer cannot leave out."""

import json
from pathlib import Path

import pytest

from ledger import Ledger, NotFoundError
from ledger.audit.bundle import contents
from tests.audit.tampering import (
    LAST,
    PRICES,
    correct,
    events_of,
    members,
    position_of,
    publish_daily,
    rehash,
    replacing,
    said,
    signed_again,
    sql,
    without,
)
from tests.support import Desk, closes, definition, factor, insider_rules

BASKET = insider_rules()
DEALINGS = "id,date,instrument,side,value,kind\n"


def a_restated_factor(desk):
    publish_daily(desk)
    correct(desk)
    return "X", LAST, "91.64"


def leveraged_futures(desk):
    rules = 'methodology = "leveraged-futures"\nfutures = "FGBL"\nroll_days_before_expiry = 1\nleverage = 3\n'
    desk.define(definition(rules + 'restrike_threshold = "10%"', start="2024-01-08", calendar='"XEUR"'))
    desk.deliver(closes("FGBL-2024-03", {"2024-01-08": 100, "2024-01-09": 101}))
    return "X", "2024-01-09", "103.00"


def a_futures_roll(desk):
    desk.ledger.define("SOSIORY")
    days = [f"2019-12-{day:02}" for day in range(2, 28) if day % 7 > 1]
    desk.deliver(closes("SI-2020-03", dict.fromkeys(["2019-11-29", *days], 20) | {"2019-12-27": 22}))
    desk.deliver("date,instrument,reason\n2019-06-03,GC-2019-08,limit price")
    return "SOSIORY", "2019-12-27", "110.000"


def volatility_control_of_an_index(desk):
    """The first weight is the cap of 1, and Z gains a tenth."""
    rules = 'methodology = "volatility-control"\nunderlying = "Z"\ntarget = "15%"\nwindows = [2]\n'
    desk.define(factor(leverage=1, id="Z"), definition(rules + 'variance = "zero-mean"', start="2024-01-03"))
    desk.deliver(closes("A", dict(zip(PRICES, [100, 110, 100, 110], strict=True))))
    return "X", LAST, "110.00"


def a_basket(desk):
    """B's directors sell and C's buy, so C takes B's half. Then it doubles."""
    desk.define(definition(BASKET, start="2024-04-01"))
    listings = [f"{name},{name},DE,official,2000-01-03," for name in "ABCD"] + ["E,E,DE,other,2000-01-03,"]
    prices = [f"2024-04-0{day},{name},10,1000,10000000" for day in (1, 2) for name in "ABCD"]
    desk.deliver(
        "\n".join(["instrument,name,country,market,listed,delisted", *listings]),
        "\n".join(["date,instrument,close,volume,market_cap", *prices]),
        DEALINGS + "1,2024-02-01,B,sell,30000,shares\n2,2024-02-01,C,buy,30000,shares",
    )
    desk.publish()
    desk.deliver(*(closes(name, {"2024-04-03": 10, "2024-04-04": 10 + 10 * (name == "C")}) for name in "ABCD"))
    return "X", "2024-04-04", "150.00"


def bundled(desk, story):
    index, day, level = story(desk)
    desk.publish()
    return desk.ledger.bundle(index, day), level


STORIES = [a_restated_factor, leveraged_futures, a_futures_roll, volatility_control_of_an_index, a_basket]


@pytest.mark.parametrize("story", STORIES)
def test_a_bundle_verifies_in_an_empty_folder_and_fails_without_any_one_of_its_events(
    desk, story, cli, tmp_path, monkeypatch
):
    bundle, level = bundled(desk, story)
    (tmp_path / "auditor").mkdir()
    monkeypatch.chdir(tmp_path / "auditor")
    (tmp_path / "auditor" / "level.zip").write_bytes(bundle)
    ran = cli("verify-bundle level.zip --format json")
    assert (ran.status, ran.json["level"]) == (0, level)
    assert [path.name for path in (tmp_path / "auditor").iterdir()] == ["level.zip"]
    unnoticed = [
        (event["stream"], event["version"])
        for event in events_of(bundle)
        if Ledger.verify_bundle(without(bundle, event.__eq__)).ok
    ]
    assert unnoticed == []


@pytest.mark.databases("postgres")
def test_a_bundle_is_made_on_postgresql_too(desk):
    assert Ledger.verify_bundle(bundled(desk, a_restated_factor)[0]).level == "91.64"


def test_the_commands_tell_the_level_the_signer_and_the_limits(db, cli):
    signer = cli(f"bundle X {LAST} --out level.zip --format json").json["fingerprint"]
    ran = cli("verify-bundle level.zip --explain")
    for words in (f"X on {LAST}: 91.64", "restated by case 1", signer, "cannot prove", "Who signed it", "Formula"):
        assert words in ran.out
    trusting = cli(f"verify-bundle level.zip --trusted-key {signer}")
    assert (trusting.status, "Who signed it" in trusting.out) == (0, False)
    cli(f"bundle X {LAST} --out forged.zip --key other.pem")
    forged = cli(f"verify-bundle forged.zip --trusted-key {signer}")
    assert (forged.status, "not by the trusted key" in forged.out, "91.64" in forged.out) == (1, True, False)


def test_a_bundle_as_of_an_earlier_position_has_the_level_of_then_and_always_the_same_bytes(desk):
    publish_daily(desk)
    position, then = desk.ledger.position(), desk.ledger.bundle("X", LAST)
    correct(desk)
    assert desk.ledger.bundle("X", LAST, as_of=position) == then
    assert (Ledger.verify_bundle(then).level, Ledger.verify_bundle(then).position) == ("96.00", position)


def test_a_bundle_holds_nothing_of_other_instruments_and_none_is_made_for_a_day_without_a_level(ledger):
    assert {event["stream"] for event in events_of(ledger.bundle("X", LAST))} == {
        "ledger/",
        "index/X",
        "levels/X",
        "series/A",
        "disruptions/X",
    }
    with pytest.raises(NotFoundError, match="disrupted"):
        ledger.bundle("X", "2024-01-05")


def test_the_signer_cannot_leave_out_a_correction_or_pass_off_the_level_before_it(ledger, db):
    Desk(ledger).deliver(closes("A", {"2024-01-08": 99}))
    ledger.publish()
    bundle = ledger.bundle("X", LAST)
    found = Ledger.verify_bundle(without(bundle, lambda event: event["type"] == "series.facts-corrected"))
    assert "left out" in said(found)
    assert "series/A" in said(found)
    old = {"level": "96.00", "position": position_of(db, "levels/X", 4)}
    found = Ledger.verify_bundle(without(bundle, lambda event: event["type"] == "levels.restated", **old))
    assert "left out: version 5 of levels/X" in said(found)
    assert "By the events the level is 91.64" in said(Ledger.verify_bundle(signed_again(members(bundle), **old)))


def test_a_level_that_was_left_standing_verifies_with_a_note_as_does_an_index_on_it(desk):
    desk.define(factor(leverage=1, underlying="X", id="Y"))
    publish_daily(desk, tables='[corrections]\nrestate = "never"')
    correct(desk)
    found = Ledger.verify_bundle(desk.ledger.bundle("X", LAST))
    assert (found.level, "corrected path gives 91.64" in found.notes[0]) == ("96.00", True)
    desk.deliver(closes("A", {"2024-01-05": 99}))
    desk.publish()
    found = Ledger.verify_bundle(desk.ledger.bundle("Y", "2024-01-05"))
    assert (found.level, found.underlying, "X was not restated" in found.notes[0]) == ("91.64", ["X"], True)


def test_a_selection_that_stands_after_a_late_dealing_is_held_against_what_was_known_then(desk):
    a_basket(desk)
    desk.approve(desk.deliver(DEALINGS + "3,2024-03-01,D,buy,90000,shares").case)
    desk.publish()
    found = Ledger.verify_bundle(desk.ledger.bundle("X", "2024-04-04"))
    assert (found.level, found.selections) == ("150.00", 1)


def test_a_forged_selection_fails_verification_and_gets_no_bundle(desk, cli):
    bundled(desk, a_basket)
    sql(desk.location, replacing(position_of(desk.location, "dealings/C", 1), '"30000"', '"3"'))
    rehash(desk.location)
    assert "selection" in {fault.check for fault in desk.ledger.verify().faults}
    ran = cli(f"bundle X 2024-04-04 --out level.zip --db {desk.location}")
    assert (ran.status, "does not give the selection" in ran.err) == (2, True)


def test_of_a_long_stream_of_ticks_only_what_the_level_needs_is_packed(desk, monkeypatch):
    """100 × (1 − 2 × 26%) = 48 at the reset, and then twice 10%."""
    desk.define(factor(live='["09:00-17:00"]', timezone='"UTC"', close_time='"17:00"'))
    ticks = [f"2024-01-0{day}T{hour}:00Z,A,{price}" for day, price in ((2, 100), (4, 81)) for hour in (10, 11, 12)]
    ticks += ["2024-01-03T10:00Z,A,74.99", "2024-01-03T10:01Z,A,74"]
    desk.deliver("\n".join(["time,instrument,price", *ticks]))
    desk.deliver(closes("A", dict(zip(PRICES, [100, 100, 81.4, 81.4], strict=True))))
    desk.publish()
    whole = desk.ledger.bundle("X", LAST)
    monkeypatch.setattr(contents, "WHOLE_TICKS_BYTES", 0)
    bundle = desk.ledger.bundle("X", LAST)
    versions = [[e["version"] for e in events_of(one) if e["stream"] == "ticks/A"] for one in (whole, bundle)]
    assert versions == [[1, 2, 3, 4, 5, 6, 7], [1, 4]]
    found = Ledger.verify_bundle(bundle)
    assert (found.level, "5 events of ticks/A" in found.cannot_prove[-1]) == ("57.60", True)
    files = members(bundle)
    first, *others = files["withheld-ticks.jsonl"].splitlines(keepends=True)
    plunging = json.dumps(json.loads(first) | {"low": 1.0}).encode() + b"\n"
    for lines in (others, [first, *others[:-1]], [plunging, *others]):
        assert "left out" in said(Ledger.verify_bundle(signed_again(files | {"withheld-ticks.jsonl": b"".join(lines)})))


def test_a_kept_checkpoint_ties_a_bundle_to_the_history_that_the_auditor_saw(ledger, db, kept):
    ledger.correct("A", LAST, "98", reason="a case that makes the log longer")
    for as_of in (None, position_of(db, "levels/X", 4)):
        bundle = ledger.bundle("X", LAST, checkpoint=kept, as_of=as_of)
        found = Ledger.verify_bundle(bundle, checkpoint=kept)
        assert (found.ok, found.trusted) == (True, True)
    assert "no proof for your checkpoint" in said(Ledger.verify_bundle(ledger.bundle("X", LAST), checkpoint=kept))
    proof = members(ledger.bundle("X", LAST, checkpoint=kept))["consistency.json"]
    sql(db, replacing(position_of(db, "series/A", 5), "wrong close", "vendor error"))
    rehash(db)
    rewritten = signed_again(members(ledger.bundle("X", LAST)) | {"consistency.json": proof})
    assert Ledger.verify_bundle(rewritten).ok
    assert "was rewritten" in said(Ledger.verify_bundle(rewritten, checkpoint=kept))


def test_the_checker_in_the_manual_accepts_a_bundle_and_notices_a_changed_event(ledger, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "bundle-format.md").read_text()
    checker, bundle = page.split("```py")[1].split("```")[0], ledger.bundle("X", LAST)
    monkeypatch.chdir(tmp_path)
    Path("level.zip").write_bytes(bundle)
    exec(checker, names := {})
    assert names["versions"]["series/A"] == 5
    files = members(bundle)
    Path("level.zip").write_bytes(signed_again(files | {"events.jsonl": files["events.jsonl"].replace(b"110", b"111")}))
    with pytest.raises(AssertionError):
        exec(checker, {})

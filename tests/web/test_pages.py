import re
import sqlite3
from contextlib import closing
from html import unescape
from html.parser import HTMLParser

import pytest

from ledger import Ledger, Upload
from ledger.web.site import Site
from tests.support import closes, factor
from tests.web.office import CORRECTED, CORRECTION, LEVELS, correct, hidden, words

pytestmark = pytest.mark.databases("sqlite")
MARKUP = "\"'><blink onclick=x>{{7*7}}"


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def crawl(client, *starts, holding=""):
    """Each page that links lead to, once for each path."""
    waiting, pages = list(starts), {}
    while waiting:
        address = waiting.pop()
        if (key := re.sub(r"\?(?!instrument=).*", "", address)) not in pages or address in starts:
            pages[key] = page = client.get(address, follow_redirects=True)
            assert page.status_code == 200, address
            links = (unescape(link) for link in re.findall(r'href="(/[^"#]*)', page.text) if holding in link)
            waiting += [link for link in links if not link.startswith(("/api", "/static")) and link not in starts]
    return pages


@pytest.mark.databases("sqlite", "postgres")
def test_markup_in_a_reason_a_name_or_a_file_name_stays_text_and_no_link_is_broken(desk, open_office):
    quoted = '"' + MARKUP.replace('"', '""').replace("*", "+") + '"'  # no instrument has a * in its name
    desk.define(factor(underlying="A").replace('"Test X"', f"'''{MARKUP} '''"))
    office = open_office(desk)
    hostile = office.ledger.acting_as(MARKUP)
    prices = closes("A", {"2024-01-01": 100, "2024-01-02": 102, "2024-01-03": 103}) + f"\n2024-01-01,{quoted},1"
    hostile.import_files(Upload(f"{MARKUP}.csv", prices.encode()))
    hostile.publish()
    desk.approve(hostile.correct("A", "2024-01-02", "101", reason=f"</script></textarea>{MARKUP}"), reason=MARKUP)
    desk.reviewer.reject(hostile.correct("A", "2024-01-03", "101", reason=MARKUP).case, reason=MARKUP)
    hostile.disrupt("X", "2024-01-03", reason=MARKUP)
    hostile.add_user(MARKUP, "viewer")

    client = office.client("admin")
    pages = crawl(client, "/")
    pages["search"] = client.get("/", params={"q": MARKUP})
    pages["moment"] = client.get("/log", params={"as_of": MARKUP, MARKUP: MARKUP})
    pages["form"] = client.post("/cases/new", data=dict.fromkeys(CORRECTION, f"</textarea>{MARKUP}"))
    pages["upload"] = client.post("/import", files={"files": ("<blink>.csv", prices)})
    pages["sign-in"] = office.client().post("/sign-in", data={"back": MARKUP})
    pages["report"] = client.get("/reports/file?report=corrections")
    for path, page in pages.items():
        for tag, attributes in Tags(page.text).found:
            assert tag != "blink", path
            assert "onclick" not in attributes, path
    delivery = next(path for path in pages if path.startswith("/deliveries/"))
    for path in ("/", "/cases/1", "/cases/2", "/cases/3", "/log", "/users", "/notices/restatement-1", delivery):
        assert MARKUP in words(pages[path]), path


def test_a_page_of_the_past_says_so_keeps_the_moment_in_its_links_and_offers_no_change(office):
    correct(office.desk)
    then = office.ledger.position()
    office.desk.reviewer.approve(1)
    client = office.client("admin")
    pages = crawl(client, f"/?as_of={then}", holding="as_of=")
    assert {"/indices/X/levels/2024-01-03", "/cases/1", "/log", "/reports", "/indices/X/intraday"} < pages.keys()
    assert "You are looking at the past" not in client.get("/").text
    for path, page in pages.items():
        assert "You are looking at the past" in page.text, path
        tags = Tags(page.text).found
        assert [one["action"] for tag, one in tags if one.get("method") == "post"] == ["/sign-out"], path
        for link in (one["href"] for tag, one in tags if tag == "a" and one["href"].startswith("/")):
            assert "as_of=" in link or link.startswith((path.partition("?")[0], "/api")), (path, link)
    level = words(client.get(f"/indices/X/levels/2024-01-03?as_of={then}"))
    assert "106.04 version 1" in level
    assert "later restated to 101.96 (−384.76 bp)" in level
    assert client.post(f"/publish?as_of={then}").status_code == 422


def test_a_ledger_that_is_empty_and_a_moment_before_it_began_have_helpful_pages(desk, open_office):
    client = open_office(desk).client("admin")
    assert "index-ledger define" in crawl(client, "/")["/"].text
    assert "Nothing had been recorded yet" in client.get("/?as_of=2001-01-01").text
    desk.define(factor())
    assert "Nothing is published yet" in client.get("/indices/X").text
    for tab in ("intraday", "composition", "happenings", "rules"):
        assert "Test X" in client.get(f"/indices/X/{tab}").text
    assert "Show this page as it is now" in client.get("/indices/X?as_of=1").text


def test_an_error_page_says_what_to_do(office):
    client = office.client("viewer")
    assert "it is published through 2024-01-04" in words(client.get("/indices/X/levels/2024-01-09"))
    assert "This needs the role operator" in words(client.get("/import"))
    for address in ("/cases/x", "/events/99999999999999999999", "/log?since=never", "/indices/X?from=x&page=-1"):
        page = client.get(address)
        assert (page.status_code, 'role="alert"' in page.text) == (422, True), address


def test_the_overview_searches_and_pages_and_looks_only_at_the_indices_that_it_shows(office, monkeypatch):
    office.desk.define(*(factor(id=f"Y{n:02}") for n in range(60)))
    asked, status = [], Ledger.status
    monkeypatch.setattr(Ledger, "status", lambda self, ids, **more: asked.append(len(ids)) or status(self, ids, **more))
    client = office.client("viewer")
    second = words(client.get("/?page=2"))
    assert "51 to 61 of 61" in second
    assert "11 due for publication" in second
    assert "10 indices for “y1”" in words(client.get("/?q=y1"))
    assert "No index matches" in client.get("/?q=nothing").text
    assert asked == [11, 10, 1]


def test_an_upload_is_previewed_with_options_and_then_imported_as_previewed(office):
    client, position = office.client("operator"), office.ledger.position()
    unnamed = client.post("/import", files={"files": ("C:\\in\\next.csv", "Date,Close\n2024-01-05,110")})
    assert "--instrument" in words(unnamed)
    form = {"ticket": hidden(unnamed, "ticket"), "instrument": "A"}
    assert "New 1 Unchanged 0" in words(client.post("/import", data=form))
    assert office.client("admin").post("/import", data=form | {"do": "import"}).status_code == 422
    assert office.ledger.position() == position
    assert "1 new fact recorded" in words(client.post("/import", data=form | {"do": "import"}))
    assert office.ledger.log(kind="delivery")[-1].summary.startswith("next.csv")
    assert "1 level would be published" in words(client.post("/publish"))
    assert office.desk.levels() == LEVELS
    client.post("/publish", data={"do": "publish"})
    assert office.desk.levels()["2024-01-05"] == "119.83"


def test_a_refused_form_comes_back_filled_in(office):
    page = office.client("operator").post("/cases/new", data=CORRECTION | {"value": "103", "do": "propose"})
    assert (page.status_code, hidden(page, "instrument")) == (422, "A")
    assert "is 103 already" in page.text
    assert "A typing error</textarea>" in page.text


def test_a_case_is_rejected_only_with_a_reason_and_withdrawn_only_by_its_proposer(office):
    approver = office.client("approver")
    correct(office.desk)
    assert "The reason is empty" in approver.post("/cases/1/reject").text
    assert approver.post("/cases/1/withdraw", data={"reason": "Mine"}).status_code == 409
    approver.post("/cases/1/reject", data={"reason": "The vendor stands by it"})
    assert "Rejected by approver" in words(approver.get("/cases/1"))
    correct(office.desk)
    approver.post("/cases/2/approve")
    assert office.desk.levels() == CORRECTED


def test_a_case_that_another_has_overtaken_offers_no_approval(office):
    correct(office.desk)
    office.desk.approve(correct(office.desk, value="102"))
    page = office.client("approver").get("/cases/1").text
    assert "It can only be rejected or withdrawn" in page
    assert (">Approve<" in page, ">Reject<" in page) == (False, True)


def test_a_value_that_was_rejected_can_be_proposed_again(office):
    client = office.client("operator")
    office.desk.reviewer.reject(correct(office.desk).case, reason="No proof")
    preview = client.post("/import", files={"files": ("again.csv", closes("A", {"2024-01-03": 101}))})
    assert 'name="propose_again"' in preview.text
    client.post("/import", data={"ticket": hidden(preview, "ticket"), "propose_again": "on", "do": "import"})
    assert [case.status for case in office.ledger.cases()] == ["rejected", "open"]


def test_one_of_two_actions_on_a_day_can_be_withdrawn(office):
    office.desk.deliver("date,instrument,action,amount,old,new\n2024-02-01,A,split,,1,2\n2024-02-01,A,dividend,1,,")
    client = office.client("operator")
    form = {"instrument": "A", "date": "2024-02-01", "field": "action", "withdraw": "on", "reason": "Called off"}
    assert 'name="action"' in client.post("/cases/new", data=form).text
    client.post("/cases/new", data=form | {"action": "split", "do": "propose"})
    assert [change.key for change in office.ledger.case(1).changes] == ["2024-02-01/split"]


@pytest.mark.parametrize("file", ["simulated-prices.csv", "vendor.csv"])
def test_a_demo_ledger_says_that_it_is_simulated(desk, open_office, file):
    client = open_office(desk).client("viewer")
    assert "Simulated data" not in client.get("/").text
    desk.ledger.import_files(Upload(file, closes("A", {"2024-01-01": 100}).encode()))
    assert ("Simulated data" in client.get("/log").text) == (file != "vendor.csv")


def test_only_a_day_that_can_still_get_ticks_is_followed(office):
    client = office.client("viewer")
    for query, followed in (("", True), ("day=2024-01-05", True), ("day=2024-01-02", False)):
        assert ("data-follow" in client.get(f"/indices/X/intraday?{query}").text) == followed


def test_a_withdrawn_level_keeps_its_page_of_versions(office):
    office.desk.approve(office.ledger.disrupt("X", "2024-01-03", reason="The exchange was down"))
    page = words(office.client("viewer").get("/indices/X/levels/2024-01-03"))
    assert "withdrawn version 2" in page
    assert "106.04" in page


def test_the_last_verification_is_shown_with_what_it_does_not_cover(office):
    client = office.client("operator")
    assert "has not been verified yet" in client.get("/verification").text
    client.post("/verification")
    correct(office.desk)
    assert re.search(r"Passed on .* It does not cover the 1 event", words(client.get("/verification")))


def test_a_damaged_ledger_is_not_shown_as_sound_and_keeps_its_verification_page(office):
    client, level = office.client("operator"), "/indices/X/levels/2024-01-03"
    assert 'role="alert"' not in client.get(level).text
    with closing(sqlite3.connect(office.ledger.name)) as connection:
        connection.executescript("UPDATE levels SET level = '1.00' WHERE day = '2024-01-03'")
        assert "holds 1.00, but the log gives 106.04" in words(client.get(level))
        client.post("/verification")
        assert "The last verification failed" in client.get("/indices/X").text
        connection.executescript("DROP TRIGGER events_no_update; UPDATE events SET state = x'7b7d' WHERE position > 1")
    office.app.state.site = Site(office.ledger)
    assert "position 2 does not match its hash" in words(client.post("/verification"))

"""Walks the console in Chromium. A script's error, or anything that the security policy blocks, fails the test."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from ledger import Ledger
from tests.support import closes
from tests.web.office import CORRECTED, LEVELS, correct

pytestmark = pytest.mark.databases("sqlite")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("The browser tests need chromium on the PATH.")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture
def sign_in(browser, office):
    contexts, faults = [], []

    def open_page(role, width=1280):
        contexts.append(browser.new_context(base_url=url, viewport={"width": width, "height": 900}))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.goto("/sign-in")
        page.get_by_label("Token").fill(office.token(role))
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Overview")).to_be_visible()
        return page

    with office.listening() as url:
        yield open_page
        for context in contexts:
            context.close()
    assert faults == []


def drawn(page):
    expect(page.locator(".chart")).to_have_attribute("data-drawn", "true")
    return page.locator(".plot")


def test_an_auditor_goes_from_the_overview_to_a_source_and_back_in_time(office, sign_in):
    before = office.ledger.position()
    office.desk.approve(correct(office.desk))
    page = sign_in("viewer")

    page.get_by_role("link", name="X", exact=True).click()
    drawn(page)
    expect(page.get_by_role("button", name="restatement")).to_be_visible()
    page.get_by_role("link", name="2024-01-03").click()
    expect(page.locator(".result")).to_contain_text("101.96")
    expect(page.locator("#versions")).to_contain_text("106.04")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download evidence bundle").click()
    assert Ledger.verify_bundle(Path(download.value.path()).read_bytes()).ok
    page.locator("#inputs").get_by_role("link", name="vendor.csv").click()  # the third click on the way
    expect(page.get_by_role("heading", name="Delivered by operator")).to_be_visible()

    page.goto("/indices/X")
    page.keyboard.press("t")
    page.keyboard.type(f"{before}\n")
    expect(page.get_by_text("You are looking at the past")).to_be_visible()
    page.get_by_role("link", name="Lay then over now").click()
    plot = drawn(page)
    plot.press("End")
    plot.press("ArrowLeft")
    expect(page.locator("figcaption")).to_have_text("2024-01-03 · Then 106.04 · Now 101.96 · -384.76 bp")
    plot.press("Enter")
    expect(page.locator(".result")).to_contain_text("106.04")
    assert page.url.endswith(f"/indices/X/levels/2024-01-03?as_of={before}")


def test_one_person_proposes_a_correction_and_another_approves_it(office, sign_in):
    proposer = sign_in("admin")
    proposer.goto("/indices/X/levels/2024-01-03")
    proposer.get_by_role("link", name="Correct A of 2024-01-03").click()
    proposer.get_by_label("Right value").fill("101")
    proposer.get_by_label("Reason").fill("A typing error")
    proposer.get_by_role("button", name="Preview the impact").click()
    expect(proposer.locator("#impact")).to_contain_text("−384.76")
    assert office.ledger.cases() == []
    proposer.get_by_role("button", name="Open the case").click()
    expect(proposer.get_by_text("a second person must approve it")).to_be_visible()
    expect(proposer.get_by_role("button", name="Approve")).to_have_count(0)
    assert office.desk.levels() == LEVELS

    approver = sign_in("approver", width=390)
    approver.get_by_role("link", name="case 1").click()
    drawn(approver)
    assert approver.locator("html").bounding_box()["width"] == approver.evaluate("() => document.body.scrollWidth")
    approver.get_by_role("button", name="Approve").click()
    approver.get_by_role("link", name="Read the restatement notice").click()
    expect(approver.locator(".letter")).to_contain_text("101.96")
    assert office.desk.levels() == CORRECTED


def test_on_a_phone_the_sentence_in_each_row_is_in_sight(office, sign_in):
    office.desk.approve(correct(office.desk))
    page = sign_in("viewer", width=390)
    for address in ("/log", "/cases", "/cases/1", "/notices", "/indices/X/levels/2024-01-03"):
        page.goto(address)
        edges = page.locator("td.text").evaluate_all("cells => cells.map(one => one.getBoundingClientRect().right)")
        assert 0 < max(edges) <= 390, address


def test_an_operator_watches_a_reset_live_and_then_imports_and_publishes_the_close(office, sign_in):
    office.ledger.record_ticks([("2024-01-05T10:00:00+01:00", "A", "105")])
    page = sign_in("operator")
    page.goto("/indices/X/intraday?interval=tick")
    drawn(page)
    expect(page.locator("#summary")).to_contain_text("109.85")  # 99.86 × 1.1
    expect(page.locator("#following")).to_have_text("updates as ticks arrive")
    office.ledger.record_ticks([("2024-01-05T11:00:00+01:00", "A", "70"), ("2024-01-05T11:00:05+01:00", "A", "70")])
    expect(page.locator("#summary")).to_contain_text("39.94")  # 99.86 × 0.4
    expect(page.locator(".legend")).to_contain_text("reset")

    page.get_by_role("link", name="Import").click()
    close = {"name": "close.csv", "mimeType": "text/csv", "buffer": closes("A", {"2024-01-05": 77}).encode()}
    page.get_by_label("Files").set_input_files(close)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import as previewed").click()
    page.get_by_role("link", name="Publish the levels that are due").click()
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_role("status")).to_contain_text("Published 1 level")
    assert office.desk.levels()["2024-01-05"] == "47.93"  # 39.944 × 1.2

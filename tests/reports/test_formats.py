import csv
import io
import re
import sqlite3
import zipfile
from contextlib import closing
from datetime import date, datetime
from decimal import Decimal
from html.parser import HTMLParser

import openpyxl
import pytest

from ledger import Ledger, RefusedError
from ledger.reports.document import Document, Provenance, Section, Table
from ledger.reports.formats import html, xlsx
from tests.governance.office import Clock
from tests.reports.story import FORMATS, FORMULA, KINDS, MARKUP, RICH, read


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.texts.append(data)


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def csv_rows(content, table):
    return [row for row in csv.DictReader(io.StringIO(content.decode(), newline="")) if row["table"] == table]


def text_of(content, format):
    return (zipfile.ZipFile(io.BytesIO(content)).read("xl/sharedStrings.xml") if format == "xlsx" else content).decode()


def document(*rows, annex=False):
    source = Provenance("test", None, None, None, 1, "00", datetime.fromisoformat("2024-01-01T00:00Z"), "id", "1")
    return Document("Test", "all", "all", source, [Section("One", Table("t", "T", ["Value"], rows, annex=annex))])


@pytest.mark.parametrize("kind", KINDS)
def test_a_report_names_its_root_and_comes_again_byte_for_byte_whatever_happens_later(
    told, kind, tmp_path, monkeypatch
):
    status = told.status()
    made = {format: told.report(kind, format=format) for format in FORMATS}
    with closing(sqlite3.connect(told.name)) as source, closing(sqlite3.connect(tmp_path / "copy.db")) as copy:
        source.backup(copy)
    Clock(monkeypatch).set(7, 1, year=2140)
    with Ledger(tmp_path / "copy.db", actor="auditor") as later:
        later.approve(7)
        later.add_note("afterwards", case=1)
        later.record_review("Y", findings="entered late", day="2101-03-01")
        for format, content in made.items():
            assert later.report(kind, format=format, as_of=status.position) == content
            assert status.root_hash in text_of(content, format)
            assert re.search(rf'(position"?[:, ]+|--as-of ){status.position}\b', text_of(content, format))
            assert not re.search("complian|complies", text_of(content, format), re.IGNORECASE)


@pytest.mark.parametrize("kind", KINDS)
def test_all_formats_hold_the_same_tables_and_html_needs_no_other_file(told, kind):
    report = read(told, kind)
    sheets, flat = workbook(told.report(kind, format="xlsx")), told.report(kind, format="csv")
    assert sheets.sheetnames[1:] == [table["name"] for section in report["sections"] for table in section["tables"]]
    for name, rows in report["tables"].items():
        assert sheets[name].max_row - 1 == len(csv_rows(flat, name)) == len(rows)
    assert not any(cell.data_type == "f" for sheet in sheets for row in sheet.iter_rows() for cell in row)
    page = Page(told.report(kind))
    assert all(link.startswith("#") for link in page.links)
    assert not {"script", "b", "r", "link", "img"} & set(page.tags)
    assert ("svg" in page.tags) == (kind == "oversight")


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_ledger_has_every_report(desk, kind):
    assert all(desk.ledger.report(kind, format=format) for format in FORMATS)


def test_a_workbook_has_real_numbers_and_dates_and_no_clock(told):
    content = told.report("corrections", format="xlsx")
    book = workbook(content)
    _, _, day, old, new, *_ = book["moved_days"][2]
    assert (day.value.date(), old.value, new.value, new.number_format) == (date(2024, 1, 3), 120, 144, "0.00")
    assert book["cases"]["H2"].value.isoformat() == "2101-01-10T12:30:00"
    assert book.properties.created.isoformat() == "2101-04-02T07:00:00"
    assert {member.date_time[0] for member in zipfile.ZipFile(io.BytesIO(content)).infolist()} == {1980}


def test_users_text_stays_text_in_every_format(told):
    book = workbook(told.report("records", format="xlsx"))
    cells = {cell.value: cell for sheet in book for row in sheet.iter_rows() for cell in row}
    for text in (FORMULA, MARKUP, RICH, "http://example.org"):
        assert (cells[text].data_type, cells[text].hyperlink) == ("s", None)
        assert text in Page(told.report("records")).texts
    flat = told.report("records", format="csv")
    assert csv_rows(flat, "cases")[0]["reason"] == "'=1+1"
    complaint = csv_rows(flat, "complaints")[0]
    assert (complaint["text"], complaint["reference"]) == (MARKUP, "'@ref")
    assert csv_rows(flat, "notes")[0]["text"] == "first line\r\n-second line\x07"
    assert read(told, "records")["tables"]["cases"][0]["reason"] == FORMULA


def test_a_negative_figure_stays_a_number_in_csv(told):
    assert csv_rows(told.report("corrections", format="csv"), "moved_days")[1]["change"] == "-4.36"


def test_a_number_too_long_for_a_spreadsheet_keeps_its_digits_as_text():
    sheet = workbook(xlsx.render(document([Decimal("1234.567890123456")], [Decimal("1234.567890000000")])))["t"]
    assert (sheet["A2"].value, sheet["A3"].value) == ("1234.567890123456", 1234.56789)


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next_and_a_text_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(xlsx, "ROWS_A_SHEET", 2)
    book = workbook(xlsx.render(document([1], [2], [3])))
    assert [list(book[name].values)[1:] for name in ("t", "t 2")] == [[(1,), (2,)], [(3,)]]
    with pytest.raises(RefusedError, match="another format"):
        xlsx.render(document(["x" * 40_000]))


def test_html_says_so_when_it_cuts_an_annex_and_cuts_nothing_else():
    rows = [[number] for number in range(1001)]
    assert b"Only the first 25 of 1,001 rows" in html.render(document(*rows, annex=True))
    assert Page(html.render(document(*rows))).tags.count("td") == 1001


def test_the_file_s_ending_picks_the_format_and_a_quarter_is_a_period(told, cli, tmp_path):
    assert cli(f"report oversight --quarter 2101Q4 --index X --out q.JSON --db {told.name}").status == 0
    expected = told.report("oversight", format="json", index="X", first="2101-10-01", last="2101-12-31")
    assert (tmp_path / "q.JSON").read_bytes() == expected


def test_the_command_that_a_report_prints_makes_it_again(told, cli, tmp_path):
    content = told.report("oversight", index="X")
    (line,) = re.findall(r"<code>index-ledger (report .*?) --out FILE</code>", content.decode())
    assert cli(f"{line} --out again.html --db {told.name}").status == 0
    assert (tmp_path / "again.html").read_bytes() == content


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("corection --out r.html", "Did you mean corrections?"),
        ("inputs --out r.pdf", "Use .html, .xlsx, .csv or .json"),
        ("inputs --out r.html --index Q", "no index Q"),
        ("inputs --out r.html --from 2024-02-01 --to 2024-01-01", "before it begins"),
        ("inputs --out r.html --quarter 2024Q5", "no quarter"),
        ("inputs --out r.html --quarter 2024Q1 --to 2024-01-01", "not both"),
        ("oversight --out r.html --as-of 0", "held nothing yet"),
        ("inputs --out nowhere/r.html", "cannot be written"),
    ],
)
def test_a_faulty_request_is_refused_and_writes_nothing(told, cli, tmp_path, line, message):
    ran = cli(f"report {line} --db {told.name}")
    assert (ran.status, message in ran.err, list(tmp_path.iterdir())) == (2, True, [])

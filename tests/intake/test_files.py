"""Containers, encodings, folders and limits."""

import gzip
import hashlib
import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from domain.errors import RefusedError
from ledger.intake import limits
from ledger.intake.deliveries import read_deliveries
from ledger.intake.levels import read_levels
from ledger.intake.options import KnownSeries, ReadOptions, Upload
from tests.intake.reading import read, refusal, values

PRICES = "date,instrument,close\n2024-01-02,X,1.5\n"
ONE_CLOSE = ["X close 2024-01-02 1.5"]
ROWS = [["date", "instrument", "close"], [date(2024, 1, 2), "X", 1.5]]


def xlsx(change=lambda sheet: None, **sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
        change(sheet)
    workbook.save(content := io.BytesIO())
    return content.getvalue()


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return content.getvalue()


def test_packed_files_are_unpacked_and_the_digest_is_that_of_the_file_as_given():
    packed = gzip.compress(PRICES.encode())
    assert values(packed) == values(zipped(prices=PRICES)) == ONE_CLOSE
    assert (read(packed).sha256, read(packed).size) == (hashlib.sha256(packed).hexdigest(), len(packed))
    assert "Unpack it" in refusal(zipped(one=PRICES, two=PRICES))
    assert "damaged" in refusal(packed[:-9])


def test_a_number_in_a_sheet_is_never_in_doubt_but_text_in_a_sheet_is():
    rows = [
        ["Title"],
        [],
        [None, "Date", "Close"],
        [None, date(2024, 1, 2), 1.234],
        [None, date(2024, 1, 3), 0.1 + 0.2],
    ]
    assert values(xlsx(data=rows), instrument="X") == ["X close 2024-01-02 1.234", "X close 2024-01-03 0.3"]
    assert 'row 6: "1.234" reads both ways' in refusal(
        xlsx(data=[*rows, [None, date(2024, 1, 4), "1.234"]]), instrument="X"
    )
    assert values(xlsx(data=[*rows, [None, date(2024, 1, 4), "1.234,5"]]), instrument="X")[::2] == [
        "X close 2024-01-02 1.234",
        "X close 2024-01-04 1234.5",
    ]


def test_the_only_sheet_with_a_table_is_taken_and_a_choice_of_sheets_is_left_to_the_user():
    assert values(xlsx(cover=[["Prices"], ["As of", date(2024, 1, 3)]], data=ROWS)) == ONE_CLOSE
    assert "--sheet with one of: one, two" in refusal(xlsx(one=ROWS, two=ROWS))
    assert values(xlsx(one=ROWS[:1], two=ROWS), sheet="TWO") == ONE_CLOSE


def test_a_rate_formatted_as_percent_is_not_read_a_hundred_times_too_low():
    def as_percent(sheet):
        sheet["C2"].number_format = "0.000%"

    content = xlsx(as_percent, data=[["date", "instrument", "rate"], [date(2024, 1, 2), "X", 0.035]])
    assert "--scale 100" in refusal(content)
    assert values(content, scale="100") == ["X rate 2024-01-02 3.5"]


def test_an_open_document_sheet_is_read():
    document, table = OpenDocumentSpreadsheet(), Table(name="data")
    header, row = TableRow(parent=table), TableRow(parent=table)
    for title in ("Date", "Close"):
        P(text=title, parent=TableCell(valuetype="string", parent=header))
    TableCell(valuetype="date", datevalue="2024-01-02", parent=row)
    TableCell(valuetype="float", value="1.5", parent=row)
    document.spreadsheet.addElement(table)
    document.save(content := io.BytesIO())
    assert values(content.getvalue(), instrument="X") == ONE_CLOSE


def test_a_small_workbook_that_spans_a_vast_area_is_refused():
    assert "limit of 10,000,000 cells" in refusal(xlsx(lambda sheet: sheet.cell(1_048_576, 16_384, 1), data=ROWS))


def test_a_damaged_workbook_is_refused():
    assert "damaged" in refusal(b"\xd0\xcf\x11\xe0" + bytes(600))


def test_a_guessed_code_page_serves_for_numbers_but_not_for_text_that_is_recorded():
    assert values(f"Котировки закрытия\n{PRICES}".encode("cp1251")) == ONE_CLOSE
    listing = "instrument,name,country\nX,Газпром,RU".encode("cp1251")
    assert "--encoding" in refusal(listing)
    assert read(listing, encoding="cp1251").facts["listing/X"]["listing"][""]["name"] == "Газпром"


def test_western_text_is_read_with_a_warning():
    delivery = read("instrument,name,country\nX,Münchener Rück,DE".encode("cp1252"))
    assert delivery.facts["listing/X"]["listing"][""]["name"] == "Münchener Rück"
    assert "--encoding" in delivery.warnings[0]


def test_a_folder_gives_its_tables_and_names_what_it_passes_over(tmp_path):
    (tmp_path / "below").mkdir()
    for name in ("a.CSV", "below/b.txt", "notes.pdf", ".hidden.csv", "~$a.xlsx"):
        (tmp_path / name).write_text(PRICES)
    deliveries = read_deliveries([tmp_path], ReadOptions(), KnownSeries())
    assert [delivery.name for delivery in deliveries] == ["a.CSV", "b.txt"]
    assert "notes.pdf" in deliveries[-1].warnings[0]


def test_every_problem_of_every_file_is_reported_at_once(tmp_path):
    uploads = [Upload("a.csv", f"{PRICES}2024-13-01,X,1\n2024-01-03,X,x".encode()), Upload("good.csv", PRICES.encode())]
    with pytest.raises(RefusedError) as raised:
        read_deliveries([*uploads, tmp_path / "b.csv"], ReadOptions(), KnownSeries())
    assert [problem.split(":")[0] for problem in raised.value.problems] == ["a.csv, line 3", "a.csv, line 4", "b.csv"]


def test_a_file_full_of_problems_gets_a_short_list():
    assert len(refusal(PRICES + "2024-01-03,X,oops\n" * 5000).splitlines()) < 30


@pytest.mark.parametrize(
    ("row", "message"),
    [("," * 20_001, "20,000 columns"), ("x" * 40_000, "32,767 characters"), ("x," * 2**20, "limit of 1 MB")],
    ids=["columns", "cell", "line"],
)
def test_a_row_beyond_a_limit_is_refused(row, message):
    assert message in refusal(f"{PRICES}2024-01-03,X,{row}")


def test_a_file_beyond_a_limit_is_refused_packed_or_not(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.MEGABYTE)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    large = PRICES * 30_000
    assert "larger than the limit" in refusal(large)
    assert "unpacked, it is larger" in refusal(gzip.compress(large.encode()))
    assert "unpacked, it is larger" in refusal(zipped(prices=large))


@pytest.mark.parametrize(
    "text",
    [
        "index,date,level,version,flags\nA,2024-01-02,100.125,1,\nB,2024-01-02,7.000,2,carried",
        "date,B,A\n2024-01-01,7.000,\n2024-01-02,7.000,100.125",
        "Datum;Indexstand\n02.01.2024;100,1250",
        '[{"index": "A", "date": "2024-01-02", "level": "100.125", "version": 1, "flags": []}]',
    ],
)
def test_levels_are_read_from_long_wide_and_foreign_files(text):
    assert read_levels(Upload("l.csv", text.encode()), "A", ReadOptions()) == {date(2024, 1, 2): Decimal("100.125")}


@pytest.mark.parametrize("text", ["index,date,level\nB,2024-01-02,1", "date,B,C\n2024-01-02,1,2"])
def test_levels_of_other_indices_are_not_compared(text):
    with pytest.raises(RefusedError, match="--column with one of: B"):
        read_levels(Upload("l.csv", text.encode()), "A", ReadOptions())

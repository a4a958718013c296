"""What vendors, terminals and statistics programs do to a table. The figures are made up."""

import io
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
from openpyxl import Workbook

from ledger.intake.levels import read_levels
from ledger.intake.options import KnownSeries, ReadOptions, Upload
from tests.intake.reading import read, refusal, values

CLOSE = ["X close 2024-03-14 2.5"]
RATE = KnownSeries(rates={"R"})
SPRING = [day for n in range(45) if (day := date(2024, 3, 1) + timedelta(n)).weekday() < 5]

ONE_CLOSE = {
    "a change titled like the close": "Date,Last,Close %\n2024-03-14,2.5,0.1",
    "the close of the day before": "Date,Last,Close (t-1)\n2024-03-14,2.5,2.4",
    "a volume in money": "Date,Close,Volume (€)\n2024-03-14,2.5,2400",
    "a row of large units": "Date,Close,Market Cap,Volume\n,EUR,EUR m,thousands\n2024-03-14,2.5,2400,12",
    "a terminal's fields": "Date,PX_SETTLE,PX_LAST,PX_VOLUME\n3/14/2024,2.5,2.6,#N/A Field Not Applicable",
    "statistics above": "Price,,\nHigh,2.7,13-Mar-2024\n\nExchange Date,Close,Net\n14-Mar-2024,2.5,+0.1",
    "statistics below": "Date,Price,Open,High\n2024-03-14,2.5,1,3\nHighest:3,Lowest:1",
    "a remark below": 'Date,Close,Flags\n2024-03-14,2.5,\n"",General: provisional,',
    "a tooltip in the title": "Date\tOpen\tClose Close price adjusted for splits.\nMar 14, 2024\t1\t2.5",
    "apostrophes": "Date;Close\n'14/03/2024;'2.5",
    "formulas as guards": 'date,instrument,close\n="2024-03-14",="X",="2.5"',
    "the day of publication first": "Publication date,Reference date,Close\n2024-03-15,2024-03-14,2.5",
    "an expiry beside the date": "Date,Open,Expiry,Close\n2024-03-14,1,2024-06-06,2.5",
    "dates as row names": '"Open","Close"\n"2024-03-14",1,2.5',
    "numbers as row names": '"date" "instrument" "close"\n"1" 2024-03-14 "X" 2.5',
    "a printed frame": "            Open  Close  Adj Close\nDate\n2024-03-14   1.0    2.5        2.4",
    "flattened header rows": "Date,\"('Close', 'X')\",\"('Open', 'X')\"\n2024-03-14,2.5,1",
    "a series titled like a name": "Date,Fund\n2024-03-14,2.5",
}


def workbook(*rows):
    book, file = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("habit", ONE_CLOSE)
def test_the_close_is_found_and_nothing_else(habit):
    assert values(ONE_CLOSE[habit], instrument="X") == CLOSE


@pytest.mark.parametrize(
    "header",
    [
        "Date,A,Date.1,B",
        "Date A,A,Date B,B",
        "A,,B,",
        "A,,B,\nDate,PX_LAST,Date,PX_LAST",
        ",A,,B\nDate,Close,Date,Close",
    ],
)
def test_each_series_side_by_side_keeps_its_own_dates(header):
    text = f"{header}\n2024-03-13,1,2024-03-14,3\n2024-03-14,2,2024-03-15,4\n,,2024-03-18,5"
    assert values(text) == [
        "A close 2024-03-13 1",
        "A close 2024-03-14 2",
        "B close 2024-03-14 3",
        "B close 2024-03-15 4",
        "B close 2024-03-18 5",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,X,Date,Y\n2024-03-13,1,2024-03-14,3\n,2,2024-03-15,4", "line 3: the date is missing"),
        ("date,instrument,date,close\n2024-03-13,X,2024-03-14,1", "several columns hold dates"),
        ("Date,Date,Close\n2024-03-13,2024-03-14,1", "several columns hold dates"),
        ("Verfall,Notiert,Kurs\n2024-06-06,2024-03-14,1", '"Verfall" and "Notiert" both hold dates'),
        ("14 Mrch 2024,1.5\n15 March 2024,2.5", 'line 1: "14 Mrch 2024" is not a date'),
        ('Date,Close\n"Friday, March 15, 2024",1\n"Mondy, March 18, 2024",2', "line 3: "),
        ("Date;Close\n13.03.24;1\n31.04.24;2", 'line 3: "31.04.24" is not a date'),
        ("Date;Close\n13.03.24;1\n32.03.24;2", 'line 3: "32.03.24" is not a date'),
        ("Date;Close\n13/03/24;1\n31/04/24;2", "--date-format"),
        ("Date;Close;Version\n2024-03-14;1,234;1.0", "--decimal"),
        ("Giorni,Close\n2024-03-14,62,05", "has 3 cells"),
        ("Date;D0;Value\n2024-03-14;A;1\n2024-03-14;B;2\n2024-03-15;A;1", "pass --column with one of: A, B"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    assert message in refusal(text, instrument="X")


@pytest.mark.parametrize("spelling", ["%d/%m/%y", "%y/%m/%d", "%m/%d/%y", "%d.%m.%y", "%y.%m.%d"])
def test_a_run_of_days_tells_where_a_year_of_two_digits_stands(spelling):
    text = "Date;Close\n" + "".join(f"{day:{spelling}};1\n" for day in SPRING)
    assert values(text, instrument="X") == [f"X close {day} 1" for day in SPRING]


@pytest.mark.parametrize(("cell", "order"), [("24-Mar-14", "ymd"), ("14-Mar-24", "mdy"), ("14032024", "dmy")])
def test_the_order_given_is_followed(cell, order):
    assert values(f"Date,Close\n{cell},2.5", instrument="X", date_format=order) == CLOSE


def test_dates_that_a_spreadsheet_has_half_converted_are_refused():
    rows = [["Date", "Close"], [date(2024, 11, 3), 1], [date(2024, 12, 3), 2], ["03/13/2024", 3]]
    assert "day and month swapped" in refusal(workbook(*rows), instrument="X", date_format="mdy")
    assert len(values("Date,Close\n2024-03-11,1\n2024-03-12,2\n03/13/2024,3", instrument="X")) == 3


def test_a_rate_with_three_decimals_is_not_in_the_thousands():
    assert values("Datum;R\n14.03.2024;3,907\n15.03.2024;.", RATE) == ["R rate 2024-03-14 3.907"]
    assert values("date;instrument;rate\n2024-03-14;Q;3.907") == ["Q rate 2024-03-14 3.907"]
    assert values("KEY,TIME_PERIOD,OBS_VALUE\nR,2024-03-14,3.907", RATE) == ["R rate 2024-03-14 3.907"]
    assert "--decimal" in refusal("Datum;R\n14.03.2024;3,907\n15.03.2024;3.909", RATE)
    assert "--decimal" in refusal("Date;Rate\n2024-03-14;1,325", instrument="USDKRW")


def test_basis_points_need_a_scale():
    text = "Date,R (bps)\n2024-03-14,533"
    assert "--scale 0.01" in refusal(text, RATE, instrument="R")
    assert values(text, RATE, instrument="R", scale="0.01") == ["R rate 2024-03-14 5.33"]


def test_a_close_in_percent_is_a_rate_with_a_warning_or_a_price_on_request():
    text = "Datum;Schluss\n14.03.2024;2,5%"
    assert "--field close" in read(text, instrument="X").warnings[0]
    assert values(text, instrument="X", field="close") == CLOSE


def test_an_unknown_title_is_named_if_no_close_was_taken():
    assert "PRC" in read("date,PRC,BID,ASK\n2024-03-14,2,1,3", instrument="X").warnings[0]


def test_a_number_beyond_the_limit_is_not_blamed_on_its_decimal_mark():
    assert "--decimal" not in refusal("date,instrument,close\n2024-03-14,X,1e999999")


def test_levels_under_the_full_name_of_one_index_are_compared():
    file = Upload("in.csv", b"Date,Index Name,Index Level\n2024-03-14,Silver Long,2.5")
    assert read_levels(file, "SILLONG2", ReadOptions()) == {date(2024, 3, 14): Decimal("2.5")}


NINE = 1_710_406_800_000_000  # 2024-03-14T09:00Z


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("<DATE>,<TIME>,<LAST>\n20240314,090000,2.5", {"timezone": "UTC"}),
        ("Time (UTC+1),price\n2024-03-14 10:00:00,2.5", {}),
        ("time,action,side,price\n2024-03-14T09:00:00Z,T,A,2.5", {}),
        ("time,bid,ask\n2024-03-14T09:00:00Z,2,3\n2024-03-14T09:00:01Z,0.00,3", {}),
    ],
)
def test_the_one_tick_is_found(text, options):
    assert values(text, instrument="X", field="tick", **options) == [f"X price {NINE} 2.5"]


def test_a_workbook_may_hold_a_tick_at_midnight():
    rows = [["Time", "Price"], [datetime.fromisoformat("2024-03-14"), 1], [datetime.fromisoformat("2024-03-14T09"), 2]]
    assert values(workbook(*rows), instrument="X", field="tick", timezone="UTC") == [
        f"X price {NINE - 9 * 3600 * 10**6} 1",
        f"X price {NINE} 2",
    ]

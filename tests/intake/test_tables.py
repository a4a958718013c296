"""Finding the table and its columns. The files imitate vendors' layouts; the figures are made up."""

import pytest

from ledger.intake.options import KnownSeries
from tests.intake.reading import read, refusal, values

TWO_CLOSES = ["X close 2024-01-30 1234.5", "X close 2024-01-31 1240.25"]

LAYOUTS = {
    "adjusted close": "Date,Open,Close,Adj Close\n2024-01-30,1,1234.5,9\n2024-01-31,1,1240.25,9",
    "dollar signs": 'Date,Close/Last,Open\n01/31/2024,"$1,240.25",$1\n01/30/2024,"$1,234.5",$1',
    "German": "Datum;Eröffnung;Schlusskurs in EUR\n31.01.24;1,5;1.240,25\n30.01.24;1,5;1.234,5",
    "French": "Date;Ouverture;Clôture\n30 janv. 2024;1;1\u202f234,5 €\n31 janv. 2024;1;1\u202f240,25 €",
    "Spanish": "Fecha;Último;Máximo\n30 de enero de 2024;1.234,5;2\n31 de enero de 2024;1.240,25;2",
    "Italian": "DATA|CHIUSURA\n30/01/2024|1234,5\n31/01/2024|1240,25",
    "Dutch": "Datum\tSlotkoers\n30-01-2024\t1234,5\n31-01-2024\t1240,25",
    "Polish": "Data,Otwarcie,Zamknięcie\n2024-01-30,1,1234.5\n2024-01-31,1,1240.25",
    "Swiss": "Date;Price\n30.01.2024;1'234.5\n31.01.2024;1’240.25",
    "angle brackets": "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>\nX,D,20240130,000000,1,1234.5\n"
        "X,D,20240131,000000,1,1240.25",
    "counter column": ",date,close\n0,2024-01-30,1234.5\n1,2024-01-31,1240.25",
    "counter titled index": "index,date,close\n0,2024-01-30,1234.5\n1,2024-01-31,1240.25",
    "values titled index": "Date,Index\n2024-01-30,1234.5\n2024-01-31,1240.25",
    "untitled dates": ",Open,Close\n2024-01-30,1,1234.5\n2024-01-31,1,1240.25",
    "no header": "2024-01-30,1234.5\n2024-01-31,1240.25",
    "spaces": "Gold fixing\n\nDATE         VALUE\n2024-01-30  1234.5\n2024-01-31  1240.25",
    "spaces and decimal commas": "Datum Kurs\n30.01.2024 1234,5\n31.01.2024 1240,25",
    "separator hint": "sep=;\nDate;Close\n2024-01-30;1234,5\n2024-01-31;1240,25",
    "dated metadata": "Start Date,2024-01-01\nEnd Date,2024-02-01\nCurrency,USD\n\nDates,PX_LAST\n"
        "1/30/2024,1234.5\n1/31/2024,1240.25",
    "date of export": "Date,2024-02-01\nRows,2\n\nDate,Close\n2024-01-30,1234.5\n2024-01-31,1240.25",
    "date as title": "01.02.2024;;\nDatum;Hoch;Kurs\n30.01.2024;1;1234,5\n31.01.2024;1;1240,25",
    "period as title": "From,2024-01-30,2024-01-31\nDate,Open,Close\n2024-01-30,1,1234.5\n2024-01-31,1,1240.25",
    "footer": 'Date,Close\n2024-01-30,1234.5\n2024-01-31,1240.25\n\nAverage,1237.4\nSource: us\n"No warranty,\nat all"',
    "dated footer": "Date,Close\n2024-01-30,1234.5\n2024-01-31,1240.25\nDownloaded,2024-02-01\n1) provisional",
    "joined files": "Date,Close\n2024-01-30,1234.5\n\ufeffDate,Close\n2024-01-31,1240.25",
    "units row": "Date,Close\n(yyyy-mm-dd),(EUR)\n2024-01-30,1234.5\n2024-01-31,1240.25",
    "no value": "Date,Close\n2024-01-27,null\n2024-01-28,#N/A\n2024-01-29,.\n2024-01-30,1234.5\n2024-01-31,1240.25",
    "rounded volume": "Date,Price,Vol.\n2024-01-30,1234.5,1.2M\n2024-01-31,1240.25,900",
    "volume in money": "Date,Close,Volume (EUR)\n2024-01-30,1234.5,5\n2024-01-31,1240.25,6",
    "dates across": "Name,2024-01-30,2024-01-31\nX,1234.5,1240.25\nY,1.5,2.5",
    "commas in dates across": "Date\tJan 30, 2024\tJan 31, 2024\nX\t1234,5\t1240,25\nY\t1,5\t2,5",
    "fields down": "Prices\n,30.01.2024,31.01.2024\nOpen,1,2\nClose,1234.5,1240.25",
    "dates across after labels": "Code,Unit,2024-01-30,2024-01-31\nX,USD,1234.5,1240.25\nY,USD,1.5,2.5",
    "time of day": "Time,Close\n2024-01-30T17:30:00+01:00,1234.5\n2024-01-31T17:30:00+01:00,1240.25",
    "Unix times": "time,open,close\n1706572800,1,1234.5\n1706659200,1,1240.25",
    "day numbers": "Date,Close\n45321,1234.5\n45322,1240.25",
    "weekday": 'Date,Close\n"Tuesday, January 30, 2024",1234.5\n"Wednesday, January 31, 2024",1240.25',
    "weekday column": "Day,Date,Close\nTue,30-Jan-24,1234.5\nWed,31-Jan-24,1240.25",
    "statistical long": "KEY,FREQ,TIME_PERIOD,OBS_VALUE,DECIMALS\nX,B,2024-01-30,1234.5,2\nX,B,2024-01-31,1240.25,2",
    "quoted block": '"CubeId";"c"\n"PublishingDate";"2024-02-01 14:30"\n\n"Date";"D0";"Value"\n'
        '"2024-01-30";"X";"1234.5"\n"2024-01-31";"X";"1240.25"',
    "instruments under any title": "Datum;Fonds;Kurs\n30.01.2024;X;1234,5\n29.01.2024;Y;7\n31.01.2024;X;1240,25",
    "wider notes above": "id,label,about\nX,Ex,A series\n\ndate,X\n2024-01-30,1234.5\n2024-01-31,1240.25",
    "yesterday's close": "DATE,CLOSE_1D,LAST\n2024-01-30,1,1234.5\n2024-01-31,1,1240.25",
    "several instruments": "Symbol,Date,Close\nX,2024-01-30,1234.5\nY,2024-01-30,7\nX,2024-01-31,1240.25",
    "a row for each field": "date,symbol,field,value\n2024-01-30,X,close,1234.5\n2024-01-30,X,open,7\n"
        "2024-01-31,X,close,1240.25",
    "title of two words": "Date,X.Open,X.Close,Y.Open,Y.Close\n2024-01-30,1,1234.5,2,3\n2024-01-31,1,1240.25,2,3",
    "tickers over fields": ",X,,Y,\nDate,Open,Close,Open,Close\n2024-01-30,1,1234.5,2,3\n2024-01-31,1,1240.25,2,3",
    "tickers, then fields": "Ticker,X,X,Y,Y\nPrice,Open,Close,Open,Close\nDate,,,,\n2024-01-30,1,1234.5,2,3\n"
        "2024-01-31,1,1240.25,2,3",
    "bars": "| Date | Close |\n|---|---|\n| 2024-01-30 | 1234.5 |\n| 2024-01-31 | 1240.25 |",
    "JSON Lines": '{"date": "2024-01-30", "close": 1234.5}\n\n{"close": 1240.25, "date": "2024-01-31", "x": null}',
    "JSON": '{"count": 2,\n'
        '"observations": [{"date": "2024-01-30", "value": "1234.5"}, {"date": "2024-01-31", "value": "1240.25"}]}',
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_closes_are_found_in_any_layout(layout):
    assert values(LAYOUTS[layout], instrument="X") == TWO_CLOSES


def test_each_ticker_under_a_row_of_fields_gets_its_close_and_volume():
    text = "Price,Adj Close,Adj Close,Close,Close,Volume,Volume\nTicker,A,B,A,B,A,B\nDate,,,,,,\n2024-01-30,1,2,3,4,5,6"
    assert values(text) == [
        "A close 2024-01-30 3",
        "A volume 2024-01-30 5",
        "B close 2024-01-30 4",
        "B volume 2024-01-30 6",
    ]
    assert values(text, column="B") == ["B close 2024-01-30 4", "B volume 2024-01-30 6"]
    assert values(text, column="adj close") == ["A close 2024-01-30 1", "B close 2024-01-30 2"]
    assert values(text, field="volume") == ["A volume 2024-01-30 5", "B volume 2024-01-30 6"]


def test_a_row_of_metadata_names_the_instrument():
    assert values("Symbol,SAP\nDate,Open,Close\n2024-01-30,1,2") == ["SAP close 2024-01-30 2"]
    text = "Titre :;Taux du jour\nCode série :;T.B.1\nUnité :;Pourcent (PC)\n2024-01-30;3,9\n2024-01-29;-"
    assert values(text) == ["T.B.1 rate 2024-01-30 3.9"]


def test_the_header_row_that_tells_the_series_apart_names_them():
    text = "Indices\nDate;Broad;Broad\n;North;South\n;N1;S1\n30.01.2024;1.5;2.5"
    assert values(text, column="s1") == ["S1 close 2024-01-30 2.5"]
    assert values(text) == ["N1 close 2024-01-30 1.5", "S1 close 2024-01-30 2.5"]


def test_a_series_key_at_the_end_of_a_title_names_the_series_and_rows_may_end_early():
    text = 'DATE,TIME PERIOD,"Loans, A (Q.A.1)","Loans, B (Q.B.1)"\n2023-12-31,2023Q4,1.5\n2024-03-31,2024Q1,2.5,3.5'
    assert values(text, column="Q.B.1") == ["Q.B.1 close 2024-03-31 3.5"]


def test_a_row_of_units_does_not_name_the_series():
    assert values("Date,Gold,Silver\n,USD,EUR\n2024-01-30,1,2") == [
        "Gold close 2024-01-30 1",
        "Silver close 2024-01-30 2",
    ]


def test_a_ticker_that_is_also_a_word_is_a_series_among_others():
    assert len(values("Date,AAPL,LOW,KEY,IBM\n2024-01-30,1,2,3,4")) == 4


def test_a_count_of_shares_is_preferred_to_a_volume_that_may_be_money():
    text = "Datum;Schlusskurs;Stuecke;Volumen\n2024-01-30;10,5;1.000;10.500"
    assert values(text, instrument="X") == ["X close 2024-01-30 10.5", "X volume 2024-01-30 1000"]


def test_a_file_without_a_header_is_read_with_the_titles_given():
    assert values("2024.01.30,1.5,2.5,7", columns="date,-,close", instrument="X") == ["X close 2024-01-30 2.5"]
    assert values("a,b,c\nX,2024-01-30,2", columns="instrument,date,rate") == ["X rate 2024-01-30 2"]


def test_series_side_by_side_with_dates_of_their_own_are_never_mixed():
    text = "Date,A,Date,B\n2024-01-30,1,2024-01-29,2"
    assert values(text) == ["A close 2024-01-30 1", "B close 2024-01-29 2"]
    assert values(text, columns="-,-,date,B") == ["B close 2024-01-29 2"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Date,Close\n2024-01-30,1", {}, "Pass --instrument"),
        ("Date,USD,GBP\n2024-01-30,1,2", {"instrument": "X"}, "Pass --column with one of: USD, GBP"),
        ("Date,USD,GBP\n2024-01-30,1,2", {"column": "JPY"}, 'no column "JPY"'),
        ("Date,Open,Adj Close,Volume\n2024-01-30,1,2,3", {"instrument": "X"}, "no column is titled close"),
        ("Date,Close (adjusted)\n2024-01-30,1", {"instrument": "X"}, "no column is titled close"),
        ("Date,Dividends\n2024-01-30,1", {"instrument": "X"}, "no column is titled close"),
        ("Date,Close (USD),Close (GBP)\n2024-01-30,1,2", {"instrument": "X"}, "2 (Close (USD)), 3 (Close (GBP))"),
        ("date,instrument,clsoe,volume\n2024-01-30,X,1,2", {}, "no column is titled close"),
        ("date,instrument,close,close\n2024-01-30,X,1,2", {}, "several columns could be meant"),
        ("2024-01-30,1,2", {"instrument": "X"}, "--columns"),
        ("instrument,name,close\nX,Share,1", {}, "no column of dates"),
        ("date,instrument,close\n2024-01-30,A,1\n2024-01-30,B,1", {"instrument": "X"}, 'no rows for "X"'),
        ("date,instrument,close\n", {}, "holds no values"),
        ("", {}, "is empty"),
        ("<!DOCTYPE html><p>Too many requests", {}, "web page"),
    ],
)
def test_a_table_that_leaves_a_question_open_is_refused_with_the_answer_to_give(text, options, message):
    assert message in refusal(text, **options)


@pytest.mark.parametrize("before", [0, 1, 600])
@pytest.mark.parametrize("after", [0, 1])
@pytest.mark.parametrize(
    "row",
    [
        "2024-02-30,X,1",
        "yesterday,X,1",
        ",X,1",
        "2024-01-3O,X,1",
        "2024-01-30,X,1,5",
        "2024-01-30,X",
        "2024-01-30,,1",
        "45321x,X,1",
    ],
)
def test_a_bad_row_is_never_taken_for_a_title_or_a_footer(row, before, after):
    good = "2024-01-02,Y,1\n"
    assert f"in.csv, line {before + 2}: " in refusal(f"date,instrument,close\n{good * before}{row}\n{good * after}")


def test_a_heading_between_rows_of_data_is_refused_since_it_may_begin_another_instrument():
    assert 'line 3: "BASF"' in refusal("Date,Close\n2024-01-02,1\nBASF\n2024-01-03,2", instrument="X")


def test_a_quote_left_open_does_not_swallow_the_rows_after_it():
    assert "line 2: a quote opens" in refusal('date,instrument,reason\n2024-01-02,X,"halt\n2024-01-03,X,halt\n')


def test_lines_are_counted_through_a_cell_of_several_lines():
    assert "line 4:" in refusal('date,instrument,close,note\n2024-01-02,X,1,"a\nb"\n2024-01-03,X,oops,c')


def test_a_repeat_is_harmless_and_a_contradiction_names_both_lines():
    text = "date,instrument,close\n2024-01-02,X,1.50\n2024-01-03,X,2\n2024-01-02,X,"
    assert values(text + "1.5") == ["X close 2024-01-02 1.50", "X close 2024-01-03 2"]
    assert 'line 4: "close" of X on 2024-01-02 is 1.6 here, but 1.50 in line 2' in refusal(text + "1.6")


def test_the_ledger_knows_whether_a_series_is_a_rate_or_a_price():
    known = KnownSeries(aliases={"DFF": "EFFR"}, rates={"EFFR"}, prices={"FX"})
    assert values("DATE,DFF\n2024-01-30,5.33", known) == ["EFFR rate 2024-01-30 5.33"]
    assert values("Date,Price\n2024-01-30,5.33", known, instrument="effr") == ["EFFR rate 2024-01-30 5.33"]
    assert values("Date,Rate\n2024-01-30,1.08", known, instrument="FX") == ["FX close 2024-01-30 1.08"]
    assert read("DATE,DFF\n2024-01-30,5.33", known).warnings == []


def test_a_series_that_nothing_describes_earns_a_warning_that_names_the_option():
    assert "--field rate" in read("DATE,ABC\n2024-01-30,5.33").warnings[0]
    assert values("DATE,ABC\n2024-01-30,5.33", field="rate") == ["ABC rate 2024-01-30 5.33"]


def test_the_reading_says_how_the_file_was_understood():
    reading = read("Kurse\nDatum;Hoch;Schluss\n30.01.2024;2;1,5\nQuelle: wir", instrument="X").reading
    assert reading == {
        "encoding": "UTF-8",
        "separator": "semicolon",
        "header": "line 2",
        "titles passed over": "line 1",
        "notes passed over": "line 4",
        "holds": "daily values",
        "columns": "close from Schluss",
        "columns left out": "Hoch",
        "dates": "day first",
        "decimal mark": "comma",
        "options": "--instrument X",
    }

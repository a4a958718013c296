"""Numbers and dates are settled for a whole column, and refused where they read both ways."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from domain.errors import RefusedError
from ledger.intake.options import KnownSeries
from ledger.intake.typed import decode_text, parse_date, parse_number, parse_time
from tests.intake.reading import read, refusal, values


def closes(*cells):
    return "date;instrument;close\n" + "".join(f"2024-01-02;X{at:04};{cell}\n" for at, cell in enumerate(cells))


def numbers(*cells, **options):
    return [line.split()[-1] for line in values(closes(*cells), **options)]


def dated(*cells):
    return "date;instrument;close\n" + "".join(f"{cell};X{at:04};1\n" for at, cell in enumerate(cells))


def days(*cells, **options):
    return [line.split()[2] for line in values(dated(*cells), **options)]


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("1.10", "1.10"),
        ("0,549", "0.549"),
        ("1234,567", "1234.567"),
        ("1.234.567", "1234567"),
        ("12,34,567.5", "1234567.5"),
        ("+.5", "0.5"),
        ("007", "7"),
        ("−0.5", "-0.5"),
        ("(0.5)", "-0.5"),
        ("0,5-", "-0.5"),
        ("-0.00", "0.00"),
        ("0", "0"),
        ("6.205E+01", "62.05"),
        ("1e-7", "0.0000001"),
        ("１２.５", "12.5"),
        ("-0.54899999999999993", "-0.549"),
        ("0.30000000000000004", "0.3"),
        ("1.100000000000000089e+00", "1.1"),
        ("70.58000183105469", "70.58000183105469"),
        ("1.00000000000000000001", "1.00000000000000000001"),
        ("12345678901234567890", "12345678901234567890"),
    ],
)
def test_a_number_keeps_its_digits_and_loses_its_dress(written, plain):
    assert numbers(written) == [plain]


@pytest.mark.parametrize(
    "cell", ["NaN", "Infinity", "-inf", "1e999999", "9" * 41, "1_000", "1,23,4", "12²", "1.2K", "#DIV/0!", "--5", "1 2"]
)
def test_what_is_no_number_is_refused_with_its_line(cell):
    assert "in.csv, line 3: " in refusal(closes("1.5", cell))


@pytest.mark.parametrize("cell", ["1.234", "1,234"])
def test_a_number_that_reads_both_ways_is_refused_until_an_option_settles_it(cell):
    assert "--decimal" in refusal(closes(cell, "17"))
    assert {*numbers(cell, decimal="."), *numbers(cell, decimal="comma")} == {"1.234", "1234"}


def test_one_value_far_down_settles_the_whole_column():
    assert numbers(*["1.234"] * 900, "2,5")[0] == "1234"
    assert numbers(*["1.234"] * 900, "2.5")[0] == "1.234"


def test_a_point_in_a_german_file_is_refused_and_not_read_as_thousands():
    message = refusal(closes("1.234,56", "15.60", "17,20"))
    assert 'line 3: "15.60" is not a number in this file, which writes 1.234,56' in message


def test_the_ledgers_own_layout_with_commas_has_decimal_points():
    assert values("date,instrument,close\n2024-01-02,X,1.234") == ["X close 2024-01-02 1.234"]
    assert values('"date","instrument","close"\n"2024-01-02","X","1.234"') == ["X close 2024-01-02 1.234"]


def test_the_ledgers_own_layout_saved_with_decimal_commas_is_not_misread():
    text = 'date,instrument,close,volume\n2024-01-02,X,"62,05",136.660'
    assert values(text) == ["X close 2024-01-02 62.05", "X volume 2024-01-02 136660"]
    assert "--decimal" in refusal('date,instrument,close\n2024-01-02,X,"1,234"')


def test_units_must_suit_the_field_and_stay_the_same():
    assert values("date,instrument,rate\n2024-01-02,X,3.5%") == ["X rate 2024-01-02 3.5"]
    assert "is in percent" in refusal(closes("3.5%"))
    assert 'line 3: "close" changes from EUR to USD' in refusal(closes("1.5 €", "1.5 USD"))


def test_the_scale_moves_prices_and_leaves_volumes_alone():
    text = "date,instrument,close,volume\n2024-01-02,X,609.6,7"
    assert values(text, scale="0.01") == ["X close 2024-01-02 6.096", "X volume 2024-01-02 7"]


@pytest.mark.parametrize(
    "cell",
    ["2024/3/14", "20240314", "14.3.24", "14/03/2024", "3/14/2024", "3/14/24", "14. März 2024", "14-Mar-24",
     "Mar 14th, 2024", "14MAR2024", "2024-Mar-14", "3/14/2024 12:00:00 AM", "2024-03-14 00:00:00-05:00",
     "45365", "Do, 14.03.2024"],
)  # fmt: skip
def test_a_date_is_read_in_any_usual_spelling(cell):
    assert days(cell) == ["2024-03-14"]


@pytest.mark.parametrize("cell", ["04/01/2026", "04-01-2026", "24-03-14", "04/01/2026 10:00 AM"])
def test_a_date_that_reads_both_ways_is_refused_with_the_option(cell):
    assert "--date-format" in refusal(dated(cell))


@pytest.mark.parametrize(
    ("option", "day"), [("mdy", "2026-04-01"), ("DD/MM/YYYY", "2026-01-04"), ("%m/%d/%Y", "2026-04-01")]
)
def test_the_date_format_settles_it(option, day):
    assert days("04/01/2026", date_format=option) == [day]


def test_one_date_far_down_settles_the_order():
    assert days(*["04/01/2026"] * 900, "13/01/2026")[0] == "2026-01-04"
    assert days(*["4/1/2026 9:00 PM"] * 900, "1/13/2026 9:00 PM")[0] == "2026-04-01"


def test_a_column_that_mixes_both_orders_is_refused():
    assert "line 4:" in refusal(dated("13/01/2026", "14/01/2026", "01/15/2026"))


def test_a_month_names_no_day():
    assert '"2024-03" names no day' in refusal(dated("2024-03"))


def test_midnight_in_berlin_written_in_utc_gets_its_day_from_the_zone():
    assert "--timezone" in read(dated("2024-03-13T23:00:00Z")).warnings[0]
    assert days("2024-03-13T23:00:00Z", timezone="Europe/Berlin") == ["2024-03-14"]


@pytest.mark.parametrize(
    ("written", "name"),
    [("FGBLH24", "FGBL-2024-03"), ("SIK2020", "SI-2020-05"), ("fgbl z99", "FGBL-1999-12"), ("RXM24", "FGBL-2024-06"),
     ("ZZU25", "ZZ-2025-09"), ("CACH40", "CACH40"), ("de0008404005", "DE0008404005")],
)  # fmt: skip
def test_contract_codes_and_aliases_become_the_ledgers_names(written, name):
    known = KnownSeries(aliases={"RX": "FGBL"}, futures={"ZZ"})
    assert list(read(f"date,instrument,close\n2024-01-02,{written},1", known).facts) == [f"series/{name}"]


def test_a_contract_code_without_its_decade_is_refused():
    assert "decade" in refusal("date,instrument,close\n2024-01-02,FGBLH4,1")


def test_a_wrong_check_digit_earns_a_warning():
    delivery = read("date,instrument,close\n2024-01-02,DE0008404005,1\n2024-01-02,DE0008404006,1")
    assert delivery.warnings == [
        "in.csv, line 3: the check digit of the ISIN DE0008404006 is wrong. It was taken as given."
    ]


@pytest.mark.parametrize("option", ["field", "date_format", "decimal", "separator", "timezone", "scale"])
def test_an_option_that_means_nothing_is_refused_by_name(option):
    assert refusal(closes("1"), **{option: "nonsense"}).startswith(f"--{option.replace('_', '-')}: ")


def test_typed_values_follow_the_rules_of_files():
    assert parse_date("1.3.2024") == parse_date("March 1, 2024") == date(2024, 3, 1)
    assert [str(parse_number(text)) for text in ("161.250", "161,25", "1.234,5")] == ["161.250", "161.25", "1234.5"]
    assert parse_number("-1e2") == Decimal(-100)
    five = datetime(2024, 3, 1, 17, tzinfo=UTC)
    assert parse_time("2024-03-01T18:00+01:00") == parse_time("1.3.2024 18:00", "Europe/Berlin") == five


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_date, "04/01/2026", "Write 2026-01-04 or 2026-04-01"),
        (parse_date, "2024-02-30", "not a day"),
        (parse_date, "1042", "names no day"),
        (parse_number, "1,234", "Write 1.234 or 1234"),
        (parse_number, "NaN", "not a number"),
        (parse_number, "5%", "has a unit"),
        (parse_time, "2024-03-01T18:00", "no offset"),
        (parse_time, "2024-03-01", "no time of day"),
    ],
)
def test_a_doubtful_typed_value_is_refused_with_the_way_to_write_it(parse, text, message):
    with pytest.raises(RefusedError, match=message):
        parse(text)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_definition_saved_by_a_windows_editor_is_decoded(codec):
    assert decode_text('id = "A"\r\nname = "Größe €"\r\n'.encode(codec), "a.toml") == 'id = "A"\nname = "Größe €"\n'


def test_a_definition_in_a_code_page_that_cannot_be_told_is_refused():
    with pytest.raises(RefusedError, match="Save the file as UTF-8"):
        decode_text('name = "Серебро"'.encode("cp1251"), "a.toml")

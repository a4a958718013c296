"""Tables written in random dialects come back as written or are refused, and no input causes a traceback."""

import csv
import gzip
import io
from contextlib import suppress
from datetime import date
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from domain.errors import RefusedError
from ledger.intake.typed import decode_text, parse_date, parse_number, parse_time
from tests.intake.reading import read
from tests.intake.test_tables import LAYOUTS

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=250)

NAMES = ["AB", "C.DE", "^X1"]
dialects = st.fixed_dictionaries(
    {
        "shape": st.sampled_from(["long", "wide", "across"]),
        "titles": st.sampled_from(
            [("date", "instrument", "close"), ("DATUM", "ISIN", "Schluss"), ("Date", "Code", "Clôture")]
        ),
        "separator": st.sampled_from(",;\t|"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "codec": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "marks": st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\xa0", ",")]),
        "dates": st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%b %d, %Y"]),
        "above": st.sampled_from([[], [["Prices, daily"], []], [["Stand:", "31.12.2023"]]]),
        "below": st.sampled_from([[], [[], ["Source: made up"]]]),
        "packed": st.booleans(),
    }
)
numbers = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places), st.integers(-9999, 10**7), st.integers(0, 4)
)
tables = st.dictionaries(
    st.dates(date(1990, 1, 1), date(2040, 1, 1)), st.tuples(numbers, numbers, numbers), min_size=1, max_size=6
)


def written(table, dialect):
    marks = str.maketrans(dict(zip(",.", dialect["marks"], strict=True)))
    rows = [[day.strftime(dialect["dates"]), *(f"{n:,f}".translate(marks) for n in row)] for day, row in table.items()]
    if dialect["shape"] == "long":
        rows = [dialect["titles"], *([day, *pair] for day, *row in rows for pair in zip(NAMES, row, strict=True))]
    else:
        rows = [[dialect["titles"][0], *NAMES], *rows]
    if dialect["shape"] == "across":
        rows = list(zip(*rows, strict=True))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=dialect["separator"], quoting=dialect["quoting"], lineterminator=dialect["end"])
    writer.writerows([*dialect["above"], *rows, *dialect["below"]])
    content = text.getvalue().encode(dialect["codec"])
    return gzip.compress(content) if dialect["packed"] else content


@seeded
@given(tables, dialects)
def test_a_table_in_any_dialect_is_read_back_exactly_at_the_latest_with_the_options_that_the_refusal_names(
    table, dialect
):
    content = written(table, dialect)
    answers = {"decimal": dialect["marks"][1], "date_format": dialect["dates"]}
    options = {}
    while True:
        try:
            facts = read(content, **options).facts
            break
        except RefusedError as error:
            [asked] = [name for name in answers if f"Pass --{name.replace('_', '-')}" in str(error)]
            options[asked] = answers.pop(asked)
    assert facts == {
        f"series/{name}": {"close": {day.isoformat(): f"{row[at]:f}" for day, row in table.items()}}
        for at, name in enumerate(NAMES)
    }


def outcome(content, **options):
    try:
        return read(content, **options).facts
    except RefusedError as error:
        return error.problems


@seeded
@given(st.sampled_from([b"", b"\x1f\x8b", b"\xff\xfe", b'{"', b"date,instrument,close\n"]), st.binary(max_size=200))
def test_arbitrary_bytes_give_facts_or_problems(start, content):
    assert outcome(start + content)


SAMPLES = [
    *LAYOUTS.values(),
    "time,instrument,price\n2024-01-02T12:00:00Z,X,1.5\n2024-01-02T12:00:01.5+01:00,X,1.6",
    "date,instrument,action,amount,old,new,price\n2024-01-02,X,rights,,1,2,3.5",
    "id,date,instrument,side,value,kind\nD1,2024-01-02,X,buy,5 EUR,shares",
    "instrument,name,country,market,listed,delisted\nX,A,DE,official,13/01/2000,",
]
edits = st.lists(
    st.tuples(st.integers(0, 150), st.integers(0, 12), st.text(',;"\n\r .-:09eTZ\0²[', max_size=3)), max_size=4
)
some_options = st.fixed_dictionaries(
    {},
    optional={
        "instrument": st.just("X"),
        "column": st.sampled_from(["2", "X", "Close"]),
        "field": st.sampled_from(["tick", "rate", "volume"]),
        "columns": st.sampled_from(["date,close", "-,-,time,bid,ask", "instrument,name"]),
        "timezone": st.just("Europe/Berlin"),
    },
)


@settings(seeded, max_examples=600)
@given(st.sampled_from(SAMPLES), edits, some_options)
def test_a_damaged_table_gives_facts_or_problems(text, changes, options):
    for start, length, insert in changes:
        text = text[:start] + insert + text[start + length :]
    assert outcome(text, **options)


@seeded
@given(st.text(max_size=30) | st.text("0129-./,:+TZe ", max_size=26))
def test_anything_typed_gives_a_value_or_a_refusal(text):
    with suppress(RefusedError):
        assert parse_number(text).is_finite()
    with suppress(RefusedError):
        assert 1800 <= parse_date(text).year < 2200
    with suppress(RefusedError):
        assert parse_time(text, "Europe/Berlin").utcoffset() is not None
    with suppress(RefusedError):
        assert "\r" not in decode_text(text.encode("utf-16"), "a.toml")

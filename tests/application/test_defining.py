from collections import Counter

import pytest

from ledger import Ledger, RefusedError, Upload
from tests.support import closes, factor

BAD = b"""id = "X"
name = "Bad"
currency = "EUR"
start = 2024-01-01
base = 100
decimals = 2
chain = "round"
calendar = "XETRA"

[rules]
methodology = "factor"
underlying = "A"
leverege = 2
reset_threshold = 0.25
"""


def test_every_problem_of_a_definition_is_listed_with_its_line(desk):
    with pytest.raises(RefusedError) as refusal:
        desk.ledger.define("BUN3L", Upload("bad.toml", BAD))
    assert refusal.value.problems == (
        "bad.toml, line 7: chain: must be 'rounded' or 'unrounded', not 'round'.",
        "bad.toml, line 8: calendar: 'XETRA' is not known. Did you mean XETR?",
        "bad.toml, line 10: rules.leverage: is missing.",
        "bad.toml, line 13: rules.leverege: unknown key. Did you mean leverage?",
        'bad.toml, line 14: rules.reset_threshold: write a percentage as a string such as "0.5%", not 0.25.',
    )
    assert desk.ledger.position() == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (factor(start="2024-01-06"), "no calculation day. The next is 2024-01-08"),
        (factor(leverage=0), "cannot be zero"),
        (factor(underlying="X"), "built on itself"),
        (factor(timezone='"Mars/Olympus"'), "no time zone"),
        (factor(live='["12:00-09:00"]'), "ends before it begins"),
        (factor(closed='["13-45"]'), "no closed day"),
        (factor(base="nan"), "finite"),
        (
            factor(tables="[[amendments]]\neffective = 2024-02-01\nrules = { levrage = 3 }"),
            "line 17.*Did you mean leverage",
        ),
        (factor(tables='[[amendments]]\neffective = 2024-02-01\nrules = { methodology = "basket" }'), "a new index"),
        (factor(tables='[corrections]\nrestate = "sometimes"'), "corrections.restate"),
        ("id = ", "not TOML"),
    ],
)
def test_a_definition_that_cannot_work_is_refused(desk, text, words):
    with pytest.raises(RefusedError, match=words):
        desk.define(text)


def test_a_cycle_of_indices_is_refused(desk):
    desk.define(factor(id="P", underlying="Q"))
    with pytest.raises(RefusedError, match="Q → P → Q"):
        desk.define(factor(id="Q", underlying="P"))


def test_an_index_cannot_take_the_name_of_a_series(desk):
    desk.deliver(closes("X", {"2024-01-01": 1}))
    with pytest.raises(RefusedError, match="imported series"):
        desk.define(factor())


def test_a_definition_that_only_spells_out_a_default_is_the_same_one(desk):
    desk.define(factor())
    assert desk.define(factor(leverage="2.0", more="rate_lag = 0", base="100.00")).outcomes == {"X": "unchanged"}


def test_the_catalogue_holds_the_39_indices_of_the_five_rulebooks():
    expected = {"factor": 12, "leveraged-futures": 24, "futures-roll": 1, "volatility-control": 1, "basket": 1}
    assert Counter(entry.methodology for entry in Ledger.catalogue()) == expected

from decimal import ROUND_DOWN, Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.arithmetic import figure, operand, own_arithmetic, percent, plain, rounded
from tests.domain.desk import Desk


@pytest.mark.parametrize(
    ("value", "decimals", "expected"),
    [("2.345", 2, "2.35"), ("2.344999", 2, "2.34"), ("2.5", 0, "3"), ("100", 2, "100.00"), ("2.345", None, "2.345")],
)
def test_rounding_is_half_up_and_keeps_all_decimals(value, decimals, expected):
    assert plain(rounded(Decimal(value), decimals)) == expected


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.integers(0, 10**8), st.integers(1, 10**6))
def test_a_tie_that_is_divided_and_multiplied_again_is_still_a_tie(cents, divisor):
    with own_arithmetic():
        tie = (Decimal(cents) + Decimal("0.5")) / 100
        assert Fraction(rounded(tie / divisor * divisor, 2)) == Fraction(cents + 1, 100)


def test_the_callers_context_changes_no_level_and_is_left_as_it_was():
    rules = '[rules]\nmethodology = "factor"\nunderlying = "S"\nleverage = 2\nreset_threshold = "25%"'
    desk = Desk(rules, head={"start": "2024-01-08", "decimals": 6, "chain": "rounded"}).closes("S", "2024-01-08", "3 4")
    with localcontext(prec=3, rounding=ROUND_DOWN):
        assert desk.calculate("2024-01-09").steps[-1].level == Decimal("166.666667")
        assert Decimal(2) / 3 == Decimal("0.666")


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("1.10", "1.10"),
        ("0E-30", "0"),
        ("1E+3", "1000"),
        ("1E-9", "0.000000001"),
        ("0." + "6" * 30, "0.666666666666667"),
    ],
)
def test_a_figure_is_shown_without_an_exponent_to_at_most_fifteen_digits(value, shown):
    assert figure(Decimal(value)) == shown


def test_a_negative_operand_is_bracketed():
    assert (operand(-3), operand(3)) == ("(-3)", "3")


@pytest.mark.parametrize(("fraction", "shown"), [("0.1666", "16.66%"), ("1.00", "100%"), ("0", "0%")])
def test_a_fraction_is_shown_as_the_percentage_that_a_definition_would_give(fraction, shown):
    assert percent(Decimal(fraction)) == shown

"""What each action does to the previous close, and that no action or roll moves a level at unchanged prices."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.arithmetic import own_arithmetic
from domain.calendars import Days, open_days
from domain.corporate_actions import adjustments
from domain.errors import StopError
from domain.facts import Action
from tests.domain.desk import Desk, evaluate, weekdays

DAYS = Days("weekdays", lambda year: open_days(year, {}, ()), range(2024, 2025))
QUICK = settings(derandomize=True, deadline=None, max_examples=25)
HEAD = {"start": "2024-01-08", "decimals": 6, "chain": "unrounded"}


def action(kind, date="2024-01-09", **terms):
    return Action(date=date, action=kind, **terms)


def adjusted(*actions, withholding="0"):
    with own_arithmetic():
        steps = adjustments("S", Decimal(100), actions, DAYS, Decimal(withholding))
    assert [evaluate(step.numbers) for step in steps] == pytest.approx([step.after for step in steps])
    return [step.after for step in steps]


@pytest.mark.parametrize(
    ("one", "price"),
    [
        (action("dividend", amount=4), 97),
        (action("special-dividend", amount=8), 94),
        (action("spin-off", amount=8), 92),
        (action("rights", old=4, new=1, price=78, amount=2), 96),
        (action("rights", old=4, new=1, price=120), 100),
        (action("bonus", old=4, new=1), 80),
        (action("bonus", old=4, new=1, amount=5), 81),
        (action("split", old=1, new=4), 25),
        (action("reduction", old=5, new=1), 500),
    ],
)
def test_each_action_gives_its_price_and_only_dividends_are_taxed(one, price):
    assert adjusted(one, withholding="0.25") == [price]


def test_one_days_cash_is_one_step_and_comes_before_rights_bonus_reduction_and_split():
    actions = [
        action("split", old=1, new=2),
        action("reduction", old=3, new=1),
        action("bonus", old=1, new=1),
        action("rights", old=1, new=1, price=70),
        action("spin-off", amount=8),
        action("dividend", amount=2),
    ]
    assert adjusted(*actions) == adjusted(*reversed(actions)) == [90, 80, 40, 120, 60]


def test_actions_of_a_weekend_take_effect_together_with_mondays():
    split, dividend = action("split", "2024-01-13", old=1, new=2), action("dividend", "2024-01-15", amount=2)
    assert adjusted(split, dividend) == [98, 49]


def test_actions_of_different_days_follow_each_other():
    assert adjusted(action("split", old=1, new=2), action("dividend", "2024-01-10", amount=2)) == [50, 48]


def test_an_extraordinary_event_leaves_the_price_alone():
    assert adjusted(action("takeover")) == []


def test_a_dividend_that_takes_the_whole_price_stops_the_index():
    with pytest.raises(StopError, match="The dividend of S on 2024-01-09 takes 100 from a price of 100"):
        adjusted(action("dividend", amount=100))


prices, shares = st.integers(50, 500), st.integers(1, 9)
terms = {
    "dividend": {"amount": shares},
    "spin-off": {"amount": shares},
    "rights": {"old": shares, "new": shares, "price": st.integers(0, 30)},
    "bonus": {"old": shares, "new": shares},
    "reduction": {"old": shares, "new": shares},
    "split": {"old": shares, "new": shares},
}
one_days_actions = st.fixed_dictionaries({}, optional={kind: st.fixed_dictionaries(of) for kind, of in terms.items()})


def fair_price(price, actions):
    """What keeps a holder's wealth, counted in shares and cash rather than by the rights formula."""
    price = Fraction(price) - sum(actions[kind]["amount"] for kind in ("dividend", "spin-off") if kind in actions)
    for kind in ("rights", "bonus"):
        if one := actions.get(kind):
            price = (one["old"] * price + one["new"] * one.get("price", 0)) / (one["old"] + one["new"])
    for kind in ("reduction", "split"):
        if one := actions.get(kind):
            price = price * one["old"] / one["new"]
    return f"{Decimal(price.numerator) / price.denominator:f}"


@pytest.mark.parametrize(
    "rules",
    [
        'methodology = "factor"\nleverage = -4\nreset_threshold = "10%"',
        'methodology = "volatility-control"\ntarget = "7%"\nwindows = [2]\nweight_lag = 0\nexecution_fee = "1%"',
    ],
)
@QUICK
@given(prices, one_days_actions, st.booleans())
def test_no_corporate_action_moves_a_level_at_unchanged_prices(rules, price, actions, ex_day_has_a_close):
    after = fair_price(price, actions)
    desk = Desk(f'[rules]\nunderlying = "S"\n{rules}', head=HEAD)
    desk.closes("S", "2024-01-04", [price, price, price, after if ex_day_has_a_close else "-", after])
    for kind, its_terms in actions.items():
        desk.action("S", "2024-01-09", kind, **its_terms)
    assert desk.levels("2024-01-10") == "100.000000 100.000000 100.000000"


@pytest.mark.parametrize(
    "rules",
    [
        'methodology = "factor"\nroll_days_before_expiry = 4\nleverage = 5\nreset_threshold = "10%"',
        'methodology = "leveraged-futures"\nroll_days_before_expiry = 1\nleverage = -7\nrestrike_threshold = "10%"',
        'methodology = "futures-roll"\nrolls = { nov = "mar", feb = "jun" }\ndetermination_day = -2',
    ],
)
@QUICK
@given(prices, prices, st.sets(st.sampled_from(weekdays("2024-02-28", 8)), max_size=4))
def test_no_roll_moves_a_level_at_unchanged_prices_whatever_disrupts_it(rules, old, new, disrupted):
    desk = Desk(f'[rules]\nfutures = "FGBL"\n{rules}', head=HEAD | {"start": "2024-02-27"})
    desk.closes("FGBL-2024-03", "2024-02-27", [old] * 14).closes("FGBL-2024-06", "2024-02-27", [new] * 14)
    run = desk.disrupt("X", *disrupted).calculate("2024-03-15")
    assert list(run.levels().values()) == [100] * (14 - len(disrupted))
    assert [one.instrument for one in run.methodology(run.steps[-1].day).holdings(run.steps[-1])] == ["FGBL-2024-06"]

"""At unchanged prices, nothing that the rules do to a basket moves its level beyond the rounding of units."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from domain.arithmetic import own_arithmetic
from domain.methodologies.basket.weights import capped
from tests.domain.baskets import ADJUSTMENT, AFTER, SCHEDULE, BasketDesk, insider

seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
HALF_A_UNIT = Decimal("0.0000005")

prices = st.integers(1000, 99999).map(lambda cents: Decimal(cents) / 100)
cash = st.fixed_dictionaries({"amount": st.integers(0, 300).map(lambda cents: Decimal(cents) / 100)})
ratio = {"old": st.integers(1, 9), "new": st.integers(1, 9)}
actions = st.fixed_dictionaries(
    {},
    optional={
        "dividend": cash,
        "special-dividend": cash,
        "spin-off": cash,
        "rights": st.fixed_dictionaries(ratio | {"price": st.integers(0, 500)}),
        "bonus": st.fixed_dictionaries(ratio),
        "reduction": st.fixed_dictionaries(ratio),
        "split": st.fixed_dictionaries(ratio),
    },
)


def ex_price(price, day):
    """In fractions, and from the shares' side: what a holder has afterwards, spread over the shares then held."""
    price = Fraction(price) - sum(Fraction(terms["amount"]) for terms in day.values() if "amount" in terms)
    for kind in ("rights", "bonus"):
        if (terms := day.get(kind)) and terms.get("price", 0) < price:
            price = (terms["old"] * price + terms["new"] * terms.get("price", 0)) / (terms["old"] + terms["new"])
    for kind in ("reduction", "split"):
        if terms := day.get(kind):
            price = price * terms["old"] / terms["new"]
    return Decimal(price.numerator) / price.denominator


@seeded
@given(prices, actions, st.booleans(), st.booleans())
def test_no_corporate_action_moves_the_level(price, day, rounding, has_close):
    desk = BasketDesk(members=["A"], units_decimals=6 if rounding else None, price_decimals=None)
    desk.prices(A=[price, f"{ex_price(price, day):f}" if has_close else "-"])
    for kind, terms in day.items():
        desk.action("A", "2024-03-29", kind, **terms)
    start, after = desk.run("2024-03-29").steps
    # Each of up to five steps rounds the units once, at a price of at most nine times nine the first.
    allowed = HALF_A_UNIT * price * (3 + 9 + 81) if rounding else Decimal("1e-20")
    assert abs(after.exact - start.state.book.total()) <= allowed


def moved(desk, closes):
    """Prices jump on the adjustment day, and stand still on the next."""
    desk.prices(**{name: [10] * 5 + [price] * 2 for name, price in closes.items()})
    run = desk.run(AFTER)
    assert run.stop is None
    assert run.steps[-2].terms.changes
    return abs(run.steps[-1].exact - run.steps[-2].exact)


@seeded
@given(st.fixed_dictionaries(dict.fromkeys("ABCDEFGH", prices)), st.sets(st.sampled_from("ABCDE"), max_size=3))
def test_no_replacement_or_cap_moves_the_level(closes, sold):
    desk = insider(members="ABCDE", others="FGH", selection={"cap": "25%", "pool": 8})
    for name in sorted(sold):
        desk.sell(name)
    assert moved(desk, closes) <= HALF_A_UNIT * sum(closes.values())
    weights = {one.instrument: one.weight for one in desk.holdings(ADJUSTMENT)}
    assert len(weights) == 5
    assert not sold & weights.keys()
    assert max(weights.values()) < Decimal("0.25001")


@seeded
@given(st.fixed_dictionaries(dict.fromkeys("ABC", prices)), st.sampled_from(["largest", "weights", "replacement"]))
def test_no_ranking_or_decision_moves_the_level(closes, how):
    selection = {"method": "largest", "universe": list("ABC"), "weights": ["70%", "30%"]}
    desk = BasketDesk(schedule=SCHEDULE, selection=selection) if how == "largest" else BasketDesk()
    for name, price in closes.items():
        desk.share(name, market_cap=price)
    if how == "weights":
        desk.decide(how, ADJUSTMENT, weights={"B": "12.5%", "C": "87.5%"})
    elif how == "replacement":
        desk.decide(how, ADJUSTMENT, old="A", new="C")
    assert moved(desk, closes) <= HALF_A_UNIT * sum(closes.values())


@seeded
@given(st.lists(st.integers(0, 1000), min_size=5, max_size=20).filter(any))
def test_the_cap_keeps_the_sum_and_gives_every_member_below_it_the_same(sizes):
    cap, dust = Decimal("0.2"), Decimal("1e-30")
    with own_arithmetic():
        weights = {str(number): Decimal(size) / sum(sizes) for number, size in enumerate(sizes)}
        result, _ = capped(weights, cap, date.min)
        gains = [result[name] - weights[name] for name in weights if result[name] < cap] or [0]
        assert abs(sum(result.values()) - 1) < dust
        assert max(result.values()) <= cap
        assert max(gains) - min(gains) < dust

"""The working of a volatility-control index's level."""

from datetime import timedelta
from typing import TYPE_CHECKING

from domain.arithmetic import ONE, figure, operand
from domain.methodologies.volatility_control.history import days_with_prices
from domain.methodologies.volatility_control.rules import VolatilityRules, VolatilityState, VolatilityTerms
from domain.methodologies.volatility_control.volatility import TRADING_DAYS_A_YEAR, Measure, annualised
from domain.words import count
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.volatility_control.close import VolatilityControl

READINGS = (
    'As printed, n / (n − 1) multiplies the mean square only (variance = "as-printed").',
    "The tolerance is tested against the uncapped target weight. Zero volatility gives max_weight.",
    "The first day after the start has no execution cost.",
    "W is rounded to six decimals, and the level chains unrounded.",
    'Calculation days are the underlying\'s scheduled days, and we do not have its schedule. calendar = "underlying" '
    "cannot tell a lost close from a holiday, so a level that follows a skipped weekday is flagged.",
    "A disrupted day has no return and no weight: one return spans the gap, and the weight lag skips the day.",
    "If the underlying is a share, its corporate actions adjust the previous close, in the level and in the returns. "
    "Dividends count gross.",
    "An amendment governs the weight that is set at the close of its effective day, and so the next day's level.",
)

_VARIANCES = {
    "as-printed": "{n} / {m} × {squares} / {n} − ({returns} / {n}) × ({returns} / {n})",
    "sample": "({squares} − {returns} × {returns} / {n}) / {m}",
    "zero-mean": "{squares} / {n}",
}


def explain_close(index: "VolatilityControl", terms: VolatilityTerms) -> Working:
    rules, before, name = index.rules, terms.before, terms.before.underlying
    working = Working(index.inputs, "3.1", "Index(t) = Index(t−1) × VT(t) / VT(t−1) × (1 − AF × DC / 360)")
    after_fee = f"1 − {figure(rules.fee)} × {terms.days} / 360"
    if terms.growth > 0 and rules.fee * terms.days < 360:
        working.numbers = f"{figure(before.level)} × {figure(terms.growth)} × ({after_fee})"
    else:
        working.numbers = f"{figure(before.level)} × max(0, {figure(terms.growth)}) × max(0, {after_fee})"

    working.term("Index(t−1)", f"the level of {before.day}", before.level, "3.1")
    working.term("AF", "fee a year", rules.fee, "3.1")
    working.term("DC", f"calendar days since {before.day}", terms.days, "3.1")
    _explain_weight(working, before)

    working.close("UC1(t)", name, before.day + timedelta(days=terms.days), terms.close, "1.4")
    working.close("close price" if terms.adjustments else "UC1(t−1)", name, before.day, before.price, "1.4")
    for adjustment in terms.adjustments:
        working.adjustment("UC1(t−1)", name, adjustment, "3.3")

    working.rate("r", rules, terms.fixing, "3.1")
    numbers = f"{operand(terms.fixing.rate)} × {terms.days} / 360"
    working.term("M(t) / M(t−1) − 1", "return of the money market", terms.interest, "3.1", "r × DC / 360", numbers)
    _explain_cost(working, rules, terms)

    weight = figure(before.weighting.weight)
    formula = "1 + W(t−1) × (UC1(t) / UC1(t−1) − 1) + (1 − W(t−1)) × (M(t) / M(t−1) − 1) − BEF"
    invested = f"{weight} × ({figure(terms.close.value)} / {figure(terms.reference)} − 1)"
    numbers = f"1 + {invested} + (1 − {weight}) × {operand(terms.interest)} − {figure(terms.cost)}"
    working.term("VT(t) / VT(t−1)", "growth of the basket", terms.growth, "3.1", formula, numbers)
    return working


def _explain_cost(working: Working, rules: VolatilityRules, terms: VolatilityTerms) -> None:
    before, yesterday = terms.before, terms.before.yesterday
    if yesterday is None or not rules.execution_fee:
        why = "without a fee" if yesterday else "at a level of zero" if before.age else "on the first day"
        working.term("BEF", f"execution cost: none {why}", terms.cost, "3.1")
        return
    formula = "EF × abs(W(t−1) − W(t−2) / (VT(t−1) / VT(t−2)) × UC1(t−1) / UC1(t−2))"
    drifted = "{} / {} × {} / {}".format(*map(figure, yesterday))
    numbers = f"{figure(rules.execution_fee)} × abs({figure(before.weighting.weight)} − {drifted})"
    working.term("BEF", f"execution cost of the trade on {before.day}", terms.cost, "3.1", formula, numbers)


def _explain_weight(working: Working, before: VolatilityState) -> None:
    """Under the rules of the day on which it was set."""
    rules = working.inputs.definition.on(before.day).rules
    assert isinstance(rules, VolatilityRules)
    weight, measure, target, tested, kept = before.weighting
    if measure is None:
        working.term("W(t−1)", "the starting weight", weight, "3.1")
        return
    symbols, volatilities = _explain_volatility(working, rules, measure)
    if target is None:
        working.term("W(t−1)", "the highest weight, as the volatility is zero", weight, "3.1")
        return
    formula, numbers = f"target / {symbols}", f"{figure(rules.target)} / {volatilities}"
    working.term("W target", f"the target weight of {measure.day}", target, "3.1", formula, numbers)
    if tested is not None:
        band = " to ".join(figure((ONE + side * rules.tolerance) * target) for side in (-1, 1))
        where = "inside" if kept else "outside"
        working.term("W(t−2)", f"the weight before, {where} the tolerance band from {band}", tested, "3.1")
    if kept:
        working.term("W(t−1)", f"the weight after {before.day}, unchanged", weight, "3.1")
        return
    places = "" if rules.weight_decimals is None else f", rounded to {count(rules.weight_decimals, 'decimal')}"
    formula, numbers = "min(max_weight, W target)", f"min({figure(rules.max_weight)}, {figure(target)})"
    working.term("W(t−1)", f"the weight set on {before.day}{places}", weight, "3.1", formula, numbers)


def _explain_volatility(working: Working, rules: VolatilityRules, measure: Measure) -> tuple[str, str]:
    """Returns the highest volatility, in symbols and in numbers."""
    variance, volatilities = _VARIANCES[rules.variance], {}
    inputs = working.inputs
    days = days_with_prices(inputs, inputs.feeds[rules.underlying], measure.day, max(rules.windows) + 1)
    for sums in measure.windows:
        n, symbol = sums.days, f"Vol{sums.days}"
        volatilities[symbol] = annualised(sums.variance(rules.variance))
        closes = f"{n + 1} closes from {days[-n - 1]} to {measure.day}"
        of_returns = f"the {n} daily log returns between {rules.underlying}'s {closes}"
        if rules.variance != "zero-mean":
            working.term(f"S{n}", f"sum of {of_returns}", sums.returns, "3.1")
        working.term(f"Q{n}", f"sum of the squares of {of_returns}", sums.squares, "3.1")
        formula, numbers = (
            f"sqrt({TRADING_DAYS_A_YEAR} × ({variance.format(n=n, m=n - 1, returns=returns, squares=squares)}))"
            for returns, squares in ((f"S{n}", f"Q{n}"), (operand(sums.returns), figure(sums.squares)))
        )
        working.term(symbol, f"volatility a year, over {n} days", volatilities[symbol], "3.1", formula, numbers)
    highest = "max({})" if len(volatilities) > 1 else "{}"
    return highest.format(", ".join(volatilities)), highest.format(", ".join(map(figure, volatilities.values())))

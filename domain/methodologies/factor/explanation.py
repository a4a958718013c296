"""The working of a factor index's level."""

from typing import TYPE_CHECKING

from domain.arithmetic import figure, operand, percent
from domain.methodologies.factor.rules import FactorRules, FactorTerms, Leg, Reset
from domain.times import moment
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.factor.close import Factor

READINGS = (
    "As printed, the condition in 2.4 holds at an unchanged price. A reset is triggered when the price moves against "
    "the index by more than the threshold.",
    "The formula starts from the previous closing level, which is rounded, so the shipped indices chain rounded.",
    "The quanto term is booked at regular closes only. As printed it subtracts the sum over all past closes every "
    'day; quanto = "daily" takes the previous close alone. Each close enters the sum at the fee in force on the day '
    "after it.",
    "The Fed funds rate for a day is published after the next day's close, so the silver indices use rate_lag = 2.",
    "The rulebook gives the Bund indices no start, base or identifiers. They start at 100 on 2012-10-15.",
    "Ticks of a disrupted day are not used. The level after it spans the gap.",
)


def _numbers(rules: FactorRules, leg: Leg) -> str:
    leverage = operand(rules.leverage)
    performance = f"{leverage} × ({figure(leg.price)} / {figure(leg.reference)} − 1)"
    carry = f"((1 − {leverage}) × {operand(leg.fixing.rate)} + {leverage} × {figure(rules.borrow_fee)})"
    return f"{figure(leg.base)} × (1 + {performance} + {carry} × {leg.days} / 360)"


def explain_terms(factor: "Factor", terms: FactorTerms) -> Working:
    rules, before, leg, asset = factor.rules, terms.before, terms.leg, terms.before.asset
    working = Working(factor.inputs, "2.1")
    working.formula = "Index(t) = Index(t−1) × (1 + F × (P(t) / P(t−1) − 1) + ((1 − F) × I + F × c) × d / 360)"
    working.numbers = _numbers(rules, leg)

    if terms.moves:
        working.term("close level", f"the level of {before.day}", before.level, "2.3")
        working.close("close price", asset, before.day, terms.previous_close, "2.3")
    resets = 0
    for move in terms.moves:
        if isinstance(move, Reset):
            resets += 1
            _explain_reset(working, factor, asset, move, resets)
        else:
            working.adjustment("P(t−1)", asset, move, "2.5" if move.actions[0].action.endswith("dividend") else "2.6")

    working.term(
        "Index(t−1)", "the level at the last reset" if resets else f"the level of {before.day}", leg.base, "2.1"
    )
    working.term("F", "leverage", rules.leverage, "2.1")
    working.term("P(t)", f"{asset} {'at the close' if terms.close else 'now'}", leg.price, "1.4")
    if terms.moves:
        working.term("P(t−1)", "the reference price", leg.reference, "2.1")
    else:
        working.close("P(t−1)", asset, before.day, terms.previous_close, "2.1")
    working.rate("I", rules, leg.fixing, "2.1")
    working.term("c", "borrowing fee a year", rules.borrow_fee, "2.1")
    working.term("d", "zero after a reset" if resets else f"calendar days since {before.day}", leg.days, "2.1")
    if terms.close and terms.close.carried and resets:
        working.notes.append("The close is missing, so the last adjustment price stands in for it.")
    elif terms.close:
        working.cite_close("P(t)", asset, terms.close)
    if before.price is None:
        working.notes.append(f"The index has held {asset} since the close of {before.day}.")

    if terms.quanto_sum:
        working.formula += " − Q"
        working.numbers += f" − {operand(terms.quanto)}"
        booked = f"{figure(before.level)} × {figure(rules.quanto_fee)}"
        cumulative = rules.quanto == "cumulative"
        numbers = f"{figure(before.quanto_sum)} + {booked}" if cumulative else booked
        closes = "all closes since the start" if cumulative else "the previous close"
        working.term("S", f"level × quanto fee, over {closes}", terms.quanto_sum, "2.1", "Σ Index(j) × q", numbers)
        numbers = f"{operand(rules.leverage)} × {figure(terms.quanto_sum)} / 360"
        working.term("Q", "quanto term", terms.quanto, "2.1", "F × S / 360", numbers)
    if not leg.base:
        working.formula, working.numbers = "A level that has reached zero stays there", "0"
    elif leg.result < terms.quanto:
        working.numbers = f"max(0, {working.numbers})"
    return working


def _explain_reset(working: Working, factor: "Factor", asset: str, reset: Reset, number: int) -> None:
    rules, leg, symbol = factor.rules, reset.leg, f"reset {number}"
    at = moment(reset.triggered_at, factor.version.zone).isoformat()
    beyond = f"more than {percent(rules.reset_threshold)} from {figure(leg.reference)}"
    working.term(f"trigger {number}", f"the tick of {at}, {beyond}", reset.trigger_price, "2.4")
    working.cite_tick(f"trigger {number}", asset, reset.triggered_at)
    served = "the next tick" if reset.adjusted_at else "the close, as no tick followed"
    chained = "rounded" if factor.chains_rounded else "chained"
    meaning = f"the formula at {served}, {figure(leg.price)}, {chained} like a close"
    numbers = _numbers(rules, leg) if leg.result >= 0 else f"max(0, {_numbers(rules, leg)})"
    working.term(symbol, meaning, reset.level, "2.4", numbers=numbers)
    if reset.adjusted_at:
        working.cite_tick(symbol, asset, reset.adjusted_at)
    if rules.rate and leg.fixing.day and leg.days:
        working.cite_value(symbol, rules.rate, "rate", leg.fixing.day, leg.fixing.carried)

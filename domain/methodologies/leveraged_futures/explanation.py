"""The working of a leveraged futures index's level."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from domain.arithmetic import figure, operand, percent
from domain.inputs import Price
from domain.methodologies.leveraged_futures.rules import LeveragedState, LeveragedTerms, Quote, Restrike
from domain.times import moment
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.leveraged_futures.close import LeveragedFutures
    from domain.methodologies.leveraged_futures.session import Session

READINGS = (
    "Business days are Eurex days, and the start date is 5 February 2014.",
    "Without both a bid and an ask, Fut is the close, the spread is the assumed one, and the level is flagged.",
    "Before 2015-07-15 the close was the future's own: 22:00 for FGBL, and 19:00 for FBTP and FOAT.",
    "The observation period includes the triggering tick (2.7.2 over section 3) and the tick 15 minutes later, and "
    "ends at the close at the latest. Nothing triggers during it, and the level at a restrike is not rounded.",
    "EONIA ended with 2021. The shipped indices change to its statutory successor, ESTR plus 0.085%.",
    "The rulebook restates material errors and gives no figure. One basis point is our choice.",
)


def _quote(working: Working, symbol: str, contract: str, quote: Quote) -> None:
    if quote.two_sided:
        working.term(symbol, f"mid of {contract} on {quote.day}", quote.mid, "3", "(bid + ask) / 2")
        for side in ("bid", "ask"):
            working.cite_value(symbol, contract, side, quote.day, quote.carried > 0)
    else:
        working.term(symbol, f"close of {contract} on {quote.day}", quote.mid, "3")
        working.cite_close(symbol, contract, Price(quote.mid, quote.day, quote.carried))


def _spread(working: Working, symbol: str, contract: str, quote: Quote) -> None:
    if quote.two_sided and not quote.carried:
        working.term(symbol, f"of {contract} on {quote.day}", quote.spread, "2.5", "|ask − bid| / 2")
        for side in ("bid", "ask"):
            working.cite_value(symbol, contract, side, quote.day)
    else:
        working.term(symbol, "half the assumed spread", quote.spread, "2.5")


def _opening(
    index: "LeveragedFutures", section: str, before: LeveragedState, previous: Quote, restrikes: Sequence[Restrike]
) -> tuple[Working, str, str]:
    """The terms up to the last restrike, and the symbols of the level and the strike that the rest starts from."""
    working, rules = Working(index.inputs, "2.7.2" if restrikes else section), index.rules
    working.term("I(t−1)", f"the level of {before.day}", before.level, "2.2")
    working.term("L", "leverage", rules.leverage, "3")
    _quote(working, "Fut(t−1,t−1)", before.contract, previous)
    base, strike = "I(t−1)", "Fut(t−1,t−1)"
    for number, restrike in enumerate(restrikes, 1):
        at, until = (moment(end, index.version.zone) for end in (restrike.triggered_at, restrike.observed_until))
        beyond = f"more than {percent(rules.restrike_threshold)} from {figure(restrike.old_strike)}"
        working.term(f"trigger {number}", f"the tick of {at.isoformat()}, {beyond}", restrike.trigger_price, "2.7.2")
        working.cite_tick(f"trigger {number}", before.contract, restrike.triggered_at)
        old, new = figure(restrike.old_strike), figure(restrike.strike)
        formula = f"{base} × max(0, 1 + L × (RestrikeFut({number}) − {strike}) / {strike})"
        numbers = f"{figure(restrike.base)} × max(0, 1 + {operand(rules.leverage)} × ({new} − {old}) / {old})"
        base, strike = f"I(t{number})", f"RestrikeFut({number})"
        worst = "lowest" if rules.leverage > 0 else "highest"
        working.term(strike, f"the {worst} tick from {at:%H:%M:%S} to {until:%H:%M:%S}", restrike.strike, "2.7.2")
        working.cite_tick(strike, before.contract, restrike.struck_at)
        working.term(base, "the level at the restrike, not rounded", restrike.level, "2.7.2", formula, numbers)
    return working, base, strike


def explain_close(index: "LeveragedFutures", terms: LeveragedTerms) -> Working:
    rules, before = index.rules, terms.before
    working, base, strike = _opening(index, "2.2", before, terms.previous, terms.restrikes)
    working.formula = f"I(t) = {base} × max(0, 1 + Fin + L × Perf − TC)"
    growth = f"{operand(terms.financing)} + {operand(rules.leverage)} × {operand(terms.performance)}"
    working.numbers = f"{figure(terms.base)} × max(0, 1 + {growth} − {figure(terms.cost)})"

    working.rate("rate", rules, terms.fixing, "2.3")
    working.term("Act", f"calendar days since {before.day}", terms.days, "2.3")
    numbers = f"{operand(terms.fixing.rate)} × {terms.days} / 360"
    working.term("Fin", "financing", terms.financing, "2.3", "rate × Act / 360", numbers)

    _quote(working, "Fut(t−1,t)", before.contract, terms.close)
    numbers = f"({figure(terms.close.mid)} − {figure(terms.strike)}) / {figure(terms.strike)}"
    working.term("Perf", "performance", terms.performance, "2.4", f"(Fut(t−1,t) − {strike}) / {strike}", numbers)
    _explain_cost(working, index, terms)
    return working


def _explain_cost(working: Working, index: "LeveragedFutures", terms: LeveragedTerms) -> None:
    before, previous, yesterday = terms.before, terms.previous, terms.before.yesterday
    if yesterday is None or not before.level:
        why = "none on the first day after the start" if yesterday is None else "none at a level of zero"
        working.term("TC", f"transaction cost: {why}", terms.cost, "2.5")
        return
    rolled = yesterday.contract != before.contract
    if rolled:
        working.notes.append(f"At the close of {before.day} the index rolled from {yesterday.contract}.")
    _spread(working, "Spread(t−1,t−1)", before.contract, previous)
    if not (previous.spread or yesterday.close.spread):
        working.term("TC", "transaction cost: none without a spread", terms.cost, "2.5")
        return
    earlier = "Fut(t−2,t−2)" if rolled else "Fut(t−1,t−2)"
    _quote(working, earlier, yesterday.contract, yesterday.strike)
    working.term("I(t−2)", "the level before I(t−1)", yesterday.level, "2.5")
    size, spread, mid = figure(abs(index.rules.leverage)), figure(previous.spread), figure(previous.mid)
    held = f"{figure(yesterday.strike.mid)} × {figure(yesterday.level)} / {figure(before.level)}"
    if rolled:
        _spread(working, "Spread(t−2,t−1)", yesterday.contract, yesterday.close)
        formula = f"|L| × (Spread(t−1,t−1) / Fut(t−1,t−1) + Spread(t−2,t−1) / {earlier} × I(t−2) / I(t−1))"
        numbers = f"{size} × ({spread} / {mid} + {figure(yesterday.close.spread)} / {held})"
    else:
        formula = f"|L| × Spread(t−1,t−1) × abs(1 / Fut(t−1,t−1) − 1 / {earlier} × I(t−2) / I(t−1))"
        numbers = f"{size} × {spread} × abs(1 / {mid} − 1 / {held})"
    working.term("TC", "transaction cost" + (" of the roll" if rolled else ""), terms.cost, "2.5", formula, numbers)


def explain_intraday(index: "LeveragedFutures", session: "Session") -> Working:
    contract = session.state.contract
    working, base, strike = _opening(index, "2.1", session.state, session.previous, session.restrikes)
    if observing := session.observing:
        until = moment(observing.observed_until, index.version.zone)
        working.section, working.formula = "2.7.2", "No level is given during a restrike's observation period"
        working.term(
            "trigger", f"the tick that began it; it ends at {until:%H:%M:%S}", observing.trigger_price, "2.7.2"
        )
        working.cite_tick("trigger", contract, observing.triggered_at)
        return working
    price, reference = session.last[1] if session.last else session.strike, figure(session.strike)
    working.formula = f"I(t,v) = {base} × max(0, 1 + L × (Fut(t−1,t,v) − {strike}) / {strike})"
    performance = f"({figure(price)} − {reference}) / {reference}"
    working.numbers = f"{figure(session.base)} × max(0, 1 + {operand(index.rules.leverage)} × {performance})"
    working.term("Fut(t−1,t,v)", f"the last {'tick' if session.last else 'close'} of {contract}", price, "2.4")
    if session.last:
        working.cite_tick("Fut(t−1,t,v)", contract, session.last[0])
    return working

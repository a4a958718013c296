"""The working of a basket's level."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from domain.arithmetic import ZERO, figure, percent
from domain.corporate_actions import Adjustment
from domain.facts import ACTIONS, DISRUPTIONS, LISTING, stream_of
from domain.inputs import Price
from domain.methodologies.basket.extraordinary import in_words
from domain.methodologies.basket.state import BasketState, BasketTerms, Book, Change, Mark, Move
from domain.times import moment
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.basket.close import Basket

READINGS = (
    'At an adjustment the weights share out the unrounded sum. Only chain = "rounded" takes the published level.',
    "Trading volume is turnover, close × volume, summed over the liquidity days. A missing day counts zero.",
    "The largest shares are the pool's by their latest market cap on the selection day, unless a committee names them.",
    "Shares with equal figures are ordered by their identifiers.",
    "A member outside the pool is still assessed, and leaves neither for that nor for having no factor.",
    "The quiet clock restarts at every purchase of any size, and starts at the index's start for a share with none on "
    "record. The factor is −1 once the quiet months have run by the quarter's last day.",
    "A purchase after the quarter's last day restarts the quiet clock only for later selections.",
    "The latest market cap counts however old it is. The selection records its date.",
    "A listing's `delisted` date only keeps a share out of selections from that day on. It takes a `delisting` action "
    "to freeze a member or to pass over an entrant.",
    "Dealings in another currency than the index's never count.",
    "A member leaves at the first adjustment on or after its extraordinary event, also when the event comes after the "
    "selection day. The next share in the recorded ranking takes its place.",
    "A share that has had an extraordinary event never enters the pool again, except that a takeover keeps it out only "
    "of the first selection on or after its date.",
    "A frozen member ignores a later insolvency. An insolvent member still follows corporate actions, from its last "
    "price above zero, and a later event freezes it at that day's price.",
    "An adjustment waits for the first undisrupted day. A selection and a committee's decision do not.",
    "Disrupted days do not count towards the limit on carrying a price.",
    "Trouble in a share that is no member disrupts the index only if the administrator declares it for the index.",
    "Under the insider rules, the successors that a committee names for one day share the leavers' weight equally.",
    "A month with fewer calculation days than the schedule counts gives its last one.",
    "The rulebook gives no tax rates. The insider index withholds 21.1% of German dividends, and 26.375% from 2009.",
)

_SECTIONS = {"rights": "3.5.2", "bonus": "3.5.2", "reduction": "3.5.3", "split": "3.5.4"}
_CHANGE_SECTIONS = {"start": "1.5", "adjustment": "2.2", "replacement": "2.3", "reweighting": "2.3"}


def note_on(mark: Mark | None, price: Decimal) -> str:
    if mark is None:
        return ""
    if mark.event is None:
        return f"carried from {mark.last.day}"
    if mark.frozen:
        return f"frozen since its {in_words(mark.event)}"
    return f"insolvent since {mark.event.date}" + ("" if price else ", and without a price")


def explain_close(basket: "Basket", day: date, terms: BasketTerms) -> Working:
    working = Working(basket.inputs)
    if terms.before is None:
        working.opening("1.2")
    else:
        _explain_sum(working, basket, terms.before, terms, day, {})
    if terms.disruption:
        _explain_disruption(working, basket, terms, day)
    for change in terms.changes:
        _explain_change(working, basket, change, day)
    return working


def explain_moment(basket: "Basket", terms: BasketTerms, ticks: Mapping[str, int]) -> Working:
    assert terms.before
    working = Working(basket.inputs)
    _explain_sum(working, basket, terms.before, terms, terms.before.day, ticks)
    if terms.disruption:
        _explain_disruption(working, basket, terms, basket.inputs.days.after(terms.before.day))
    return working


def _explain_sum(
    working: Working, basket: "Basket", before: BasketState, terms: BasketTerms, day: date, ticks: Mapping[str, int]
) -> None:
    """`day` is that of the closes."""
    book = terms.book
    working.section, working.formula = "3.1", "Index(t) = Σ x(i) × p(i)"
    if not any(book.units):
        working.formula, working.numbers = "A level that has reached zero stays there", "0"
        return
    working.numbers = " + ".join(f"{figure(units)} × {figure(price)}" for _, units, price in book.rows())
    for place, (name, units, price) in enumerate(book.rows()):
        if moves := [move for move in terms.moves if move.instrument == name]:
            _explain_moves(working, basket, before, place, moves)
        working.term(f"x({name})", "units", units, "3.1")
        if name in ticks:
            at = moment(ticks[name], basket.version.zone).isoformat()
            working.term(f"p({name})", f"the tick of {at}", price, "1.4")
            working.cite_tick(f"p({name})", name, ticks[name])
        else:
            _explain_price(working, basket, f"p({name})", book, name, price, day)
    working.notes.append(f"The units are those set at the close of {before.composed}, adjusted since for any actions.")


def _explain_price(
    working: Working, basket: "Basket", symbol: str, book: Book, name: str, price: Decimal, day: date
) -> None:
    mark, feed = book.marks.get(name), basket.feeds[name]
    source = mark.last.day if mark else day
    meaning = f"the {'price decided for' if source in feed.decided else 'close of'} {source}"
    if price:
        quoted = feed.closes_since(source).get(source, price)
        if quoted != price:
            meaning += f", {figure(quoted)}, " + ("rounded" if basket.pricing.price(quoted) == price else "adjusted")
        working.cite_close(symbol, name, Price(price, source, int(source < day and not (mark and mark.frozen))))
    if mark and mark.event:
        working.cite(symbol, stream_of(ACTIONS, name), "action", mark.event.key)
        meaning = f"{meaning}; {note_on(mark, price)}" if price else note_on(mark, price)
    elif mark:
        meaning += ", carried"
    working.term(symbol, meaning, price, "4.2" if mark and mark.event else "1.4")


def _explain_moves(working: Working, basket: "Basket", before: BasketState, place: int, moves: list[Move]) -> None:
    name, mark = moves[0].instrument, before.book.marks.get(moves[0].instrument)
    working.term(f"x₀({name})", f"units after the close of {before.day}", moves[0].before, "3.3")
    if mark and not before.book.prices[place]:
        working.term(f"p₀({name})", f"its last price above zero, of {mark.last.day}", mark.last.value, "4.2")
        working.cite_close(f"p₀({name})", name, mark.last)
    else:
        _explain_price(working, basket, f"p₀({name})", before.book, name, moves[0].step.before, before.day)
    for _, step, units, after in moves:
        section = _SECTIONS.get(step.actions[0].action, "3.4")
        working.adjustment(f"p′({name})", name, step, section)
        numbers = f"{figure(units)} × {_ratio(step)}"
        meaning = f"units after its {step.name}{_rounding(basket)}"
        working.term(f"x′({name})", meaning, after, section, "x × p / p′", numbers)
        listing = basket.inputs.market.listing(name) if section == "3.4" and basket.rules.withholding else None
        if listing and listing.country:
            working.cite(f"p′({name})", stream_of(LISTING, name), "listing", "")


def _ratio(step: Adjustment) -> str:
    """p / p′, in numbers of shares where that is exact. Those often give a tie, which a cut-off p′ would miss."""
    action = step.actions[0]
    if action.old and action.new and action.action in ("split", "reduction"):
        return f"{figure(action.new)} / {figure(action.old)}"
    if action.old and action.new and action.action == "bonus" and not action.amount:
        return f"({figure(action.old)} + {figure(action.new)}) / {figure(action.old)}"
    return f"{figure(step.before)} / {figure(step.after)}"


def _rounding(basket: "Basket") -> str:
    decimals = basket.rules.units_decimals
    return "" if decimals is None else f", rounded to {decimals} decimals"


def _explain_disruption(working: Working, basket: "Basket", terms: BasketTerms, day: date) -> None:
    assert terms.before
    days, limit = terms.before.disrupted_days + 1, basket.rules.disruption_days
    given = "A level is given on the last prices" if days >= limit else f"No level is given before day {limit}"
    working.notes.append(f"This is disrupted day {days} in a row ({terms.disruption}). {given} (3.6).")
    for name in (basket.inputs.definition.id, *terms.book.members):
        if day in basket.inputs.market.disruptions(name):
            working.cite("disruption", stream_of(DISRUPTIONS, name), "disruption", day.isoformat())


def _explain_change(working: Working, basket: "Basket", change: Change, day: date) -> None:
    plan, section, total = change.plan, _CHANGE_SECTIONS[change.kind], figure(change.total)
    when = "The start" if change.kind == "start" else f"After this close, and without moving it, the {change.kind}"
    working.notes.append(f"{when}: {change.in_words()}.")
    if change.kind != "start":
        working.term("S", f"the sum that the {change.kind} shares out", change.total, section)
    for decision in plan.decisions:
        working.cite_decision(change.kind, decision)
    held = dict(zip(change.before.members, change.before.prices, strict=True))
    share = _explain_cap(working, change) if change.capped else ZERO
    for name, units, price in (row for row in change.after.rows() if row[0] in change.weights):
        weight, planned = change.weights[name], plan.weights[name]
        working.term(f"w({name})", f"weight by {plan.source}", planned, section, numbers=plan.numbers.get(name, ""))
        if weight != planned:
            numbers = f"min({figure(planned)} + {figure(share)}, {figure(plan.cap or ZERO)})"
            working.term(f"w′({name})", "weight after the cap", weight, "2.1", "min(w + e, cap)", numbers)
        if held.get(name) != price:
            _explain_price(working, basket, f"new p({name})", change.after, name, price, day)
        numbers = f"{figure(weight)} × {total} / {figure(price)}" if price else ""
        formula = f"w × {'base' if change.kind == 'start' else 'S'} / p"
        working.term(f"new x({name})", f"units from this close{_rounding(basket)}", units, section, formula, numbers)


def _explain_cap(working: Working, change: Change) -> Decimal:
    """However many rounds it took, every member that ends below the cap has gained the same."""
    planned, cap = change.plan.weights, change.plan.cap or ZERO
    below = [name for name in change.weights if name not in change.capped]
    if not below:
        share = cap - min(planned.values())
        working.term("e", f"what lifts the smallest member to the cap of {percent(cap)}", share, "2.1")
        return share
    share = max(change.weights[name] - planned[name] for name in below)
    at_cap = [name for name in change.weights if name in change.capped or planned[name] == cap]
    excess = " + ".join(f"{figure(planned[name])} − {figure(cap)}" for name in at_cap)
    meaning = f"the weight above the cap of {percent(cap)}, for each member below it"
    working.term("e", meaning, share, "2.1", numbers=f"({excess}) / {max(len(planned) - len(at_cap), 1)}")
    return share

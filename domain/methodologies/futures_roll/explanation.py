"""The working of a futures roll index's level."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from domain.arithmetic import figure
from domain.methodologies.futures_roll.rules import RollState, RollTerms
from domain.words import count
from domain.working import Working

if TYPE_CHECKING:
    from domain.methodologies.futures_roll.close import FuturesRoll

READINGS = (
    "The rulebook never defines REBALANCETAG. The first roll day is roll_offset trading days after the determination "
    "day, so an undisturbed roll fills the month's last five.",
    '"GOLD" in the introduction of the rulebook is a slip: the index holds silver.',
    "The index starts wholly in the target of the last roll determined on or before its start.",
    "Every month has a determination day, roll or no roll. A disruption of any contract of the root makes it a day "
    "without a level, and postpones the determination and any roll to the next day without one.",
    "Roll days are counted on trading days, disrupted or not (4.1 over section 6). After undisrupted roll day i the "
    "target's weight is min(i, 5) / 5, which catches up what was missed.",
    "If the last day of the extension is disrupted too, the roll completes at a committee's prices for both "
    "contracts, and that day still has no level.",
    "The rounding of prices to six decimals (4.2) applies to settlement prices as well as to ticks.",
)
_ROLES = ("held", "target")


def _opening(index: "FuturesRoll", state: RollState, prices: Sequence[Decimal]) -> Working:
    """The formula, and where each position's units come from."""
    working, positions = Working(index.inputs, "4.1"), state.positions
    working.formula = "Index(t) = " + " + ".join(f"units({role}) × price({role})" for role in _ROLES[: len(positions)])
    products = (f"{figure(one.units)} × {figure(price)}" for one, price in zip(positions, prices, strict=True))
    working.numbers = " + ".join(products)
    for role, (contract, units, _, purchase) in zip(_ROLES, positions, strict=False):
        symbol, meaning = f"units({role})", f"of {contract}, set at the close of {purchase.day}"
        numbers = f"{figure(purchase.level)} × {figure(purchase.weight)} / {figure(purchase.price.value)}"
        working.term(symbol, meaning, units, "4.1", "that day's level × weight / that day's price", numbers)
        working.cite_close(symbol, contract, purchase.price)
    if (roll := state.roll) and roll.day >= 0:
        extended = ", in the extension" if roll.day >= index.rules.roll_days else ""
        working.notes.append(f"This is day {roll.day + 1} of the roll into {roll.target}{extended}.")
    if index.rules.price_decimals is not None:
        working.notes.append(f"Prices are rounded to {count(index.rules.price_decimals, 'decimal')} (4.2).")
    return working


def explain_close(index: "FuturesRoll", terms: RollTerms) -> Working:
    working = _opening(index, terms.before, [price.value for price in terms.prices])
    for role, position, price in zip(_ROLES, terms.before.positions, terms.prices, strict=False):
        working.term(f"price({role})", f"settlement price of {position.contract} on {price.day}", price.value, "1.4")
        working.cite_close(f"price({role})", position.contract, price)
    return working


def explain_intraday(
    index: "FuturesRoll", state: RollState, prices: Mapping[str, Decimal], ticked: Mapping[str, int]
) -> Working:
    working = _opening(index, state, [prices[position.contract] for position in state.positions])
    for role, (contract, _, close, _) in zip(_ROLES, state.positions, strict=False):
        symbol, source = f"price({role})", "tick" if contract in ticked else "close"
        working.term(symbol, f"the last {source} of {contract}", prices[contract], "1.4")
        if contract in ticked:
            working.cite_tick(symbol, contract, ticked[contract])
        else:
            working.cite_close(symbol, contract, close)
    return working

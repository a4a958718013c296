"""The working of one level, for a reader with a pocket calculator. It formats a step, and never calculates one."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.arithmetic import figure, operand, plain
from domain.corporate_actions import Adjustment
from domain.decisions import Decision
from domain.facts import ACTIONS, INDEX, TICKS, Key, stream_of
from domain.inputs import Fixing, Inputs, Price
from domain.settings import FundedRules


@dataclass(frozen=True)
class Term:
    symbol: str
    meaning: str
    value: str
    section: str
    """Of the rulebook."""
    formula: str = ""
    numbers: str = ""


class Citation(NamedTuple):
    """The address of a fact that the level uses."""

    role: str
    stream: str
    field: str
    key: Key
    carried: bool = False


class Holding(NamedTuple):
    """What an index holds after a close. For a leveraged index, the weight is its exposure."""

    instrument: str
    units: Decimal | None
    price: Decimal | None
    weight: Decimal
    note: str = ""


@dataclass
class Working:
    inputs: Inputs
    section: str = ""
    formula: str = ""
    numbers: str = ""
    terms: list[Term] = field(default_factory=list)
    citations: list[Citation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def term(
        self, symbol: str, meaning: str, value: Decimal | int, section: str, formula: str = "", numbers: str = ""
    ) -> None:
        self.terms.append(Term(symbol, meaning, figure(value), section, formula, numbers))

    def cite(self, role: str, stream: str, field: str, key: Key, carried: bool = False) -> None:
        if (citation := Citation(role, stream, field, key, carried)) not in self.citations:
            self.citations.append(citation)

    def cite_value(self, role: str, instrument: str, field: str, day: date, carried: bool = False) -> None:
        self.cite(role, self.inputs.market.stream(instrument, field), field, day.isoformat(), carried)

    def cite_close(self, role: str, instrument: str, price: Price) -> None:
        if price.day in self.inputs.feeds[instrument].decided:
            index = stream_of(INDEX, self.inputs.definition.id)
            self.cite(role, index, "decision", f"{price.day}/price/{instrument}", price.carried > 0)
        else:
            self.cite_value(role, instrument, "close", price.day, price.carried > 0)

    def close(self, symbol: str, instrument: str, day: date, price: Price, section: str) -> None:
        """The price that the index used for a day's close."""
        carried = f": missing, so the price is carried from {price.day}" if price.carried else ""
        self.term(symbol, f"{instrument} at the close of {day}{carried}", price.value, section)
        self.cite_close(symbol, instrument, price)

    def cite_tick(self, role: str, instrument: str, at: int) -> None:
        self.cite(role, stream_of(TICKS, instrument), "price", at)

    def cite_decision(self, role: str, decision: Decision) -> None:
        self.cite(role, stream_of(INDEX, self.inputs.definition.id), "decision", decision.key)

    def rate(self, symbol: str, rules: FundedRules, fixing: Fixing, section: str) -> None:
        if rules.rate and fixing.day and fixing.quoted is not None:
            spread = f" + {operand(rules.rate_spread)}" if rules.rate_spread else ""
            meaning = f"{rules.rate} of {fixing.day}, a year" + (", plus the spread" if spread else "")
            self.term(symbol, meaning, fixing.rate, section, numbers=f"{plain(fixing.quoted)} / 100{spread}")
            self.cite_value(symbol, rules.rate, "rate", fixing.day, fixing.carried)
        else:
            self.term(symbol, "interest a year: the rules name no rate", fixing.rate, section)

    def adjustment(self, symbol: str, instrument: str, step: Adjustment, section: str) -> None:
        self.term(symbol, f"{instrument} after its {step.name}", step.after, section, numbers=step.numbers)
        for action in step.actions:
            self.cite(symbol, stream_of(ACTIONS, instrument), "action", action.key)

    def opening(self, section: str) -> "Working":
        """For the first day."""
        self.section, self.formula, self.numbers = section, "Index(start) = base", figure(self.inputs.definition.base)
        self.term("base", "the level at the start, from the definition", self.inputs.definition.base, section)
        return self

    def disrupted(self, section: str, reason: str) -> "Working":
        """For an instant on a day without a level."""
        self.section, self.formula = section, "No level is given on a disrupted day"
        self.notes.append(reason)
        return self

"""The close of a futures roll index."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from domain.arithmetic import ONE, ZERO, rounded
from domain.errors import StopError
from domain.events.levels import Happening
from domain.inputs import Inputs, Price
from domain.methodologies.base import Methodology, Step
from domain.methodologies.futures_roll.explanation import READINGS, explain_close
from domain.methodologies.futures_roll.rules import Month, Position, Purchase, Roll, RollRules, RollState, RollTerms
from domain.methodologies.futures_roll.schedule import Schedule, ahead, determination, rolled
from domain.methodologies.futures_roll.session import Session
from domain.version import Version
from domain.working import Holding, Working

RollStep = Step[RollState, RollTerms]


def _bought(contract: str, day: date, level: Decimal, weight: Decimal, price: Price) -> Position:
    return Position(contract, level * weight / price.value, price, Purchase(day, level, weight, price))  # 4.1


def _worth(positions: Iterable[Position]) -> Decimal:
    return sum((position.units * position.price.value for position in positions), ZERO)  # 4.1


class FuturesRoll(Methodology[RollRules, RollState, RollTerms]):
    RULES, STATE = RollRules, RollState
    RULEBOOK = "Solactive Silver Optimal Roll Yield ER Index"
    ROUNDING_SECTION = "4.2"
    READINGS = READINGS

    def __init__(self, inputs: Inputs, version: Version[RollRules]) -> None:
        super().__init__(inputs, version)
        self._schedule = Schedule(inputs, self.rules)

    def usable(self, contract: str, price: Decimal, when: object) -> Decimal:
        """4.2"""
        price = rounded(price, self.rules.price_decimals)
        if price <= 0:
            raise self.feeds[contract].not_positive(price, when)
        return price

    def _price(self, contract: str, day: date, before: Price | None = None) -> Price:
        feed = self.feeds[contract]
        price = feed.close(day, before) if before else feed.first_close(day)
        return Price(self.usable(contract, price.value, price.day), price.day, price.carried)

    def _priced(self, positions: Iterable[Position], day: date) -> tuple[Position, ...]:
        return tuple(Position(name, units, self._price(name, day, last), how) for name, units, last, how in positions)

    def _last_determined(self, day: date) -> Month:
        while self.disruption(day, *self._schedule.universe):
            day = self.inputs.days.before(day)
        month = Month(day.year, day.month)
        return month if self._schedule.is_due(month, day) else month.plus(-1)

    def start(self, day: date) -> RollStep:
        month, base = self._last_determined(day), self.inputs.definition.base
        contract = self.rules.last_target(month)
        price, (level, chained) = self._price(contract, day), self.rounded(base)
        state = RollState(day, (_bought(contract, day, chained, ONE, price),), None, month.plus(1))
        return Step(day, level, base, state, None, self.feeds[contract].flags(price))

    def disrupted(self, state: RollState, day: date) -> str | None:
        """4.4: the contracts in play count on every day, and all of the root's while a determination is due."""
        target = [state.roll.target] if state.roll else []
        universe = self._schedule.universe if self._schedule.is_due(state.due, day) else []
        return self.disruption(day, state.positions[0].contract, *target, *universe)

    def step(self, state: RollState, day: date) -> RollStep:
        roll = state.roll and Roll(state.roll.target, state.roll.day + 1)
        if reason := self.disrupted(state, day):
            return self._disrupted_day(replace(state, roll=roll), day, reason)

        positions = self._priced(state.positions, day)
        exact = _worth(positions)  # 4.1
        level, chained = self.rounded(exact)  # 4.2
        terms = RollTerms(state, [position.price for position in positions])
        step = Step(day, level, exact, RollState(day, positions, roll, state.due), terms, self._flags(positions))

        if self.chains_rounded and exact:
            kept = (_bought(one.contract, day, chained, _worth([one]) / exact, one.price) for one in positions)
            step.state = replace(step.state, positions=tuple(kept))
        if roll and roll.day > 0:
            self._roll(step, roll, chained)
        while self._schedule.is_due(step.state.due, day):
            self._determine(step, chained)
        return step

    def _flags(self, positions: Sequence[Position]) -> tuple[str, ...]:
        return tuple(flag for one in positions for flag in self.feeds[one.contract].flags(one.price))

    def _determine(self, step: RollStep, level: Decimal) -> None:
        """2.1"""
        state, month = step.state, step.state.due
        held = state.roll.target if state.roll else state.positions[0].contract
        begun = self._schedule.begin(month, held)
        if begun and state.roll:
            raise StopError(
                f"The roll into {begun.target} is determined on {step.day}, but the one into {held} has not ended. "
                "Amend `rolls`, `roll_days` or `determination_day` so that the two do not overlap."
            )
        step.happenings = [*step.happenings, determination(step.day, month, held, begun.target if begun else None)]
        step.state = replace(state, roll=begun or state.roll, due=month.plus(1))
        if begun and begun.day > 0:
            self._roll(step, begun, level)

    def _roll(self, step: RollStep, roll: Roll, level: Decimal) -> None:
        """4.1: after the close of an undisrupted roll day. The weight catches up what disrupted days missed."""
        day, weight, (held, *begun) = step.day, self.rules.weight(roll.day), step.state.positions
        target = _bought(roll.target, day, level, weight, begun[0].price if begun else self._price(roll.target, day))
        if weight == ONE:
            step.state = replace(step.state, positions=(target,), roll=None)
        else:
            rest = _bought(held.contract, day, level, ONE - weight, held.price)
            step.state = replace(step.state, positions=(rest, target))
        step.flags += () if begun else self._flags([target])
        step.happenings = [*step.happenings, rolled(day, roll.target, weight)]

    def _disrupted_day(self, state: RollState, day: date, reason: str) -> RollStep:
        step, roll, rules = self.no_level(state, day, reason), state.roll, self.rules
        if roll is None or roll.day < rules.roll_days + rules.max_extension_days:
            return step

        # 4.1, last paragraph: the roll completes at a committee's prices, and the day still has no level.
        contracts = state.positions[0].contract, roll.target
        if missing := [contract for contract in contracts if day not in self.feeds[contract].decided]:
            raise StopError(
                f"The roll into {roll.target} is out of time: {day}, its last possible day, is disrupted ({reason}). "
                f"Have a committee decide the price of {' and of '.join(missing)} on that day."
            )
        value = _worth(self._priced(state.positions, day))
        target = _bought(roll.target, day, value, ONE, self._price(roll.target, day))
        step.state = replace(state, positions=(target,), roll=None)
        step.happenings = [*step.happenings, rolled(day, roll.target, ONE, ", at the committee's prices")]
        return step

    def watch(self, state: RollState, day: date) -> Session:
        return Session(self, state, day)

    def rescale(self, state: RollState, factor: Decimal) -> RollState:
        positions = (
            Position(contract, units * factor, price, purchase._replace(level=purchase.level * factor))
            for contract, units, price, purchase in state.positions
        )
        return replace(state, positions=tuple(positions))

    def explain(self, step: RollStep) -> Working:
        return explain_close(self, step.terms) if step.terms else Working(self.inputs).opening("1.3")

    def holdings(self, step: RollStep) -> list[Holding]:
        positions, roll = step.state.positions, step.state.roll
        worth = _worth(positions)
        notes = [f"rolling into {roll.target}" if roll else "", "the roll's target"]
        return [
            Holding(one.contract, one.units, one.price.value, _worth([one]) / worth if worth else ZERO, note)
            for one, note in zip(positions, notes, strict=False)
        ]

    def upcoming(self, state: RollState | None, after: date, through: date) -> Iterable[Happening]:
        if state:
            return ahead(self.inputs, state.positions[0].contract, state.roll, state.due, after, through)
        start = self.inputs.definition.start
        month = self._last_determined(start)
        planned = ahead(self.inputs, self.rules.last_target(month), None, month.plus(1), start, through)
        return (happening for happening in planned if happening.day > after)

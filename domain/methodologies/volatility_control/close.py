"""The close of a volatility-control index."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from domain import flags
from domain.arithmetic import DAYS_A_YEAR, ONE, ZERO, percent, rounded
from domain.calendars import ONE_DAY, UNDERLYING, closed_by_rule
from domain.events.levels import Happening
from domain.inputs import Funding, Inputs
from domain.methodologies.base import Methodology, Step
from domain.methodologies.volatility_control.explanation import READINGS, explain_close
from domain.methodologies.volatility_control.history import recall
from domain.methodologies.volatility_control.rules import (
    VolatilityRules,
    VolatilityState,
    VolatilityTerms,
    Weighting,
    Yesterday,
)
from domain.methodologies.volatility_control.volatility import Returns, log_return
from domain.version import Version
from domain.working import Holding, Working

VolatilityStep = Step[VolatilityState, VolatilityTerms]


class VolatilityControl(Methodology[VolatilityRules, VolatilityState, VolatilityTerms]):
    RULES, STATE = VolatilityRules, VolatilityState
    RULEBOOK = "Solactive ERSTE Multi Asset Index 35 VC, version 1.0"
    ROUNDING_SECTION = "3.2"
    READINGS = READINGS

    def __init__(self, inputs: Inputs, version: Version[VolatilityRules]) -> None:
        super().__init__(inputs, version)
        self._funding = Funding(inputs, self.rules)
        self._feed = self.feeds[self.rules.underlying]

    def start(self, day: date) -> VolatilityStep:
        rules, base = self.rules, self.inputs.definition.base
        returns, price = recall(self.inputs, rules, day, rules.weight_lag + 1 if rules.start_weight == "target" else 1)
        level, chained = self.rounded(base)
        state = VolatilityState(day, chained, 0, rules.underlying, price, returns, self._weigh(0, returns, None), None)
        return Step(day, level, base, state, None, self._feed.flags(price))

    def _amended(self, state: VolatilityState) -> VolatilityState:
        """The state with the underlying, the windows and the lag of the rules in force."""
        rules = self.rules
        if state.underlying == rules.underlying and state.returns.fits(rules.windows, rules.weight_lag):
            return state
        measures = rules.weight_lag if rules.start_weight == "target" else min(rules.weight_lag, state.age + 1)
        returns, price = recall(self.inputs, rules, state.day, max(measures, 1))
        return replace(state, underlying=rules.underlying, price=price, returns=returns)

    def step(self, state: VolatilityState, day: date) -> VolatilityStep:
        rules, feed = self.rules, self._feed
        if reason := self.disruption(day, rules.underlying):
            return self.no_level(state, day, reason)
        if state.day < self.version.effective:
            state = self._amended(state)

        adjustments = feed.adjustments(state.price.value, state.day, day) if feed.actions else ()  # 3.3
        previous = state.price._replace(value=adjustments[-1].after) if adjustments else state.price
        close, fixing, days = feed.close(day, previous), self._funding.on(day), (day - state.day).days

        weight = state.weighting.weight  # 3.1
        interest = fixing.rate * days / DAYS_A_YEAR
        cost = self._execution_cost(weight, state.yesterday)
        growth = ONE + weight * (close.value / previous.value - ONE) + (ONE - weight) * interest - cost
        after_fee = ONE - rules.fee * days / DAYS_A_YEAR
        exact = state.level * growth * after_fee if growth > 0 and after_fee > 0 else ZERO
        level, chained = self.rounded(exact)  # 3.2

        returns = state.returns.plus(day, log_return(close.value, previous.value))
        weighting = self._weigh(state.age + 1, returns, weight)
        yesterday = Yesterday(weight, growth, close.value, previous.value) if chained else None
        after = VolatilityState(day, chained, state.age + 1, state.underlying, close, returns, weighting, yesterday)
        terms = VolatilityTerms(state, adjustments, previous.value, close, fixing, days, interest, cost, growth)
        return self._annotated(Step(day, level, exact, after, terms), terms)

    def _execution_cost(self, weight: Decimal, yesterday: Yesterday | None) -> Decimal:
        """3.1, BEF: the fee on the trade from the weight that prices left to the one that was set."""
        if yesterday is None:
            return ZERO
        drifted = yesterday.weight / yesterday.growth * yesterday.price / yesterday.reference
        return self.rules.execution_fee * abs(weight - drifted)

    def _weigh(self, age: int, returns: Returns, before: Decimal | None) -> Weighting:
        """3.1, W(t)"""
        rules, starting = self.rules, age < self.rules.weight_lag
        if starting and rules.start_weight != "target":
            return Weighting(rounded(rules.start_weight, rules.weight_decimals))
        if len(returns.measures) <= rules.weight_lag and before is not None:  # `start_weight` was amended at once
            return Weighting(before)
        volatility = returns.lagged.volatility(rules.variance)
        target = rules.target / volatility if volatility else None
        tested = None if starting or target is None else before
        if target and tested is not None and abs(tested - target) <= rules.tolerance * target:
            return Weighting(tested, returns.lagged, target, tested, kept=True)
        weight = rules.max_weight if target is None else min(rules.max_weight, target)
        return Weighting(rounded(weight, rules.weight_decimals), returns.lagged, target, tested)  # 3.2

    def _annotated(self, step: VolatilityStep, terms: VolatilityTerms) -> VolatilityStep:
        day, name = step.day, self.rules.underlying
        step.flags = self._feed.flags(terms.close) + (flags.CARRIED_RATE,) * terms.fixing.carried
        if terms.days > 1 and self._skips_a_weekday(terms.before.day, day):
            step.flags += (flags.SKIPPED_WEEKDAY,)
        happenings = [Happening(day=day, kind="action", text=f"{one.name} of {name}") for one in terms.adjustments]
        if (weight := step.state.weighting.weight) != terms.before.weighting.weight:
            happenings.append(Happening(day=day, kind="reweighting", text=f"{percent(rounded(weight, 6))} in {name}"))
        step.happenings = happenings
        return step

    def _skips_a_weekday(self, after: date, day: date) -> bool:
        """The underlying's own calendar cannot tell a lost close from a holiday, unless the definition names it."""
        definition = self.inputs.definition
        if definition.calendar != UNDERLYING:
            return False
        between = (after + ONE_DAY * ahead for ahead in range(1, (day - after).days))
        skipped = (one for one in between if one.weekday() < 5 and one not in self.inputs.days)
        return any(one not in closed_by_rule(definition.closed, one.year) for one in skipped)

    def rescale(self, state: VolatilityState, factor: Decimal) -> VolatilityState:
        return replace(state, level=state.level * factor)

    def explain(self, step: VolatilityStep) -> Working:
        return explain_close(self, step.terms) if step.terms else Working(self.inputs).opening("1.2")

    def holdings(self, step: VolatilityStep) -> list[Holding]:
        state, weight = step.state, step.state.weighting.weight
        return [
            Holding(state.underlying, weight * state.level / state.price.value, state.price.value, weight),
            Holding(self.rules.rate or "cash", None, None, ONE - weight, "money market"),
        ]

"""The close of a factor index."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import cast

from domain import flags
from domain.arithmetic import DAYS_A_YEAR, ZERO, figure
from domain.calendars import ONE_DAY
from domain.corporate_actions import Adjustment
from domain.decisions import Decision, PriceSet, Rebasing, Replacement
from domain.errors import StopError
from domain.events.levels import Happening
from domain.futures import EUREX, BondRolls, rolls_ahead
from domain.inputs import Funding, Inputs, Price
from domain.methodologies.base import Methodology, Step
from domain.methodologies.factor.explanation import READINGS, explain_terms
from domain.methodologies.factor.period import Period
from domain.methodologies.factor.rules import FactorRules, FactorState, FactorTerms, Leg, Reset
from domain.times import moment
from domain.version import Version
from domain.working import Holding, Working

FactorStep = Step[FactorState, FactorTerms]


class Factor(Methodology[FactorRules, FactorState, FactorTerms]):
    RULES, STATE = FactorRules, FactorState
    RULEBOOK = "Solactive Faktor Indexfamilie, version 1.0"
    ROUNDING_SECTION = "2.2"
    READINGS = READINGS
    DECISIONS = (PriceSet, Replacement, Rebasing)

    def __init__(self, inputs: Inputs, version: Version[FactorRules]) -> None:
        super().__init__(inputs, version)
        rules = self.rules
        self.funding = Funding(inputs, rules)
        self._named = rules.named
        self._replacements = inputs.index.decisions(Replacement)
        self._rolls = None
        if rules.futures:
            self._rolls = BondRolls(rules.futures, rules.roll_days_before_expiry or 0, inputs.market.days(EUREX))
        self._amended = version is not inputs.definition.versions[0]
        self._has_live_hours = any(one.live for one in inputs.definition.versions)

    def _asset_after(self, day: date) -> tuple[str, date | None]:
        return self._rolls.active(day) if self._rolls else (self._named, None)

    def start(self, day: date) -> FactorStep:
        asset, roll_day = self._asset_after(day)
        base, feed = self.inputs.definition.base, self.feeds[asset]
        price = feed.first_close(day, self.rules.withholding)
        level, chained = self.rounded(base)
        state = FactorState(day, chained, asset, price, self._named, roll_day, ZERO)
        step: FactorStep = Step(day, level, base, state, None, feed.flags(price))
        self._change_asset(step, date.min)
        return step

    def _opening(self, state: FactorState) -> tuple[FactorState, Price]:
        """The state under the rules in force, and the previous close of its asset."""
        if self._amended and state.day < self.version.effective:
            if state.named != self._named:
                asset, roll_day = self._asset_after(state.day)
                state = replace(state, asset=asset, price=None, named=self._named, roll_day=roll_day)
            elif self._rolls and state.roll_day:  # the roll may be due sooner or later
                state = replace(state, roll_day=self._rolls.roll_day(state.asset))
        return state, state.price or self.feeds[state.asset].first_close(state.day, self.rules.withholding)

    def step(self, state: FactorState, day: date) -> FactorStep:
        rules, previous_close = self.rules, state.price
        if previous_close is None or self._amended:
            state, previous_close = self._opening(state)
        feed = self.feeds[state.asset]
        if (feed.disruptions or self.inputs.disruptions) and (reason := self.disruption(day, state.asset)):
            return self.no_level(state, day, reason)

        base, reference, days = state.level, previous_close.value, (day - state.day).days
        moves: Sequence[Adjustment | Reset] = ()
        if feed.actions or (self._has_live_hours and feed.tape_since(state.day)):
            period = Period(self, state, previous_close, day)
            period.replay()
            period.open(day)
            close = feed.close(day, previous_close._replace(value=period.reference))
            period.reset(day, None, close.value)
            base, reference, moves = period.base, period.reference, period.moves
            days = 0 if period.was_reset else days
        else:
            close = feed.close(day, previous_close)

        fixing = self.funding.on(day)
        leg = Leg(
            base, reference, close.value, fixing, days, rules.level(base, reference, close.value, fixing.rate, days)
        )
        exact, quanto_sum, quanto = leg.result, state.quanto_sum, ZERO
        if rules.quanto_fee or quanto_sum:  # 2.1, last term
            booked = state.level * rules.quanto_fee
            quanto_sum = quanto_sum + booked if rules.quanto == "cumulative" else booked
            quanto = rules.leverage * quanto_sum / DAYS_A_YEAR
            exact -= quanto
        if exact <= ZERO or not base:
            exact = ZERO
        level, chained = self.rounded(exact)  # 2.2

        after = FactorState(day, chained, state.asset, close, state.named, state.roll_day, quanto_sum)
        step = Step(day, level, exact, after, FactorTerms(state, previous_close, moves, close, leg, quanto_sum, quanto))
        low, high = rules.barriers(reference)
        if not low <= close.value <= high and base:
            step.flags = (flags.THRESHOLD_PASSED,)
        if close.carried or feed.decided or fixing.carried or moves or state.price is None:
            self._annotate(step, state, previous_close, close, fixing.carried, moves)
        if self._replacements or (state.roll_day and state.roll_day <= day):
            self._change_asset(step, state.day)
        return step

    def _annotate(
        self,
        step: FactorStep,
        before: FactorState,
        previous_close: Price,
        close: Price,
        carried_rate: bool,
        moves: Sequence[Adjustment | Reset],
    ) -> None:
        feed = self.feeds[before.asset]
        step.flags += feed.flags(close) + (feed.flags(previous_close) if before.price is None else ())
        step.flags += (flags.CARRIED_RATE,) * carried_rate
        happenings = []
        for move in moves:
            if isinstance(move, Reset):
                step.flags += (flags.RESET,)
                at = moment(move.adjusted_at or self.version.closes_at(step.day), self.version.zone).isoformat()
                text = f"reset at {figure(move.leg.price)}, level {self.rounded(move.level)[0]:f}"
                happenings.append(Happening(day=step.day, kind="reset", text=text, time=at))
            else:
                happenings.append(Happening(day=step.day, kind="action", text=f"{move.name} of {before.asset}"))
        step.happenings = happenings

    def _change_asset(self, step: FactorStep, last_close: date) -> None:
        """After the close: a roll (Anhang 3) or a committee's replacement (2.6). The level does not move."""
        state, day = step.state, step.day
        if state.roll_day and state.roll_day <= day:
            asset, roll_day = self._asset_after(day)
            step.happenings = [*step.happenings, Happening(day=day, kind="roll", text=f"{state.asset} → {asset}")]
            state = replace(state, asset=asset, price=None, roll_day=roll_day)
        for decision in (one for one in self._replacements if last_close < one.date <= day):
            if decision.old != state.asset:
                raise StopError(f"It was decided that {decision.in_words()}, but the index holds {state.asset}.")
            text = f"{decision.old} → {decision.new}"
            step.happenings = [*step.happenings, Happening(day=day, kind="replacement", text=text)]
            state = replace(state, asset=decision.new, price=None, roll_day=None)
        step.state = state

    def watch(self, state: FactorState, day: date) -> Period:
        return Period(self, *self._opening(state), day)

    def rescale(self, state: FactorState, factor: Decimal) -> FactorState:
        return replace(state, level=state.level * factor, quanto_sum=state.quanto_sum * factor)

    def explain(self, step: FactorStep) -> Working:
        return explain_terms(self, step.terms) if step.terms else Working(self.inputs).opening("1.2")

    def holdings(self, step: FactorStep) -> list[Holding]:
        state, price = self._opening(step.state)
        return [Holding(state.asset, self.rules.leverage * state.level / price.value, price.value, self.rules.leverage)]

    def upcoming(self, state: FactorState | None, after: date, through: date) -> Iterable[Happening]:
        if state and state.roll_day is None:  # nothing rolls until an amendment names other futures
            versions = (one for one in self.inputs.definition.versions if one.effective > after)
            others = (one for one in versions if cast(FactorRules, one.rules).named != state.named)
            after = next((one.effective - ONE_DAY for one in others), through)
        return rolls_ahead(self.inputs, state.asset if state and state.roll_day else None, after, through)

    def objection(self, state: FactorState | None, decision: Decision) -> str | None:
        day = decision.date
        if isinstance(decision, Replacement) and state and self.inputs.days.count(state.day, day) == 1:
            held = self._rolls.active(day)[0] if self._rolls and state.roll_day else state.asset
            if state.named == self._named and decision.old != held:
                return f"the index holds {held} after that close, not {decision.old}."
        return None

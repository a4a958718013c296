"""The close of a leveraged futures index."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from domain import flags
from domain.arithmetic import DAYS_A_YEAR, ONE, TWO, ZERO, figure
from domain.events.levels import Happening
from domain.futures import EUREX, BondRolls, rolls_ahead
from domain.inputs import Funding, Inputs, Price
from domain.methodologies.base import Methodology, Step
from domain.methodologies.leveraged_futures.explanation import READINGS, explain_close
from domain.methodologies.leveraged_futures.rules import (
    LeveragedRules,
    LeveragedState,
    LeveragedTerms,
    Quote,
    Restrike,
    Yesterday,
)
from domain.methodologies.leveraged_futures.session import Session
from domain.times import moment
from domain.version import Version
from domain.working import Holding, Working

LeveragedStep = Step[LeveragedState, LeveragedTerms]
_ASSUMED = (flags.ASSUMED_SPREAD,)


class Quotes:
    """Fut and Spread of one contract (section 3): the mid of bid and ask, or else the close."""

    def __init__(self, inputs: Inputs, contract: str, assumed_spread: Decimal, since: date) -> None:
        self._inputs, self.feed, self._spread = inputs, inputs.feeds[contract], assumed_spread / TWO
        self._since, self._closes = since, self.feed.closes_since(since)
        bids = inputs.market.values(contract, "bid", since)
        asks = inputs.market.values(contract, "ask", since) if bids else {}
        self._sides: Mapping[date, tuple[Decimal, Decimal]] = {
            day: (bid, asks[day]) for day, bid in bids.items() if day in asks and day not in self.feed.decided
        }

    def of(self, day: date) -> Quote | None:
        if day in self._sides:
            bid, ask = self._sides[day]
            if min(bid, ask) <= 0:
                raise self.feed.not_positive(min(bid, ask), day)
            return Quote((bid + ask) / TWO, abs(ask - bid) / TWO, day, True)
        if (close := self._closes.get(day)) is None:
            return None
        if close <= 0:
            raise self.feed.not_positive(close, day)
        return Quote(close, self._spread, day, False)

    def _await(self, day: date) -> None:
        arrived = max(self._sides, default=date.min) >= day
        field = "bid" if self._sides and not self._closes else "close"
        self._inputs.await_value(self.feed.instrument, field, day, day, arrived)

    def carried(self, before: Quote, day: date, steps: int = 1) -> Quote:
        self._await(day)
        price = self.feed.carry(Price(before.mid, before.day, before.carried), day, steps)
        return before._replace(spread=self._spread, carried=price.carried)

    def first(self, day: date) -> Quote:
        """For a contract that was not held the day before."""
        if quote := self.of(day):
            return quote
        if self._since > date.min:  # what is found must not depend on the day from which the run resumed
            return Quotes(self._inputs, self.feed.instrument, self._spread * TWO, date.min).first(day)
        self._await(day)
        days = self._inputs.days
        earlier = (one for one in sorted({*self._sides, *self._closes}, reverse=True) if one < day and one in days)
        if (found := next(earlier, None)) and (quote := self.of(found)):
            return self.carried(quote, day, days.count(found, day))
        raise self._inputs.nothing_recorded(self.feed.instrument, "close", day)


class LeveragedFutures(Methodology[LeveragedRules, LeveragedState, LeveragedTerms]):
    RULES, STATE = LeveragedRules, LeveragedState
    RULEBOOK = "Solactive Leveraged Bond Futures Index Family, version 1.0"
    ROUNDING_SECTION = "2.6"
    READINGS = READINGS

    def __init__(self, inputs: Inputs, version: Version[LeveragedRules]) -> None:
        super().__init__(inputs, version)
        self._funding = Funding(inputs, self.rules)
        self._rolls = BondRolls(self.rules.futures, self.rules.roll_days_before_expiry, inputs.market.days(EUREX))
        self._quotes: dict[str, Quotes] = {}
        self._size = abs(self.rules.leverage)

    def _quotes_of(self, contract: str) -> Quotes:
        if contract not in self._quotes:
            self._quotes[contract] = Quotes(self.inputs, contract, self.rules.assumed_spread, self.inputs.since)
        return self._quotes[contract]

    def start(self, day: date) -> LeveragedStep:
        contract, roll_day = self._rolls.active(day)
        base, quote = self.inputs.definition.base, self._quotes_of(contract).first(day)
        level, chained = self.rounded(base)
        state = LeveragedState(day, chained, contract, quote, roll_day, None)
        return Step(day, level, base, state, None, self._flags(contract, quote))

    def _opening(self, state: LeveragedState) -> tuple[LeveragedState, Quote]:
        """The state under the rules in force, and Fut(t−1, t−1)."""
        if state.day < self.version.effective:
            if state.contract.startswith(self.rules.futures):  # the roll may be due sooner or later
                state = replace(state, roll_day=self._rolls.roll_day(state.contract))
            else:
                contract, roll_day = self._rolls.active(state.day)
                state = replace(state, contract=contract, quote=None, roll_day=roll_day)
        return state, state.quote or self._quotes_of(state.contract).first(state.day)

    def step(self, state: LeveragedState, day: date) -> LeveragedStep:
        rules = self.rules
        state, previous = self._opening(state)
        contract = state.contract
        quotes = self._quotes_of(contract)
        feed = quotes.feed
        if (feed.disruptions or self.inputs.disruptions) and (reason := self.disruption(day, contract)):
            return self.no_level(state, day, reason)
        close = quotes.of(day) or quotes.carried(previous, day)

        base, strike = state.level, previous.mid  # 2.7.1
        restrikes: Sequence[Restrike] = ()
        if self.version.live and feed.tape:
            session = Session(self, state, previous, day)
            session.replay()
            base, strike, restrikes = session.base, session.strike, session.restrikes  # 2.7.2

        fixing, days = self._funding.on(day), (day - state.day).days
        financing = fixing.rate * days / DAYS_A_YEAR  # 2.3
        performance = (close.mid - strike) / strike  # 2.4
        cost = self._transaction_cost(state, previous)  # 2.5
        growth = ONE + financing + rules.leverage * performance - cost  # 2.2
        exact = base * growth if growth > 0 else ZERO
        level, chained = self.rounded(exact)  # 2.6

        yesterday = Yesterday(contract, state.level, previous, close)
        after = LeveragedState(day, chained, contract, close, state.roll_day, yesterday)
        terms = LeveragedTerms(
            state, previous, restrikes, base, strike, close, fixing, days, financing, performance, cost
        )
        step = Step(day, level, exact, after, terms, () if close.two_sided else _ASSUMED)
        if close.carried or feed.decided or fixing.carried or restrikes or state.quote is None:
            self._annotate(step, terms)
        low, high = rules.barriers(strike)
        if not low <= close.mid <= high and base:
            step.flags += (flags.THRESHOLD_PASSED,)
        if state.roll_day <= day:
            successor, roll_day = self._rolls.active(day)
            step.state = replace(after, contract=successor, quote=None, roll_day=roll_day)
            step.happenings = [*step.happenings, Happening(day=day, kind="roll", text=f"{contract} → {successor}")]
        return step

    def _transaction_cost(self, state: LeveragedState, previous: Quote) -> Decimal:
        """2.5: of the trade at the previous close."""
        yesterday = state.yesterday
        if yesterday is None or not state.level or not (previous.spread or yesterday.close.spread):
            return ZERO
        held = yesterday.level / state.level / yesterday.strike.mid
        if yesterday.contract != state.contract:
            return self._size * (previous.spread / previous.mid + yesterday.close.spread * held)
        return self._size * previous.spread * abs(ONE / previous.mid - held)

    def _flags(self, contract: str, quote: Quote) -> tuple[str, ...]:
        assumed = () if quote.two_sided and not quote.carried else _ASSUMED
        return assumed + self.feeds[contract].flags(Price(quote.mid, quote.day, quote.carried))

    def _annotate(self, step: LeveragedStep, terms: LeveragedTerms) -> None:
        contract = terms.before.contract
        step.flags = self._flags(contract, terms.close)
        step.flags += self._flags(contract, terms.previous) if terms.before.quote is None else ()
        step.flags += (flags.CARRIED_RATE,) * terms.fixing.carried + (flags.RESTRIKE,) * bool(terms.restrikes)
        step.happenings = [
            Happening(
                day=step.day,
                kind="restrike",
                text=f"restrike at {figure(restrike.strike)}, level {self.rounded(restrike.level)[0]:f}",
                time=moment(restrike.triggered_at, self.version.zone).isoformat(),
            )
            for restrike in terms.restrikes
        ]

    def watch(self, state: LeveragedState, day: date) -> Session:
        return Session(self, *self._opening(state), day)

    def rescale(self, state: LeveragedState, factor: Decimal) -> LeveragedState:
        yesterday = state.yesterday and replace(state.yesterday, level=state.yesterday.level * factor)
        return replace(state, level=state.level * factor, yesterday=yesterday)

    def explain(self, step: LeveragedStep) -> Working:
        return explain_close(self, step.terms) if step.terms else Working(self.inputs).opening("1.2")

    def holdings(self, step: LeveragedStep) -> list[Holding]:
        state, quote = self._opening(step.state)
        leverage = self.rules.leverage
        return [Holding(state.contract, leverage * state.level / quote.mid, quote.mid, leverage)]

    def upcoming(self, state: LeveragedState | None, after: date, through: date) -> Iterable[Happening]:
        return rolls_ahead(self.inputs, state.contract if state else None, after, through)

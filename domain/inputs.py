"""The facts as one index sees them: on its days, with its committee's prices, and within its limits on staleness."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from domain import flags
from domain.arithmetic import HUNDRED, ZERO, plain
from domain.calendars import UNDERLYING, WEEKDAYS, Days, OutOfDaysError, closed_by_rule, open_days
from domain.corporate_actions import Adjustment, adjustments
from domain.decisions import PriceSet
from domain.errors import StopError, WaitingError
from domain.facts import Action
from domain.settings import FundedRules
from domain.times import DAY, instant_on
from domain.words import count

if TYPE_CHECKING:
    from domain.aggregates import Index
    from domain.market import Market, Tape

_LOOKBACK = timedelta(days=20)


class Price(NamedTuple):
    value: Decimal
    day: date
    """Of the close that it comes from."""
    carried: int = 0
    """For how many calculation days it has stood in for a missing close."""


@dataclass(slots=True)
class Fixing:
    rate: Decimal
    """A year, as a fraction, with the spread."""
    quoted: Decimal | None = None
    day: date | None = None
    carried: bool = False


class Inputs:
    """For the days from `since` on. Days after `carry_through` wait for missing values instead of carrying them."""

    def __init__(self, index: "Index", market: "Market", since: date, carry_through: date) -> None:
        self.index, self.definition, self.market = index, index.definition, market
        # Far enough back for any price that may still be carried.
        stale_days = max(version.rules.max_stale_days for version in self.definition.versions)
        self.since, self.carry_through = since - _LOOKBACK - timedelta(days=2 * stale_days), carry_through
        self.disruptions = market.disruptions(self.definition.id)
        self.feeds = _Feeds(self)
        self.review_selections = False
        """Derive selections again although they are on record, to see whether they would differ."""

    @cached_property
    def days(self) -> Days:
        definition = self.definition
        if definition.calendar != UNDERLYING:
            return self.market.days(definition.calendar, definition.closed)
        underlying = str(definition.versions[0].rules.sole_underlying())
        decided = self.feeds[underlying].decided

        by_year: dict[int, list[date]] = {}

        def of_year(year: int) -> list[date]:
            if year not in by_year:
                since = min(date(year, 1, 1), self.since)
                days = sorted({*self.market.values(underlying, "close", since), *decided})
                whole = groupby((day for day in days if day.year >= year), attrgetter("year"))
                by_year.update({one: list(some) for one, some in whole})
            closed = closed_by_rule(definition.closed, year)
            return [day for day in by_year.get(year, ()) if day not in closed]

        return Days(f"of {underlying}'s closes", of_year, range(definition.start.year - 10, 2300))

    def max_stale_days(self, day: date) -> int:
        return self.definition.on(day).rules.max_stale_days

    def await_value(self, instrument: str, field: str, needed: date, day: date, arrived: bool = False) -> None:
        """Raises unless the level of `day` may take the value that is missing on `needed` as missing for good."""
        if field == "close" and self.market.is_index(instrument):
            # Never carried ahead of the other index: its next publication would then change this one's past.
            if self.market.published_through(instrument, needed) < needed:
                other = self.market.known.index(instrument)
                if needed < other.definition.start:
                    raise self.nothing_recorded(instrument, field, needed)
                if (last_day := other.last_day) and last_day < needed:
                    raise underlying_terminated(instrument, last_day)
                raise WaitingError(f"Waiting for the index {instrument} to be published through {needed}.")
        elif day > self.carry_through and not arrived:
            values = self.market.values(instrument, field, needed)
            if not values and not self.market.values(instrument, field, date.min):
                raise self.nothing_recorded(instrument, field, needed)
            if max(values, default=date.min) < needed:
                raise WaitingError(f"Waiting for the {field} of {instrument} on {needed}.")

    def nothing_recorded(self, instrument: str, field: str, day: date) -> StopError:
        remedy = f"Import a file with the columns date,instrument,{field}."
        if field == "close" and self.market.is_index(instrument):
            start = self.market.known.index(instrument).definition.start
            remedy = f"It is an index that starts on {start}. Correct the definition of {self.definition.id}."
        return StopError(f"{instrument} has no {field} on or before {day}. {remedy}")


def underlying_terminated(index_id: str, last_day: date) -> StopError:
    return StopError(f"The index {index_id} was terminated on {last_day}. Replace it, or terminate this index too.")


class Feed:
    """One instrument."""

    def __init__(self, inputs: Inputs, instrument: str) -> None:
        self._inputs, self.instrument = inputs, instrument
        self.decided = {one.date: one.price for one in inputs.index.decisions(PriceSet) if one.instrument == instrument}
        self.closes = self.closes_since(inputs.since)
        self.disruptions = inputs.market.disruptions(instrument)

    @cached_property
    def actions(self) -> list[Action]:
        return self._inputs.market.actions(self.instrument)

    @cached_property
    def tape(self) -> "Tape | None":
        return self._tape_from(self._inputs.since)

    def tape_since(self, day: date) -> "Tape | None":
        """After a long disruption, the last close can lie before the days that `tape` covers."""
        return self.tape if day >= self._inputs.since else self._tape_from(day)

    def _tape_from(self, day: date) -> "Tape | None":
        version = self._inputs.definition.versions[0]
        return self._inputs.market.tape(self.instrument, instant_on(day, version.close_time, version.zone) - DAY)

    def closes_since(self, since: date) -> Mapping[date, Decimal]:
        closes = self._inputs.market.values(self.instrument, "close", since)
        return {**closes, **self.decided} if self.decided else closes

    def adjustments(self, price: Decimal, after: date, through: date, withholding: Decimal = ZERO) -> list[Adjustment]:
        """What the actions between two closes do to the first."""
        first, last = (bisect_right(self.actions, end, key=_action_day) for end in (after, through))
        due = self.actions[first:last]
        return adjustments(self.instrument, price, due, self._inputs.days, withholding) if due else []

    def close(self, day: date, before: Price) -> Price:
        """The day's close; if there is none, `before`, which the caller has adjusted for corporate actions."""
        value = self.closes.get(day)
        if value is None:
            self._inputs.await_value(self.instrument, "close", day, day)
            return self.carry(before, day)
        if value <= ZERO:
            raise self.not_positive(value, day)
        return Price(value, day)

    def carry(self, before: Price, day: date, steps: int = 1) -> Price:
        if before.carried + steps > (limit := self._inputs.max_stale_days(day)):
            raise StopError(
                f"{self.instrument} has had no close since {before.day}, and a price is carried for at most "
                f"{count(limit, 'day')}. Import its close for {day}, declare a disruption, or have a price decided."
            )
        return Price(before.value, before.day, before.carried + steps)

    def first_close(self, day: date, withholding: Decimal = ZERO) -> Price:
        """For an instrument that the index did not hold the day before: its latest close on a calculation day."""
        if day not in self.closes:
            self._inputs.await_value(self.instrument, "close", day, day)
        days = self._inputs.days
        for since in (day - _LOOKBACK, date.min):
            closes = self.closes_since(since)
            found = next((d for d in sorted(closes, reverse=True) if since <= d <= day and d in days), None)
            if found:
                if closes[found] <= 0:
                    raise self.not_positive(closes[found], found)
                steps = self.adjustments(closes[found], found, day, withholding)
                price = Price(steps[-1].after if steps else closes[found], found)
                return self.carry(price, day, days.count(found, day))
        raise self._inputs.nothing_recorded(self.instrument, "close", day)

    def flags(self, price: Price) -> tuple[str, ...]:
        carried = (flags.CARRIED_PRICE,) if price.carried else ()
        return (*carried, flags.COMMITTEE_PRICE) if price.day in self.decided else carried

    def not_positive(self, value: Decimal, when: object) -> StopError:
        return StopError(
            f"The price of {self.instrument} on {when} is {plain(value)}, and the rules need one above zero. "
            "Correct it, or have a price decided."
        )


def _action_day(action: Action) -> date:
    return action.date


class _Feeds(dict[str, Feed]):
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs

    def __missing__(self, instrument: str) -> Feed:
        feed = self[instrument] = Feed(self._inputs, instrument)
        return feed


class Funding:
    """The rate for each day: the latest fixing by the day `rate_lag` calculation days before, plus the spread."""

    def __init__(self, inputs: Inputs, rules: FundedRules) -> None:
        self._inputs, self._name, self._lag, self._spread = inputs, rules.rate, rules.rate_lag, rules.rate_spread
        self._none = Fixing(self._spread)
        self._before = inputs.days.before
        self._fixings = inputs.market.values(rules.rate, "rate", inputs.since) if rules.rate else {}
        # Indices on one rate share its fixings. The entry holds the values, so that their id stays theirs.
        shared = inputs.market.known.memo.get((id(self._fixings), str(self._spread)), self._no_fixings_yet)
        self._made = shared[1]

    def _no_fixings_yet(self) -> tuple[object, dict[date, Fixing]]:
        return self._fixings, {}

    def on(self, day: date) -> Fixing:
        if self._name is None:
            return self._none
        try:
            needed = self._before(day, self._lag)
        except OutOfDaysError:
            if self._inputs.definition.calendar != UNDERLYING:
                raise
            raise StopError(
                f"The rate for {day} is that of {count(self._lag, 'calculation day')} before, and the underlying has "
                "no close that early. Import earlier closes, or name a calendar in the definition."
            ) from None
        if fixing := self._made.get(needed):
            return fixing
        quoted = self._fixings.get(needed)
        if quoted is None:
            return self._latest(self._name, needed, day)
        fixing = self._made[needed] = Fixing(quoted / HUNDRED + self._spread, quoted, needed)
        return fixing

    def _latest(self, name: str, needed: date, day: date) -> Fixing:
        inputs = self._inputs
        inputs.await_value(name, "rate", needed, day)
        fixings = inputs.market.values(name, "rate", needed - _LOOKBACK)
        recent = (needed - timedelta(days=back) for back in range(_LOOKBACK.days + 1))
        if (found := next((one for one in recent if one in fixings), None)) is None:
            fixings = inputs.market.values(name, "rate", date.min)
            found = max((one for one in fixings if one <= needed), default=None)
        if found is None:
            raise inputs.nothing_recorded(name, "rate", needed)
        limit = inputs.max_stale_days(day)
        if found < needed and found < self._oldest(needed, limit):
            raise StopError(
                f"{name} has had no fixing since {found}, and a rate is carried for at most {count(limit, 'day')}. "
                f"Import its fixing for {needed}, or amend the rules to another rate."
            )
        return Fixing(fixings[found] / HUNDRED + self._spread, fixings[found], found, carried=found < needed)

    def _oldest(self, needed: date, limit: int) -> date:
        """The earliest day whose fixing may still be carried. Before the calendar's first day, weekdays count."""
        try:
            return self._before(needed, limit)
        except OutOfDaysError:
            return Days(WEEKDAYS, lambda year: open_days(year, {}, ()), range(1, 10_000)).before(needed, limit)

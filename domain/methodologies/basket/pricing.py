"""A day's units and prices: closes (3.2), corporate actions (3.4, 3.5) and extraordinary events (4.2)."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from itertools import repeat

from domain import flags
from domain.arithmetic import ZERO, figure, quantum, rounded
from domain.errors import StopError, WaitingError
from domain.events.levels import Happening
from domain.inputs import Inputs, Price
from domain.methodologies.basket.extraordinary import events_between, ruling_event
from domain.methodologies.basket.rules import BasketRules
from domain.methodologies.basket.state import INSOLVENCY, BasketState, Book, Mark, Move

_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")


@dataclass(slots=True)
class Sheet:
    """One day's columns, while the few members that need more than their close are worked out."""

    before: BasketState
    day: date
    disrupted: bool
    has_level: bool
    units: list[Decimal]
    prices: list[Decimal]
    marks: dict[str, Mark] = field(default_factory=dict)
    moves: list[Move] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    happenings: list[Happening] = field(default_factory=list)


class Pricing:
    def __init__(self, inputs: Inputs, rules: BasketRules) -> None:
        self._inputs, self._rules, self._feeds = inputs, rules, inputs.feeds
        self._quantum = None if rules.price_decimals is None else quantum(rules.price_decimals)
        self._members: tuple[str, ...] = ()
        self._places: dict[str, int] = {}
        self._closes: list[Mapping[date, Decimal]] = []
        self._rows: dict[date, tuple[Decimal, ...]] = {}
        self._followed: set[str] = set()
        self._eventful: dict[int, list[str]] = defaultdict(list)  # by the ordinal of an action's or a price's date
        self.troubled_days = set(inputs.disruptions)
        """No other day can be disrupted for the members that are followed."""

    def follow(self, members: tuple[str, ...]) -> None:
        """Lays out what a day needs, so that a quiet one is a look-up and a product for each member."""
        if members is not self._members:
            feeds = [self._feeds[name] for name in members]
            self._members, self._closes, self._rows = members, [feed.closes for feed in feeds], {}
            self._places = {name: place for place, name in enumerate(members)}
            for feed in (feed for feed in feeds if feed.instrument not in self._followed):
                self._followed.add(feed.instrument)
                self.troubled_days.update(feed.disruptions)
                for day in (*(action.date for action in feed.actions), *feed.decided):
                    self._eventful[day.toordinal()].append(feed.instrument)

    def price(self, quoted: Decimal) -> Decimal:
        """3.2"""
        return quoted if self._quantum is None else quoted.quantize(self._quantum, ROUND_HALF_UP)

    def withholding(self, instrument: str) -> Decimal:
        """3.4: by the listing's country, else the ISIN's."""
        if not self._rules.withholding:
            return ZERO
        listing = self._inputs.market.listing(instrument)
        country = (listing and listing.country) or (instrument[:2] if _ISIN.fullmatch(instrument) else "")
        return self._rules.withholding.get(country, ZERO)

    def moves(self, instrument: str, units: Decimal, price: Decimal, after: date, through: date) -> list[Move]:
        """3.4, 3.5: each step multiplies the units by price before / price after, and rounds them."""
        moves = []
        for step in self._feeds[instrument].adjustments(price, after, through, self.withholding(instrument)):
            before, units = units, rounded(units * step.before / step.after, self._rules.units_decimals)
            moves.append(Move(instrument, step, before, units))
        return moves

    def carried(self, instrument: str, adjusted: Decimal, day: date) -> Decimal:
        """A price that an action has adjusted, where it stands in for a close."""
        if not (price := rounded(adjusted, self._rules.price_decimals)):
            raise self._feeds[instrument].not_positive(price, day)
        return price

    def entry(self, instrument: str, day: date) -> Price:
        """The price at which a share comes in."""
        feed, withholding = self._feeds[instrument], self.withholding(instrument)
        found = Price(feed.closes[day], day) if day in feed.closes else feed.first_close(day, withholding)
        price = self.price(feed.closes_since(found.day)[found.day] if found.carried else found.value)
        if price <= 0:
            raise feed.not_positive(price, found.day)
        if found.carried and (steps := feed.adjustments(price, found.day, day, withholding)):
            price = self.carried(instrument, steps[-1].after, day)
        return found._replace(value=price)

    def close(self, state: BasketState, day: date, disrupted: bool, has_level: bool) -> tuple[Book, Sheet | None]:
        """The members must be followed. A quiet day has no sheet."""
        book = state.book
        prices = self._row(day)
        if self._quantum is not None:
            prices = tuple(map(Decimal.quantize, prices, repeat(self._quantum), repeat(ROUND_HALF_UP)))
        unusual = self._unusual(state, day, prices)
        if not unusual:
            return Book(book.members, book.units, prices, book.marks), None
        sheet = Sheet(state, day, disrupted, has_level, list(book.units), list(prices))
        for place in sorted(unusual):
            self._work_out(sheet, place)
        if not disrupted and sum(mark.event is not None for mark in sheet.marks.values()) == len(book.members):
            self.await_any_close(day)
        units = tuple(sheet.units) if sheet.moves else book.units
        return Book(book.members, units, tuple(sheet.prices), sheet.marks), sheet

    def _row(self, day: date) -> tuple[Decimal, ...]:
        """The members' closes, zero where missing. A month is fetched share by share, which is kinder to the cache."""
        if day not in self._rows:
            days = [day, *(one for one in self._inputs.days.month(day.year, day.month) if one > day)]
            columns = ([*map(closes.get, days, repeat(ZERO))] for closes in self._closes)
            self._rows = dict(zip(days, zip(*columns, strict=True), strict=True))
        return self._rows[day]

    def _unusual(self, state: BasketState, day: date, prices: Sequence[Decimal]) -> Set[int]:
        places = self._places
        found = {places[name] for name in state.book.marks}
        for ordinal in range(state.day.toordinal() + 1, day.toordinal() + 1):
            if ordinal in self._eventful:
                found.update(places[name] for name in self._eventful[ordinal] if name in places)
        if min(prices) <= ZERO:
            found.update(place for place, price in enumerate(prices) if price <= ZERO)
        return found

    def _work_out(self, sheet: Sheet, place: int) -> None:
        before, day, name = sheet.before, sheet.day, self._members[place]
        feed, mark = self._feeds[name], before.book.marks.get(name)
        if mark and mark.frozen:
            self._keep_frozen(sheet, place, mark)
            return
        last = mark.last if mark else Price(before.book.prices[place], before.day)
        moves = self.moves(name, sheet.units[place], last.value, before.day, day)
        if moves:
            sheet.units[place] = moves[-1].after
            sheet.moves += moves
            sheet.happenings += [Happening(day=day, kind="action", text=f"{m.step.name} of {name}") for m in moves]

        earlier = mark.event if mark else None
        events = [*([earlier] if earlier else []), *events_between(feed.actions, before.day, day)]
        event, close = ruling_event(events), feed.closes.get(day)
        insolvent = any(one.action == INSOLVENCY for one in events)
        if sheet.prices[place] > 0:
            last = Price(sheet.prices[place], day)
        elif close is not None and (close < 0 or not insolvent):
            raise feed.not_positive(sheet.prices[place], day)
        else:
            if close is None:
                self._await_close(sheet, place, leaving=event is not None)
            if insolvent:  # its price stays zero, but a later split still needs one to start from
                last = last._replace(value=moves[-1].step.after) if moves else last
            else:
                last = last._replace(value=self.carried(name, moves[-1].step.after, day)) if moves else last
                last = last if sheet.disrupted or event else feed.carry(last, day)
                sheet.prices[place] = last.value
                sheet.flags.append(flags.CARRIED_PRICE)
        if sheet.prices[place] and last.day in feed.decided:
            sheet.flags.append(flags.COMMITTEE_PRICE)
        if event or last.day < day:
            sheet.marks[name] = Mark(last, event)
        if event and event is not earlier:
            sheet.happenings.append(announcement(name, sheet.marks[name], sheet.prices[place], day))

    def _keep_frozen(self, sheet: Sheet, place: int, mark: Mark) -> None:
        """Only a committee moves a frozen price."""
        name, day = self._members[place], sheet.day
        feed = self._feeds[name]
        if day in feed.decided:
            if not sheet.prices[place]:
                raise feed.not_positive(sheet.prices[place], day)
            mark = Mark(Price(sheet.prices[place], day), mark.event)
        else:
            sheet.prices[place] = sheet.before.book.prices[place]
        if sheet.prices[place] and mark.last.day in feed.decided:
            sheet.flags.append(flags.COMMITTEE_PRICE)
        sheet.marks[name] = mark

    def _await_close(self, sheet: Sheet, place: int, leaving: bool) -> None:
        name, day = self._members[place], sheet.day
        excused = not sheet.has_level or day in self._feeds[name].disruptions
        if leaving and day > self._inputs.carry_through:
            # It may never trade again, so it is not awaited once it has stopped or the others have moved on.
            excused = excused or not sheet.before.book.prices[place] or self._last_close() > day
        self._inputs.await_value(name, "close", day, day, arrived=excused)

    def _last_close(self) -> date:
        return max(max(closes, default=date.min) for closes in self._closes)

    def await_any_close(self, day: date) -> None:
        """For a basket that needs no price: nothing else would keep it from running into the future."""
        if day > self._inputs.carry_through and self._last_close() < day:
            raise WaitingError(
                f"No member of {self._inputs.definition.id} still trades, so no close shows that {day} has come. "
                "Publish with --through, or have the members replaced."
            )

    def units(
        self, weights: Mapping[str, Decimal], total: Decimal, prices: Mapping[str, Decimal]
    ) -> dict[str, Decimal]:
        """2.2: weight × the sum / price."""
        for name in (name for name, weight in weights.items() if weight and not prices[name]):
            raise StopError(
                f"{name} is priced at zero and cannot take a weight. Have a price decided, or weights without it."
            )
        decimals = self._rules.units_decimals
        return {name: rounded(w * total / prices[name], decimals) if w else ZERO for name, w in weights.items()}


def announcement(name: str, mark: Mark, price: Decimal, day: date) -> Happening:
    assert mark.event
    if mark.frozen:
        return Happening(day=day, kind="freeze", text=f"{mark.event.action} of {name}: frozen at {figure(price)}")
    return Happening(day=day, kind="insolvency", text=f"insolvency of {name}: its close counts, or zero without one")

"""The close of a basket."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal

from domain import flags
from domain.arithmetic import ZERO
from domain.calendars import ONE_DAY
from domain.decisions import Decision, LargestNamed, PriceSet, Rebasing, Replacement, SelectionOverridden, WeightsSet
from domain.errors import StopError
from domain.events.levels import Happening
from domain.inputs import Inputs, Price
from domain.methodologies.base import Methodology, Step
from domain.methodologies.basket.committee import Committee
from domain.methodologies.basket.composition import EMPTY, Composition
from domain.methodologies.basket.explanation import READINGS, explain_close, note_on
from domain.methodologies.basket.extraordinary import events_between, ruling_event
from domain.methodologies.basket.objections import objection
from domain.methodologies.basket.pricing import Pricing, announcement
from domain.methodologies.basket.reviews import Reviews
from domain.methodologies.basket.rules import BasketRules, CommitteeRules, InsiderRules
from domain.methodologies.basket.schedule import Schedule
from domain.methodologies.basket.state import TAKEOVER, BasketState, BasketTerms, Book, Mark
from domain.methodologies.basket.watch import BasketWatch
from domain.methodologies.basket.weights import equal
from domain.version import Version
from domain.working import Holding, Working

BasketStep = Step[BasketState, BasketTerms]


class Basket(Methodology[BasketRules, BasketState, BasketTerms]):
    RULES, STATE = BasketRules, BasketState
    RULEBOOK = "Solactive Insider Performance-Index, version 1.7"
    ROUNDING_SECTION = "3.2"
    READINGS = READINGS
    DECISIONS = (PriceSet, Replacement, LargestNamed, SelectionOverridden, WeightsSet, Rebasing)

    def __init__(self, inputs: Inputs, version: Version[BasketRules]) -> None:
        super().__init__(inputs, version)
        self.pricing, self.schedule, self._committee = Pricing(inputs, self.rules), Schedule(inputs), Committee(inputs)
        self._reviews = Reviews(inputs, self.schedule, self._committee)
        decisions = inputs.index.decisions(Decision)
        self._decided = sorted(one.date for one in decisions if not isinstance(one, PriceSet | Rebasing))
        self._weights_wait = bool(self.rules.schedule) and isinstance(self.rules.selection, CommitteeRules)

    def start(self, day: date) -> BasketStep:
        """1.2, 1.5"""
        base, rules, derived = self.inputs.definition.base, self.rules, None
        if rules.members:
            plan = equal(rules.members, "the definition")
        elif rules.schedule:
            selected = self.schedule.last_selection(day)
            _, derived = self._reviews.select(selected, EMPTY)
            plan = self._reviews.plan(selected, EMPTY, day, day)
        else:
            plan = self._committee.standing_plan(EMPTY, day, day)
        composition = Composition(self.pricing, EMPTY, base, day)
        composition.reweight("start", plan)
        book = composition.book = self._with_earlier_events(composition.book, day)
        if rules.members:
            self._decide(composition, date.min, under_review=date.max)
        elif replacements := self._committee.between(Replacement, day, day):
            self._replace(composition, replacements)

        state = BasketState(day, composition.book, day, int(self.disruption(day, *book.members) is not None))
        step = Step(day, self.rounded(base)[0], base, state, BasketTerms(None, book), selection=derived)
        marked = ((name, book.marks[name], price) for name, _, price in book.rows() if name in book.marks)
        step.happenings = [announcement(name, mark, price, day) for name, mark, price in marked if mark.event]
        self._report(step, composition)
        return step

    def _with_earlier_events(self, book: Book, day: date) -> Book:
        """An event by the start marks a member from the start, but for a takeover that took effect before it."""
        marks = dict(book.marks)
        for name, _, price in book.rows():
            events = events_between(self.feeds[name].actions, date.min, day)
            standing = [one for one in events if one.action != TAKEOVER or one.date > self.inputs.days.before(day)]
            if event := ruling_event(standing):
                marks[name] = Mark(marks[name].last if name in marks else Price(price, day), event)
        return replace(book, marks=marks)

    def disruption_on(self, state: BasketState, day: date) -> tuple[str | None, bool]:
        """3.6: why the day is disrupted, if it is, and whether it has a level."""
        self.pricing.follow(state.book.members)
        reason = self.disruption(day, *state.book.members) if day in self.pricing.troubled_days else None
        return reason, reason is None or state.disrupted_days + 1 >= self.rules.disruption_days

    def step(self, state: BasketState, day: date) -> BasketStep:
        reason, has_level = self.disruption_on(state, day)
        if any(state.book.units):
            book, sheet = self.pricing.close(state, day, reason is not None, has_level)
        else:
            self.pricing.await_any_close(day)
            book, sheet = state.book, None
        exact = book.total()  # 3.1
        level, chained = self.rounded(exact)  # 3.2

        after = BasketState(day, book, state.composed, state.disrupted_days + 1 if reason else 0, state.pending)
        terms = BasketTerms(state, book, disruption=reason)
        step = Step(day, level, exact, after, terms)
        if sheet:
            terms.moves, step.flags, step.happenings = sheet.moves, tuple(dict.fromkeys(sheet.flags)), sheet.happenings
        if reason:
            step.happenings = [Happening(day=day, kind="disruption", text=reason), *step.happenings]
            step.flags += (flags.DISRUPTED,)
        if has_level and not chained:  # a level that reaches zero stays there
            step.state = replace(after, book=replace(book, units=(ZERO,) * len(book.units)), pending=())
        elif any(book.units) and self._has_business(state, day):
            self._after_the_close(step, state, chained)
        if not has_level:
            step.level, step.exact, step.flags = None, None, ()
        return step

    def _has_business(self, state: BasketState, day: date) -> bool:
        decided = self._decided
        return bool(
            state.pending
            or (self.rules.schedule and self.schedule.is_selection_day(day))
            or (decided and bisect_right(decided, state.day) < bisect_right(decided, day))
        )

    def _after_the_close(self, step: BasketStep, before: BasketState, total: Decimal) -> None:
        """First a committee's changes, then the reviews, the older first. Only an adjustment waits for calm."""
        day, disrupted = step.day, step.state.disrupted_days > 0
        reviews = [*before.pending, *([day] if self.schedule.is_selection_day(day) else [])]
        composition, waiting = Composition(self.pricing, step.state.book, total, day), []
        self._decide(composition, before.day + ONE_DAY, under_review=min(reviews, default=date.max))
        for selected, following in zip(reviews, [*reviews[1:], day + ONE_DAY], strict=False):
            if selected == day:
                selection, step.selection = self._reviews.select(day, composition.book)
                step.happenings = [*step.happenings, Happening(day=day, kind="selection", text=selection.changes())]
            if disrupted or not self.schedule.is_due(selected, day):
                waiting.append(selected)
            else:
                composition.reweight(
                    "adjustment", self._reviews.plan(selected, composition.book, day, following - ONE_DAY)
                )
        composed = day if composition.changes else before.composed
        step.state = replace(step.state, book=composition.book, composed=composed, pending=tuple(waiting))
        self._report(step, composition)

    def _decide(self, composition: Composition, first: date, under_review: date) -> None:
        """2.3: the decisions since the last close. Those dated from `under_review` on are left to the adjustment."""
        committee, day = self._committee, composition.day
        last = min(day, under_review - ONE_DAY)
        for stray in (
            *committee.between(LargestNamed, first, last),
            *committee.between(SelectionOverridden, first, last),
        ):
            raise StopError(
                f"It was decided that {stray.in_words()}, but no review is under way on that day. "
                "Revoke the decision, and date it on a selection day."
            )
        if not isinstance(self.rules.selection, InsiderRules) and (named := committee.latest(LargestNamed, first, day)):
            raise StopError(
                f"It was decided that {named.in_words()}, but only the method insider uses them. Revoke the decision."
            )
        self._replace(composition, committee.between(Replacement, first, day))
        if not self._weights_wait and (weights := committee.latest(WeightsSet, first, last)):
            composition.reweight("reweighting", committee.plan(weights, composition.book, day))

    def _replace(self, composition: Composition, replacements: list[Replacement]) -> None:
        """1.5: under the insider rules, the successors of one day are weighted equally."""
        together = isinstance(self.rules.selection, InsiderRules)
        days = sorted({one.date for one in replacements})
        groups = [[one for one in replacements if one.date == day] for day in days]
        for group in groups if together else ([one] for one in replacements):
            self._committee.check_replacements(group, composition.book, composition.day)
            composition.replace(group)

    def _report(self, step: BasketStep, composition: Composition) -> None:
        assert step.terms
        step.terms.changes = composition.changes
        for change in composition.changes:
            step.happenings = [*step.happenings, Happening(day=step.day, kind=change.kind, text=change.in_words())]
            for name in set(change.weights).difference(change.before.members):
                mark = change.after.marks.get(name)
                step.flags += self.feeds[name].flags(mark.last if mark else Price(ZERO, step.day))
        step.flags = tuple(sorted(set(step.flags)))

    def watch(self, state: BasketState, day: date) -> BasketWatch | None:
        return BasketWatch(self, state, day) if any(one.live for one in self.inputs.definition.versions) else None

    def rescale(self, state: BasketState, factor: Decimal) -> BasketState:
        """The units are not rounded here, so that the level moves by the factor exactly."""
        return replace(state, book=replace(state.book, units=tuple(units * factor for units in state.book.units)))

    def last_level_day(self, state: BasketState) -> date:
        without = state.disrupted_days if state.disrupted_days < self.rules.disruption_days else 0
        return self.inputs.days.before(state.day, without) if state.day > self.inputs.definition.start else state.day

    def objection(self, state: BasketState | None, decision: Decision) -> str | None:
        return objection(self, state, decision)

    def explain(self, step: BasketStep) -> Working:
        assert step.terms
        return explain_close(self, step.day, step.terms)

    def holdings(self, step: BasketStep) -> list[Holding]:
        book = step.state.book
        weights = book.weights()
        return [
            Holding(name, units, price, weights[name], note_on(book.marks.get(name), price))
            for name, units, price in book.rows()
        ]

    def upcoming(self, state: BasketState | None, after: date, through: date) -> Iterable[Happening]:
        if state and not any(state.book.units):
            return ()
        pending = state.pending if state and state.day >= after else self.schedule.pending_after(after)
        return self.schedule.upcoming(pending, after, through)

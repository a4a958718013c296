"""Proposes committee decisions, amendments, terminations and republications."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from domain.aggregates import Index
from domain.calendars import ONE_DAY, UNDERLYING
from domain.decisions import Decision, Rebasing, decision_from
from domain.definition import Amendment, Definition
from domain.errors import NotFoundError, RefusedError, StopError
from domain.events.series import Change
from domain.facts import DISRUPTIONS, INDEX, Value, stream_of
from domain.market import Market
from domain.methodologies import METHODOLOGIES
from domain.problems import validated
from domain.words import some
from ledger.application.cases import CaseReport, Cases
from ledger.application.changes import value_on_record
from ledger.application.correcting import known_instrument
from ledger.application.replay import state_after
from ledger.application.service import DayLike, a_day, a_text, chosen_indices
from ledger.store.draft import Draft
from ledger.version import VERSION
from projections import levels

LONGEST_DISRUPTION_DAYS = 366


class Deciding(Cases):
    def decide(
        self, index: str, kind: str, day: DayLike, *, reason: str, dry_run: bool = False, **terms: Any
    ) -> CaseReport:
        """Opens a case for a committee's decision. The kinds and their terms:

        `price` (instrument, price), `replacement` (old, new), `largest` (shares), `selection` (members),
        `weights` (weights, such as {"A": "60%", "B": "40%"}), `rebasing` (factor).
        """
        if any(isinstance(term, float) for term in terms.values()):
            raise RefusedError("A binary float is not exact. Pass a string or a Decimal.")
        decision = decision_from({"kind": kind, "date": a_day(day), **terms})

        def changes(draft: Draft) -> list[Change]:
            _check_decision(draft, draft.index(index), decision)
            return [_change(draft, index, "decision", decision.key, decision.stored())]

        return self._propose("decision", reason, changes, dry_run)

    def revoke(self, index: str, kind: str, day: DayLike, *, reason: str, dry_run: bool = False) -> CaseReport:
        """Opens a case that takes back a day's decisions of one kind, or its `amendment`, or the `termination`."""
        field = kind if kind in ("amendment", "termination") else "decision"
        prefix = {"amendment": f"{a_day(day)}", "termination": ""}.get(kind, f"{a_day(day)}/{kind}")

        def changes(draft: Draft) -> list[Change]:
            standing = draft.index(index).standing(field)
            if not (keys := [key for key in standing if key.startswith(prefix)]):
                others = f" It has: {some([key or field for key in standing])}." if standing else ""
                raise NotFoundError(f"{index} has no approved {kind} of {a_day(day)}.{others}")
            return [_change(draft, index, field, key, None) for key in keys]

        return self._propose(field, reason, changes, dry_run)  # type: ignore[arg-type]

    def disrupt(
        self,
        name: str,
        first: DayLike,
        last: DayLike | None = None,
        *,
        reason: str,
        lift: bool = False,
        dry_run: bool = False,
    ) -> CaseReport:
        """Opens a case that declares an instrument or an index disrupted on the weekdays of a period, or lifts that."""
        begin, stream = a_day(first), stream_of(DISRUPTIONS, name)
        length = (a_day(last or first) - begin).days + 1
        if not 0 < length <= LONGEST_DISRUPTION_DAYS:
            raise RefusedError(
                f"A disruption ends on or after its first day, and within {LONGEST_DISRUPTION_DAYS} days."
            )
        days = [day.isoformat() for n in range(length) if (day := begin + n * ONE_DAY).weekday() < 5 or length == 1]

        def changes(draft: Draft) -> list[Change]:
            known_instrument(draft, name)
            olds = {day: value_on_record(draft, stream, "disruption", day) for day in days}
            new = None if lift else a_text(reason)
            found = [
                Change(stream=stream, field="disruption", key=day, old=old, new=new)
                for day, old in olds.items()
                if (old is not None) == lift
            ]
            if not found:
                raise RefusedError(f"{name} is {'not' if lift else 'already'} disrupted then. No case was opened.")
            return found

        return self._propose("decision", reason, changes, dry_run)

    def amend(
        self,
        index: str,
        effective: DayLike,
        *,
        reason: str,
        announced: DayLike | None = None,
        rules: Mapping[str, Any] | None = None,
        corrections: Mapping[str, Any] | None = None,
        close_time: str | None = None,
        live: Iterable[str] | None = None,
        dry_run: bool = False,
    ) -> CaseReport:
        """Opens a case that changes the rules from a day on. By default it is announced today."""
        day = a_day(effective)
        given: dict[str, Any] = {"close_time": close_time, "live": None if live is None else list(live)}

        def changes(draft: Draft) -> list[Change]:
            earlier = draft.index(index).value("amendment", day.isoformat())
            table = (earlier if isinstance(earlier, dict) else {}) | {k: v for k, v in given.items() if v is not None}
            table["rules"] = _spelled_out(draft.index(index), day, table.get("rules", {}), rules or {})
            table["corrections"] = {**table.get("corrections", {}), **(corrections or {})}
            # A change that reaches into the past was not announced ahead, and the record must not say that it was.
            today = draft.view.today()
            notice = a_day(announced) if announced else today if today <= day else None
            amendment = validated(Amendment, table | {"effective": day, "announced": notice})
            return [_change(draft, index, "amendment", day.isoformat(), amendment.stored())]

        return self._propose("amendment", reason, changes, dry_run)

    def terminate(self, index: str, last_day: DayLike, *, reason: str, dry_run: bool = False) -> CaseReport:
        """Opens a case that ends an index after a day. Its history stays."""
        day = a_day(last_day)

        def changes(draft: Draft) -> list[Change]:
            published = levels.published_through(draft.view.connection, [index], draft.position).get(index)
            if day < (earliest := published or draft.index(index).definition.start):
                raise RefusedError(f"{index} cannot end before {earliest}: a termination keeps the whole history.")
            value = {"last_day": day.isoformat(), "announced": draft.view.today().isoformat()}
            return [_change(draft, index, "termination", "", value)]

        return self._propose("termination", reason, changes, dry_run)

    def republish(self, ids: str | Iterable[str], *, reason: str, dry_run: bool = False) -> CaseReport:
        """Opens a case that restates what this release calculates differently, after a fault in an earlier one."""

        def changes(draft: Draft) -> list[Change]:
            order = {"program": VERSION, "after_position": draft.position}
            return [_change(draft, index, "republication", "", order) for index in chosen_indices(draft.view, ids)]

        return self._propose("republication", reason, changes, dry_run)


def _change(draft: Draft, index: str, field: str, key: str, new: Value | None) -> Change:
    old = draft.index(index).value(field, key)
    if old == new:
        raise RefusedError(f"That {field} stands already. No case was opened.")
    return Change(stream=stream_of(INDEX, index), field=field, key=key, old=old, new=new)


def _spelled_out(index: Index, day: date, earlier: dict[str, Any], rules: Mapping[str, Any]) -> dict[str, Any]:
    """An amendment replaces a table whole, so a key such as `selection.cap` brings the rest of its table along."""
    spelled, in_force = dict(earlier), index.definition.on(day).rules.stored()
    for key, value in rules.items():
        table, dot, name = key.partition(".")
        rest = spelled.get(table, in_force.get(table))
        spelled[table] = (rest if isinstance(rest, dict) else {}) | {name: value} if dot else value
    return spelled


def _check_decision(draft: Draft, index: Index, decision: Decision) -> None:
    definition = index.definition
    if not isinstance(decision, METHODOLOGIES[definition.methodology].DECISIONS):
        raise RefusedError(
            f"The {definition.methodology} methodology of {definition.id} takes no {decision.kind} decision."
        )
    if isinstance(decision, Rebasing) and decision.date <= definition.start:
        raise RefusedError(f"A rebasing must come after the start, {definition.start}.")
    for name in (*decision.instruments(), getattr(decision, "instrument", None), getattr(decision, "old", None)):
        if name:
            known_instrument(draft, name)
    try:
        if definition.calendar != UNDERLYING:
            _check_day(draft, definition, decision.date)
        _check_with_the_rules(draft, definition.id, decision)
    except StopError as error:
        raise RefusedError(str(error)) from None


def _check_day(draft: Draft, definition: Definition, day: date) -> None:
    if day not in Market(draft).days(definition.calendar, definition.closed):
        raise RefusedError(f"{day} is no calculation day of {definition.id}.")


def _check_with_the_rules(draft: Draft, index: str, decision: Decision) -> None:
    """Nothing is carried, so that the state is one that the facts on record give."""
    eve = decision.date - ONE_DAY
    published = levels.published_through(draft.view.connection, [index], draft.view.position).get(index, date.min)
    run, state = state_after(draft.view, index, eve, published)
    if objection := run.methodology(decision.date).objection(state, decision):
        raise RefusedError(f"{index} cannot take the decision that {decision.in_words()}: {objection}")

"""Selection of a universe's largest shares, with fixed weights by their rank in market cap."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from domain.errors import StopError
from domain.events.selections import Candidate, Outcome, SelectionMade
from domain.facts import Action
from domain.methodologies.basket.extraordinary import in_words
from domain.methodologies.basket.rules import LargestRules
from domain.methodologies.basket.state import Book, Plan
from domain.methodologies.basket.survey import Survey
from domain.words import count


def select(survey: Survey, rules: LargestRules, members: Mapping[str, Action | None]) -> SelectionMade:
    events = {share: members.get(share) or survey.event(share) for share in (*rules.universe, *members)}
    pool = [share for share in rules.universe if not events[share] and survey.is_listed(share)]
    survey.await_figures("market_cap", pool, members)
    caps = {share: survey.market_cap(share) for share in pool}
    places, ranking = len(rules.weights), []
    for rank, share in enumerate(sorted(pool, key=lambda share: (-caps[share][0], share)), 1):
        chosen, member = rank <= places, share in members
        outcome: Outcome = ("stays" if member else "enters") if chosen else ("leaves" if member else "reserve")
        ranking.append(
            Candidate(
                instrument=share,
                member=member,
                outcome=outcome,
                reason=f"{'among' if chosen else 'not among'} the {places} largest",
                in_pool=True,
                rank=rank,
                weight=rules.weights[rank - 1] if chosen else None,
                market_cap=caps[share][0],
                market_cap_day=caps[share][1],
            )
        )
    for share in sorted(events.keys() - caps.keys()):
        event = in_words(found) if (found := events[share]) else None
        reason = event or ("not listed on the selection day" if share in rules.universe else "not in the universe")
        outcome = "leaves" if share in members else "passed-over"
        ranking.append(
            Candidate(instrument=share, member=share in members, outcome=outcome, reason=reason, event=event)
        )
    return SelectionMade(day=survey.day, method="largest", ranking=tuple(ranking), weights=rules.weights)


def plan(survey: Survey, selection: SelectionMade, book: Book, removed: Collection[str], day: date) -> Plan:
    """Behind a share that has had an event since, or that a committee has `removed`, the others move up."""
    members, places = book.events(), len(selection.weights or ())
    chosen: list[str] = []
    passed_over = []
    for name in (share.instrument for share in selection.ranking if share.rank):
        if len(chosen) == places:
            break
        event = members.get(name) or survey.event(name, day)
        if event or name in removed:
            passed_over.append(f"{name} ({in_words(event) if event else 'replaced by a committee'})")
        else:
            chosen.append(name)
    result = by_rank(selection, chosen, f"the selection of {selection.day}", day)
    result.passed_over = passed_over
    return result


def by_rank(selection: SelectionMade, shares: Sequence[str], source: str, day: date) -> Plan:
    weights = selection.weights or ()
    if len(shares) != len(weights):
        raise StopError(
            f"The index has {count(len(weights), 'place')} to fill on {day}, and {source} gives "
            f"{count(len(shares), 'share')}. Have a committee override the selection of {selection.day} "
            "or set the weights."
        )
    return Plan(dict(zip(shares, weights, strict=True)), source)

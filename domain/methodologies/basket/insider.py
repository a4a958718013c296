"""Selection by directors' dealings: the pool (4.2), the insider factor and rank (4.1), and who is replaced (2.1)."""

from calendar import monthrange
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from domain.arithmetic import HUNDRED, ZERO, plain, rounded
from domain.calendars import ONE_DAY
from domain.errors import StopError
from domain.events.selections import Candidate, SelectionMade
from domain.facts import LISTING, Action
from domain.methodologies.basket.extraordinary import in_words
from domain.methodologies.basket.rules import InsiderRules
from domain.methodologies.basket.state import Book, Plan
from domain.methodologies.basket.survey import Survey
from domain.methodologies.basket.weights import swapped
from domain.words import count, some

FACTOR_DECIMALS = 4  # 4.1
MINUS_ONE = Decimal(-1)


class Quarter(NamedTuple):
    first: date
    last: date

    @classmethod
    def before(cls, day: date) -> "Quarter":
        """4.2: the observation period."""
        last = day.replace(month=day.month - (day.month - 1) % 3, day=1) - ONE_DAY
        return cls(last.replace(month=last.month - 2, day=1), last)


class Verdict(NamedTuple):
    share: Candidate
    largest: bool
    threshold: Decimal
    factor: Decimal | None
    why: str


def months_after(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def select(
    survey: Survey, rules: InsiderRules, members: Mapping[str, Action | None], named: Sequence[str] | None
) -> SelectionMade:
    quarter = Quarter.before(survey.day)
    shares = _on_the_market(survey, rules)
    events = {share: survey.event(share) for share in shares} | {name: one for name, one in members.items() if one}
    turnovers = _turnovers(survey, rules, [share for share in shares if not events[share]], members)
    places = {share: place for place, share in enumerate(turnovers, 1)}
    pool = {share for share, place in places.items() if place <= rules.pool}
    survey.await_figures("market_cap", sorted(pool), members)

    candidates = []
    for share in dict.fromkeys([*turnovers, *members, *shares]):
        event, in_pool = members[share] if share in members else events[share], share in pool
        figures = _figures(survey, share, quarter, in_pool) if in_pool or share in members else {}
        candidates.append(
            Candidate(
                instrument=share,
                member=share in members,
                in_pool=in_pool,
                event=in_words(event) if event else None,
                turnover=turnovers.get(share),
                turnover_rank=places.get(share),
                **figures,
            )
        )
    return rank(survey, rules, candidates, named)


def _on_the_market(survey: Survey, rules: InsiderRules) -> list[str]:
    listings = {share: survey.market.listing(share) for share in survey.market.names(LISTING)}
    shares = [
        share
        for share, one in listings.items()
        if one and (one.market or "").casefold() == rules.market.casefold() and survey.is_listed(share)
    ]
    if not shares:
        raise StopError(
            f"No share is listed on the market {rules.market!r} on the selection day {survey.day}. "
            "Import a file with the columns instrument,name,country,market,listed,delisted."
        )
    return shares


def _turnovers(survey: Survey, rules: InsiderRules, shares: list[str], members: Collection[str]) -> dict[str, Decimal]:
    """4.2: the most liquid first."""
    for field in ("close", "volume"):
        survey.await_figures(field, shares, members)
    window = survey.window(rules.liquidity_days)
    turnovers = {share: survey.turnover(share, window) for share in shares}
    if len(shares) > rules.pool and not any(turnovers.values()):
        raise StopError(
            f"No share has any turnover from {window[0]} to {survey.day}, so the pool cannot be chosen. "
            "Import a file with the columns date,instrument,close,volume."
        )
    return dict(sorted(turnovers.items(), key=lambda item: (-item[1], item[0])))


def _figures(survey: Survey, share: str, quarter: Quarter, in_pool: bool) -> dict[str, Any]:
    """4.1: only dealings in the shares themselves count."""
    currencies, sums, last_purchase = (None, survey.inputs.definition.currency), {"buy": ZERO, "sell": ZERO}, None
    for dealing in survey.market.dealings(share):
        if dealing.date <= quarter.last and dealing.kind == "shares" and dealing.currency in currencies:
            if dealing.date >= quarter.first:
                sums[dealing.side] += dealing.value or ZERO
            if dealing.side == "buy" and (last_purchase is None or dealing.date > last_purchase):
                last_purchase = dealing.date
    market_cap, market_cap_day = (survey.market_cap if in_pool else survey.latest_market_cap)(share) or (None, None)
    listing = survey.market.listing(share)
    return {
        "listed": listing.listed if listing else None,
        "market_cap": market_cap,
        "market_cap_day": market_cap_day,
        "purchases": sums["buy"],
        "sales": sums["sell"],
        "last_purchase": last_purchase,
    }


def rank(
    survey: Survey, rules: InsiderRules, candidates: Sequence[Candidate], named: Sequence[str] | None
) -> SelectionMade:
    """From the figures alone, so that a recorded selection can be ranked again when a committee names the largest."""
    quarter, largest = Quarter.before(survey.day), _largest(survey, rules, candidates, named)
    assessed = [share for share in candidates if share.in_pool or share.member]
    verdicts = [_verdict(survey, rules, quarter, share, share.instrument in largest) for share in assessed]
    verdicts.sort(
        key=lambda one: (one.factor is None, -(one.factor or 0), -(one.share.market_cap or 0), one.share.instrument)
    )
    places = sum(one.share.member and bool(one.share.event or one.factor == MINUS_ONE) for one in verdicts)
    ranking = []
    for number, (share, is_largest, threshold, factor, why) in enumerate(verdicts, 1):
        if share.member:
            outcome = "leaves" if share.event or factor == MINUS_ONE else "stays"
        elif factor is None or factor < 0:
            outcome = "passed-over"
        else:
            outcome, places = "enters" if places > 0 else "reserve", places - 1
            why += "; among the best that are no members" if outcome == "enters" else "; no place is free for it"
        judged = {"largest": is_largest, "threshold": threshold, "factor": factor, "outcome": outcome, "reason": why}
        ranking.append(share.model_copy(update=judged | {"rank": None if factor is None else number}))
    for share in (share for share in candidates if not (share.in_pool or share.member)):
        ranking.append(share.model_copy(update={"reason": share.event or f"not among the {rules.pool} most liquid"}))
    return SelectionMade(
        day=survey.day,
        method="insider",
        ranking=tuple(ranking),
        observed_from=quarter.first,
        observed_through=quarter.last,
        largest_named=None if named is None else tuple(named),
    )


def _largest(
    survey: Survey, rules: InsiderRules, candidates: Sequence[Candidate], named: Sequence[str] | None
) -> set[str]:
    if named is None:
        pool = sorted((-(share.market_cap or ZERO), share.instrument) for share in candidates if share.in_pool)
        return {name for _, name in pool[: rules.largest]}
    known = {share.instrument for share in candidates}
    if unknown := [name for name in named if name not in known and survey.market.listing(name) is None]:
        raise StopError(
            f"{some(unknown)} was named among the largest shares for the selection of {survey.day}, but has no "
            "listing. Have the largest shares named again, or import the listing."
        )
    return set(named)


def _verdict(survey: Survey, rules: InsiderRules, quarter: Quarter, share: Candidate, largest: bool) -> Verdict:
    """4.1: the insider factor."""
    threshold = rules.threshold_largest if largest else rules.threshold
    purchases, sales, factor = share.purchases or ZERO, share.sales or ZERO, None
    quiet_since = share.last_purchase or survey.inputs.definition.start
    if share.event:
        why = share.event
    elif share.listed and share.listed > quarter.first:
        why = f"no factor, as it was not listed by {quarter.first}"
    elif sales > threshold:
        factor, why = MINUS_ONE, f"sales of {plain(sales)} exceed {plain(threshold)}"
    elif months_after(quiet_since, rules.quiet_months) <= quarter.last:
        factor, why = MINUS_ONE, f"no purchase in the {count(rules.quiet_months, 'month')} after {quiet_since}"
    elif purchases > threshold:
        market_cap = share.market_cap if share.market_cap and share.market_cap > 0 else None
        factor = rounded(purchases * HUNDRED / (market_cap or survey.market_cap(share.instrument)[0]), FACTOR_DECIMALS)
        why = f"purchases of {plain(purchases)} exceed {plain(threshold)}"
    else:
        factor, why = rounded(ZERO, FACTOR_DECIMALS), f"neither purchases nor sales exceed {plain(threshold)}"
    return Verdict(share, largest, threshold, factor, why)


def plan(survey: Survey, selection: SelectionMade, book: Book, settled: Collection[str], day: date) -> Plan:
    """2.1, on today's members. The ranking does not move the shares that a committee has `settled` since."""
    members = book.events()
    marked = {share.instrument for share in selection.ranking if share.factor == MINUS_ONE}.difference(settled)
    leaving = [name for name, event in members.items() if event or name in marked]
    entering: list[str] = []
    passed_over = []
    for share in selection.ranking:
        if len(entering) == len(leaving):
            break
        name = share.instrument
        if share.in_pool and share.factor is not None and share.factor >= 0 and name not in members:
            event = survey.event(name, day)
            if event or name in settled:
                passed_over.append(f"{name} ({in_words(event) if event else 'replaced by a committee'})")
            else:
                entering.append(name)
    if len(entering) < len(leaving):
        raise StopError(
            f"Too few entrants on {day}: {count(len(leaving), 'member')} must leave ({some(leaving)}), and the "
            f"selection of {selection.day} has {count(len(entering), 'share')} that can enter. "
            "Have a committee override that selection or set the weights."
        )
    result = swapped(book, leaving, entering, f"the selection of {selection.day}", day)
    result.passed_over = passed_over
    return result

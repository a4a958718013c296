"""How weight passes from the members that leave to those that enter, and the cap (1.5, 2.1)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from domain.arithmetic import ONE, ZERO, figure, percent
from domain.errors import StopError
from domain.methodologies.basket.state import Book, Plan
from domain.words import count, some


def equal(members: Sequence[str], source: str) -> Plan:
    """1.5"""
    return Plan(dict.fromkeys(members, ONE / len(members)), source, dict.fromkeys(members, f"1 / {len(members)}"))


def swapped(book: Book, leaving: Sequence[str], entering: Sequence[str], source: str, day: date) -> Plan:
    """The entrants share the leavers' weight equally. With no entrant, the members that stay do."""
    weights, total = book.weights(), figure(book.total())
    values = {name: f"{figure(units)} × {figure(price)}" for name, units, price in book.rows()}
    freed = sum((weights.pop(name) for name in leaving), ZERO)
    if entering and not freed:
        cause = f"{some(leaving)} would leave at a price of zero" if leaving else "no member leaves"
        raise StopError(
            f"There is no weight to give {some(entering)} on {day}: {cause}. "
            f"Have a committee set the weights for {day}"
            + (", or a price for the member that leaves." if leaving else ".")
        )
    numbers = {name: f"{values[name]} / {total}" for name in weights}
    heirs = entering or (list(weights) if freed else [])
    share = f"({' + '.join(values[name] for name in leaving)}) / {total} / {len(heirs)}"
    for name in heirs:
        numbers[name] = f"{numbers[name]} + {share}" if name in weights else share
        weights[name] = weights.get(name, ZERO) + freed / len(heirs)
    return Plan(weights, source, numbers)


def capped(weights: Mapping[str, Decimal], cap: Decimal | None, day: date) -> tuple[dict[str, Decimal], list[str]]:
    """2.1: the excess goes in equal parts to the members below the cap, until none is above. Also who was cut."""
    result, cut = dict(weights), []
    if cap is None:
        return result, []
    if cap * len(result) < 1:
        raise StopError(
            f"{count(len(result), 'member')} cannot all keep to a cap of {percent(cap)} on {day}. "
            f"Have a committee set the weights for {day}, or amend the cap."
        )
    while above := [name for name, weight in result.items() if weight > cap]:
        excess = sum((result[name] - cap for name in above), ZERO)
        result.update(dict.fromkeys(above, cap))
        cut += above
        below = [name for name, weight in result.items() if weight < cap]
        for name in below:
            result[name] += excess / len(below)
    return result, cut

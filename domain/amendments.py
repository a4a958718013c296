"""What differs between two versions of an index's rules, under the names that `amend` takes."""

from datetime import date
from typing import NamedTuple

from domain.definition import Amendment, Definition
from domain.facts import flattened
from domain.settings import Rules
from domain.version import Version


class Altered(NamedTuple):
    setting: str
    old: str
    new: str


def settings_of(version: Version[Rules]) -> dict[str, str]:
    hours = Amendment.model_construct(
        effective=version.effective, close_time=version.close_time, live=version.live or None
    )
    times = hours.model_dump(mode="json", include={"close_time", "live"}, exclude_none=True)
    return flattened(version.rules.stored() | times | {"corrections": version.policy.stored()})


def altered(old: dict[str, str], new: dict[str, str]) -> list[Altered]:
    names = (name for name in old | new if old.get(name) != new.get(name))
    return [Altered(name, old.get(name, "none"), new.get(name, "none")) for name in names]


def amendments_of(definition: Definition, effective: date) -> list[Amendment]:
    return [amendment for amendment in definition.amendments if amendment.effective == effective]


def announced_on(definition: Definition, effective: date) -> date | None:
    """Of several amendments for one day, the last announcement; None if any of them has none."""
    days = [amendment.announced for amendment in amendments_of(definition, effective)]
    return max(filter(None, days)) if days and all(days) else None

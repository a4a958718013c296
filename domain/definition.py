"""An index's definition, with the versions of its rules that the amendments give."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, time
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from domain.calendars import ONE_DAY, UNDERLYING, WEEKDAYS, closing_rule
from domain.facts import Number, Record
from domain.methodologies import METHODOLOGIES
from domain.policy import Policy
from domain.problems import InvalidError, Problem, validated
from domain.settings import Day, Decimals, Hours, Rules, WallClock
from domain.version import Version
from domain.words import suggestion

END_OF_DAY = time(23, 59, 59)


def _index_id(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}", text):
        raise ValueError("an id has up to 64 letters, digits, points, hyphens and underscores")
    return text


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'{name!r} is no time zone; write one such as "Europe/Berlin"') from None
    return name


def _apart(live: tuple[tuple[time, time], ...]) -> tuple[tuple[time, time], ...]:
    if any(earlier[1] >= later[0] for earlier, later in pairwise(live)):
        raise ValueError("the hours must be in order and must not overlap")
    return live


Live = Annotated[tuple[Hours, ...], AfterValidator(_apart)]
Text = Annotated[str, Field(min_length=1, max_length=300, pattern=r"^[^\x00-\x1f]*$")]


class Amendment(Record):
    """In force for levels from `effective` on. It replaces the keys that it names."""

    effective: Day
    announced: Day | None = None
    rules: dict[str, Any] = Field(default_factory=dict)
    corrections: dict[str, Any] = Field(default_factory=dict)
    close_time: WallClock | None = None
    live: Live | None = None


class Definition(Record):
    id: Annotated[str, AfterValidator(_index_id)]
    name: Text
    currency: Annotated[str, Field(pattern="^[A-Z]{3}$")]
    isin: Text | None = None
    wkn: Text | None = None
    ric: Text | None = None
    bloomberg: Text | None = None
    launched: Day | None = None
    start: Day
    base: Annotated[Number, Field(gt=0, lt=10**15)]
    decimals: Decimals
    chain: Literal["rounded", "unrounded"]
    calendar: Annotated[str, Field(pattern=r"^[A-Za-z0-9/_]{2,20}$")]
    closed: tuple[Annotated[str, AfterValidator(closing_rule)], ...] = ()
    timezone: Annotated[str, AfterValidator(_zone)] = "Europe/Berlin"
    close_time: WallClock | None = None
    live: Live = ()
    corrections: Policy = Field(default_factory=Policy)
    rules: dict[str, Any]
    amendments: tuple[Amendment, ...] = ()

    @cached_property
    def versions(self) -> list[Version[Rules]]:
        """In order of their effective days. The first holds from the start."""
        zone, rules, policy, close_time, live = ZoneInfo(self.timezone), self.rules, self.corrections, None, self.live
        first = Amendment(effective=self.start, close_time=self.close_time)
        amendments = sorted(enumerate(self.amendments), key=lambda numbered: numbered[1].effective)
        versions: dict[date, Version[Rules]] = {}
        for number, amendment in [(None, first), *amendments]:
            place = () if number is None else ("amendments", number)
            rules = rules | amendment.rules
            if amendment.corrections:
                policy = validated(Policy, policy.stored() | amendment.corrections, (*place, "corrections"))
            close_time = amendment.close_time or close_time
            live = live if amendment.live is None else amendment.live
            effective = max(amendment.effective, self.start)
            closes = close_time or (live[-1][1] if live else END_OF_DAY)
            versions[effective] = Version(effective, _rules(rules, (*place, "rules")), policy, zone, closes, live)
        return list(versions.values())

    def on(self, day: date) -> Version[Rules]:
        return self.versions[max(bisect_right(self.versions, day, key=lambda version: version.effective) - 1, 0)]

    def periods(self, after: date, through: date) -> Iterator[tuple[date, date]]:
        """The first and last day under each version of the rules."""
        starts = [version.effective for version in self.versions]
        for effective, superseded in zip(starts, [*starts[1:], date.max], strict=True):
            first, last = max(effective, after + ONE_DAY), min(superseded - ONE_DAY, through)
            if first <= last:
                yield first, last

    @property
    def methodology(self) -> str:
        return str(self.rules["methodology"])

    def identifiers(self) -> dict[str, str]:
        named = {"ISIN": self.isin, "WKN": self.wkn, "RIC": self.ric, "Bloomberg": self.bloomberg}
        return {scheme: code for scheme, code in named.items() if code}

    def priced(self) -> set[str]:
        return {name for version in self.versions for name in version.rules.priced()}

    def calendars(self) -> set[str]:
        needed = {code for version in self.versions for code in version.rules.calendars()}
        return (needed | {self.calendar}) - {WEEKDAYS, UNDERLYING}


def _rules(table: Mapping[str, Any], place: tuple[str | int, ...]) -> Rules:
    name = table.get("methodology")
    if not isinstance(name, str) or name not in METHODOLOGIES:
        hint = suggestion(str(name), METHODOLOGIES) or f" Choose from {', '.join(METHODOLOGIES)}."
        said = "is missing" if name is None else f"{name!r} is not known"
        raise InvalidError([Problem((*place, "methodology"), f"{said}.{hint}")])
    rules: Rules = validated(METHODOLOGIES[name].RULES, table, place)
    return rules


def checked_definition(table: Mapping[str, Any], found: Iterable[Problem] = ()) -> Definition:
    """A definition from what a user wrote, with its defaults spelled out. Raises with every problem found."""
    problems = list(found)
    if isinstance(table.get("rules"), dict):
        try:
            table = {**table, "rules": _rules(table["rules"], ("rules",)).stored()}
        except InvalidError as error:
            problems += error.found
    try:
        definition = validated(Definition, table)
    except InvalidError as error:
        raise InvalidError(error.found + problems) from None
    if problems := problems or list(_contradictions(definition)):
        raise InvalidError(problems)
    return Definition.model_validate(definition.stored())


def _contradictions(definition: Definition) -> Iterable[Problem]:
    for number, amendment in enumerate(definition.amendments):
        place = ("amendments", number)
        if amendment.rules.get("methodology", definition.methodology) != definition.methodology:
            yield Problem((*place, "rules"), "an amendment cannot change the methodology; define a new index.")
            return
        if amendment.rules.get("members", members := definition.rules.get("members")) != members:
            cause = "an amendment cannot change the members at the start; have a committee replace members"
            yield Problem((*place, "rules", "members"), f"{cause} or set the weights.")
        if amendment.effective <= definition.start:
            yield Problem((*place, "effective"), f"must be after the start, {definition.start}.")
        if amendment.announced and amendment.announced > amendment.effective:
            yield Problem((*place, "announced"), "is after the effective day.")
        if not (amendment.rules or amendment.corrections or amendment.close_time or amendment.live is not None):
            yield Problem(place, "changes nothing.")
    underlyings = {version.rules.sole_underlying() for version in definition.versions}
    if definition.calendar == UNDERLYING and (None in underlyings or len(underlyings) > 1):
        yield Problem(("calendar",), '"underlying" needs rules with one `underlying` that no amendment changes.')
    if definition.id in definition.priced():
        yield Problem(("rules",), "an index cannot be built on itself.")
    if definition.base.normalize().as_tuple().exponent < -definition.decimals and definition.chain == "rounded":  # type: ignore[operator]
        yield Problem(("base",), f"has more than the {definition.decimals} decimals that are published.")

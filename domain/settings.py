"""The building blocks of a definition: its value types, and the settings that all methodologies share."""

import re
from collections.abc import Iterable
from datetime import date, time
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, StrictInt

from domain.arithmetic import ZERO, percent
from domain.facts import NAME, Number, Record

_PERCENTAGE = re.compile(r"[+-]?[0-9]{1,9}(\.[0-9]{1,18})? ?%")


def _fraction(text: object) -> Decimal:
    if not (isinstance(text, str) and _PERCENTAGE.fullmatch(text)):
        given = repr(text) if isinstance(text, str) else text
        raise ValueError(f'write a percentage as a string such as "0.5%", not {given}')
    return Decimal(text[:-1].strip() + "E-2")


def _name(text: str) -> str:
    if not NAME.fullmatch(text):
        raise ValueError(f"{text!r} cannot name an instrument")
    return text


def _not_zero(leverage: Decimal) -> Decimal:
    if not leverage:
        raise ValueError("it cannot be zero")
    return leverage


def _wall_clock(text: object) -> time:
    if isinstance(text, time) and text.tzinfo is None:
        return text
    if not (isinstance(text, str) and re.fullmatch(r"([01][0-9]|2[0-3])(:[0-5][0-9]){1,2}", text)):
        raise ValueError(f'write a time of day such as "17:40", not {text!r}')
    return time.fromisoformat(text)


def _wall_clock_text(clock: time) -> str:
    return clock.isoformat("seconds" if clock.second else "minutes")


def _hours(text: object) -> tuple[time, time]:
    if not (isinstance(text, str) and text.count("-") == 1):
        raise ValueError(f'write hours such as "08:00-17:40", not {text!r}')
    opens, closes = (_wall_clock(end.strip()) for end in text.split("-"))
    if opens >= closes:
        raise ValueError(f"{text} ends before it begins; split hours that run over midnight")
    return opens, closes


def _day(day: object) -> object:
    if not isinstance(day, date | str) or (isinstance(day, str) and not re.fullmatch(r"\d{4}-\d\d-\d\d", day)):
        raise ValueError(f"write a date such as 2014-02-05, not {day!r}")
    return day


Percent = Annotated[Decimal, BeforeValidator(_fraction), PlainSerializer(percent, when_used="json")]
Fee = Annotated[Percent, Field(ge=0)]
Share = Annotated[Percent, Field(ge=0, le=1)]
Threshold = Annotated[Percent, Field(gt=0)]
Leverage = Annotated[Number, Field(ge=-1000, le=1000), AfterValidator(_not_zero)]
Decimals = Annotated[StrictInt, Field(ge=0, le=12)]
DayCount = Annotated[StrictInt, Field(ge=0, le=1000)]
Day = Annotated[date, BeforeValidator(_day), Field(ge=date(1900, 1, 1), le=date(2199, 12, 31))]
Instrument = Annotated[str, AfterValidator(_name)]
WallClock = Annotated[time, BeforeValidator(_wall_clock), PlainSerializer(_wall_clock_text, when_used="json")]
Hours = Annotated[
    tuple[time, time],
    BeforeValidator(_hours),
    PlainSerializer(lambda hours: "-".join(map(_wall_clock_text, hours)), when_used="json"),
]


class Rules(Record):
    """The `[rules]` table. Each methodology adds its own settings."""

    methodology: str
    max_stale_days: DayCount = 5

    def priced(self) -> Iterable[str]:
        """The instruments that the rules name. Any of them may be another index."""
        return ()

    def rates(self) -> Iterable[str]:
        return ()

    def futures_roots(self) -> Iterable[str]:
        return ()

    def calendars(self) -> Iterable[str]:
        """Exchange calendars that the rules need, beside the index's own."""
        return ()

    def sole_underlying(self) -> str | None:
        """The instrument whose closes give the days under `calendar = "underlying"`."""
        return None


class FundedRules(Rules):
    rate: Instrument | None = None
    rate_lag: DayCount = 0
    rate_spread: Percent = ZERO

    def rates(self) -> Iterable[str]:
        return [self.rate] if self.rate else []

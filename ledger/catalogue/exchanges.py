"""Exchange calendars, from the exchange_calendars library. It pulls in pandas, so it is imported only when asked."""

from datetime import date
from functools import cache
from typing import Any

from domain.calendars import CLOSED, EARLY_CLOSE, OPEN, UNDERLYING, WEEKDAYS, open_days
from domain.events.series import CalendarRecorded
from domain.words import suggestion

_COMEX = "XCEC"
_ALSO_CLOSED = {"XEUR": ["2015-05-25"]}
_USUAL = (WEEKDAYS, UNDERLYING, _COMEX, "XEUR", "XETR")


def unknown_calendar(code: str) -> str | None:
    """Why a code names no calendar, if it names none."""
    if code in _USUAL:
        return None
    import exchange_calendars

    codes = [*exchange_calendars.get_calendar_names(), *_USUAL]
    hint = suggestion(code, codes) or ' Use "weekdays", "underlying", or an exchange code such as "XETR".'
    return None if code in codes else f"{code!r} is not known.{hint}"


@cache
def exchange_years(code: str, years: tuple[int, ...]) -> CalendarRecorded | None:
    import exchange_calendars

    name = "XNYS" if code == _COMEX else exchange_calendars.resolve_alias(code)
    kind = exchange_calendars.calendar_utils._default_calendar_factories[name]
    earliest, latest = kind.bound_min(), kind.bound_max()
    years = tuple(
        year
        for year in years
        if (earliest is None or earliest.date() <= date(year, 1, 1))
        and (latest is None or date(year, 12, 31) <= latest.date())
    )
    if not years:
        return None
    # Explicit years: the library's default range moves with the clock.
    exchange = exchange_calendars.get_calendar(name, start=f"{years[0]}-01-01", end=f"{years[-1]}-12-31")
    special = _special_days(exchange, years, regular_only=code == _COMEX)
    special |= dict.fromkeys(_ALSO_CLOSED.get(code, ()), CLOSED)
    days = {day: status for day, status in sorted(special.items()) if int(day[:4]) in years}
    return CalendarRecorded(years=list(years), days=days, origin=f"exchange_calendars {exchange_calendars.__version__}")


def _special_days(exchange: Any, years: tuple[int, ...], regular_only: bool) -> dict[str, str]:
    weekdays = {day for year in years for day in open_days(year, {}, ())}
    if regular_only:
        holidays = exchange.regular_holidays.holidays(f"{years[0]}-01-01", f"{years[-1]}-12-31")
        sessions = weekdays - set(holidays.date)
    else:
        sessions = set(exchange.sessions.date)
    special = dict.fromkeys(weekdays - sessions, CLOSED) | dict.fromkeys(sessions - weekdays, OPEN)
    special |= dict.fromkeys(sessions.intersection(exchange.early_closes.date), EARLY_CLOSE)
    return {day.isoformat(): status for day, status in special.items()}

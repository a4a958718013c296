"""Instants, counted in whole microseconds since 1970 UTC so that ticks compare exactly and cheaply."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
_MICROSECOND = timedelta(microseconds=1)


def instant(moment: datetime) -> int:
    return (moment - EPOCH) // _MICROSECOND


def instant_on(day: date, wall_clock: time, zone: tzinfo) -> int:
    return instant(datetime.combine(day, wall_clock, zone))


def moment(micros: int, zone: tzinfo = UTC) -> datetime:
    return (EPOCH + timedelta(microseconds=micros)).astimezone(zone)

"""Fills the volatility windows from recorded closes: at the start, and when an amendment changes them."""

from datetime import date

from domain.calendars import UNDERLYING, OutOfDaysError
from domain.errors import StopError
from domain.inputs import Feed, Inputs, Price
from domain.methodologies.volatility_control.rules import VolatilityRules
from domain.methodologies.volatility_control.volatility import Returns, log_return
from domain.words import count


def recall(inputs: Inputs, rules: VolatilityRules, day: date, measures: int) -> tuple[Returns, Price]:
    """The returns up to a day, with full windows on that many of the last days, and the day's close."""
    feed = inputs.feeds[rules.underlying]
    feed.first_close(day)  # a close that is still on its way is no want of history
    needed = max(rules.windows) + measures
    days = days_with_prices(inputs, feed, day, needed)
    if len(days) < needed:
        raise StopError(
            f"The volatility needs {count(needed, 'close')} of {feed.instrument} up to and including {day}, and its "
            f"history covers {count(len(days), 'calculation day')}. Import earlier closes, or correct the definition."
        )
    closes, price, last = feed.closes_since(days[0]), feed.first_close(days[0]), days[0]
    returns = Returns.none(rules.windows, rules.weight_lag, last)
    for today in days[1:]:
        steps = feed.adjustments(price.value, last, today)
        before = price._replace(value=steps[-1].after) if steps else price
        price, last = Price(closes[today], today) if today in closes else feed.carry(before, today), today
        if price.value <= 0:
            raise feed.not_positive(price.value, today)
        returns = returns.plus(today, log_return(price.value, before.value))
    return returns._replace(measures=returns.measures[-measures:]), price


def days_with_prices(inputs: Inputs, feed: Feed, day: date, most: int) -> list[date]:
    """The last undisrupted calculation days up to a day, none of them before the first close."""
    first, days = min(feed.closes_since(date.min)), [day]
    try:
        while len(days) < most and day > first and (day := inputs.days.before(day)) >= first:
            if day not in feed.disruptions and day not in inputs.disruptions:
                days.append(day)
    except OutOfDaysError:
        if inputs.definition.calendar != UNDERLYING:
            raise
    return days[::-1]

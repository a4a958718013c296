"""One small index of each methodology with live hours. All start on Monday 2024-01-08, at 100."""

from tests.support import closes, definition, factor

MONDAY, TUESDAY, WEDNESDAY = "2024-01-08", "2024-01-09", "2024-01-10"
BUND, SILVER = "FGBL-2024-03", "SI-2024-03"


def silver_factor(start=MONDAY, **settings):
    """Two times A. It resets beyond −25%, closes at 13:00 and is live into the evening."""
    hours = {"close_time": '"13:00"', "live": '["09:00-13:00", "13:15-22:00"]'}
    return factor(start=start, **hours | settings)


def leveraged(id="X", start=MONDAY):
    """Three times the Bund future. It restrikes beyond −10%."""
    rules = """
        methodology = "leveraged-futures"
        futures = "FGBL"
        roll_days_before_expiry = 1
        leverage = 3
        restrike_threshold = "10%"
    """
    return definition(rules, id, start, live='["08:00-17:40"]')


def roll(id="X"):
    rules = 'methodology = "futures-roll"\nfutures = "SI"\nrolls = { jan = "may", oct = "mar" }'
    return definition(rules, id, MONDAY, live='["08:00-22:00"]')


def basket(id="X", more=""):
    return definition(f'methodology = "basket"\nmembers = ["A", "B"]\n{more}', id, MONDAY, live='["09:00-17:45"]')


def opened(desk, text, *instruments):
    """Published through Monday, when everything closed at 100."""
    desk.define(text)
    desk.deliver(*(closes(name, {MONDAY: 100}) for name in instruments))
    desk.publish()
    return desk


def ticks(instrument, prices, day=TUESDAY, offset="+01:00"):
    """From {"09:00": 101, ...}, or from such pairs."""
    pairs = prices.items() if isinstance(prices, dict) else prices
    return [(f"{day}T{clock}{offset}", instrument, str(price)) for clock, price in pairs]


def as_file(some):
    return "\n".join(["time,instrument,price", *map(",".join, some)])


def shown(levels):
    return [(f"{one.time:%H:%M}", None if one.level is None else f"{one.level:f}", one.status) for one in levels]


def replayed(desk, day=TUESDAY, index="X", **options):
    return shown(desk.ledger.intraday(index, day, **options))

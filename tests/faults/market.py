"""A small simulated market, with an index of each methodology and one index built on another."""

from datetime import date, timedelta
from random import Random

from tests.support import definition, factor

SHARES = "ABCD"
DAYS = [day.isoformat() for n in range(70) if (day := date(2024, 1, 1) + timedelta(n)).weekday() < 5]
START, WRONG_DAY, LAST_OF_HISTORY, LAST = DAYS[5], DAYS[12], DAYS[24], DAYS[-1]
TICK_DAY = DAYS[25]
_ZONE = {"timezone": '"Europe/Berlin"', "close_time": '"17:30"', "live": '["09:00-17:30"]'}

_BASKET = 'methodology = "basket"\nmembers = ["A", "B", "C", "D"]\nunits_decimals = 6'
_CONTROL = 'methodology = "volatility-control"\nunderlying = "BASKET"\ntarget = "3%"\nwindows = [3]\nrate = "RATE"'
_ROLL = 'methodology = "futures-roll"\nfutures = "SI"\nrolls = { jan = "may", mar = "jul", oct = "mar" }'
_LEVERAGED = """
    methodology = "leveraged-futures"
    futures = "FGBL"
    roll_days_before_expiry = 1
    leverage = 3
    restrike_threshold = "16.66%"
    rate = "RATE"
"""
DEFINITIONS = {
    "FACTOR": factor(3, threshold="10%", id="FACTOR", start=START, decimals="4", **_ZONE),
    "BASKET": definition(_BASKET, "BASKET", START, chain='"unrounded"', **_ZONE),
    "CONTROL": definition(_CONTROL, "CONTROL", DAYS[10], chain='"unrounded"', decimals="8", **_ZONE),
    "ROLL": definition(_ROLL, "ROLL", START, chain='"unrounded"', decimals="3", **_ZONE),
    "LEVERAGED": definition(_LEVERAGED, "LEVERAGED", START, decimals="4", **_ZONE),
}


def _rows():
    random, rows = Random(1), []
    for name in (*SHARES, "SI-2024-03", "SI-2024-05", "FGBL-2024-03", "FGBL-2024-06", "RATE"):
        cents = 390 if name == "RATE" else 10_000
        for day in DAYS:
            cents += random.randint(-cents // 100, cents // 100)
            rows.append((day, name, f"{cents // 100}.{cents % 100:02}"))
    return rows


def write_files(folder):
    """The definitions, and prices and rates in two deliveries. Returns the paths of the three groups."""

    def write(name, *lines):
        (folder / name).write_text("\n".join(lines) + "\n")
        return folder / name

    def delivery(name, days):
        rows = [row for row in _rows() if row[0] in days]
        return [
            write(f"{name}-prices.csv", "date,instrument,close", *(",".join(r) for r in rows if r[1] != "RATE")),
            write(f"{name}-rates.csv", "date,instrument,rate", *(",".join(r) for r in rows if r[1] == "RATE")),
        ]

    definitions = [write(f"{index}.toml", text) for index, text in DEFINITIONS.items()]
    dividend = write("actions.csv", "date,instrument,action,amount", f"{DAYS[15]},B,dividend,1.10")
    return definitions, [*delivery("history", DAYS[:25]), dividend], delivery("news", DAYS[25:])


def fill(ledger, definitions, history):
    """Publishes the history, and leaves case 1 open: a correction that moves three indices."""
    ledger.define(*definitions)
    ledger.import_files(*history)
    assert all(one.last_day.isoformat() == LAST_OF_HISTORY for one in ledger.publish())
    ledger.correct("A", WRONG_DAY, "101.50", reason="The vendor corrected the close")


def write_ticks(folder):
    """A falls by more than FACTOR's threshold and recovers, on the first day after the history."""
    close = next(float(price) for day, name, price in _rows() if (day, name) == (LAST_OF_HISTORY, "A"))
    rows = [f"{TICK_DAY}T10:{n:02}:00+01:00,A,{close * (0.88 + 0.006 * abs(n - 20)):.2f}" for n in range(40)]
    (path := folder / "ticks.csv").write_text("\n".join(["time,instrument,price", *rows]) + "\n")
    return path

"""The small market from definition to restatement. Run as a module, it prints the outcome in its environment."""

import locale
import sys
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from ledger import Ledger, ReadOptions, Upload
from tests.faults import market
from tests.faults.inspection import contents

_IN_PENCE = "Datum;Schlusskurs\n02.01.2024;1.234,56\n15.01.2024;12.345.678,91\n"


def tell(folder):
    """Every event, and all that the API answers, as text: equal figures with other digits would be a difference."""
    definitions, history, news = market.write_files(folder)
    with Ledger(folder / "ledger.db", actor="operator") as ledger:
        market.fill(ledger, definitions, history)
        ledger.import_files(Upload("e.csv", _IN_PENCE.encode()), options=ReadOptions(instrument="E", scale="0.01"))
        ledger.import_files(market.write_ticks(folder))
        tick = f"{market.TICK_DAY}T11:00:00+01:00", "A", Decimal("101.2345")
        given = ledger.live("FACTOR").deliver([tick]).levels
        ledger.import_files(*news)
        ledger.publish()
        ledger.acting_as("reviewer").approve(1)
        ledger.decide("BASKET", "weights", market.DAYS[30], weights={"A": "33.335%", "B": "66.665%"}, reason="Review")
        ledger.acting_as("reviewer").approve(2)
        ledger.rebuild()
        assert ledger.verify().ok
        answers = [
            *given,
            *ledger.catalogue(),
            *ledger.levels([]),
            *ledger.status().indices,
            ledger.differences(1),
            ledger.series("E"),
        ]
        for index in market.DEFINITIONS:
            why = ledger.explain(index, market.LAST)
            answers += [ledger.composition(index), why.numbers, why.unrounded, why.terms]
        answers += ledger.intraday("FACTOR", market.TICK_DAY)
    return [ascii(one) for one in (*contents(folder / "ledger.db").events, *answers)]


if __name__ == "__main__":
    with suppress(locale.Error):
        locale.setlocale(locale.LC_ALL, "")
    print(*tell(Path(sys.argv[1])), sep="\n")

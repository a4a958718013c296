"""Prices within the day."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from domain.facts import ONLY_FIELD, TICKS, Facts, stream_of
from ledger.intake.choosing import Choice, Take
from ledger.intake.findings import UnreadableError, quoted, some
from ledger.intake.formats import Dates, Marks, Numbers
from ledger.intake.numerals import EXACT
from ledger.intake.settings import TICK
from ledger.intake.tables import Table
from ledger.intake.vocabulary import folded

_SHARED_PRICES = 100_000


def holds_ticks(table: Table) -> bool:
    """Daily files often give their dates a time of day, so a time alone does not make a tick."""
    if table.settings.field:
        return table.settings.field == TICK
    anchor = table.columns[table.header.anchor or 0]
    if table.has_own_layout and folded(anchor.title) == "time" and "price" in table.roles:
        return True
    if table.roles & {"close", "range", "rate"}:
        return False
    moments = set(Dates(table, anchor).sample())
    if len({day for day, *_ in moments}) < len(moments):
        return True
    return anchor.role == "time" and any("".join(rest).strip("0") for _, _, *rest in moments)


def tick_facts(choice: Choice, marks: Marks) -> Facts:
    table = choice.table
    if table.header.blocks:
        raise UnreadableError("several columns hold times. Take one series at a time, as in --columns=-,-,time,price.")
    times = Dates(table, table.columns[table.header.anchor or 0])
    sources = [
        (takes[0].name, [Numbers(marks, take.column, table.settings.scale) for take in takes])
        for takes in _price_columns(choice)
    ]
    tape = _Tape()
    for block, names in choice.rows():
        instants = times.instants(block)
        for fixed_name, columns in sources:
            sides = [numbers.read(block.lines, block.cells[numbers.column.position]) for numbers in columns]
            tape.add(names or [fixed_name] * len(instants), instants, sides[0] if len(sides) == 1 else _mids(*sides))
    for _, columns in sources:
        for numbers in columns:
            numbers.check_units(is_rate=False)
    titles = (" and ".join(quoted(numbers.column.title) for numbers in columns) for _, columns in sources)
    how = "the middle of " if len(sources[0][1]) == 2 else ""
    table.findings.reading["columns"] = f"ticks from {how}{some(dict.fromkeys(titles), 4)}"
    if tape.incomplete:
        table.findings.warn(f"ticks without a price were left out: {tape.incomplete:,}.")
    return {stream_of(TICKS, name): {ONLY_FIELD[TICKS]: ticks} for name, ticks in tape.ticks().items()}


class _Tape:
    """Collects ticks. Prices that share an instant keep the order of the file."""

    def __init__(self) -> None:
        self.incomplete = 0
        self._first: dict[str, dict[int, str]] = defaultdict(dict)
        self._crowded: dict[tuple[str, int], dict[Decimal, str]] = {}
        self._shared: dict[str, str] = {}  # a million ticks have a few thousand prices

    def add(self, names: Sequence[Any], instants: Sequence[Any], prices: Sequence[Any]) -> None:
        if len(self._shared) > _SHARED_PRICES:
            self._shared.clear()
        prices = list(map(self._shared.setdefault, prices, prices))
        # The usual rows, without a loop in Python: one instrument, and no instant with a second price.
        is_usual = len(set(names)) == 1 and names[0] and all(instants) and all(prices)
        if is_usual and list(map(self._first[names[0]].setdefault, instants, prices)) == prices:
            return
        for name, instant, price in zip(names, instants, prices, strict=True):
            if name is None or instant is None or price is None:
                self.incomplete += 1
            elif (first := self._first[name].setdefault(instant, price)) != price:
                self._crowded.setdefault((name, instant), {Decimal(first): first}).setdefault(Decimal(price), price)

    def ticks(self) -> dict[str, dict[int, str]]:
        for (name, instant), distinct in self._crowded.items():
            self._first[name][instant] = " ".join(distinct.values())
        return self._first


def _price_columns(choice: Choice) -> list[list[Take]]:
    """For each instrument its column of prices, or else its bid and its ask."""
    by_name: dict[str | None, dict[str, Take]] = defaultdict(dict)
    for take in choice.takes:
        by_name[take.name][take.role] = take
    chosen = []
    for roles in by_name.values():
        traded = [roles[role] for role in ("price", "close", "value") if role in roles]
        quotes = [roles[role] for role in ("bid", "ask") if role in roles]
        if traded and (traded[0].column.has_numbers or not quotes):
            chosen.append(traded[:1])
        elif len(quotes) == 2 or (quotes and choice.table.settings.column):
            chosen.append(quotes)
        else:
            raise UnreadableError("ticks need a price, or a bid and an ask. Pass --column to take another column.")
    return chosen


def _mids(bids: Sequence[str | None], asks: Sequence[str | None]) -> list[str | None]:
    """Feeds write a missing side as 0, and half the other side would set off every barrier."""
    return [
        format(EXACT.divide(EXACT.add(Decimal(bid), Decimal(ask)), 2), "f")
        if bid and ask and bid.strip("0.") and ask.strip("0.")
        else None
        for bid, ask in zip(bids, asks, strict=True)
    ]

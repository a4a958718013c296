"""Prices within the day."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import repeat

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
    times = Dates(table, table.columns[table.header.anchor or 0])
    sources = [
        (takes[0].name, [Numbers(marks, take.column, table.settings.scale) for take in takes])
        for takes in _price_columns(choice)
    ]
    found: dict[str, dict[int, str]] = defaultdict(dict)
    crowded: dict[tuple[str, int], dict[Decimal, str]] = {}
    shared: dict[str, str] = {}  # a million ticks have a few thousand prices
    empty = 0
    for block, names in choice.rows():
        instants = times.instants(block)
        for fixed_name, columns in sources:
            sides = [numbers.read(block.lines, block.cells[numbers.column.position]) for numbers in columns]
            prices = sides[0] if len(sides) == 1 else _mids(*sides)
            for name, instant, price in zip(names or repeat(fixed_name), instants, prices, strict=False):
                if name is None or instant is None or price is None:
                    empty += 1
                    continue
                price = shared.setdefault(price, price)
                first = found[name].setdefault(instant, price)
                if first is not price:
                    crowded.setdefault((name, instant), {Decimal(first): first}).setdefault(Decimal(price), price)
        if len(shared) > _SHARED_PRICES:
            shared.clear()
    for (name, instant), distinct in crowded.items():
        found[name][instant] = " ".join(distinct.values())
    for _, columns in sources:
        for numbers in columns:
            numbers.check_units(is_rate=False)
    titles = (" and ".join(quoted(numbers.column.title) for numbers in columns) for _, columns in sources)
    how = "the middle of " if len(sources[0][1]) == 2 else ""
    table.findings.reading["columns"] = f"ticks from {how}{some(dict.fromkeys(titles), 4)}"
    if empty:
        table.findings.warn(f"ticks without a price were left out: {empty:,}.")
    return {stream_of(TICKS, name): {ONLY_FIELD[TICKS]: ticks} for name, ticks in found.items()}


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
    return [
        format(EXACT.divide(EXACT.add(Decimal(bid), Decimal(ask)), 2), "f") if bid and ask else None
        for bid, ask in zip(bids, asks, strict=True)
    ]

"""What a caller tells the reader: the things that a file cannot say for itself."""

import shlex
from collections.abc import Callable, Mapping, Set
from dataclasses import asdict, dataclass, field, replace


@dataclass(frozen=True)
class ReadOptions:
    """Every value is text or None, so that the options can be recorded as a profile."""

    instrument: str | None = None
    """What the file holds; where it holds several instruments, the one to take."""
    column: str | None = None
    """The column to take: any of its titles, or its number counted from 1."""
    field: str | None = None
    """What the values are: close, bid, ask, volume, market_cap, rate, or tick."""
    sheet: str | None = None
    columns: str | None = None
    """Titles for the columns, with commas between them; `-` leaves a column out."""
    date_format: str | None = None
    """The order of day, month and year: dmy, mdy or ymd."""
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    """The zone of times that have no offset."""
    scale: str | None = None
    """A factor for prices and rates."""

    def given(self) -> dict[str, str]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def as_typed(self) -> str:
        """The options as they would be written on the command line."""
        return " ".join(f"--{name.replace('_', '-')} {shlex.quote(value)}" for name, value in self.given().items())

    def over(self, profile: "ReadOptions") -> "ReadOptions":
        """These options, with those of a profile where none is given."""
        return replace(profile, **self.given())


@dataclass(frozen=True)
class KnownSeries:
    """What the ledger knows about instruments, from its definitions and its records."""

    aliases: Mapping[str, str] = field(default_factory=dict)
    rates: Set[str] = frozenset()
    prices: Set[str] = frozenset()
    futures: Set[str] = frozenset()
    """Roots such as FGBL."""
    shares: Set[str] = frozenset()
    """Names that stay as they are, even where they look like contract codes."""
    recorded: Callable[[str], Set[str]] | None = None
    """Gives the fields on record for an instrument. It is asked only where a file and the definitions leave doubt."""

    def main_field(self, name: str, *, ask_records: bool) -> str | None:
        """`rate` or `close`, if the ledger knows the instrument as one and not the other."""
        is_rate, is_price = name in self.rates, name in self.prices
        if not (is_rate or is_price) and ask_records and self.recorded:
            fields = self.recorded(name)
            is_rate, is_price = "rate" in fields, "close" in fields
        return None if is_rate == is_price else "rate" if is_rate else "close"


@dataclass(frozen=True)
class Upload:
    """A file that arrives as bytes: standard input, or an upload."""

    name: str
    content: bytes = field(repr=False)

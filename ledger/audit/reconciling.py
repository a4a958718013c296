"""Holds the ledger's levels against those that someone else published."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from domain.arithmetic import own_arithmetic, rounded
from domain.errors import NotFoundError, RefusedError
from ledger.application.reading import period_of
from ledger.application.service import AsOf, DayLike, NumberLike, Service, a_number
from ledger.audit.reconciliation import ComparedDay, Parting, Partings, Tolerance, compare
from ledger.intake.options import ReadOptions, Upload
from projections import levels

_UNITS = {"%": 100, "bp": 10_000}
_ENOUGH_TO_TELL_DECIMALS = 10


@dataclass(frozen=True)
class Reconciliation:
    """Of the period that the file covers. Differences are theirs less ours."""

    index: str
    position: int
    first_day: date
    last_day: date
    compared: int
    differing: int
    first_difference: ComparedDay | None
    largest: ComparedDay | None
    latest: ComparedDay | None
    """The last day that both have."""
    mean_difference: Decimal | None
    """Of the days that differ, without signs."""
    only_ours: list[date]
    only_theirs: list[date]
    outside: int
    """Our levels before and after the file's period, which count as no difference."""
    our_decimals: int
    their_decimals: int
    partings: list[Parting]
    days: list[ComparedDay]

    @property
    def ok(self) -> bool:
        return not (self.differing or self.only_ours or self.only_theirs)


class Reconciling(Service):
    def reconcile(
        self,
        index: str,
        file: str | Path | Upload,
        *,
        tolerance: NumberLike = 0,
        first: DayLike | None = None,
        last: DayLike | None = None,
        options: ReadOptions | None = None,
        as_of: AsOf = None,
    ) -> Reconciliation:
        """Records nothing. `tolerance` is in index points, or relative if it is written like `0.01%` or `1bp`."""
        from ledger.intake.levels import read_levels

        allowed, (since, until) = _tolerance(tolerance), period_of(first, last)
        with self._view(as_of) as view:
            decimals = view.index(index).definition.decimals
            rows = levels.current(view.connection, index, view.position)
        if not rows:
            raise NotFoundError(f"{index} has no levels to compare yet. Run `index-ledger publish {index}`.")
        theirs = {d: n for d, n in read_levels(file, index, options or ReadOptions()).items() if since <= d <= until}
        if not theirs:
            raise RefusedError("The file has no level in that period. Check --from and --to.")
        since, until = since if first else min(theirs), until if last else max(theirs)
        ours = {row.day: row.level for row in rows if row.level is not None and since <= row.day <= until}
        # Spreadsheets drop trailing zeros, so a few figures do not tell how many decimals a file has.
        their_decimals = max(0, *(-int(level.as_tuple().exponent) for level in theirs.values()))
        their_decimals = max(their_decimals, decimals if len(theirs) < _ENOUGH_TO_TELL_DECIMALS else 0)
        with own_arithmetic():
            days = compare(ours, theirs, allowed)
            both = [day for day in days if day.difference is not None]
            differing = [day for day in both if day.finding == "differs"]
            sizes = [abs(day.difference or Decimal(0)) for day in differing]
            mean = sum(sizes) / Decimal(len(sizes)) if sizes else None
            return Reconciliation(
                index=index,
                position=view.position,
                first_day=days[0].date,
                last_day=days[-1].date,
                compared=len(both),
                differing=len(differing),
                first_difference=differing[0] if differing else None,
                largest=differing[sizes.index(max(sizes))] if differing else None,
                latest=both[-1] if both else None,
                mean_difference=None if mean is None else rounded(mean, min(max(decimals, their_decimals), 12) + 1),
                only_ours=[day.date for day in days if day.finding == "only-ours"],
                only_theirs=[day.date for day in days if day.finding == "only-theirs"],
                outside=len(rows) - len(ours),
                our_decimals=decimals,
                their_decimals=their_decimals,
                partings=Partings(days, allowed, (decimals, their_decimals)).find(),
                days=days,
            )


def _tolerance(given: NumberLike) -> Tolerance:
    relative = re.fullmatch(r"(.*?) ?(%|bp)", given.strip()) if isinstance(given, str) else None
    number = a_number(relative[1] if relative else given)
    if number < 0:
        raise RefusedError("The tolerance is below zero. Give index points, such as 0.01, or a share, such as 1bp.")
    with own_arithmetic():
        return Tolerance(fraction=number / _UNITS[relative[2]]) if relative else Tolerance(points=number)

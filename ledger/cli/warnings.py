"""Prints what the checks found, summed up."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ledger.cli.output import warn

if TYPE_CHECKING:
    from domain.events.intake import Finding

_OF_A_KIND = 4


def print_warnings(findings: Iterable["Finding"]) -> None:
    seen = Counter[str]()
    for finding in findings:
        seen[finding.check] += 1
        if seen[finding.check] <= _OF_A_KIND:
            warn(f"Warning: {finding.text}")
    for check, number in seen.items():
        if number > _OF_A_KIND:
            warn(f"Warning: {number - _OF_A_KIND:,} more of the kind {check}; --format json lists all.")

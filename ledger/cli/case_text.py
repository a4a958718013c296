"""A case in words."""

from itertools import groupby
from typing import TYPE_CHECKING, Any

from domain.words import count
from ledger.cli.output import paragraph, say, table, when

if TYPE_CHECKING:
    from domain.impact import Difference, Impact
    from ledger.application.cases import CaseReport
    from ledger.cli.app import Console

_SHOWN = 10
_COLUMNS = ["case", "status", "index", "first_day", "last_day", "changed", "added", "withdrawn", "largest_points"]
_COLUMNS += ["largest_bp", "latest_points", "latest_bp", "restated", "ruling"]


def show_case(console: "Console", case: "CaseReport", dry_run: bool = False) -> None:
    head = {"case": None if dry_run else case.case, "status": case.status}
    rows = [
        head | dict(impact) | _sizes("largest", impact.largest) | _sizes("latest", impact.latest)
        for impact in case.impacts
    ]
    console.show(vars(case) | head, _COLUMNS, rows or [head], lambda: print_case(case, dry_run))


def _sizes(name: str, difference: "Difference | None") -> dict[str, Any]:
    return {f"{name}_points": difference.points, f"{name}_bp": difference.basis_points} if difference else {}


def print_case(case: "CaseReport", dry_run: bool = False) -> None:
    from domain.notices.rules import is_announced

    title = "Dry run, no case was opened" if dry_run else f"Case {case.case}, {case.status}"
    paragraph(f"{title}: {case.kind} proposed by {case.proposer} on {when(case.opened_at)}")
    paragraph(case.reason, "  ", "Reason: ")
    for change in case.changes[:_SHOWN]:
        paragraph(change.summary(), "    ", "  ")
    if len(case.changes) > _SHOWN:
        say(f"  and {len(case.changes) - _SHOWN:,} more; `index-ledger cases {case.case} --format json` lists all")
    say()
    _print_impacts(case.impacts, case.status == "approved")
    for tested in case.back_tests:
        paragraph(f"Back-test, had it been in force for the last published year: {tested.in_words()}")
    say()
    for approval in case.approvals:
        waived = " (its proposer: the second person is waived)" if approval.waived else ""
        departure = f", departing from the policy ({approval.departure})" if approval.departure else ""
        note = f": {approval.note}" if approval.note else "."
        paragraph(f"Approved by {approval.actor}{waived} on {when(approval.at)}{departure}{note}")
    if case.closing_reason:
        paragraph(f"{case.status.capitalize()} by {case.closed_by} on {when(case.closed_at)}: {case.closing_reason}")
    for note in case.notes:
        paragraph(note)
    if case.status == "open" and not dry_run and not case.overtaken:
        needed = count(case.approvals_needed - len(case.approvals), "more approval" if case.approvals else "approval")
        paragraph(f"Nothing has changed yet. It needs {needed}: `index-ledger approve {case.case}`.")
    if case.status == "approved" and is_announced(case.changes, case.impacts):
        paragraph(f"Its notice is ready to send: `index-ledger notice {case.case}`.")


def _print_impacts(impacts: list["Impact"], applied: bool) -> None:
    moved = [impact for impact in impacts if impact.days]
    if moved:
        verdict = ("restated", "stands") if applied else ("restate", "stand")
        counts = [name for name in ("changed", "added", "withdrawn") if any(getattr(one, name) for one in moved)]
        rows = [
            [
                *(one.index, one.first_day, one.last_day, *(getattr(one, name) for name in counts)),
                *(*_signed(one.largest), *_signed(one.latest), verdict[not one.restated]),
            ]
            for one in moved
        ]
        sizes = ["largest", "largest bp", "latest", "latest bp"]
        table(["index", "from", "to", *counts, *sizes, "policy"], rows, spare=["latest", "largest", "to"])
        for ruling in dict.fromkeys(one.ruling for one in moved):
            paragraph(f"{', '.join(one.index for one in moved if one.ruling == ruling)}: {ruling}.", "  ", "")
    else:
        say("No published level moves.")
    for impact in impacts:
        for lead, lines in (("appears", impact.appearing), ("vanishes", impact.vanishing)):
            for line in lines[:3]:
                paragraph(f"{impact.index}, {lead}: {line}", "  ", "")
            if lines[3:]:
                say(f"{impact.index}, {lead}: {len(lines) - 3:,} more")
        for _, group in groupby(impact.selections, key=lambda line: line.partition(":")[0]):
            first, *rest = group
            more = f"; and {count(len(rest), 'other difference')}" if rest else ""
            paragraph(f"{impact.index}, would differ from the recorded selection of {first}{more}", "  ", "")
        if impact.selections:
            say("A recorded selection stands until a committee decides. --format json lists every difference.")
        if impact.stop:
            paragraph(f"{impact.index}: {impact.stop}", "  ", "")


def _signed(difference: "Difference | None") -> tuple[str, str]:
    if difference is None:
        return "", ""
    return f"{difference.points:+f}", "" if difference.basis_points is None else f"{difference.basis_points:+f}"

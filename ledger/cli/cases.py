"""correct, withdraw, cases, approve, reject, withdraw-case."""

from typing import Annotated, Literal

from domain.errors import RefusedError
from ledger.cli.app import AsOf, Cluster, Console, DryRun, Jobs, Reason, argument, command, option
from ledger.cli.case_text import show_case

Instrument = Annotated[str, argument("INSTRUMENT", "The instrument, or a calendar's code.")]
When = Annotated[str, argument("DATE", "The day; for a tick its time, for a dealing its id, for a listing a dash.")]
_FIELDS = "close, bid, ask, volume, market_cap, rate, tick, action, dealing, listing, disruption or calendar."
Field = Annotated[str | None, option(_FIELDS, "--field", metavar="NAME")]
Number = Annotated[int, argument("N", "The case.")]


@command(negative_numbers=True)
def correct(
    console: Console,
    instrument: Instrument,
    when: When,
    value: Annotated[str, argument("VALUE", 'A number; open or closed; or terms such as "action=split old=1 new=2".')],
    reason: Reason,
    field: Field = None,
    dry_run: DryRun = False,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> None:
    """Propose to correct a fact, or to supply one late, and show the impact."""
    case = console.ledger.correct(
        instrument, when, value, reason=reason, field=field, dry_run=dry_run, jobs=jobs, cluster=cluster
    )
    show_case(console, case, dry_run)


@command()
def withdraw(
    console: Console,
    instrument: Instrument,
    when: When,
    reason: Reason,
    field: Field = None,
    action: Annotated[str | None, option("Which of the day's corporate actions.", "--action", metavar="KIND")] = None,
    dry_run: DryRun = False,
) -> None:
    """Propose to disregard a recorded fact, and show the impact."""
    case = console.ledger.withdraw(instrument, when, reason=reason, field=field, action=action, dry_run=dry_run)
    show_case(console, case, dry_run)


@command()
def cases(
    console: Console,
    number: Annotated[int | None, argument("[N]", "Show this case, with its impact as it is now.")] = None,
    only_open: Annotated[bool, option("List only the open ones.", "--open")] = False,
    days: Annotated[bool, option("With N: list every day that moves.", "--days")] = False,
    as_of: AsOf = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> None:
    """List the cases, or show one."""
    ledger = console.ledger
    if number is None:
        found = ledger.cases(status="open" if only_open else None, as_of=as_of)
        columns = ["case", "status", "kind", "opened_at", "proposer", "closed_by", "changes", "indices", "reason"]
        counts = [{"changes": len(one.changes), "indices": sum(bool(i.days) for i in one.impacts)} for one in found]
        rows = [{name: getattr(one, name, None) for name in columns} | n for one, n in zip(found, counts, strict=True)]
        console.show(rows, columns, spare=["changes", "indices", "closed by"])
    elif days:
        moved = [
            {"index": index, **dict(d)} for index, some in ledger.differences(number, as_of=as_of).items() for d in some
        ]
        console.show(moved, ["index", "day", "old", "new", "points", "basis_points"])
    else:
        show_case(console, ledger.case(number, as_of=as_of, jobs=jobs, cluster=cluster))


@command()
def approve(
    console: Console,
    number: Number,
    reason: Annotated[
        str | None, option("A note; needed to depart from the policy.", "--reason", metavar="TEXT")
    ] = None,
    restate: Annotated[bool, option("Restate, although the policy says not to.", "--restate")] = False,
    stand: Annotated[bool, option("Leave published levels standing, although the policy restates.", "--stand")] = False,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> None:
    """Approve a case. The last approval that it needs applies it, and restates."""
    if restate and stand:
        raise RefusedError("Pass --restate or --stand, not both.")
    departure: Literal["restate", "stand"] | None = "restate" if restate else "stand" if stand else None
    show_case(console, console.ledger.approve(number, reason=reason, departure=departure, jobs=jobs, cluster=cluster))


@command()
def reject(console: Console, number: Number, reason: Reason) -> None:
    """Reject a case."""
    show_case(console, console.ledger.reject(number, reason=reason))


@command()
def withdraw_case(console: Console, number: Number, reason: Reason) -> None:
    """Withdraw a case that you proposed."""
    show_case(console, console.ledger.withdraw_case(number, reason=reason))

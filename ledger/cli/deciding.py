"""decide, amend, terminate, republish. Each opens a case."""

from typing import Annotated, Any

from domain.errors import RefusedError
from ledger.cli.app import Console, Day, DryRun, IndexId, Reason, argument, command, group, option
from ledger.cli.case_text import show_case

decide = group("decide", "Propose a committee's decision.")

Name = Annotated[str, argument("NAME", "An instrument or an index.")]
Until = Annotated[str | None, option("The last day, for a period.", "--to", metavar="DATE")]
SelectionDay = Annotated[str, argument("DATE", "The selection day.")]


def _decide(console: Console, index: str, kind: str, day: str, reason: str, dry_run: bool, **terms: Any) -> None:
    show_case(console, console.ledger.decide(index, kind, day, reason=reason, dry_run=dry_run, **terms), dry_run)


def _pairs(words: list[str], example: str) -> dict[str, str]:
    pairs = [word.partition("=") for word in words]
    if len({name for name, _, value in pairs if name and value}) < len(words):
        raise RefusedError(f"Write each once, as in {example}.")
    return {name.strip(): value.strip() for name, _, value in pairs}


@command(parent=decide, negative_numbers=True)
def price(
    console: Console,
    index: IndexId,
    instrument: Annotated[str, argument("INSTRUMENT", "What is priced.")],
    day: Day,
    value: Annotated[str, argument("VALUE", "The price.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Set an instrument's price on a day, for one index."""
    from ledger.application.service import a_number

    _decide(console, index, "price", day, reason, dry_run, instrument=instrument, price=a_number(value))


@command(parent=decide)
def disruption(
    console: Console, name: Name, day: Day, reason: Reason, last: Until = None, dry_run: DryRun = False
) -> None:
    """Declare a disruption."""
    show_case(console, console.ledger.disrupt(name, day, last, reason=reason, dry_run=dry_run), dry_run)


@command(parent=decide)
def lift(console: Console, name: Name, day: Day, reason: Reason, last: Until = None, dry_run: DryRun = False) -> None:
    """Lift a disruption."""
    show_case(console, console.ledger.disrupt(name, day, last, reason=reason, lift=True, dry_run=dry_run), dry_run)


@command(parent=decide)
def replace(
    console: Console,
    index: IndexId,
    day: Day,
    old: Annotated[str, argument("OLD", "What leaves at that day's close.")],
    new: Annotated[str, argument("NEW", "Its successor.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Replace a basket's member, or a factor index's asset."""
    _decide(console, index, "replacement", day, reason, dry_run, old=old, new=new)


@command(parent=decide)
def largest(
    console: Console,
    index: IndexId,
    day: SelectionDay,
    shares: Annotated[list[str], argument("SHARE...", "The largest shares.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Name the largest shares of the pool."""
    _decide(console, index, "largest", day, reason, dry_run, shares=shares)


@command(parent=decide)
def selection(
    console: Console,
    index: IndexId,
    day: SelectionDay,
    members: Annotated[list[str], argument("MEMBER...", "All the members after the adjustment.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Override a selection."""
    _decide(console, index, "selection", day, reason, dry_run, members=members)


@command(parent=decide)
def weights(
    console: Console,
    index: IndexId,
    day: Day,
    members: Annotated[list[str], argument("MEMBER=WEIGHT...", "Such as AAA=60% BBB=40%.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Set a basket's members and weights."""
    _decide(console, index, "weights", day, reason, dry_run, weights=_pairs(members, "AAA=60% BBB=40%"))


@command(parent=decide)
def rebase(
    console: Console,
    index: IndexId,
    day: Day,
    factor: Annotated[str, argument("FACTOR", "Such as 1000.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Multiply the level by a factor from a day on, as in a reverse split."""
    from ledger.application.service import a_number

    _decide(console, index, "rebasing", day, reason, dry_run, factor=a_number(factor))


@command(parent=decide)
def revoke(
    console: Console,
    index: IndexId,
    day: Day,
    kind: Annotated[
        str, argument("KIND", "price, replacement, largest, selection, weights, rebasing, amendment or termination.")
    ],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Take back an approved decision, amendment or termination."""
    show_case(console, console.ledger.revoke(index, kind, day, reason=reason, dry_run=dry_run), dry_run)


@command()
def amend(
    console: Console,
    index: IndexId,
    settings: Annotated[
        list[str], argument("KEY=VALUE...", "Such as leverage=2 rate=ESTR close_time=17:30 corrections.restate=never.")
    ],
    effective: Annotated[str, option("The first day under the new rules.", "--effective", metavar="DATE")],
    reason: Reason,
    announced: Annotated[str | None, option("Default: today.", "--announced", metavar="DATE")] = None,
    dry_run: DryRun = False,
) -> None:
    """Propose a change of rules from a day on, and show its back-test."""
    from ledger.catalogue.files import typed_settings

    changed = typed_settings(_pairs(settings, "leverage=2 rate=ESTR"))
    case = console.ledger.amend(index, effective, reason=reason, announced=announced, dry_run=dry_run, **changed)
    show_case(console, case, dry_run)


@command()
def terminate(
    console: Console,
    index: IndexId,
    day: Annotated[str, argument("DATE", "Its last day.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Propose to end an index. Its history stays."""
    show_case(console, console.ledger.terminate(index, day, reason=reason, dry_run=dry_run), dry_run)


@command()
def republish(
    console: Console,
    ids: Annotated[list[str], argument("ID...", "The indices that `verify` named.")],
    reason: Reason,
    dry_run: DryRun = False,
) -> None:
    """Propose to restate the levels of a release that had a fault."""
    show_case(console, console.ledger.republish(ids, reason=reason, dry_run=dry_run), dry_run)

"""publish, status, schedule."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from domain.words import count, some
from ledger.cli.app import AsOf, Cluster, Console, DryRun, IndexIds, Jobs, command, option
from ledger.cli.output import pick, say, table, warn, when
from ledger.cli.warnings import print_warnings

if TYPE_CHECKING:
    from ledger.application.publishing import Publication

_MOST_WAITS = 20
_NO_INDEX = "The ledger has no index. Add one with `index-ledger define`."


@command()
def publish(
    console: Console,
    ids: IndexIds = None,
    through: Annotated[
        str | None, option("Go on to this day, carrying missing values.", "--through", metavar="DATE")
    ] = None,
    strict: Annotated[bool, option("Stop an index before the first day with a warning.", "--strict")] = False,
    dry_run: DryRun = False,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> int:
    """Publish the levels that are due.

    A day is due once every input has reached the date that it needs. An index that stops short holds up no other.
    """
    done = console.ledger.publish(ids, through=through, strict=strict, dry_run=dry_run, jobs=jobs, cluster=cluster)
    columns = ["index", "published", "first_day", "last_day", "last_level", "status"]

    def words() -> None:
        if fresh := [one for one in done if one.published]:
            table(["index", "levels", "from", "to", "last level"], pick(fresh, columns[:5]))
        total = f"{count(sum(one.published for one in fresh), 'level')} of {count(len(fresh), 'index')}"
        if not done:
            say(_NO_INDEX)
        elif fresh:
            say(f"Dry run: {total} would go out." if dry_run else f"Published {total}.")
        else:
            say("No level can be published." if any(one.status == "stopped" for one in done) else "Nothing is due.")

    console.show(done, [*columns, "message"], words=words)
    print_warnings(finding for one in done for finding in one.warnings)
    _tell_why([one for one in done if one.status != "stopped"], _MOST_WAITS)
    _tell_why([one for one in done if one.status == "stopped"], len(done))
    return int(any(one.status == "stopped" for one in done))


def _tell_why(publications: Sequence["Publication"], most: int) -> None:
    by_message: dict[str, list[str]] = {}
    for one in publications:
        if one.message:
            by_message.setdefault(one.message, []).append(one.index)
    messages = list(by_message.items())
    for message, indices in messages[:most]:
        warn(f"{some(indices, 40)}: {message}")
    if untold := sum(len(indices) for _, indices in messages[most:]):
        warn(f"Also waiting: {untold:,} more. `index-ledger status` says for what.")


@command()
def status(console: Console, ids: IndexIds = None, as_of: AsOf = None) -> None:
    """Show each index's last level, what it waits for, and its open cases."""
    found = console.ledger.status(ids, as_of=as_of)

    def words() -> None:
        if found.indices:
            rows = pick(found.indices, ["index", "last_day", "last_level", "state", "open_cases", "waits_for"])
            table(["index", "last day", "level", "state", "cases", "next"], rows)
        else:
            say("The ledger had no index then." if as_of else _NO_INDEX)
        cases = some([str(number) for number in found.open_cases], 10) or "none"
        say(f"\nPosition {found.position}, recorded {when(found.recorded_at) or 'never'}. Open cases: {cases}.")
        if found.overdue_reviews:
            say(f"The yearly review is overdue for {some(found.overdue_reviews)}: `index-ledger reviews --overdue`.")
        if found.open_complaints:
            say(f"Open complaints: {some([str(number) for number in found.open_complaints], 10)}.")
        if found.single_operator:
            say("This is a single-operator ledger: approval by a second person is waived.")

    columns = ["index", "last_day", "last_level", "flags", "state", "waits_for", "open_cases"]
    console.show(found, columns, found.indices, words)


@command()
def schedule(
    console: Console,
    ids: IndexIds = None,
    days: Annotated[int, option("How far to look. Default: 366.", "--days", metavar="N", min=1)] = 366,
    as_of: AsOf = None,
) -> None:
    """List the rolls and reviews that follow the last published day."""
    ledger = console.ledger
    coming = [
        {"date": one.day, "index": index, "kind": one.kind, "what": one.text}
        for index in ids or ledger.indices(as_of=as_of)
        for one in ledger.schedule(index, days=days, as_of=as_of)
    ]
    console.show(sorted(coming, key=lambda row: str(row["date"])), ["date", "index", "kind", "what"])

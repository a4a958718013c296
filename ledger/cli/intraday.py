"""intraday and live."""

from pathlib import Path
from typing import Annotated

from ledger.cli import output
from ledger.cli.app import AsOf, Console, Day, IndexId, argument, command, option
from ledger.cli.warnings import print_warnings

Interval = Annotated[
    str | None,
    option("Such as 60, 15s, 5m or tick. Default: each tick, and 60s for a basket.", "--interval", metavar="LENGTH"),
]


@command()
def intraday(console: Console, index: IndexId, day: Day, interval: Interval = None, as_of: AsOf = None) -> int:
    """Replay the levels of one day from the ticks on record."""
    found = console.ledger.replay_intraday(index, day, interval=interval, as_of=as_of)
    columns = ["time", "level", "status"]
    rows = ([one.time.isoformat(), one.level, one.status] for one in found.levels)
    console.show(found.levels, columns, words=lambda: output.table(columns, rows))
    print_warnings(found.warnings)
    return int(any(finding.check == "stopped" for finding in found.warnings))


@command()
def live(
    console: Console,
    ids: Annotated[list[str] | None, argument("[ID]...", "The indices. Default: all that have live hours.")] = None,
    follow: Annotated[
        Path | None, option("Read this file as it grows, in place of standard input.", "--follow", metavar="FILE")
    ] = None,
    timezone: Annotated[
        str | None, option("The zone of times without an offset.", "--timezone", metavar="ZONE")
    ] = None,
    interval: Interval = None,
    since: Annotated[
        str | None, option("First print the levels on record from this time on.", "--from", metavar="TIME")
    ] = None,
    idle: Annotated[
        float | None, option("End after so long without a line.", "--until-idle", metavar="SECONDS", min=0)
    ] = None,
) -> None:
    """Record ticks as they come, and print the levels that follow.

    A line is time,instrument,price, or a JSON object with those keys. A malformed line is reported and skipped.
    With --format json, each level is one line of JSON. Ctrl-C ends the feed.
    """
    from ledger.cli.feeding import run_feed

    feed = console.ledger.live(
        ids, interval=interval, timezone=timezone, source=follow.name if follow and follow.name else "standard input"
    )
    run_feed(feed, follow, console.format, since, idle)

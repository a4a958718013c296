"""levels, series, history, happenings, composition, selection, log."""

from typing import Annotated

from ledger.cli.app import AsOf, Console, Day, From, IndexId, To, argument, command, option
from ledger.cli.output import paragraph, pick, say, table, warn, when, write_json


@command()
def levels(
    console: Console,
    ids: Annotated[list[str], argument("ID...", "The indices.")],
    first: From = None,
    last: To = None,
    as_of: AsOf = None,
) -> None:
    """Show published levels."""
    found = console.ledger.levels(ids, first=first, last=last, as_of=as_of)
    console.show(found, ["index", "date", "level", "version", "flags"])
    if not found:
        warn("No level is published for that. `index-ledger status` shows where each index stands.")


@command()
def series(
    console: Console,
    instrument: Annotated[str | None, argument("[INSTRUMENT]", "Without one, list what is on record.")] = None,
    kind: Annotated[
        str | None, option("ticks, actions, dealings, listing, disruptions or calendar.", "--kind", metavar="KIND")
    ] = None,
    first: From = None,
    last: To = None,
    as_of: AsOf = None,
) -> None:
    """Show an instrument's recorded prices, rates or other facts."""
    if instrument is None:
        names = console.ledger.instruments(as_of=as_of)
        console.show([{"instrument": name, "has": kinds} for name, kinds in names.items()], ["instrument", "has"])
        return
    rows = console.ledger.series(instrument, kind=kind, first=first, last=last, as_of=as_of)
    console.show(rows, list(dict.fromkeys(name for row in rows for name in row)) or ["date"])


@command()
def history(console: Console, index: IndexId, day: Day, as_of: AsOf = None) -> None:
    """Show every version of one level: when, who and why."""
    versions = console.ledger.history(index, day, as_of=as_of)

    def words() -> None:
        rows = [
            [
                *(
                    one.version,
                    "withdrawn" if one.level is None else one.level,
                    one.position,
                    one.recorded_at,
                    one.actor,
                ),
                f"case {one.case}, proposed by {one.proposer}: {one.reason}" if one.case else one.reason,
            ]
            for one in versions
        ]
        table(["version", "level", "position", "when", "who", "why"], rows)

    columns = ["version", "level", "flags", "position", "recorded_at", "actor", "program", "case", "proposer", "reason"]
    console.show(versions, columns, words=words)


@command()
def happenings(console: Console, index: IndexId, first: From = None, last: To = None, as_of: AsOf = None) -> None:
    """List an index's rolls, resets, reviews and disruptions."""
    console.show(console.ledger.happenings(index, first=first, last=last, as_of=as_of), ["day", "kind", "time", "text"])


@command()
def composition(
    console: Console,
    index: IndexId,
    day: Annotated[str | None, argument("[DATE]", "Default: the last published day.")] = None,
    as_of: AsOf = None,
) -> None:
    """Show what an index holds after a close: units, prices and weights."""
    found = console.ledger.composition(index, day, as_of=as_of)
    columns = ["instrument", "units", "price", "weight", "note"]

    def words() -> None:
        say(f"{found.index} after the close of {found.date}, level {found.level:f}\n")
        table(["instrument", "units", "price", "weight %", "note"], pick(found.components, columns))

    console.show(found, columns, found.components, words)


@command()
def selection(
    console: Console,
    index: IndexId,
    day: Annotated[str | None, argument("[DATE]", "The selection day. Without one, list them.")] = None,
    as_of: AsOf = None,
) -> None:
    """Show a basket's selection, with its whole ranking."""
    found = console.ledger.selections(index, day, as_of=as_of)
    if day is None:
        rows = [{"date": one.day, "outcome": one.summary(), "superseded": one.superseded} for one in found]
        console.show(rows, ["date", "outcome"])
        return
    ranking = found[0].model_dump()["ranking"]
    columns = [name for name in (ranking[0] if ranking else ()) if any(row[name] is not None for row in ranking)]

    def words() -> None:
        paragraph(f"{index}: {found[0].summary()}")
        say()
        brief = [
            name for name in ("rank", "instrument", "factor", "market_cap", "outcome", "reason") if name in columns
        ]
        table([name.replace("_", " ") for name in brief], pick(ranking, brief))
        say("\n--format csv gives every figure of each share.")

    console.show(found[0], columns, ranking, words)


@command()
def log(
    console: Console,
    position: Annotated[int | None, argument("[POSITION]", "Show this one event in full.")] = None,
    index: Annotated[str | None, option("Only this index and its cases.", "--index", metavar="ID")] = None,
    instrument: Annotated[
        str | None, option("Only this instrument and its cases.", "--instrument", metavar="ID")
    ] = None,
    kind: Annotated[
        str | None, option("Only types with this in their name, such as restated.", "--kind", metavar="KIND")
    ] = None,
    since: Annotated[
        str | None, option("Recorded from this date or time.", "--from", "--since", metavar="WHEN")
    ] = None,
    until: Annotated[str | None, option("Recorded up to this date or time.", "--to", "--until", metavar="WHEN")] = None,
    last: Annotated[int | None, option("Only the newest so many.", "--last", "--limit", metavar="N", min=1)] = None,
    as_of: AsOf = None,
) -> None:
    """List the events. Here --actor keeps only that person's."""
    columns = ["position", "recorded_at", "actor", "type", "stream", "summary"]
    if position is not None:
        entry, data = console.ledger.event(position, as_of=as_of)

        def words() -> None:
            say(
                f"Event {entry.position}: {entry.type} on {entry.stream}, by {entry.actor} on {when(entry.recorded_at)}"
            )
            write_json(data)

        console.show({**vars(entry), "data": data}, columns, [entry], words)
        return
    entries = console.ledger.log(
        index=index, instrument=instrument, actor=console.actor_option, kind=kind, since=since, until=until,
        limit=last, newest_first=last is not None, as_of=as_of,
    )  # fmt: skip
    console.show(sorted(entries, key=lambda entry: entry.position), columns)

"""verify, rebuild."""

from typing import Annotated

from domain.words import count
from ledger.cli.app import Cluster, Console, IndexIds, Jobs, command, option
from ledger.cli.output import paragraph, say

_SHOWN = 50


@command()
def verify(
    console: Console,
    ids: IndexIds = None,
    checkpoint: Annotated[
        str | None, option("Hold the log against this checkpoint.", "--checkpoint", metavar="FILE")
    ] = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> int:
    """Check the log's hashes, compare the projections, and replay every level."""
    found = console.ledger.verify(ids, checkpoint=checkpoint, jobs=jobs, cluster=cluster)

    def words() -> None:
        for fault in found.faults[:_SHOWN]:
            paragraph(fault.text, "  ", "")
        if not found.ok:
            say(f"FAILED: {count(len(found.faults), 'fault')}.")
            return
        say(f"Log: {count(found.position, 'event')} match their hashes. Root hash {found.root_hash}")
        say("Projections: every row follows from the log.")
        selections = f" and {count(found.selections, 'selection')}" if found.selections else ""
        say(
            f"Replay: {count(found.levels - found.republished, 'level')}{selections} of {count(found.indices, 'index')} reproduced."
        )
        if found.republished:
            say(f"Not reproduced, but republished since by a case: {count(found.republished, 'level')}.")
        if found.checkpoint:
            paragraph(f"Checkpoint: {found.checkpoint}")
        say("OK")

    console.show({"ok": found.ok, **vars(found)}, ["check", "position", "index", "text"], found.faults, words)
    return int(not found.ok)


@command()
def rebuild(console: Console, jobs: Jobs = 1, cluster: Cluster = None) -> None:
    """Drop the projections, and make them again from the log."""
    done = {"position": console.ledger.rebuild(jobs=jobs, cluster=cluster)}
    console.show(
        done, list(done), [done], lambda: say(f"Rebuilt the projections from {count(done['position'], 'event')}.")
    )

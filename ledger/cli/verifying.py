"""verify, rebuild."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from domain.words import count
from ledger.cli.app import Cluster, Console, IndexIds, Jobs, command, option
from ledger.cli.output import paragraph, say

if TYPE_CHECKING:
    from ledger.audit.faults import Fault

_SHOWN = 50
KeptCheckpoint = Annotated[str | None, option("Hold it against this checkpoint.", "--checkpoint", metavar="FILE")]
_TRUSTED = "Insist on this signer: a fingerprint, or a file with a public key or a checkpoint."
TrustedKey = Annotated[str | None, option(_TRUSTED, "--trusted-key", "--key", metavar="KEY")]


def print_faults(faults: Sequence["Fault"]) -> None:
    for fault in faults[:_SHOWN]:
        paragraph(fault.text, "  ", "")
    more = f" The first {_SHOWN} are shown; --format json gives all." if len(faults) > _SHOWN else ""
    say(f"FAILED: {count(len(faults), 'fault')}.{more}")


@command()
def verify(
    console: Console,
    ids: IndexIds = None,
    checkpoint: KeptCheckpoint = None,
    trusted_key: TrustedKey = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> int:
    """Check the log's hashes, compare the projections, and replay every level."""
    found = console.ledger.verify(ids, checkpoint=checkpoint, trusted_key=trusted_key, jobs=jobs, cluster=cluster)

    def words() -> None:
        if not found.ok:
            print_faults(found.faults)
            return
        say(f"Log: {count(found.position, 'event')} match their hashes. Root hash {found.root_hash}")
        say("Projections: every row follows from the log.")
        say("Approvals: every correction, decision and restatement belongs to an approved case.")
        selections = f" and {count(found.selections, 'selection')}" if found.selections else ""
        levels = count(found.levels - found.republished, "level")
        say(f"Replay: {levels}{selections} of {count(found.indices, 'index')} reproduced.")
        if found.republished:
            say(f"Not reproduced, but republished since by a case: {count(found.republished, 'level')}.")
        if found.checkpoint:
            paragraph(f"Checkpoint: {found.checkpoint}.")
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

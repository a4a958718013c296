"""checkpoint, bundle, verify-bundle, export, restore."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from domain.errors import RefusedError
from domain.words import count
from ledger.cli.app import AsOf, Cluster, Console, Day, IndexId, Jobs, argument, command, option
from ledger.cli.explanation_text import print_explanation
from ledger.cli.output import paragraph, say, warn, when
from ledger.cli.verifying import KeptCheckpoint, TrustedKey, print_faults
from ledger.files import whole_file

if TYPE_CHECKING:
    from ledger.audit.bundle.checking import BundleVerification

Out = Annotated[str, option("The file to write.", "--out", metavar="FILE")]
_KEY = "The signing key. Default: INDEX_LEDGER_KEY, or ~/.config/index-ledger/signing-key.pem."
Key = Annotated[str | None, option(_KEY, "--key", metavar="FILE")]


@contextmanager
def _signing(console: Console, key: str | None, out: str | None) -> Iterator[None]:
    """Says where a new key was put, even if the command then fails."""
    from ledger.audit.keys import key_path

    path = key_path(key)
    if out and Path(out).resolve() == path.resolve():
        raise RefusedError(f"{out} is the signing key, and will not be overwritten. Choose another name.")
    existed = path.exists()
    try:
        yield
    finally:
        if not existed and path.exists():
            console.progress.clear()
            warn(f"Made a signing key at {path}. Only you can read it. Back it up, apart from the ledger.")


@command()
def checkpoint(
    console: Console,
    out: Annotated[str | None, option("The file to write. Default: standard output.", "--out", metavar="FILE")] = None,
    key: Key = None,
) -> None:
    """Sign the log's size and root hash, for an auditor to keep."""
    from ledger.audit.checkpoints import Checkpoint

    with _signing(console, key, out):
        text = console.ledger.checkpoint(key=key)
    if out is not None:
        with whole_file(out) as file:
            file.write(text.encode())
    signed = Checkpoint.parse(text.encode())
    done = {"file": out, "origin": signed.origin, "position": signed.size, "root_hash": signed.root.hex()}
    done |= {"fingerprint": signed.signer.fingerprint, "verifier_key": str(signed.signer)}

    def words() -> None:
        if out is None:
            say(text.removesuffix("\n"))
            return
        say(f"Wrote {out}: {count(signed.size, 'event')}, root hash {signed.root.hex()}")
        say(f"Signed by {signed.signer.fingerprint}")
        paragraph("Give it to someone who cannot change the ledger. They check with `verify --checkpoint`.")

    console.show(done | {"checkpoint": text}, list(done), [done], words)


@command()
def bundle(
    console: Console,
    index: IndexId,
    day: Day,
    out: Out,
    as_of: AsOf = None,
    key: Key = None,
    checkpoint: Annotated[
        str | None, option("Tie it to this checkpoint, which the recipient keeps.", "--checkpoint", metavar="FILE")
    ] = None,
) -> None:
    """Write the evidence for one level as a signed zip."""
    from ledger.audit.bundle import members
    from ledger.audit.checkpoints import Checkpoint

    with _signing(console, key, out), whole_file(out) as file:
        content = console.ledger.bundle(index, day, as_of=as_of, key=key, checkpoint=checkpoint)
        file.write(content)
    files = members.unpacked(content)
    manifest = members.Manifest.model_validate_json(files[members.MANIFEST])
    signed, events = Checkpoint.parse(files[members.CHECKPOINT]), files[members.EVENTS].count(b"\n")
    done = {"file": out, "index": manifest.index, "date": manifest.date, "level": manifest.level, "events": events}
    done |= {"position": signed.size, "root_hash": signed.root.hex(), "fingerprint": signed.signer.fingerprint}

    def words() -> None:
        say(f"Wrote {out}: {manifest.index} on {manifest.date}, {manifest.level}, with {count(events, 'event')}.")
        say(f"Signed by {signed.signer.fingerprint}, as of position {signed.size}.")
        paragraph("It holds the index's input data in full. The recipient runs `index-ledger verify-bundle` on it.")

    console.show(done, list(done), [done], words)


@command()
def verify_bundle(
    console: Console,
    file: Annotated[str, argument("FILE", "The zip.")],
    trusted_key: TrustedKey = None,
    checkpoint: KeptCheckpoint = None,
    explain: Annotated[bool, option("Show the working, as it is calculated now.", "--explain")] = False,
) -> int:
    """Check a bundle and calculate its level again. Needs no ledger and no network."""
    from ledger.audit.evidence import Evidence

    found = Evidence.verify_bundle(file, trusted_key=trusted_key, checkpoint=checkpoint)

    def words() -> None:
        if found.explanation and explain:
            print_explanation(found.explanation)
            say()
        _print_verified(found) if found.ok else print_faults(found.faults)

    columns = ["ok", "index", "date", "level", "position", "root_hash", "fingerprint", "trusted", "fault"]
    data = {"ok": found.ok, **vars(found)}
    console.show(data, columns, [data | {"fault": fault.text} for fault in found.faults] or [data], words)
    return int(not found.ok)


def _print_verified(found: "BundleVerification") -> None:
    level = found.explanation
    assert level
    how = f"restated by case {level.case}" if level.case else "published"
    say(f"{found.index} on {found.date}: {found.level}")
    paragraph(f"Version {level.version}, {how} in event {level.position} on {when(level.published_at)}.")
    say(f"Signer: {found.fingerprint}, {'the key that you trust' if found.trusted else 'not compared with any key'}.")
    say(f"Log: as of position {found.position}, {when(found.as_of)}. Root hash {found.root_hash}")
    if found.checkpoint:
        say(f"Checkpoint: yours, of {count(found.checkpoint, 'event')}, is of the same history.")
    say(f"Proofs: {count(found.events, 'event')} are in that log, and no input that was read is left out.")
    rests = [count(found.selections, "selection")] * bool(found.selections)
    rests += [f"the underlying {index}" for index in found.underlying]
    along = f", with {', '.join(rests)}" if rests else ""
    paragraph(f"Replay: {count(found.levels, 'level')} from the start{along}, ending in {found.level}.")
    for note in found.notes:
        paragraph(note, "  ", "Note: ")
    say("\nWhat this bundle cannot prove")
    for limit in found.cannot_prove:
        paragraph(limit, "    ", "  - ")
    say("\nOK")


@command()
def export(console: Console, out: Out, as_of: AsOf = None) -> None:
    """Write the whole log as JSON Lines: the backup, and the archive."""
    written = console.ledger.export(out, as_of=as_of)
    done = {"file": out, **vars(written)}
    text = f"Wrote {out}: {count(written.position, 'event')}, root hash {written.root_hash}"
    console.show(done, list(done), [done], lambda: say(text))


@command()
def restore(
    console: Console,
    file: Annotated[str, argument("FILE", "What `export` wrote.")],
    checkpoint: KeptCheckpoint = None,
    trusted_key: TrustedKey = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
) -> None:
    """Fill a new or empty ledger from an export, with the same root hash."""
    ledger = console.ledger
    read = ledger.restore(file, checkpoint=checkpoint, trusted_key=trusted_key, jobs=jobs, cluster=cluster)
    done = {"ledger": ledger.name, **vars(read)}

    def words() -> None:
        say(f"Restored {count(read.position, 'event')} to {ledger.name}. Root hash {read.root_hash}")
        paragraph("`index-ledger verify` replays its levels. An export holds no users: add them with `user add`.")

    console.show(done, list(done), [done], words)

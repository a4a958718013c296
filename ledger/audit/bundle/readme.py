"""The page that tells a bundle's recipient what to do, and what no bundle can prove."""

from datetime import datetime
from textwrap import fill

from ledger.application.explaining import Explanation

CANNOT_PROVE = (
    "That the inputs were true. It shows what was recorded, by whom and from which file, not what the market did.",
    "That the level was not restated afterwards. For the time up to the checkpoint you have the signer's signed word, "
    "and for later nothing. Ask for a new bundle, or run `index-ledger verify` on the ledger or its export.",
    "That the publication, when it was recorded, gave a true list of what it read. `index-ledger verify` on the whole "
    "ledger does not rely on that list.",
    "That the names and times in the events are true. They are the operator's word.",
)
UNKNOWN_SIGNER = (
    "Who signed it. Anyone can make a key: get the administrator's fingerprint by another way, and pass it with "
    "--trusted-key."
)
UNTIED_LOG = (
    "That this is the log that others were shown, and not one that was rewritten and signed again. If you keep a "
    "checkpoint, ask for a bundle that is made with --checkpoint, and check it with the same."
)

_PAGE = """\
Evidence for {index} on {date}: {level:f}

{summary}

WHAT TO DO

1. Install index-ledger. You need no ledger, and no network after that.
2. Get the fingerprint of the administrator's key from the administrator, not
   from this zip. This bundle says that it is signed by
   {fingerprint}
3. Run this on the zip as you received it. Add --explain to see the working.

   index-ledger verify-bundle FILE.zip --trusted-key FINGERPRINT

{checks}

WHAT A BUNDLE CANNOT PROVE

{limits}

THE FILES

definition.json       the rules and the committee's decisions, as on record
explanation.json      the formula with its numbers, and each input's event
events.jsonl          the events that the level depends on
proofs.jsonl          for each event, an RFC 6962 proof that it is in the log
checkpoint.txt        the log's size and root hash, signed (C2SP format)
manifest.json         the level, and the SHA-256 of every other file
signature.txt         the signature of the manifest
withheld-ticks.jsonl  if there: ranges of ticks that were too many to pack
consistency.json      if there: a proof that ties in a checkpoint of yours

To write a checker of your own, see docs/bundle-format.md in index-ledger.

THE WORKING (section {section} of the rulebook)

{working}
"""
_CHECKS = (
    "It checks the signatures, proves that each event is in the signed log, looks for events that were left out, and "
    "calculates the level again from the start of the index. It ends with OK and status 0, or names what is wrong."
)


def readme(found: Explanation, size: int, as_of: datetime, fingerprint: str) -> str:
    how = f"restated by case {found.case}" if found.case else "published"
    summary = (
        f"{found.name}. Version {found.version} of this level, {how} in event {found.position} by "
        f"{found.published_by} on {found.published_at:%Y-%m-%d %H:%M} UTC. The bundle shows the ledger as of event "
        f"{size}, recorded on {as_of:%Y-%m-%d %H:%M} UTC."
    )
    working = [found.formula, *(f"= {line}" for line in dict.fromkeys((found.numbers, found.unrounded)) if line)]
    working += [f"Rounded {found.rounding}.", ""]
    working += [f"{term.symbol} = {term.value}: {term.meaning}" for term in found.terms] + [""]
    working += [f"{i.instrument} {i.field} {i.date}: {i.value} (event {i.position})" for i in found.inputs]
    return _PAGE.format(
        index=found.index,
        date=found.date,
        level=found.level,
        summary=_wrapped(summary),
        fingerprint=fingerprint,
        checks=_wrapped(_CHECKS),
        limits="\n".join(_wrapped(f"- {limit}", "  ") for limit in (UNKNOWN_SIGNER, UNTIED_LOG, *CANNOT_PROVE)),
        section=found.section,
        working="\n".join(_wrapped(line, "    ") for line in [*working, *found.notes]),
    )


def _wrapped(text: str, indent: str = "") -> str:
    printable = "".join(sign if sign.isprintable() else " " for sign in text)
    return fill(printable, 79, subsequent_indent=indent, break_on_hyphens=False)

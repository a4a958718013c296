"""notices, notice, review, reviews, complain, close-complaint, complaints, note, notes, warnings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from domain.errors import NotFoundError, RefusedError
from domain.words import count, some
from ledger.cli.app import AsOf, Console, From, IndexId, IndexIds, Reason, To, argument, command, option
from ledger.cli.output import paragraph, pick, say, table, warn, when

if TYPE_CHECKING:
    from domain.complaints import Complaint

OfIndex = Annotated[str | None, option("Only this index.", "--index", metavar="ID")]
FollowingCase = Annotated[int | None, option("The case that followed from it.", "--case", metavar="N")]
OnIndex = Annotated[str | None, option("An index.", "--index", metavar="ID")]
OnCase = Annotated[int | None, option("A case, such as a correction or an amendment.", "--case", metavar="N")]
OnComplaint = Annotated[int | None, option("A complaint.", "--complaint", metavar="N")]
OnReview = Annotated[int | None, option("With --index: one of its reviews.", "--review", metavar="N")]

_NOTICE = ["reference", "date", "kind", "case", "title"]
_REVIEW = ["index", "review", "date", "outcome", "case", "recorded_by", "findings"]
_COMPLAINT = ["complaint", "status", "received", "index", "first_day", "last_day", "outcome", "case", "closed_by"]
_NOTE = ["position", "recorded_at", "actor", "subject", "text"]


@command()
def notices(
    console: Console,
    index: OfIndex = None,
    case: Annotated[int | None, option("Only those of this case.", "--case", metavar="N")] = None,
    kind: Annotated[
        str | None,
        option("restatement, selection, replacement, amendment, rebasing or termination.", "--kind", metavar="KIND"),
    ] = None,
    as_of: AsOf = None,
) -> None:
    """List the notices to the users of the indices."""
    found = console.ledger.notices(index=index, case=case, kind=kind, as_of=as_of)
    console.show(found, _NOTICE)
    if not found:
        warn("There is nothing to announce.")


@command()
def notice(
    console: Console,
    reference: Annotated[str, argument("N|REFERENCE", "A case, or a reference from `notices`.")],
    index: OfIndex = None,
    out: Annotated[Path | None, option("Write the text to this file.", "--out", metavar="FILE")] = None,
    as_of: AsOf = None,
) -> None:
    """Print a notice, ready to send."""
    ledger = console.ledger
    if not (reference.isascii() and reference.isdigit() and len(reference) < 19):
        found = [ledger.notice(reference, index=index, as_of=as_of)]
    elif not (found := ledger.notices(case=int(reference), index=index, as_of=as_of)):
        status = next(one.status for one in ledger.cases(as_of=as_of) if one.case == int(reference))
        why = f"it is {status}" if status != "approved" else "it restated no level and changed nothing to announce"
        why += " for that index" if index and status == "approved" else ""
        raise NotFoundError(f"Case {reference} has no notice{f' about {index}' if index else ''}: {why}.")
    text = "\n\n".join(one.text for one in found)
    if out:
        from ledger.files import whole_file

        with whole_file(out) as file:
            file.write(text.encode())
    said = f"Wrote {', '.join(one.reference for one in found)} to {out}." if out else text.rstrip()
    console.show(found, [*_NOTICE, "text"], words=lambda: say(said))


@command()
def review(
    console: Console,
    findings: Annotated[str, option("What was examined and found.", "--findings", metavar="TEXT")],
    ids: Annotated[list[str] | None, argument("[ID]...", "The indices that were reviewed.")] = None,
    every_index: Annotated[bool, option("The review covered every index.", "--all")] = False,
    outcome: Annotated[
        str, option("no-change (the default), amend or terminate.", "--outcome", metavar="OUTCOME")
    ] = "no-change",
    day: Annotated[str | None, option("When it was held. Default: today.", "--date", metavar="DATE")] = None,
    case: FollowingCase = None,
) -> None:
    """Record a yearly review of the methodology."""
    if bool(ids) == every_index:
        raise RefusedError("Name the indices that were reviewed, or pass --all.")
    ledger = console.ledger
    found = ledger.record_review(ids or ledger.indices(), findings=findings, outcome=outcome, day=day, case=case)
    said = f"The review of {found[0].date} is on record for {some([one.index for one in found])}: {outcome}."
    console.show(found, _REVIEW, words=lambda: say(said))


@command()
def reviews(
    console: Console,
    ids: IndexIds = None,
    overdue: Annotated[bool, option("Only the overdue ones; exit status 1 if there are any.", "--overdue")] = False,
    held: Annotated[bool, option("List the reviews that were held instead.", "--held")] = False,
    on: Annotated[str | None, option("Overdue on this day. Default: today.", "--on", metavar="DATE")] = None,
    as_of: AsOf = None,
) -> int:
    """Show when each methodology was last reviewed, and when the next review is due."""
    if held and (overdue or on):
        raise RefusedError("--held lists past reviews, and takes neither --overdue nor --on.")
    if held:
        console.show(console.ledger.reviews(ids, as_of=as_of), _REVIEW)
        return 0
    found = [one for one in console.ledger.reviews_due(ids, on=on, as_of=as_of) if one.overdue or not overdue]
    nothing = (lambda: say("No review is overdue.")) if overdue and not found else None
    console.show(found, ["index", "last_review", "due", "overdue"], words=nothing)
    return int(overdue and bool(found))


@command()
def complain(
    console: Console,
    index: IndexId,
    text: Annotated[str, option("What is complained of. Leave out names: the log never forgets.", "--text")],
    day: Annotated[str | None, argument("[DATE]", "The day of the level. Without one, the index as a whole.")] = None,
    last: Annotated[str | None, option("The last day, for a period.", "--to", metavar="DATE")] = None,
    received: Annotated[str | None, option("Default: today.", "--received", metavar="DATE")] = None,
    reference: Annotated[str | None, option("Of your own file on it.", "--reference", metavar="TEXT")] = None,
) -> None:
    """Record a complaint that was received."""
    ledger = console.ledger
    _show_complaint(
        console, ledger.record_complaint(index, text=text, first=day, last=last, received=received, reference=reference)
    )


@command()
def close_complaint(
    console: Console,
    number: Annotated[int, argument("N", "The complaint.")],
    outcome: Annotated[str, option("upheld, partly-upheld, rejected or withdrawn.", "--outcome", metavar="OUTCOME")],
    reason: Reason,
    case: FollowingCase = None,
) -> None:
    """Record a complaint's outcome. Whoever published or restated the level cannot."""
    _show_complaint(console, console.ledger.close_complaint(number, outcome=outcome, reason=reason, case=case))


@command()
def complaints(
    console: Console,
    number: Annotated[int | None, argument("[N]", "Show this complaint, with its notes.")] = None,
    index: OfIndex = None,
    only_open: Annotated[bool, option("List only the open ones.", "--open")] = False,
    as_of: AsOf = None,
) -> None:
    """List the complaints, or show one."""
    if number is None:
        console.show(console.ledger.complaints(index=index, only_open=only_open, as_of=as_of), [*_COMPLAINT, "text"])
    else:
        _show_complaint(console, console.ledger.complaint(number, as_of=as_of), as_of)


def _show_complaint(console: Console, one: "Complaint", as_of: str | None = None) -> None:
    noted = console.ledger.notes(complaint=one.complaint, as_of=as_of)

    def words() -> None:
        reference = f", reference {one.reference}" if one.reference else ""
        paragraph(f"Complaint {one.complaint}, {one.status}: about {one.about()}")
        paragraph(f"Received on {one.received} and recorded by {one.recorded_by}{reference}.")
        paragraph(one.text, "  ")
        for note in noted:
            paragraph(f"Note by {note.actor} on {when(note.recorded_at)}: {note.text}", "  ", "")
        if one.outcome is None:
            paragraph(f"Someone who was not involved closes it: `index-ledger close-complaint {one.complaint}`.")
            return
        waived = " (who was involved: the independent examiner is waived)" if one.waived else ""
        after = count(one.days_to_resolve or 0, "day")
        paragraph(f"Closed as {one.outcome} by {one.closed_by}{waived} after {after}: {one.reason}", "  ", "")
        if one.case:
            say(f"Case {one.case} followed from it.")

    console.show(vars(one) | {"notes": noted}, [*_COMPLAINT, "text", "reason"], [one], words)


@command()
def note(
    console: Console,
    text: Annotated[str, argument("TEXT", "It goes on record, and cannot be taken back.")],
    index: OnIndex = None,
    case: OnCase = None,
    complaint: OnComplaint = None,
    review: OnReview = None,
) -> None:
    """Add a note to an index, a case, a complaint or a review."""
    added = console.ledger.add_note(text, index=index, case=case, complaint=complaint, review=review)
    console.show(added, _NOTE, [added], lambda: say(f"Noted on {added.subject}, as event {added.position}."))


@command()
def notes(
    console: Console,
    index: OnIndex = None,
    case: OnCase = None,
    complaint: OnComplaint = None,
    review: OnReview = None,
    as_of: AsOf = None,
) -> None:
    """List notes. Those of an index include the notes on its cases, complaints and reviews."""
    console.show(console.ledger.notes(index=index, case=case, complaint=complaint, review=review, as_of=as_of), _NOTE)


@command()
def warnings(
    console: Console,
    index: Annotated[str | None, option("Only this index and its inputs.", "--index", metavar="ID")] = None,
    instrument: Annotated[str | None, option("Only this instrument.", "--instrument", metavar="ID")] = None,
    check: Annotated[str | None, option("Only this check, such as jump.", "--check", metavar="NAME")] = None,
    first: From = None,
    last: To = None,
    as_of: AsOf = None,
) -> None:
    """List what the checks found at imports and publications."""
    found = console.ledger.warnings(
        index=index, instrument=instrument, check=check, first=first, last=last, as_of=as_of
    )
    brief = ["position", "occasion", "check", "count", "text"]
    columns = [*brief[:-1], "subject", "first_day", "last_day", "recorded_at", "actor", "text"]
    nothing = "No warning is on record for that."
    console.show(found, columns, words=lambda: table(brief, pick(found, brief)) if found else say(nothing))

"""Recognises values that a case has seen before."""

from collections.abc import Sequence

from domain.aggregates import Case
from domain.events.intake import Finding
from domain.events.series import Change
from domain.facts import Key, Value, kind_of, name_of, same_value, value_text
from domain.words import count, some
from ledger.application.cases import cases_about
from ledger.application.sorting import Sorted
from ledger.store.draft import Draft


class Precedents:
    def __init__(self, draft: Draft, files: Sequence[Sorted], again: bool) -> None:
        self._again = again
        self._seen: dict[tuple[str, str, Key], list[tuple[Case, Value | None]]] = {}
        for case in cases_about(draft, {stream for file in files for stream in file.delivery.facts}):
            for change in case.changes if case.status != "withdrawn" else ():
                value = change.old if case.status == "approved" else change.new
                self._seen.setdefault(change.address, []).append((case, value))

    def set_aside(self, file: Sorted) -> None:
        """Takes out what a case has rejected, still waits to decide, or has replaced since this very file."""
        for stream, field, key in self._seen:  # a late fact that was held back looks new when it comes again
            column = file.new.get(stream, {}).get(field, {})
            if key in column and self._settled_by(file, (stream, field, key), column[key]):
                file.hold(stream, field, key, None, column.pop(key))
        kept: list[Change] = []
        settled: dict[int, tuple[Case, list[Change]]] = {}
        for change in file.changes:
            case = self._settled_by(file, change.address, change.new)
            (settled.setdefault(case.number, (case, []))[1] if case else kept).append(change)
        file.set_aside, file.changes = len(file.changes) - len(kept), kept
        for case, changes in settled.values():
            file.waiting_in = case.number if case.status == "open" else file.waiting_in
            file.findings.append(_finding(file, case, changes))

    def _settled_by(self, file: Sorted, address: tuple[str, str, Key], new: Value | None) -> Case | None:
        for case, value in self._seen.get(address, ()):
            binds = case.status == "open" or (not self._again and (case.status == "rejected" or file.seen_before))
            if binds and same_value(kind_of(address[0]), value, new):
                return case
        return None


def _finding(file: Sorted, case: Case, changes: list[Change]) -> Finding:
    fate = {
        "open": f"already waiting in case {case.number}",
        "rejected": f"rejected before, in case {case.number} ({case.closing_reason})",
        "approved": f"replaced by case {case.number} since this file was first imported",
    }[case.status]
    again = "" if case.status == "open" else " Pass --propose-again to open a case."
    told = some([f"{change.subject()} {value_text(change.new)}" for change in changes], 3)
    text = f"{file.delivery.name}: {count(len(changes), 'value')} set aside, {fate}: {told}.{again}"
    return Finding(check="sent-again", subject=name_of(changes[0].stream), text=text, count=len(changes))

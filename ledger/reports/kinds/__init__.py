"""The kinds of report."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ledger.reports.document import Section
from ledger.reports.dossier import Dossier
from ledger.reports.kinds import complaints, corrections, discretion, inputs, methodology, oversight, records, statement


class Kind(NamedTuple):
    title: str
    sections: Callable[[Dossier], Sequence[Section]]
    upright: bool = False


KINDS = {
    "corrections": Kind("Corrections and restatements", corrections.sections),
    "discretion": Kind("Use of judgement and discretion", discretion.sections),
    "inputs": Kind("Stale, flagged and disregarded inputs", inputs.sections),
    "methodology": Kind("Methodology and its reviews", methodology.sections),
    "complaints": Kind("Complaints", complaints.sections),
    "statement": Kind("Benchmark statement (draft)", statement.sections, upright=True),
    "records": Kind("Records under Article 8", records.sections),
    "oversight": Kind("Oversight report", oversight.sections, upright=True),
}

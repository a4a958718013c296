"""A little of everything that a report can hold."""

import json

from tests.governance.office import correct
from tests.support import closes

KINDS = ["corrections", "discretion", "inputs", "methodology", "complaints", "statement", "records", "oversight"]
FORMATS = ["html", "xlsx", "csv", "json"]
FORMULA = "=1+1"
MARKUP = '<b>bold</b> & "quoted", <script>alert(1)</script>'
RICH = "<r><t>x</t></r>"


def tell(office, clock):
    ledger = office.ledger
    ledger.record_complaint("X", text=MARKUP, first="2024-01-03", received="2101-01-08", reference="@ref")
    clock.set(1, 10, 10)
    case = correct(office, FORMULA)  # 1
    clock.set(1, 10, 12, 30)
    office.approve(case, reason=RICH)
    clock.set(1, 14)
    office.examiner.close_complaint(1, outcome="upheld", reason="http://example.org", case=1)
    ledger.add_note("first line\r\n-second line\x07", case=1)

    clock.set(4, 2)
    case = ledger.correct("B", "2024-01-02", "70", reason="a second source")  # 2
    clock.set(4, 2, 1)
    office.reviewer.reject(case.case, reason="only indicative")
    case = ledger.correct("B", "2024-01-04", "66", reason="re-sent")  # 3: Y would be 132
    clock.set(4, 2, 7)
    office.approve(case, departure="stand", reason="nothing was priced on it")
    office.approve(ledger.decide("X", "price", "2024-01-05", instrument="A", price="99", reason="dealer poll"))  # 4
    office.approve(ledger.decide("X", "rebasing", "2024-01-08", factor="10", reason="low"))  # 5
    office.deliver(closes("A", {"2024-01-08": 99}), closes("B", {"2024-01-09": 66}))
    office.publish()
    office.approve(ledger.amend("X", "2101-05-02", rules={"leverage": 3}, reason="demand"))  # 6
    ledger.record_review("X", findings="raise the leverage", outcome="amend", case=6)
    ledger.correct("A", "2024-01-02", "111", reason="still asking")  # 7
    ledger.record_complaint("Y", text="unclear")


def read(ledger, kind, **options):
    return json.loads(ledger.report(kind, format="json", **options))


def columns(report, table, *names):
    return [tuple(row[name] for name in names) for row in report["tables"][table]]

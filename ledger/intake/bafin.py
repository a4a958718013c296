"""BaFin's export of directors' dealings. The column of names is never read: the log could not forget one."""

import hashlib
from collections import Counter

from pydantic import ValidationError

from domain.facts import DEALINGS, Facts
from ledger.intake.instruments import Instruments
from ledger.intake.records import RecordReader
from ledger.intake.tables import Table
from ledger.intake.vocabulary import folded

_SIDES = {"kauf": "buy", "buy": "buy", "verkauf": "sell", "sell": "sell"}
_KINDS = {"aktie": "shares", "share": "shares", "option": "option"}


def is_register(table: Table) -> bool:
    return {"register", "side"} <= table.roles


def register_facts(table: Table, instruments: Instruments) -> Facts:
    reader = RecordReader(table, DEALINGS, instruments)
    findings = table.findings
    alike: Counter[str] = Counter()
    for line, name, row in reader.rows(("date", "side", "value", "kind"), ("notified", "currency")):
        if "date" not in row:
            findings.problem(line, "the date is missing.")
            continue
        if "value" in row and "currency" not in row:
            findings.problem(line, "the volume has no currency. Write it as 5.000,00 EUR.")
            continue
        notified = row.pop("notified", "")
        row["side"] = _SIDES.get(folded(row.get("side", "")), "other")
        is_trade = row["side"] != "other" and "value" in row
        row["kind"] = _KINDS.get(folded(row.get("kind", "")), "other") if is_trade else "other"
        # The export has no id. This one comes from the terms, so that overlapping exports give the same ids.
        value = row.get("value", "")
        amount = value.rstrip("0").rstrip(".") if "." in value else value
        terms = "|".join([name, row["date"], notified, row["side"], row["kind"], amount, row.get("currency", "")])
        alike[terms] += 1
        row["id"] = f"bafin-{hashlib.sha256(terms.encode()).hexdigest()[:16]}-{alike[terms]}"
        try:
            reader.add(line, name, row)
        except ValidationError as error:
            reader.report(line, error)
    findings.reading["rows read"] = f"{alike.total():,}"
    return reader.collected()

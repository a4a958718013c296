"""Tiny ledgers, written in the user's syntax."""

import contextlib
import io
import json
import shlex
from dataclasses import dataclass
from itertools import count
from textwrap import dedent

from ledger import Upload
from ledger.cli.main import main

_numbers = count(1)


def upload(text, suffix="csv"):
    return Upload(f"file-{next(_numbers)}.{suffix}", dedent(text).strip().encode() + b"\n")


def definition(rules, id="X", start="2024-01-01", tables="", **settings):
    """TOML for an index on weekdays, based at 100. `settings` are TOML values; `tables` follows the rules."""
    top = {"base": "100", "decimals": "2", "chain": '"rounded"', "calendar": '"weekdays"'} | settings
    lines = [f'id = "{id}"', f'name = "Test {id}"', 'currency = "EUR"', f"start = {start}"]
    lines += [f"{key} = {value}" for key, value in top.items()]
    return "\n".join([*lines, "[rules]", dedent(rules), dedent(tables)])


def factor(leverage=2, underlying="A", threshold="25%", more="", **settings):
    rules = f'methodology = "factor"\nunderlying = "{underlying}"\nleverage = {leverage}\n'
    return definition(f'{rules}reset_threshold = "{threshold}"\n{dedent(more)}', **settings)


def insider_rules(members="AB"):
    """A basket with one review a year: its selection on the second day of April, its adjustment on the third."""
    return f"""
    methodology = "basket"
    members = {json.dumps(list(members))}
    schedule = {{ months = [4], selection_day = 2, adjustment_day = 3 }}
    [rules.selection]
    method = "insider"
    market = "official"
    pool = 4
    liquidity_days = 2
    largest = 0
    threshold_largest = 50000
    threshold = 25000
    quiet_months = 18
"""


def closes(instrument, by_day, field="close"):
    """CSV from {"2024-01-01": 100, ...}."""
    return "\n".join([f"date,instrument,{field}", *(f"{day},{instrument},{value}" for day, value in by_day.items())])


class Desk:
    """An operator and a reviewer at one ledger."""

    def __init__(self, ledger):
        self.ledger = ledger
        self.reviewer = ledger.acting_as("reviewer")

    def define(self, *texts, **options):
        return self.ledger.define(*(upload(text, "toml") for text in texts), **options)

    def deliver(self, *texts, **options):
        return self.ledger.import_files(*map(upload, texts), **options)

    def publish(self, through=None, **options):
        """The outcome for each index."""
        return {one.index: one for one in self.ledger.publish(through=through, **options)}

    def approve(self, case, **options):
        return self.reviewer.approve(case.case, **options)

    def levels(self, index="X", **options):
        return {str(one.date): f"{one.level:f}" for one in self.ledger.levels(index, **options)}

    def flags(self, index="X"):
        return {str(one.date): one.flags for one in self.ledger.levels(index) if one.flags}

    def faults(self):
        return [fault.text for fault in self.ledger.verify().faults]


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run_command(line):
    """Runs `index-ledger` in this process. The line is a string in the shell's syntax, or a list of words."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(shlex.split(line) if isinstance(line, str) else [str(word) for word in line])
    return Ran(status, out.getvalue(), err.getvalue())

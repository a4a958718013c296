"""Whatever happens to a ledger, in whatever order, three things hold.

An as-of answer never changes. `verify` passes. Under "always", the levels are those of a fresh ledger that is given
the final facts and decisions.
"""

import os
from contextlib import suppress
from datetime import date, timedelta
from random import Random

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from domain.times import moment
from ledger import ConflictError, Ledger, RefusedError
from tests.support import Desk, definition, factor

# These days hold a month's end, for the silver roll and the basket's review, and the Bund roll of 6 March.
DAYS = [str(day) for n in range(23) if (day := date(2024, 2, 19) + timedelta(days=n)).weekday() < 5]
SHARES = ["A", "B", "C"]
PRICED = [*SHARES, "FGBL-2024-03", "FGBL-2024-06", "SI-2024-03", "SI-2024-05"]
FUNDED = 'rate = "R"\nrate_lag = 1\n'
LIVE = {"timezone": '"UTC"', "close_time": '"17:00"', "live": '["09:00-21:00"]'}
BUND = 'methodology = "leveraged-futures"\nfutures = "FGBL"\nroll_days_before_expiry = 1\nleverage = -3\n'
SILVER = 'methodology = "futures-roll"\nfutures = "SI"\nrolls = { feb = "may", nov = "mar" }'
CONTROL = 'methodology = "volatility-control"\nunderlying = "FACTOR"\ntarget = "20%"\nwindows = [2, 3]\n'
BASKET = """
    methodology = "basket"
    members = ["A", "B"]
    units_decimals = 6
    schedule = { months = [3], selection_day = 0, adjustment_day = 2 }
    selection = { method = "largest", universe = ["A", "B", "C"], weights = ["60%", "40%"] }
"""
DEFINITIONS = [
    factor(id="FACTOR", threshold="10%", more=FUNDED, start=DAYS[1], **LIVE),
    definition(
        f'{BUND}restrike_threshold = "10%"\nassumed_spread = 0.02\n{FUNDED}', "BUND", DAYS[1], calendar='"XEUR"', **LIVE
    ),
    definition(SILVER, "SILVER", DAYS[1], chain='"unrounded"', decimals=3),
    definition(CONTROL + FUNDED, "CONTROL", DAYS[4], chain='"unrounded"'),
    definition(BASKET, "BASKET", DAYS[1], chain='"unrounded"'),
    factor(id="STANDS", start=DAYS[1], tables='[corrections]\nrestate = "never"'),
    factor(id="MIXED", start=DAYS[1], tables='[corrections]\nrestate = "material"\nwindow_days = 6'),
]
ALWAYS = ["FACTOR", "BUND", "SILVER", "CONTROL", "BASKET"]
HEADERS = {
    "close": "date,instrument,close",
    "rate": "date,instrument,rate",
    "market_cap": "date,instrument,market_cap",
    "price": "time,instrument,price",
    "disruption": "date,instrument,reason",
    "action": "date,instrument,action,amount,old,new,price",
}
TERMS = {"split": "split,,1,2,", "dividend": "dividend,2,,,"}

days = st.sampled_from(DAYS[1:])
prices = st.integers(9_600, 10_400).map(lambda cents: f"{cents / 100:.2f}")
picks = st.integers(0, 999)


def files(facts):
    """CSV files from {(field, instrument, when): value}."""
    rows = {}
    for (field, instrument, when), value in facts.items():
        rows.setdefault(field, []).append(f"{when.partition('/')[0]},{instrument},{value}")
    return ["\n".join([HEADERS[field], *lines]) for field, lines in rows.items()]


class History(RuleBasedStateMachine):
    def __init__(self, new_desk):
        super().__init__()
        self.new_desk, self.desk = new_desk, new_desk()
        self.facts = {}
        self.open_cases = {}
        """Each with what it does to the model once it is approved."""
        self.decisions = []
        self.answers = {}
        self.delivered = 0

    @initialize(seed=picks, first_days=st.integers(5, 14))
    def begin(self, seed, first_days):
        self.random = Random(seed)
        self.desk.define(*DEFINITIONS)
        self.send({("market_cap", share, DAYS[0]): cap for cap, share in enumerate(SHARES, 1)})
        self.deliver_days(first_days)
        self.desk.publish()

    def send(self, facts):
        imported = self.desk.deliver(*files(facts), propose_again=True)
        held = {address(change) for change in imported.case.changes} if imported.case else set()
        waiting = {
            key for proposed, _ in self.open_cases.values() for key in proposed if proposed[key] == facts.get(key)
        }
        self.facts |= {
            key: value for key, value in facts.items() if key not in held | waiting and key not in self.facts
        }
        if imported.case and imported.case.case not in self.open_cases:
            self.open_cases[imported.case.case] = {key: facts[key] for key in held}, None

    def propose(self, proposal, facts=None, decision=None):
        with suppress(RefusedError):  # it changes nothing, or names what is not there
            self.open_cases.setdefault(proposal(self.desk.ledger).case, (facts or {}, decision))

    @rule(count=st.integers(1, 4))
    def deliver_days(self, count):
        """Now and then with a gap, for a late fact to fill."""
        coming = DAYS[self.delivered : self.delivered + count]
        values = {("close", name, day): f"{self.random.uniform(97, 103):.2f}" for day in coming for name in PRICED}
        values |= {("rate", "R", day): f"{self.random.uniform(3, 4):.3f}" for day in coming}
        if kept := {key: value for key, value in values.items() if key[2] in DAYS[:2] or self.random.random() < 0.9}:
            self.send(kept)
        self.delivered += len(coming)

    @rule(name=st.sampled_from(PRICED), some=st.lists(days, min_size=1, max_size=3), price=prices)
    def send_late_or_again(self, name, some, price):
        self.send({("close", name, day): price for day in some})

    @rule(
        name=st.sampled_from(["A", "FGBL-2024-03"]),
        day=days,
        hour=st.sampled_from([10, 16, 20]),
        price=st.sampled_from([85, 99, 115]),
    )
    def send_ticks(self, name, day, hour, price):
        self.send({("price", name, f"{day}T{hour}:5{n}:00+00:00"): str(price + n) for n in range(2)})

    @rule(share=st.sampled_from(SHARES), day=days, kind=st.sampled_from(sorted(TERMS)))
    def send_action(self, share, day, kind):
        self.send({("action", share, f"{day}/{kind}"): TERMS[kind]})

    @rule(name=st.sampled_from([*PRICED, "FACTOR"]), day=st.sampled_from(DAYS[5:]))
    def send_disruption(self, name, day):
        self.send({("disruption", name, day): "halted"})

    @rule(name=st.sampled_from(PRICED), day=days, price=prices)
    def correct(self, name, day, price):
        self.propose(
            lambda ledger: ledger.correct(name, day, price, field="close", reason="slip"), {("close", name, day): price}
        )

    @rule(pick=picks)
    def withdraw(self, pick):
        keys = sorted(key for key in self.facts if key[0] != "market_cap")
        field, name, when = key = keys[pick * len(keys) // 1000]
        when, _, action = when.partition("/")
        self.propose(
            lambda ledger: ledger.withdraw(name, when, field=field, action=action or None, reason="void"), {key: None}
        )

    @rule(day=st.sampled_from(DAYS[5:]), pick=picks)
    def decide_or_amend(self, day, pick):
        proposals = [
            lambda ledger: ledger.amend("FACTOR", day, rules={"leverage": 1}, reason="r"),
            lambda ledger: ledger.amend("BUND", day, rules={"roll_days_before_expiry": 3}, reason="r"),
            lambda ledger: ledger.amend("CONTROL", day, rules={"target": "10%"}, reason="r"),
            lambda ledger: ledger.decide("SILVER", "price", day, instrument="SI-2024-05", price="101", reason="r"),
            lambda ledger: ledger.decide("FACTOR", "replacement", day, old="A", new="B", reason="r"),
            lambda ledger: ledger.decide("BASKET", "weights", day, weights={"A": "30%", "C": "70%"}, reason="r"),
            lambda ledger: ledger.decide("BUND", "rebasing", day, factor="10", reason="r"),
            lambda ledger: ledger.correct("XEUR", day, "closed", reason="r"),
        ]
        self.propose(proposals[pick % len(proposals)], decision=proposals[pick % len(proposals)])

    @rule(pick=picks, verdict=st.sampled_from(["approve", "approve", "approve", "reject"]), how_many=st.integers(1, 3))
    def end_cases(self, pick, verdict, how_many):
        for _ in range(min(how_many, len(self.open_cases))):
            number = sorted(self.open_cases)[pick % len(self.open_cases)]
            facts, decision = self.open_cases.pop(number)
            try:
                getattr(self.desk.reviewer, verdict)(number, reason="looked at")
            except ConflictError:  # another case was first
                self.desk.ledger.withdraw_case(number, reason="overtaken")
                continue
            if verdict == "approve":
                self.facts |= facts
                self.decisions += [decision] if decision else []

    @rule(through=st.none() | days)
    def publish(self, through):
        self.desk.publish(through)

    @rule(rebuild=st.booleans())
    def restart(self, rebuild):
        self.desk.ledger.close()
        self.desk = Desk(Ledger(self.desk.ledger.name, actor="operator"))
        if rebuild:
            self.desk.ledger.rebuild()

    @invariant()
    def verify_passes(self):
        position = self.desk.ledger.position()
        if position not in self.answers:
            self.answers[position] = self.answer(position)
            assert self.desk.faults() == []

    def answer(self, position):
        ledger = self.desk.ledger
        levels = ledger.levels([*ALWAYS, "STANDS", "MIXED"], as_of=position)
        last = levels[position % len(levels)] if levels else None
        return (
            levels,
            ledger.series("A", as_of=position),
            last and ledger.explain(last.index, last.date, as_of=position),
        )

    def teardown(self):
        assert {position: self.answer(position) for position in self.answers} == self.answers
        fresh = self.new_desk()
        fresh.define(*DEFINITIONS)
        facts = {key: value for key, value in self.facts.items() if value is not None}
        rates = {key: facts.pop(key) for key in list(facts) if key[0] == "rate"}
        fresh.deliver(*files(facts))
        for decision in self.decisions:  # while rates are awaited, so that hindsight refuses no replacement
            fresh.approve(decision(fresh.ledger))
        fresh.deliver(*files(rates))
        for desk in (self.desk, fresh):
            desk.publish(DAYS[-1])
        assert {index: self.desk.levels(index) for index in ALWAYS} == {index: fresh.levels(index) for index in ALWAYS}
        self.desk.ledger.close()


def address(change):
    when = change.key if isinstance(change.key, str) else moment(change.key).isoformat()
    return change.field, change.stream.partition("/")[2], when


def test_any_history_keeps_its_past_verifies_and_ends_like_a_fresh_ledger(new_desk):
    examples = int(os.environ.get("HISTORIES", "6"))
    run_state_machine_as_test(
        lambda: History(new_desk),
        settings=settings(max_examples=examples, stateful_step_count=25, phases=[Phase.generate]),
    )

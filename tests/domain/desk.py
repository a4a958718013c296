"""One index and its facts in memory, to test a methodology without a database.

Every run also checks what must hold for any index: that resuming from each day's stored state gives the same steps,
and that the numbers printed in each explanation evaluate to the figures beside them.
"""

import re
import tomllib
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal, localcontext
from zoneinfo import ZoneInfo

from domain.arithmetic import own_arithmetic
from domain.calculation import Resumption, calculate, load_state, store_state
from domain.decisions import decision_from
from domain.definition import checked_definition
from domain.events.base import Recorded
from domain.events.indices import DecisionTaken, IndexDefined
from domain.events.series import CalendarRecorded, Source
from domain.facts import Action
from domain.knowledge import Histories, Remembered
from domain.recording import fact_events
from domain.times import instant

BERLIN = ZoneInfo("Europe/Berlin")
_HEAD = {"id": "X", "name": "Test", "currency": "EUR", "base": 100, "calendar": "weekdays"}


def day(text):
    return date.fromisoformat(text)


def weekdays(first, count):
    days = (day(first) + timedelta(days=ahead) for ahead in range(2 * count + 7))
    return [one.isoformat() for one in days if one.weekday() < 5][:count]


def at(text):
    """Frankfurt time, unless the text has an offset."""
    time = datetime.fromisoformat(text)
    return instant(time if time.tzinfo else time.replace(tzinfo=BERLIN))


def evaluate(numbers):
    """What a pocket calculator makes of an explanation's numbers."""
    text = re.sub(r"(?<![\w.])\d+(\.\d+)?", r"D('\g<0>')", numbers.replace("×", "*").replace("−", "-"))
    functions = {"D": Decimal, "abs": abs, "sqrt": Decimal.sqrt, "max": lambda *of: max(of), "min": lambda *of: min(of)}
    with localcontext(prec=40):
        return eval(text, {"__builtins__": {}}, functions)


def assert_adds_up(working, exact):
    assert abs(evaluate(working.numbers) - exact) <= Decimal("1e-11") * (1 + exact), working.numbers
    for term in working.terms:
        if term.numbers:
            value, found = Decimal(term.value), evaluate(term.numbers)
            assert abs(found - value) <= Decimal("1e-11") * (1 + abs(value)) or (
                re.search(r"(?<!not )rounded", term.meaning) and found.quantize(value, "ROUND_HALF_UP") == value
            ), term


class Desk:
    def __init__(self, definition, amendments="", head=None, **rules):
        """`head` and the keywords replace keys of the definition and of its rules; None removes one."""
        table = _HEAD | tomllib.loads(definition + "\n" + amendments, parse_float=Decimal) | (head or {})
        table["rules"] = {key: value for key, value in (table["rules"] | rules).items() if value is not None}
        self.definition = checked_definition(table)
        self._histories, self._position = Histories(), 0
        self._record("index/X", IndexDefined(definition=self.definition.stored(), origin="a test"))
        for code in self.definition.calendars():
            self._record(f"calendar/{code}", CalendarRecorded(years=list(range(2020, 2028)), days={}, origin="a test"))

    def _record(self, stream, event):
        self._position += 1
        version = len(self._histories.of(stream).events) + 1
        self._histories.add(Recorded(self._position, stream, version, datetime(2030, 1, 1, tzinfo=UTC), "test", event))
        return self

    def _facts(self, stream, field, values):
        for event in fact_events(stream, {field: values}, Source(file="test.csv")):
            self._record(stream, event)
        return self

    def values(self, instrument, field, first, values):
        """One value for each weekday from the first on, with spaces between them; a hyphen for none."""
        values = values.split() if isinstance(values, str) else [str(value) for value in values]
        given = zip(weekdays(first, len(values)), values, strict=True)
        return self._facts(f"series/{instrument}", field, {key: value for key, value in given if value != "-"})

    def closes(self, instrument, first, values):
        return self.values(instrument, "close", first, values)

    def close_on(self, instrument, when, value):
        return self._facts(f"series/{instrument}", "close", {when: value})

    def rates(self, name, first, values):
        return self.values(name, "rate", first, values)

    def ticks(self, instrument, when, ticks):
        """Such as "10:00=99.5 10:01=99"."""
        pairs = (tick.split("=") for tick in ticks.split())
        return self._facts(f"ticks/{instrument}", "price", {at(f"{when}T{time}"): price for time, price in pairs})

    def action(self, instrument, when, kind, **terms):
        action = Action(date=when, action=kind, **terms)
        return self._facts(f"actions/{instrument}", "action", {action.key: action.stored()})

    def disrupt(self, name, *days):
        return self._facts(f"disruptions/{name}", "disruption", dict.fromkeys(days, "limit price"))

    def holidays(self, code, *days):
        event = CalendarRecorded(years=[day(days[0]).year], days=dict.fromkeys(days, "closed"), origin="a test")
        return self._record(f"calendar/{code}", event)

    def decide(self, kind, when, **terms):
        decision = decision_from({"kind": kind, "date": when, **terms})
        return self._record("index/X", DecisionTaken(case=1, reason="test", key=decision.key, value=decision.stored()))

    def calculate(self, through, resume=None, carry_through=date.max):
        return calculate(Remembered(self._histories), "X", day(through), resume, carry_through)

    def run(self, through):
        run = self.calculate(through)
        for number, step in enumerate(run.steps):
            state = load_state(self.definition.methodology, store_state(self.definition.methodology, step.state))
            assert repr(state) == repr(step.state)
            resumed = self.calculate(through, Resumption(step.day, state))
            assert resumed.steps == run.steps[number + 1 :]
            assert str(resumed.stop) == str(run.stop)
            if step.level is not None:
                with own_arithmetic():
                    assert_adds_up(run.methodology(step.day).explain(step), step.exact)
        return run

    def levels(self, through):
        """With spaces between them; a hyphen for a day without one."""
        run = self.run(through)
        assert run.stop is None, run.stop
        return " ".join("-" if step.level is None else f"{step.level:f}" for step in run.steps)

    def stop(self, through):
        run = self.run(through)
        return f"{run.stopped_before}: {run.stop}"

    def flags(self, through):
        return {str(when): flags for when, flags in self.run(through).flags().items()}

    def happenings(self, through, *kinds):
        return [f"{one.time or one.day} {one.text}" for one in self.run(through).happenings() if one.kind in kinds]

    def explain(self, when):
        run = self.run(when)
        with own_arithmetic():
            return run.methodology(day(when)).explain(run.steps[-1])

    def holdings(self, when):
        run = self.run(when)
        with own_arithmetic():
            return run.methodology(day(when)).holdings(run.steps[-1])

    def upcoming(self, after, through):
        run = self.run(after)
        state = run.steps[-1].state if run.steps else None
        found = run.methodology(day(after)).upcoming(state, day(after), day(through))
        return [f"{one.day} {one.text}" for one in found]

    def glimpse(self, closing, time):
        """The level and status at a time in the period that ends with the close of a day."""
        run, now = self.calculate(str(day(closing) - timedelta(days=1))), at(time)
        with own_arithmetic():
            watch = run.methodology(day(closing)).watch(run.steps[-1].state, day(closing))
            for window in watch.windows:
                tapes = {name: run.inputs.market.tape(name, 0) for name in watch.instruments}
                ticks = [(*tick, name) for name, tape in tapes.items() if tape for tick in tape.ticks(window)]
                for when, price, name in sorted(ticks, key=lambda tick: tick[0]):
                    if when <= now:
                        watch.tick(window, when, name, price)
                if window.opens <= now <= window.closes:
                    glimpse, working = watch.glimpse(window, now), watch.explain(window, now)
                    if glimpse.level is None:
                        assert working.formula.startswith("No level is given")
                        return glimpse.status
                    assert_adds_up(working, glimpse.exact)
                    return f"{glimpse.level:f} {glimpse.status}"
        return "outside live hours"

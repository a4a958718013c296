"""The shortcuts by which the store reads must give what plain replay gives."""

from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal

import pytest
from sqlalchemy import select

from domain.aggregates import Index, Series
from domain.calculation import calculate
from domain.facts import ACTIONS, INDEX, LEVELS, SERIES
from domain.knowledge import Histories, Remembered
from domain.market import Market
from ledger import NotFoundError
from ledger.application.replay import resumption
from ledger.store import repository, tables
from ledger.store.store import Store
from projections import levels
from tests.store.stories import DAYS, tell
from tests.support import closes, factor


@pytest.fixture
def store(desk):
    opened = Store(desk.location)
    with closing(opened.database):
        yield opened


def test_a_snapshot_equals_replay_in_value_and_type_at_every_position(desk, store, monkeypatch):
    monkeypatch.setattr(repository, "SNAPSHOT_INTERVAL", 2)
    desk.define(factor())
    for day in DAYS[1:]:
        desk.deliver(f"date,instrument,action,amount,old,new,price\n{day},A,dividend,1.10,,,")
        desk.approve(desk.ledger.decide("X", "price", day, instrument="A", price="1.10", reason="no trade"))
    with store.view() as view:
        kept = view.connection.execute(select(tables.snapshots.c.stream, tables.snapshots.c.version)).all()
        assert sorted(map(tuple, kept)) == [("actions/A", 2), ("index/X", 2), ("index/X", 4)]
        for then in map(view.at, range(view.position + 1)):
            for kind, stream in ((Series, "actions/A"), (Index, "index/X")):
                assert repr(then.aggregate(kind, stream)) == repr(kind.replay(then.events(stream)))
        action = Market(view).actions("A")[0]
        assert (action.date, repr(action.amount)) == (date(2024, 1, 2), "Decimal('1.10')")


def test_a_kept_state_equals_the_replayed_one_in_value_and_type(desk, store):
    tell(desk)
    with store.view() as view:
        for index in view.names(INDEX):
            for step in calculate(view, index, date(2024, 1, 4)).steps:
                assert repr(tuple(resumption(view, index, step.day))) == repr((step.day, step.state))


def test_the_stored_log_knows_at_each_position_what_its_events_in_memory_know(desk, store):
    tell(desk)
    with store.view() as view:
        histories = Histories(view.select())
        for position in range(view.position + 1):
            stored, remembered = view.at(position), Remembered(histories, position)
            for kind in (INDEX, SERIES, LEVELS, ACTIONS):
                held = {name for name in ("A", "b", "X", "ON-X", "PAIR", "B") if stored.has(kind, name)}
                assert held == remembered.names(kind) == stored.names(kind)
            versions = {stream: len(remembered.events(stream)) for stream in histories.streams}
            assert {stream: stored.version(stream) for stream in versions} == versions
            assert view.at(position).versions(versions) == versions
            for since in (date(2024, 1, 1), date(2024, 1, 4)):
                assert stored.about("series/A", since.toordinal()) == remembered.about("series/A", since.toordinal())


def test_values_follow_gaps_corrections_and_withdrawals_and_leave_out_earlier_months(desk, store):
    desk.deliver(closes("A", {"2024-01-31": 1, "2024-02-01": 2, "2024-02-02": 3, "2024-02-05": 4}))
    desk.deliver("date,instrument,close,volume\n2024-02-06,A,,7\n2024-02-07,A,5.0,")
    desk.approve(desk.ledger.correct("A", "2024-02-01", "2.50", field="close", reason="mistyped"))
    desk.approve(desk.ledger.withdraw("A", "2024-02-02", field="close", reason="no trade"))
    with store.view() as view:
        values = Market(view).values("A", "close", date(2024, 2, 3))
    assert {day.day: str(value) for day, value in values.items()} == {1: "2.50", 5: "4", 7: "5.0"}


def test_indices_on_one_rate_each_keep_their_own_spread_and_lag(desk):
    """Interest on the 100 that an index of leverage −1 holds twice: 200 × rate / 360 a day."""
    terms = {"P": "rate_lag = 1", "Q": 'rate_lag = 1\nrate_spread = "18%"', "R": "rate_lag = 0"}
    desk.define(*(factor(-1, id=index, more=f'rate = "RATE"\n{more}') for index, more in terms.items()))
    desk.deliver(closes("A", dict.fromkeys(DAYS[:2], 10)), closes("RATE", {DAYS[0]: 18, DAYS[1]: 54}, "rate"))
    published = {index: one.last_level for index, one in desk.publish().items()}
    assert published == {"P": Decimal("100.10"), "Q": Decimal("100.20"), "R": Decimal("100.30")}


def test_a_long_history_of_odd_names_is_stored_as_it_is(desk):
    """PostgreSQL takes many rows by COPY, which has escapes of its own."""
    names = [f"\\N{n}\\t%s ü'" for n in range(120)]
    desk.deliver("date,instrument,close\n" + "".join(f"2024-01-01,{name},1.10\n" for name in names))
    days = [date(2024, 1, 1) + timedelta(days=n) for n in range(200)]
    desk.define(factor())
    desk.deliver(closes("A", {day: 10 for day in days if day.weekday() < 5}))
    assert desk.publish()["X"].published == 144
    assert (sorted(desk.ledger.instruments()), desk.faults()) == (sorted([*names, "A"]), [])


def test_the_database_orders_text_as_python_does(desk, store):
    names = ["b", "A", "a-2", "a1", "C", "_z", "Ä", "a 3"]
    desk.deliver("date,instrument,close\n" + "".join(f"2024-01-01,{name},1\n" for name in names))
    with store.view() as view:
        streams = view.connection.execute(select(tables.events.c.stream).order_by(tables.events.c.stream)).scalars()
        assert [stream[7:] for stream in streams if stream.startswith("series/")] == sorted(names)


def test_a_search_ignores_case_beyond_ascii_and_takes_wildcards_as_text(desk, store):
    desk.define(factor().replace("Test X", "Österreich 100%"), factor(id="Y"))
    with store.view() as view:
        found = [levels.search_indices(view.connection, view.position, text) for text in ("öSTERR", "%", "_", "factor")]
    assert found == [["X"], ["X"], [], ["X", "Y"]]


@pytest.mark.parametrize("name", ["X\x00", "X\ud800"])
def test_a_name_that_no_database_can_hold_is_simply_not_found(desk, name):
    desk.define(factor())
    ledger = desk.ledger
    for ask in (ledger.levels, ledger.definition, ledger.series, ledger.publish, ledger.happenings, ledger.verify):
        with pytest.raises(NotFoundError):
            ask(name)
    for ask in (ledger.history, ledger.explain):
        with pytest.raises(NotFoundError):
            ask(name, "2024-01-01")

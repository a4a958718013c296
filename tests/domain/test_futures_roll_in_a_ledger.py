"""The shipped silver index, from files to published levels. It determines on 2020-01-24 and rolls from the 27th."""

import pytest

from tests.domain.desk import weekdays
from tests.support import closes

HELD, TARGET = "SI-2020-03", "SI-2020-05"


@pytest.fixture
def silver(desk):
    days = weekdays("2019-11-29", 55)
    desk.ledger.define("SOSIORY")
    desk.deliver(closes(HELD, dict.fromkeys(days, 20)), closes(TARGET, dict.fromkeys(days, 25)))
    return desk


def test_a_late_disruption_of_another_contract_on_the_determination_day_withdraws_its_level(silver):
    silver.publish("2020-02-05")
    late = silver.deliver("date,instrument,reason\n2020-01-24,SI-2020-12,limit price", reason="late notice")
    silver.approve(late.case)
    missing = set(weekdays("2019-12-20", 30)) - set(silver.levels("SOSIORY"))
    assert sorted(missing) == ["2019-12-24", "2019-12-25", "2019-12-31", "2020-01-01", "2020-01-20", "2020-01-24"]
    held = silver.ledger.composition("SOSIORY", "2020-01-28").components
    assert [(one.instrument, one.weight) for one in held] == [(HELD, 80), (TARGET, 20)]
    assert silver.faults() == []


def test_a_roll_out_of_time_goes_on_once_a_committee_has_set_both_prices(silver):
    silver.deliver("date,instrument,reason\n" + "\n".join(f"{day},{HELD},limit" for day in weekdays("2020-01-31", 6)))
    assert "out of time" in silver.publish("2020-02-10")["SOSIORY"].message
    for contract, price in ((HELD, 12), (TARGET, 20)):
        terms = {"instrument": contract, "price": price}
        silver.approve(silver.ledger.decide("SOSIORY", "price", "2020-02-07", reason="limit days", **terms))
    assert silver.publish("2020-02-10")["SOSIORY"].status == "current"
    assert list(silver.levels("SOSIORY").items())[-2:] == [("2020-01-30", "100.000"), ("2020-02-10", "95.000")]
    assert silver.faults() == []

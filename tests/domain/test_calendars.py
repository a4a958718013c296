import pytest

from domain.calendars import Days, OutOfDaysError, closed_by_rule, closing_rule, easter, open_days
from domain.futures import BondRolls
from tests.domain.desk import day


def calendar(special=None, rules=()):
    return Days("TEST", lambda year: open_days(year, special or {}, rules), range(2013, 2026))


@pytest.mark.parametrize(
    "sunday", ["1954-04-18", "1981-04-19", "2000-04-23", "2008-03-23", "2019-04-21", "2024-03-31", "2038-04-25"]
)
def test_easter_falls_on_its_known_days(sunday):
    assert easter(day(sunday).year) == day(sunday)


def test_closing_rules_name_feasts_yearly_days_and_single_days():
    rules = ["good-friday", "easter-monday", "ascension-day", "whit-monday", "12-24", "2024-07-01", "early-closes"]
    closed = sorted(f"{one:%m-%d}" for one in closed_by_rule(rules, 2024))
    assert closed == ["03-29", "04-01", "05-09", "05-20", "07-01", "12-24"]


def test_the_leap_day_is_closed_in_leap_years_alone():
    assert (closed_by_rule(["02-29"], 2023), closed_by_rule(["02-29"], 2024)) == (set(), {day("2024-02-29")})


@pytest.mark.parametrize("text", ["24-12", "02-30", "christmas", "20241224", "2024-W52-2", ""])
def test_a_closing_rule_that_names_no_day_is_refused(text):
    with pytest.raises(ValueError, match="is no closed day"):
        closing_rule(text)


def test_special_days_open_and_close_and_an_early_close_counts_unless_a_rule_says_otherwise():
    special = {"2024-01-01": "closed", "2024-01-03": "early-close", "2024-01-06": "open"}
    assert [one.day for one in open_days(2024, special, ())[:5]] == [2, 3, 4, 5, 6]
    assert [one.day for one in open_days(2024, special, ["early-closes"])[:5]] == [2, 4, 5, 6, 8]


def test_days_are_counted_across_the_turn_of_the_year():
    days = calendar(rules=["12-31", "01-01"])
    assert days.before(day("2025-01-02"), 2) == day("2024-12-27")
    assert days.after(day("2024-12-27"), 2) == day("2025-01-02")
    assert days.on_or_after(day("2024-12-31")) == day("2025-01-02")
    assert days.count(day("2024-12-27"), day("2025-01-05")) == 3
    assert [day(one) in days for one in ("2025-01-01", "2025-01-02", "2025-01-04")] == [False, True, False]


def test_a_year_that_is_not_on_record_is_never_guessed():
    with pytest.raises(OutOfDaysError, match="TEST has no days on record for 2026"):
        calendar().after(day("2025-12-31"))


def test_bond_futures_trade_last_on_the_days_that_the_rulebook_lists():
    rolls = BondRolls("FGBL", 1, calendar())
    last_days = [rolls.last_trading_day(year, month).day for year in (2014, 2015) for month in (3, 6, 9, 12)]
    assert last_days == [6, 6, 8, 8, 6, 8, 8, 8]


@pytest.mark.parametrize(
    ("close", "contract", "roll_day"),
    [("2014-12-04", "FGBL-2014-12", "2014-12-05"), ("2014-12-05", "FGBL-2015-03", "2015-03-05")],
)
def test_the_new_contract_is_held_from_the_roll_days_close(close, contract, roll_day):
    assert BondRolls("FGBL", 1, calendar()).active(day(close)) == (contract, day(roll_day))

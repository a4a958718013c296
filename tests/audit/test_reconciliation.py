from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from ledger.audit.reconciliation import Partings, Tolerance, compare

DAYS = [day for day in (date(2024, 1, 1) + timedelta(days=n) for n in range(140)) if day.weekday() < 5]
_random = Random(1)
PATH = [1000.0]
for _ in DAYS[1:]:
    PATH.append(PATH[-1] * (1 + _random.gauss(0, 0.01)))


def causes(factor, decimals=2):
    """Theirs are ours times a factor for each day's number."""
    ours = {day: Decimal(f"{level:.{decimals}f}") for day, level in zip(DAYS, PATH, strict=True)}
    theirs = {day: Decimal(f"{PATH[n] * factor(n):.{decimals}f}") for n, day in enumerate(DAYS)}
    return Partings(compare(ours, theirs, Tolerance()), Tolerance(), (decimals, decimals)).find()


def partings(factor, decimals=2):
    """Gives (kind, number of the first day, whole bp)."""
    return [(one.kind, DAYS.index(one.first_day), round(one.basis_points)) for one in causes(factor, decimals)]


def fee(n, since=0, a_day=0.00002):
    return (1 - a_day) ** max((DAYS[n] - DAYS[since]).days, 0)


def test_equal_series_do_not_part():
    assert partings(lambda n: 1) == []


def test_a_level_that_is_wrong_for_one_day_is_told_from_a_jump_that_stays():
    assert partings(lambda n: 1.01 if n == 30 else 1) == [("one-day", 30, 100)]
    assert partings(lambda n: 1.01 if n >= 30 else 1) == [("jump", 30, 100)]


def test_what_one_wrong_price_leaves_behind_in_a_leveraged_index_is_no_drift():
    (cause,) = causes(lambda n: 1 if n < 30 else 0.97 if n == 30 else 1.0006, 6)
    assert (cause.kind, "but for +6.00 bp" in cause.text) == ("one-day", True)


def test_another_leverage_is_not_put_down_to_a_fee():
    assert ["leverage" in one.text for one in causes(lambda n: (PATH[n] / 1000) ** 0.5) if one.kind == "drift"] == [
        True
    ]
    assert ["fee" in one.text for one in causes(fee)] == [True]


def test_an_old_error_does_not_hide_a_new_and_smaller_one():
    found = partings(lambda n: 1.05 * (1.0002 if n >= 60 else 1) * (0.999 if n == 80 else 1))
    assert found == [("offset", 0, 500), ("jump", 60, 2), ("one-day", 80, -10)]


@pytest.mark.parametrize("decimals", [2, 6])
def test_a_fee_is_a_drift_over_weekends_too(decimals):  # 0.2 bp a day for the 109 days from 29 January to 17 May
    assert partings(lambda n: fee(n, 20), decimals) == [("drift", 21, -22)]


def test_a_drift_that_is_slower_than_the_last_digit_is_still_one():  # 137 days of 0.01 bp
    ((kind, _, size),) = partings(lambda n: fee(n, a_day=0.000001))
    assert (kind, size) == ("drift", -1)


def test_a_jump_shows_in_the_middle_of_a_drift():
    found = partings(lambda n: fee(n) * (1.003 if n >= 52 else 1), 4)
    assert [(kind, first) for kind, first, _ in found] == [("drift", 1), ("jump", 52), ("drift", 53)]


def test_a_last_digit_that_flickers_is_put_down_to_rounding():
    assert [kind for kind, _, _ in partings(lambda n: 1 + (0.000004 if n else 0))] == ["rounding"]


def test_a_level_of_zero_is_reported_without_a_return():
    assert partings(lambda n: n != 30) == [("one-day", 30, -10_000)]


@pytest.fixture
def reconcile(db, cli, tmp_path):
    """Ours are 100, 120, 144 and 91.64, from 1 January 2024."""

    def run(text, more=""):
        (tmp_path / "theirs.csv").write_text(text)
        return cli(f"reconcile X theirs.csv {more}")

    return run


def test_the_ledgers_own_csv_and_a_german_file_for_part_of_the_time_agree(reconcile, cli):
    assert reconcile(cli("levels X --format csv").out).status == 0
    ran = reconcile("Datum;Schluss\n02.01.2024;120,00\n03.01.2024;144,0\n")
    assert (ran.status, "not compared: 2 levels" in ran.out) == (0, True)


def test_the_first_difference_its_size_and_the_missing_days_are_shown(reconcile):
    text = "date,level\n2024-01-01,100\n2024-01-03,145.44\n2024-01-04,92.56\n2024-01-08,90\n"
    ran = reconcile(text)
    assert ran.status == 1
    for words in ("2024-01-03: 145.44 − 144.00 = +1.44 (+100.00 bp)", "jump", "file, 1 day: 2024-01-02"):
        assert words in ran.out
    found = reconcile(text, "--format json").json
    assert (found["differing"], found["only_theirs"], found["mean_difference"]) == (2, ["2024-01-08"], "1.180")
    assert "2024-01-03,144.00,145.44,1.44,100.00,144.00,differs" in reconcile(text, "--format csv").out


@pytest.mark.parametrize(
    ("tolerance", "status"), [("0", 1), ("0.12", 0), ("0.11", 1), ("10bp", 0), ("0.09%", 1), ("-1", 2), ("some", 2)]
)
def test_the_tolerance_is_in_points_or_a_share_and_includes_its_bound(reconcile, tolerance, status):
    assert reconcile("date,level\n2024-01-01,100\n2024-01-02,120.12\n", f"--tolerance={tolerance}").status == status


def test_a_file_can_be_held_against_what_was_published_then(reconcile, ledger):
    text, then = "date,level\n2024-01-03,96\n2024-01-04,96\n", ledger.history("X", "2024-01-04")[0].position
    assert (reconcile(text).status, reconcile(text, f"--as-of {then}").status) == (1, 0)


def test_a_file_without_a_common_day_is_no_agreement_and_an_unreadable_one_is_refused(reconcile):
    assert reconcile("date,level\n2020-01-02,100\n").status == 1
    assert reconcile("date,level\n").status == reconcile("date,level\n2024-01-02,high\n").status == 2

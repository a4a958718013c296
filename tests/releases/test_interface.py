"""The first promise: a program written against a release keeps working in every later one."""

from tests.releases.interface import offered, promised


def test_no_public_name_flag_or_route_has_disappeared():
    assert sorted(promised() - offered()) == []


def test_every_public_name_flag_and_route_is_listed():
    assert sorted(offered() - promised()) == [], "run `python -m tests.releases.interface` to promise these too"

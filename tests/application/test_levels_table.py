import re
from pathlib import Path

from domain.events.base import EVENT_TYPES
from tests.support import closes, factor

PAGE = (Path(__file__).parents[2] / "docs" / "format.md").read_text(encoding="utf-8")


def test_the_documented_query_gives_the_levels_as_they_stand(desk):
    desk.define(factor())
    desk.deliver(closes("A", {"2024-01-01": 100, "2024-01-02": 110, "2024-01-03": 99}))
    desk.publish()
    desk.approve(desk.ledger.disrupt("A", "2024-01-02", reason="halted"))
    with desk.ledger._store.database.reading() as connection:
        rows = connection.exec_driver_sql(re.search(r"(?s)```sql\n(.*?)```", PAGE)[1]).all()
    assert rows == [("X", "2024-01-01", "100.00", 1, ""), ("X", "2024-01-03", "98.00", 2, "")]


def test_the_manual_names_every_type_of_event():
    assert [name for name in EVENT_TYPES if f"`{name}`" not in PAGE and not name.startswith("test")] == []

import re
import runpy
from pathlib import Path

from domain.methodologies import METHODOLOGIES
from tests.domain.desk import Desk

PAGE = Path(__file__).parents[2] / "docs" / "methodologies" / "adding.md"
DECREMENT = """
start = 2024-01-08
decimals = 2
chain = "rounded"
[rules]
methodology = "decrement"
underlying = "S"
fee = "36%"
"""


def test_the_manuals_example_needs_only_its_registration(tmp_path, monkeypatch):
    module = tmp_path / "decrement.py"
    module.write_text(re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1], "utf-8")
    monkeypatch.setitem(METHODOLOGIES, "decrement", runpy.run_path(str(module))["Decrement"])
    desk = Desk(DECREMENT).closes("S", "2024-01-08", "50 55 1 55").disrupt("S", "2024-01-10")
    assert desk.levels("2024-01-11") == "100.00 109.90 - 109.68"  # 100 × (1.1 − 0.001), then × (1 − 0.002)
    assert desk.holdings("2024-01-08")[0].units == 2

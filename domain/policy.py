"""The correction policy of an index: the `[corrections]` table."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, StrictInt

from domain.arithmetic import percent
from domain.facts import Record
from domain.impact import Difference
from domain.settings import Fee
from domain.words import count


class Policy(Record):
    restate: Literal["always", "material", "never"] = "always"
    materiality: Fee = Decimal("0.0001")
    window_days: Annotated[StrictInt, Field(ge=0)] | None = None
    """An error is restated only if its first day is at most this many calendar days before the last published day."""
    approvals: Annotated[StrictInt, Field(ge=1, le=50)] = 1

    def ruling(self, moved: Sequence[Difference], last_published: date) -> tuple[bool, str]:
        """Whether to restate, and the reason in words."""
        if self.restate == "never":
            return False, "the policy never restates"
        age = (last_published - moved[0].day).days
        if self.window_days is not None and age > self.window_days:
            return False, f"the error is {count(age, 'day')} old, and the policy restates within {self.window_days}"
        if self.restate == "always":
            return True, "the policy restates every error"
        if max(difference.size() for difference in moved) >= self.materiality:
            return True, f"the error is material ({percent(self.materiality)} or more)"
        return False, f"the error is not material (below {percent(self.materiality)})"

    def in_words(self) -> str:
        errors = {
            "always": "Every error is restated",
            "material": f"An error of {percent(self.materiality)} or more on any day is restated",
            "never": "No error is restated",
        }[self.restate]
        limited = self.window_days is not None and self.restate != "never"
        window = f", if it began within {self.window_days} days of the last published day" if limited else ""
        return f"{errors}{window}. A change needs {count(self.approvals, 'approval')} beside its proposer."

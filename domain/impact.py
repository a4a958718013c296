"""What a change does to the published levels of one index."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from domain.arithmetic import rounded
from domain.facts import Number, Record
from domain.words import count


class Difference(Record):
    """One day that moves. No old level: it is added. No new one: it is withdrawn."""

    day: date
    old: Number | None = None
    new: Number | None = None
    points: Number | None = None
    basis_points: Number | None = None
    """None where the old level is zero or either level is missing."""

    @classmethod
    def between(cls, day: date, old: Decimal | None, new: Decimal | None) -> "Difference":
        if old is None or new is None:
            return cls(day=day, old=old, new=new)
        basis_points = rounded((new - old) / old * 10_000, 2) if old else None
        return cls(day=day, old=old, new=new, points=new - old, basis_points=basis_points)

    def size(self) -> Decimal:
        """As a fraction of the old level, unrounded. A day that appears, vanishes or leaves zero is beyond measure."""
        return abs(self.points / self.old) if self.points is not None and self.old else Decimal("Infinity")


def differences(old: Mapping[date, Decimal], new: Mapping[date, Decimal]) -> list[Difference]:
    """A level that is written with other decimals differs too."""
    days = sorted(day for day in old.keys() | new.keys() if str(old.get(day)) != str(new.get(day)))
    return [Difference.between(day, old.get(day), new.get(day)) for day in days]


class Impact(Record):
    index: str
    first_day: date | None = None
    last_day: date | None = None
    changed: int = 0
    added: int = 0
    withdrawn: int = 0
    largest: Difference | None = None
    latest: Difference | None = None
    appearing: tuple[str, ...] = ()
    vanishing: tuple[str, ...] = ()
    """Resets, rolls and other happenings."""
    selections: tuple[str, ...] = ()
    """Recorded selections that would now be derived differently. They stand until a committee decides."""
    stop: str | None = None
    """Why the calculation no longer reaches the last published day."""
    restated: bool = False
    ruling: str = "no level moves"
    """What the policy prescribes, and why."""
    approvals: int = 1

    @property
    def days(self) -> int:
        return self.changed + self.added + self.withdrawn

    def in_words(self) -> str:
        sizes = [
            f"{name} {one.points:+f}" + ("" if one.basis_points is None else f" ({one.basis_points:+f} bp)")
            for name, one in (("at most by", self.largest), ("on the latest day by", self.latest))
            if one
        ]
        return f"{', '.join([count(self.days, 'level') + ' moved', *sizes])}. {self.stop or ''}".strip()

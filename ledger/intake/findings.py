"""What the reader has to say about one file: problems, warnings, and how it was read."""

from collections.abc import Iterable

from domain import words

_LISTED = 25
_COUNTED = 1_000


class UnreadableError(Exception):
    """The file cannot be read any further."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Findings:
    def __init__(self, name: str) -> None:
        self.name = name
        self.unit = "line"
        self.reading: dict[str, str] = {}
        # Dicts, because a table may be walked twice and must not say everything twice.
        self._problems: dict[tuple[int, str], None] = {}
        self._warnings: dict[str, None] = {}

    def problem(self, line: int, cause: str) -> None:
        self._problems[line, cause] = None
        if len(self._problems) >= _COUNTED:
            raise UnreadableError(f"reading stopped after {_COUNTED:,} problems.")

    def stop(self, error: UnreadableError) -> None:
        self._problems[error.line or 0, str(error)] = None

    def warn(self, cause: str, line: int | None = None) -> None:
        self._warnings[self._placed(line, cause)] = None

    @property
    def problems(self) -> list[str]:
        return self._capped([self._placed(*problem) for problem in sorted(self._problems)], "problems")

    @property
    def warnings(self) -> list[str]:
        return self._capped(list(self._warnings), "warnings")

    def _placed(self, line: int | None, cause: str) -> str:
        return f"{self.name}, {self.unit} {line}: {cause}" if line else f"{self.name}: {cause}"

    def _capped(self, remarks: list[str], noun: str) -> list[str]:
        more = len(remarks) - _LISTED
        return remarks if more <= 1 else [*remarks[:_LISTED], f"{self.name}: and {more:,} more {noun}."]


def shown(text: str, length: int = 60) -> str:
    """Text from a file, made safe for a terminal and short enough for a message."""
    cut = text if len(text) <= length else text[: length - 1] + "…"
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in cut)


def quoted(text: str) -> str:
    return f'"{shown(text.strip())}"'


def some(items: Iterable[object], count: int = 8) -> str:
    return words.some([shown(str(item), 120) for item in items], count)

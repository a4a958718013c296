"""Text files: the separator, and the rows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, islice

from ledger.intake import limits
from ledger.intake.dates import is_date
from ledger.intake.findings import UnreadableError, quoted
from ledger.intake.grids import BATCH_ROWS, Batch, Grid, Row, batched, cell_too_long, check_size
from ledger.intake.vocabulary import role_of

SPACES = " "
_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", SPACES: "spaces"}
_BY_NAME = {name: sign for sign, name in _NAMES.items()} | {"\\t": "\t", "space": SPACES, "pipe": "|"}
_SPACED_TITLE = re.compile(r"[^\W\d] [^\W\d].*  |  Adj Close$")
_LINE_END = re.compile(r"\r\n?|\n")


def separator_of(text: str) -> str:
    sign = _BY_NAME.get(text.lower(), text)
    if len(sign) != 1 or sign.isalnum() or sign in '"\r\n\0':
        raise ValueError(f"{quoted(text)} is not a separator. Write one sign, or comma, semicolon, tab, bar or spaces")
    return sign


def lines_of(content: bytes, codec: str) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), codec, newline="")


def check_line_lengths(content: bytes) -> None:
    for start in range(0, len(content) - limits.LINE_BYTES, limits.LINE_BYTES // 2):
        if all(content.find(end, start, start + limits.LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            raise UnreadableError(
                f"this line is longer than the limit of {limits.LINE_BYTES // limits.MEGABYTE} MB.",
                content.count(b"\n", 0, start) + 1,
            )


def text_grid(content: bytes, codec: str, given: str | None) -> Grid:
    check_line_lengths(content)
    separator = given or _detected(list(islice(lines_of(content, codec), limits.HEAD_ROWS)))
    return Grid(
        lambda: _batches(lines_of(content, codec), separator),
        {"separator": _NAMES.get(separator, separator)},
        separator=separator,
        has_quotes=b'"' in content,
    )


def _detected(lines: list[str]) -> str:
    """The separator that sets most dates and known titles free. Counting signs would mistake decimal commas."""
    if lines and (hint := re.match(r'"?sep=([^\w\r\n"])', lines[0], re.IGNORECASE)):
        return hint[1]
    scores = {sign: _score(lines, sign) for sign in _NAMES if sign != SPACES}
    best = max(scores, key=scores.__getitem__)
    # Spaces also set free the words of a title and the date before a time, so they must win clearly.
    return SPACES if _score(lines, SPACES)[0] > 3 * scores[best][0] else best


def _score(lines: list[str], separator: str) -> tuple[int, int]:
    try:
        rows = [row for _, rows in _batches(lines, separator) for row in rows if len(row) > 1]
    except UnreadableError:
        rows = [row for line in lines if len(row := line.split(separator, 40)) > 1]
    if separator == SPACES:
        rows = [row for row in rows if not any(re.search(r"[;|]|[^0-9],|,.*,", cell) for cell in row)]
    return sum(any(map(_is_telling, row[:40])) for row in rows), len(rows)


def _is_telling(cell: str) -> bool:
    return not re.search(r"[\t;|]", cell) and bool(is_date(cell) or role_of(cell))


def _batches(lines: Iterable[str], separator: str) -> Iterator[Batch]:
    if separator == SPACES:
        yield from batched(enumerate(map(_split_at_spaces, lines), 1))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    while True:
        first = reader.line_num + 1
        try:
            rows = list(islice(reader, BATCH_ROWS))
        except csv.Error:
            raise cell_too_long(reader.line_num) from None
        if not rows:
            return
        numbers: range | list[int] = range(first, reader.line_num + 1)
        if len(numbers) != len(rows):
            heights = (1 + len(_LINE_END.findall(" ".join(row))) for row in rows[:-1])
            numbers = list(accumulate(heights, initial=first))
            _check_quotes(numbers, rows, separator)
        check_size(numbers, rows)
        yield numbers, rows


def _split_at_spaces(line: str) -> Row:
    if line.lstrip().startswith('"'):  # as R writes
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    return re.split(r"\s{2,}|\t", line.strip()) if _SPACED_TITLE.search(line.strip()) else line.split()


def _check_quotes(lines: list[int], rows: list[Row], separator: str) -> None:
    """A quote left open would swallow the rows after it without a sound."""
    for line, row in zip(lines, rows, strict=True):
        for swallowed in (part for cell in row for part in _LINE_END.split(cell)[1:]):
            cells = swallowed.split(separator)
            if len(cells) > 1 and (any(map(is_date, cells)) or len(cells) >= len(row) > 2):
                raise UnreadableError("a quote opens here and runs on over the next rows. Close it.", line)

"""Reads a workbook from standard input and writes its visible sheets as JSON.

This runs as a process of its own, because a few bytes of workbook can ask for any amount of memory, and the
library then ends the process that it runs in. It imports nothing of the ledger, so that it starts quickly.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import date, time

TOO_LARGE = 3


def _cell(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, date | time):
        return value.isoformat()
    return value if type(value) is int else str(value)


def main(memory_bytes: int, most_cells: int) -> int:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # a stricter limit is in force, or the system has none
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {}
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = workbook.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            most_cells -= (last_row + 1) * (last_column + 1)
            if most_cells < 0:
                return TOO_LARGE
            sheets[about.name] = [[*map(_cell, row)] for row in sheet.to_python(skip_empty_area=False)]
    sys.stdout.write(json.dumps(sheets))
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

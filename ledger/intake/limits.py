"""The sizes beyond which a file is refused. docs/importing.md states them."""

MEGABYTE = 1024 * 1024

FILE_BYTES = 256 * MEGABYTE
UNPACKED_BYTES = 256 * MEGABYTE
LINE_BYTES = MEGABYTE
COLUMNS = 20_000
CELL_CHARACTERS = 32_767
TEXT_CHARACTERS = 1_000
"""For text that is recorded, such as a reason or a name."""
DIGITS = 40
HEAD_ROWS = 500
"""A table must begin within this many rows."""
SHEET_CELLS = 10_000_000
SHEET_MEMORY_BYTES = 2048 * MEGABYTE
SHEET_SECONDS = 120

"""The files named on a command line."""

import sys

from domain.errors import RefusedError
from ledger.intake import limits
from ledger.intake.options import Upload


def sources(files: list[str]) -> list[str | Upload]:
    """With standard input for `-`."""
    if "" in files:  # a shell variable that is not set would otherwise stand for this whole folder
        raise RefusedError("A file's name is empty.")
    if files.count("-") > 1:
        raise RefusedError("Standard input can be read only once.")
    if "-" in files and (sys.stdin is None or sys.stdin.isatty()):
        raise RefusedError("Nothing is piped to standard input. Name a file, or pipe one in.")
    return [
        Upload("standard input", sys.stdin.buffer.read(limits.FILE_BYTES + 1)) if file == "-" else file
        for file in files
    ]

"""The entry point. It turns every failure into a message and an exit status."""

import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from domain.errors import LedgerError
from ledger.cli.app import app
from ledger.cli.output import warn

# In the order in which help lists their commands.
_MODULES = (
    "demo", "defining", "importing", "publishing", "reading", "explaining", "intraday", "cases", "deciding",
    "governance", "verifying", "evidence", "reporting", "serving",
)  # fmt: skip
for _module in _MODULES:
    import_module(f"ledger.cli.{_module}")


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        try:
            app(arguments, prog_name="index-ledger")
        finally:
            sys.stdout.flush()
    except SystemExit as leaving:
        if leaving.code == 130:
            warn("Interrupted. Each change was stored whole or not at all: run the command again to finish.")
        return leaving.code if isinstance(leaving.code, int) else 0
    except LedgerError as error:
        warn(str(error))
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 1
    except OSError as error:
        warn(f"{error.filename or 'The output'} cannot be used: {error.strerror or error}.")
        return 2
    except Exception as error:
        if os.environ.get("INDEX_LEDGER_DEBUG"):
            raise
        warn(
            f"index-ledger met a fault of its own: {type(error).__name__}: {error}\n"
            "Nothing is half written. Set INDEX_LEDGER_DEBUG=1 to see where, and please report it."
        )
        return 2
    return 0


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8 whatever the locale; a terminal gets what it can show.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    logging.basicConfig(format="%(message)s")
    sys.exit(main())

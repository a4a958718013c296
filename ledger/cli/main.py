"""The entry point. It turns every failure into a message and an exit status."""

import errno
import gc
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from domain.errors import LedgerError
from ledger.cli.app import app
from ledger.cli.output import warn

_MODULES = (
    "demo", "defining", "importing", "publishing", "reading", "explaining", "intraday", "cases", "deciding",
    "governance", "verifying", "reconciling", "evidence", "reporting", "serving",
)  # fmt: skip
for _module in _MODULES:
    import_module(f"ledger.cli.{_module}")

DONE, STOPPED_SHORT, REFUSED, INTERRUPTED = 0, 1, 2, 130
_OUTPUT_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


def main(arguments: Sequence[str] | None = None) -> int:
    with _watching_commits() as commits:
        status, message = _outcome(arguments, commits)
    if message:
        with suppress(OSError):  # there is nowhere left to say it
            warn(message)
    return status


def _outcome(arguments: Sequence[str] | None, commits: list[logging.LogRecord]) -> tuple[int, str | None]:
    try:
        try:
            _dispatch(arguments)
        finally:
            sys.stdout.flush()
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else DONE, None
    except KeyboardInterrupt:
        return INTERRUPTED, "Interrupted. Each change was stored whole or not at all: run the command again to finish."
    except Exception as error:
        cause = _cause(error)
        if commits:
            return STOPPED_SHORT, f"{cause}\nWhat it had recorded by then is stored. `index-ledger log` shows it."
        # A reader that has seen enough, such as `head`, is no news unless the command changed something.
        return (STOPPED_SHORT, None) if isinstance(error, BrokenPipeError) else (REFUSED, cause)
    return DONE, None


def _dispatch(arguments: Sequence[str] | None) -> None:
    """Typer turns Ctrl-C and a closed pipe into a silent exit. They need words, so they are raised again."""
    try:
        app(arguments, prog_name="index-ledger")
    except SystemExit as leaving:
        if leaving.code == INTERRUPTED:
            raise KeyboardInterrupt from None
        if isinstance(leaving.__context__, BrokenPipeError):
            raise leaving.__context__ from None
        raise


def _cause(error: Exception) -> str:
    if isinstance(error, LedgerError):
        return str(error)
    if isinstance(error, BrokenPipeError):
        return "The output was cut short: its reader closed the pipe."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename} cannot be used: {error.strerror}."
    if isinstance(error, OSError) and error.errno in _OUTPUT_ERRORS:
        return f"The output cannot be written, and is incomplete: {error.strerror}."
    if isinstance(error, MemoryError):
        return "There is not enough memory. Nothing is half written. Try fewer files or indices at a time."
    if os.environ.get("INDEX_LEDGER_DEBUG"):
        raise error
    return (
        f"index-ledger met a fault that it does not know: {type(error).__name__}: {error}\n"
        "Nothing is half written. Run `index-ledger verify`, in case the ledger is damaged. "
        "If it is sound, set INDEX_LEDGER_DEBUG=1 to see where the fault is, and please report it."
    )


@contextmanager
def _watching_commits() -> Iterator[list[logging.LogRecord]]:
    """Status 2 promises that nothing was written, so a failure after a commit must be told apart."""
    commits: list[logging.LogRecord] = []

    def note(record: logging.LogRecord) -> bool:
        commits[:] = [record]
        return False

    logger = logging.getLogger("ledger.commits")
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addFilter(note)
    try:
        yield commits
    finally:
        logger.removeFilter(note)
        logger.setLevel(level)


def run() -> None:
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # started with it closed
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8 whatever the locale; a terminal gets what it can show.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    logging.basicConfig(format="%(message)s")
    logging.getLogger("sqlalchemy.pool").setLevel(logging.CRITICAL)  # it logs Ctrl-C with a traceback, then raises it
    streams = sys.stdout, sys.stderr
    gc.set_threshold(20_000)  # loading the libraries makes that many objects several times over, and no garbage
    status = main()
    gc.freeze()  # spares the exit a search of them all
    for stream in streams:
        try:
            stream.flush()
        except OSError:  # or Python complains again as it exits, and changes the status
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)

"""Commands in real processes. They are forked, which spares each one the second that starting Python takes."""

import gc
import logging
import os
import signal
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import contextmanager

from ledger.cli.main import run
from ledger.store.database import Database
from tests.support import Ran

PATIENCE_SECONDS = 120
IN_MEMORY = "(memory)"
"""A command that may create a ledger first tries its plan on a database of this name."""


class Child:
    """Starts `index-ledger WORDS`, after calling `prepare` in the new process.

    The caller must hold no connection to the ledger: SQLite's locks do not survive a fork.
    """

    def __init__(self, *words, prepare=lambda: None):
        self._out, self._err = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about the test runner's idle threads
            self.pid = os.fork()
        if not self.pid:
            self._run([str(word) for word in words], prepare)

    def _run(self, words, prepare):
        status = 70
        try:
            self._leave_the_test_runner()
            sys.argv = ["index-ledger", *words]
            prepare()
            sys.stdout = open(1, "w", closefd=False)  # noqa: SIM115
            sys.stderr = open(2, "w", buffering=1, closefd=False)  # noqa: SIM115
            run()
        except SystemExit as leaving:
            status = leaving.code or 0
        except BaseException:
            os.write(2, traceback.format_exc().encode())
        finally:
            try:
                sys.stderr.flush()
                sys.stdout.flush()
            except OSError:
                status = 120  # as Python does when its last flush fails
            finally:
                os._exit(status)

    def _leave_the_test_runner(self):
        gc.freeze()  # or the collector would copy every page that is shared with the parent
        logging.root.handlers.clear()
        os.environ.pop("INDEX_LEDGER_DEBUG", None)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(PATIENCE_SECONDS)  # so that a command that hangs fails its test
        os.dup2(self._out.fileno(), 1)
        os.dup2(self._err.fileno(), 2)

    def bytes_printed(self):
        return os.fstat(self._out.fileno()).st_size

    def send(self, number):
        os.kill(self.pid, number)

    def wait(self):
        """A negative status is the signal that ended it."""
        status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        with self._out, self._err:
            self._out.seek(0)
            self._err.seek(0)
            return Ran(status, self._out.read().decode(), self._err.read().decode())


def run_apart(*words, prepare=lambda: None):
    return Child(*words, prepare=prepare).wait()


class Gate:
    """Holds children at some point until the test lets them go."""

    def __init__(self, folder):
        self._folder = folder
        folder.mkdir()

    def wait(self):
        (self._folder / f"at-{os.getpid()}").touch()
        until(lambda: (self._folder / "open").exists())

    def reached(self, children=1):
        until(lambda: len(list(self._folder.glob("at-*"))) >= children)

    def open(self):
        (self._folder / "open").touch()


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS / 2
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def pause_before_commit(gate):
    """For `prepare`: the command holds the write lock with all its rows written, until the gate opens."""
    writing = Database.writing

    @contextmanager
    def pausing(database, *arguments, **options):
        with writing(database, *arguments, **options) as connection:
            yield connection
            gate.wait()

    Database.writing = pausing


def pause_before_locking(gate):
    """For `prepare`: the command has made its plan, and waits for the gate before it asks for the write lock."""
    writing = Database.writing

    def pausing(database, *arguments, **options):
        if database.name != IN_MEMORY:
            gate.wait()
        return writing(database, *arguments, **options)

    Database.writing = pausing

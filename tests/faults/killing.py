"""One kill round: a command is killed at a random moment, the ledger is examined, and the command is run again.

A command reports each step of its write transactions through a pipe. An undisturbed run gives the length of each stage
between two reports, and the ledger's contents after each commit. A round picks a stage and a moment in it. Drawing from
the whole run instead would hardly ever hit a commit, which is short.
"""

import os
import signal
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field

from ledger import Ledger
from ledger.store.database import Database
from tests.faults.inspection import contents, faults
from tests.faults.processes import IN_MEMORY, Child
from tests.support import run_command

STARTED, LOCKED, COMMITTING, COMMITTED = b"s", b"l", b"c", b"d"
STAGES = {STARTED: "before writing", LOCKED: "while writing", COMMITTING: "in COMMIT", COMMITTED: "after a commit"}


@dataclass
class Scenario:
    words: list
    """The command, without --db."""
    prepared: str | None
    """The ledger that it starts from."""
    patch: AbstractContextManager = field(default_factory=nullcontext)
    """In force during every run."""
    check_printed: Callable | None = None
    """For a command that prints as it goes: holds what it has printed against the ledger."""
    refusal_when_done: str | None = None
    """What a second run says, for a command that refuses to repeat itself."""


class Victim:
    def __init__(self, words, location, after_commit=lambda: None):
        self.reports, (self._pipe, sending) = b"", os.pipe()
        self.child = Child(*words, "--db", location, prepare=lambda: _report_writes(sending, after_commit))
        os.close(sending)

    def next_report(self):
        """Empty once the process has ended."""
        report = os.read(self._pipe, 1)
        self.reports += report
        return report

    def wait(self):
        while self.next_report():
            pass
        os.close(self._pipe)
        return self.child.wait()


def _report_writes(pipe, after_commit):
    writing = Database.writing

    @contextmanager
    def reporting(database, *arguments, **options):
        scratch = database.name == IN_MEMORY
        report = (lambda step: None) if scratch else (lambda step: os.write(pipe, step))
        with writing(database, *arguments, **options) as connection:
            report(LOCKED)
            yield connection
            report(COMMITTING)
        report(COMMITTED)
        if not scratch:
            after_commit()

    Database.writing = reporting
    os.write(pipe, STARTED)


class Rounds:
    def __init__(self, scenario, places):
        self._scenario, self._places = scenario, places
        with scenario.patch:
            self._watch_an_undisturbed_run()

    @contextmanager
    def _copy(self):
        location = self._places.new(self._scenario.prepared)
        yield location
        self._places.drop(location)

    def _run_here(self, location):
        return run_command([*self._scenario.words, "--db", location])

    def _watch_an_undisturbed_run(self):
        with self._copy() as location:
            self._run_here(location)  # loads all that the command needs, so that children need not
        with self._copy() as location:
            self._states, self._seconds, printed = [contents(location)], [], 0
            victim = Victim(self._scenario.words, location, lambda: os.kill(os.getpid(), signal.SIGSTOP))
            report = victim.next_report()
            while report:
                if report == COMMITTED:
                    os.waitpid(victim.child.pid, os.WUNTRACED)
                    self._states.append(contents(location))
                    printed = victim.child.bytes_printed()
                    victim.child.send(signal.SIGCONT)
                began, report = time.monotonic(), victim.next_report()
                self._seconds.append(time.monotonic() - began)
            ran, self._reports = victim.wait(), victim.reports
            assert (ran.status, faults(location), contents(location)) == (0, [], self._states[-1]), ran
            assert COMMITTED in self._reports, "the command wrote nothing"
            assert not printed or self._scenario.check_printed, "it printed before its last commit"

    def play(self, random, number=signal.SIGKILL):
        """Returns the stage in which the command died, or None if it finished first. Fails if anything was lost."""
        aim = random.choice(list(STAGES))[0]
        stage = random.choice([n for n, report in enumerate(self._reports) if report == aim])
        delay = random.random() * self._seconds[stage]
        with self._scenario.patch, self._copy() as location:
            victim = Victim(self._scenario.words, location)
            for _ in range(stage + 1):
                victim.next_report()
            time.sleep(delay)
            victim.child.send(number)
            ran = victim.wait()
            self._places.settle(location)
            assert ran.status in (0, -number, 128 + number), ran
            assert "Traceback" not in ran.err, ran.err
            self._finish(location, self._examine(location, victim.reports, ran))
        return STAGES[victim.reports[-1:]] if ran.status else None

    def _examine(self, location, reports, ran):
        """Every commit that returned is there, and one that was under way is there whole or not at all."""
        done, found = reports.count(COMMITTED), contents(location)
        possible = self._states[done : done + 1 + reports.endswith(COMMITTING)]
        assert found in possible, f"after {reports}, the ledger has {found}, which is none of {possible}"
        if self._scenario.check_printed:
            self._scenario.check_printed(location, ran.out)
        else:
            assert not ran.out or found == self._states[-1], f"it said {ran.out!r} before that was stored"
        return found

    def _finish(self, location, found):
        with Ledger(location) as ledger:
            assert ledger.exists() == bool(found.tables)
        assert not found.tables or faults(location) == []
        again, refusal = self._run_here(location), self._scenario.refusal_when_done
        if refusal and found == self._states[-1]:
            assert again.status == 2 and refusal in again.err, again
        else:
            assert again.status == 0, again
        assert contents(location) == self._states[-1]

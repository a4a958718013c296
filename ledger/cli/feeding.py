"""The loop of `live`: read what has come, commit it, print its levels."""

import gc
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

from domain.errors import RefusedError
from domain.words import count
from ledger.application.live import LiveFeed, LiveLevel, LiveUpdate, Tally
from ledger.cli.app import Format
from ledger.cli.output import warn
from ledger.intake.feed import FeedLines, ReadTick
from ledger.intake.streams import LONGEST_LINE, Followed, Line, LineSource, Piped

COMMIT_SECONDS = 0.02
"""At most one commit in this time, so that a busy feed does not fill the log with events of one tick."""
QUIET_SECONDS = 0.25
"""How often a quiet feed looks for what others have recorded."""


def run_feed(feed: LiveFeed, path: Path | None, format: Format, since: str | None, idle: float | None) -> None:
    if path is None and sys.stdin is None:
        raise RefusedError("Standard input is closed. Pipe the ticks in, or pass --follow FILE.")
    source = Followed(path, warn) if path else Piped(sys.stdin.buffer, "standard input", warn)
    with closing(source), _asked_to_stop() as stop, _short_pauses():
        missed = feed.recorded_since(since) if since else LiveUpdate([], [])
        printer, lines = _Printer(format, feed.indices), _Lines(source, FeedLines(feed.reader))
        if not feed.indices:
            warn("No index has live hours. Ticks are recorded, but no level follows.")
        elif path is None and sys.stdin.isatty():
            warn("Type ticks as time,instrument,price. Ctrl-D ends the feed.")
        heard = time.monotonic()
        try:
            printer.show(missed)
            while not (source.ended or stop.is_set()):
                arrived, began = source.lines(QUIET_SECONDS), time.monotonic()
                printer.show(feed.deliver_read(lines.ticks(arrived)))
                if arrived:
                    heard = time.monotonic()
                    time.sleep(max(0.0, began + COMMIT_SECONDS - heard))
                elif idle is not None and began - heard >= idle:
                    break
        except OSError:  # late ticks must reach their case even if nobody reads the levels any more
            feed.finish()
            raise
        printer.show(feed.finish())
    warn(_summary(feed.tally, lines.skipped))


class _Lines:
    def __init__(self, source: LineSource, lines: FeedLines) -> None:
        self._source, self._lines, self.skipped = source, lines, 0

    def ticks(self, arrived: Sequence[Line]) -> list[ReadTick]:
        ticks = []
        for number, content in arrived:
            try:
                if content is None:
                    raise ValueError(f"it is longer than {LONGEST_LINE:,} bytes")
                if tick := self._lines.tick(content):
                    ticks.append(tick)
            except ValueError as error:
                self.skipped += 1
                warn(f"{self._source.name}, line {number}: {error}. The line was skipped.")
        return ticks


class _Printer:
    """Writes each delivery's levels at once. An id, a time, a figure and a status need no quoting."""

    def __init__(self, format: Format, indices: Sequence[str]) -> None:
        self._format, self._width = format, max(map(len, ["index", *indices]))
        if format is Format.csv:
            print("index,time,level,status,revised", flush=True)
        elif format is Format.table:
            print(f"{'index':{self._width}}  {'time':32}  {'level':>14}  status", flush=True)

    def show(self, update: LiveUpdate) -> None:
        if update.levels:
            sys.stdout.write("".join(self._lines(update.levels)))
            sys.stdout.flush()
        for finding in update.warnings:
            warn(f"Warning: {finding.text}")

    def _lines(self, levels: Sequence[LiveLevel]) -> Iterator[str]:
        last: datetime | None = None
        when, as_csv, as_json = "", self._format is Format.csv, self._format is Format.json
        for one in levels:
            index, moment, figure, status, revised = one.index, one.time, one.level, one.status, one.revised
            if moment is not last:
                last, when = moment, moment.isoformat()
            level = "" if figure is None else f"{figure:f}"
            if as_csv:
                yield f"{index},{when},{level},{status},{'yes' if revised else 'no'}\n"
            elif as_json:
                level, flag = f'"{level}"' if level else "null", "true" if revised else "false"
                place = f'"index":"{index}","time":"{when}"'
                yield f'{{{place},"level":{level},"status":"{status}","revised":{flag}}}\n'
            else:
                yield f"{index:{self._width}}  {when:32}  {level:>14}  {status}{' (revised)' * revised}\n"


def _summary(tally: Tally, skipped: int) -> str:
    others = {
        "repeated": tally.repeated,
        f"late and held in case {', '.join(map(str, tally.cases))}": tally.held,
        "late and seen by an earlier case": tally.set_aside,
    }
    parts = [f"{count(tally.new, 'tick')} recorded", *(f"{n:,} {what}" for what, n in others.items() if n)]
    return ", ".join(parts + [f"{count(skipped, 'line')} skipped"] * bool(skipped)) + "."


@contextmanager
def _short_pauses() -> Iterator[None]:
    """A full garbage collection that walks all loaded modules holds levels up for a tenth of a second."""
    usual = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(20_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
        gc.unfreeze()


@contextmanager
def _asked_to_stop() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM lets the delivery in hand finish. A second one acts as it always does."""
    stop = threading.Event()
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    usual = {number: signal.getsignal(number) for number in signals}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def ask(*_: object) -> None:
        stop.set()
        restore()

    for number in signals:
        signal.signal(number, ask)
    try:
        yield stop
    finally:
        restore()

"""One line of progress on a terminal, shown only once the work has proved slow."""

import time
from typing import TextIO

_QUIET_SECONDS, _REDRAW_SECONDS, _BAR = 0.5, 0.1, 24


class ProgressLine:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._shown = stream, False
        self._next = time.monotonic() + _QUIET_SECONDS if stream.isatty() else float("inf")

    def __call__(self, task: str, done: int, total: int) -> None:
        if (now := time.monotonic()) >= self._next:
            filled = _BAR * done // max(total, 1)
            self._write(f"{task} [{'#' * filled}{'.' * (_BAR - filled)}] {done:,} of {total:,}")
            self._shown, self._next = True, now + _REDRAW_SECONDS

    def clear(self) -> None:
        if self._shown:
            self._write("")
            self._shown = False

    def _write(self, text: str) -> None:
        self._stream.write(f"\r\x1b[K{text}")
        self._stream.flush()

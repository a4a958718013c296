"""Whole lines from a pipe or a growing file, as they come."""

import os
import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from domain.errors import RefusedError

CHUNK_BYTES = 1 << 16
LONGEST_LINE = 4096
_POLL_SECONDS = 0.005


class Line(NamedTuple):
    number: int
    content: bytes | None
    """None if it is longer than any tick."""


class LineSource:
    def __init__(self, name: str, remark: Callable[[str], None]) -> None:
        self.name, self._remark = name, remark
        self.ended = False
        self._rest, self._number = b"", 0

    def _read(self, patience: float) -> bytes:
        raise NotImplementedError

    def close(self) -> None:
        """Gives back what the source holds."""

    def lines(self, patience: float) -> list[Line]:
        """Those that are complete by now. Waits so many seconds for the first byte."""
        chunk = self._read(patience)
        *whole, rest = (self._rest + chunk).split(b"\n")
        self._rest = rest[: LONGEST_LINE + 1]
        if self.ended and rest.strip():
            whole.append(rest)
            self._remark(f"{self.name}, line {self._number + len(whole)} has no line end. Check that it is whole.")
        first, self._number = self._number + 1, self._number + len(whole)
        return [Line(n, line if len(line) <= LONGEST_LINE else None) for n, line in enumerate(whole, first)]


class Piped(LineSource):
    """A thread does the waiting, since not every system can poll a pipe."""

    def __init__(self, stream: BinaryIO, name: str, remark: Callable[[str], None]) -> None:
        super().__init__(name, remark)
        self._chunks: queue.Queue[bytes | OSError] = queue.Queue(256)
        # Unbuffered, or the waiting thread would hold the buffer's lock when the program ends.
        threading.Thread(target=self._pump, args=[getattr(stream, "raw", stream)], daemon=True).start()

    def _pump(self, stream: BinaryIO) -> None:
        try:
            while (chunk := stream.read(CHUNK_BYTES)) != b"":
                if chunk is None:  # a pipe that does not block, and is empty
                    time.sleep(_POLL_SECONDS)
                else:
                    self._chunks.put(chunk)
            self._chunks.put(b"")
        except OSError as error:
            self._chunks.put(error)

    def _read(self, patience: float) -> bytes:
        read = b""
        while len(read) < CHUNK_BYTES and not self.ended:
            try:
                chunk = self._chunks.get(block=not read, timeout=patience)
            except queue.Empty:
                break
            if isinstance(chunk, OSError):
                raise chunk
            read, self.ended = read + chunk, not chunk
        return read


class Followed(LineSource):
    """From its first line on. If the file is cut short or replaced, it is read from its first line again."""

    def __init__(self, path: Path, remark: Callable[[str], None]) -> None:
        super().__init__(path.name, remark)
        if not path.is_file():
            raise RefusedError(f"There is no file {path} to follow. Create it first, or pipe the ticks in.")
        self._path, self._file = path, path.open("rb", buffering=0)
        self._tail = b""

    def close(self) -> None:
        self._file.close()

    def _read(self, patience: float) -> bytes:
        deadline = time.monotonic() + patience
        while True:
            if self._was_rewritten():
                self._start_again(self._file)
            if chunk := self._file.read(CHUNK_BYTES):
                self._tail = (self._tail + chunk)[-200:]
                return chunk
            if successor := self._successor():
                self._file.close()
                self._start_again(successor)
            elif time.monotonic() >= deadline:
                return b""
            else:
                time.sleep(_POLL_SECONDS)

    def _was_rewritten(self) -> bool:
        """By what was read last, since a file that was cut may have grown past its old size already."""
        self._file.seek(-len(self._tail), os.SEEK_CUR)
        return self._file.read(len(self._tail)) != self._tail

    def _successor(self) -> BinaryIO | None:
        try:
            same = os.path.samestat(self._path.stat(), os.fstat(self._file.fileno()))
            return None if same else self._path.open("rb", buffering=0)
        except FileNotFoundError:  # moved away, and the next is not there yet
            return None

    def _start_again(self, file: BinaryIO) -> None:
        dropped = " Its half-written last line was left out." if self._rest.strip() else ""
        self._remark(f"{self.name} was replaced or cut short, and is read from its start.{dropped}")
        self._file, self._tail, self._rest, self._number = file, b"", b"", 0  # type: ignore[assignment]
        file.seek(0)

"""The record of the blocks that are safely on disk, from which a run resumes."""

import contextlib
import queue
import struct
import threading
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ribsweep.recipes.flags import FLAGS
from ribsweep.storage import disk

# A block's number, its points, and how many of them have each flag. A checksum follows.
_ENTRY = struct.Struct(f"<q{1 + len(FLAGS)}I")
_RECORD = _ENTRY.size + 4

Tally = tuple[int, ...]


def tally(status: np.ndarray) -> Tally:
    """The number of points, and of those with each flag."""
    return (status.size, *(int(np.count_nonzero(status & flag)) for flag in FLAGS))


def _sealed(entry: bytes) -> bytes:
    return entry + zlib.crc32(entry).to_bytes(4, "little")


class Journal:
    """`holds` says whether a block that is on record is still in the file."""

    def __init__(self, path: Path, blocks: int, holds: Callable[[int], bool]) -> None:
        self.path = path
        self.done = np.zeros(blocks, bool)
        self.totals = np.zeros(1 + len(FLAGS), np.int64)
        self._length = 0
        content = path.read_bytes() if path.exists() else b""
        # A crash may have torn the last record.
        while record := content[self._length : self._length + _RECORD]:
            if len(record) < _RECORD or record != _sealed(record[:-4]):
                break
            number, *counts = _ENTRY.unpack(record[:-4])
            if holds(number):
                self._count(number, tuple(counts))
            self._length += _RECORD

    def _count(self, number: int, counts: Tally) -> None:
        if not self.done[number]:
            self.done[number] = True
            self.totals += counts

    @contextlib.contextmanager
    def recording(self, sync_data: Callable[[], None]) -> Iterator[Callable[[int, Tally], None]]:
        """Yields the function to call when a block has been written.

        A thread syncs the data and only then records the block, so the disk works while the
        processors do.
        """
        written: queue.SimpleQueue[tuple[int, Tally] | None] = queue.SimpleQueue()
        failures: list[Exception] = []

        def keep_recording() -> None:
            try:
                self._record(written, sync_data)
            except Exception as error:  # raised again in the threads that write
                failures.append(error)

        def report(number: int, counts: Tally) -> None:
            if failures:
                raise failures[0]
            written.put((number, counts))

        thread = threading.Thread(target=keep_recording, name="ribsweep-journal", daemon=True)
        thread.start()
        try:
            yield report
        finally:
            written.put(None)
            thread.join()
        if failures:
            raise failures[0]

    def _record(self, written: queue.SimpleQueue, sync_data: Callable[[], None]) -> None:
        with self.path.open("ab") as file:
            file.truncate(self._length)
            while True:
                batch = [written.get(), *(written.get() for _ in range(written.qsize()))]
                blocks = [block for block in batch if block is not None]
                if blocks:
                    sync_data()
                    file.write(b"".join(_sealed(_ENTRY.pack(n, *counts)) for n, counts in blocks))
                    file.flush()
                    disk.flush(file.fileno())
                for number, counts in blocks:
                    self._count(number, counts)
                if None in batch:
                    return

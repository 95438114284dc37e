"""What a file format must offer to be written block by block."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol

from ribsweep.storage.journal import Tally
from ribsweep.storage.layout import Layout, Piece


class Store(Protocol):
    workers_write: bool

    def __init__(self, path: Path, layout: Layout) -> None: ...

    def room_needed(self, share_left: float) -> float:
        """The bytes of disk that the rest of the run may take."""

    def create(self) -> None:
        """Lay out the whole file, on disk, with its coordinates."""

    def reopen(self) -> bool:
        """Ready an earlier run's file to be written on; False if there is surely none to use."""

    def holds(self, number: int) -> bool:
        """Whether a block that was once written is still there."""

    def task(self) -> Callable[[Piece], Any]:
        """What a worker does with a piece."""

    @contextlib.contextmanager
    def receiving(self) -> Iterator[Callable[[Any], Tally]]:
        """Yields the function that takes a task's result."""

    def sync(self) -> None:
        """Return when all that has been received is on disk."""

    def finish(self) -> Path:
        """The whole result, on disk."""

"""The netCDF library is not thread-safe, even across files, and xarray locks only some calls."""

import contextlib
import sys
import threading
import weakref
from pathlib import Path
from typing import Any

from ribsweep.errors import RunError

MOST_RESCUED_BYTES = 2**28

among_ours = threading.RLock()
"""Held for every call of ours into the library, and round xarray's that take its own lock."""
_held: list[Any] = []  # xarray's lock at the outermost level, and nothing at those within
_readers: "weakref.WeakSet[LibraryLock]" = weakref.WeakSet()


class LibraryLock:
    """Our lock together with xarray's, if that is loaded. A thread may take it again."""

    def __init__(self) -> None:
        self.withdrawn: Path | None = None
        self.reads: tuple[Any, ...] = ()

    def __reduce__(self) -> Any:
        return LibraryLock, ()

    def acquire(self, blocking: bool = True) -> bool:
        if not among_ours.acquire(blocking):
            return False
        xarrays = sys.modules.get("xarray.backends.netCDF4_")
        theirs = None if _held else getattr(xarrays, "NETCDF4_PYTHON_LOCK", None)
        if theirs is not None and theirs.acquire(blocking) is False:
            among_ours.release()
            return False
        _held.append(theirs)
        return True

    def release(self) -> None:
        if (theirs := _held.pop()) is not None:
            theirs.release()
        among_ours.release()

    def __enter__(self) -> None:
        if self.withdrawn:
            raise RunError(
                f"{self.withdrawn} has been replaced since it was opened: open it again."
            )
        self.acquire()

    def __exit__(self, *_: Any) -> None:
        self.release()

    def guards(self, path: Path, store: Any, dataset: Any) -> None:
        self.reads = path.resolve(), weakref.ref(store), weakref.ref(dataset)
        _readers.add(self)


def let_go_of(path: Path) -> None:
    """Close the results that we opened at a path, since Windows cannot replace an open file.

    A small one moves into memory. A large one must then fail rather than read its successor.
    """
    for lock in list(_readers):
        opened, store, dataset = lock.reads
        if opened == path and not lock.withdrawn and (store := store()) is not None:
            with contextlib.suppress(OSError, RuntimeError):
                if (dataset := dataset()) is not None and dataset.nbytes <= MOST_RESCUED_BYTES:
                    dataset.load()
            store.close()
            lock.withdrawn = path

"""The netCDF library is not thread-safe, even across files, and xarray locks only some calls."""

import contextlib
import os
import sys
import threading
import weakref
from pathlib import Path
from typing import Any

from ribsweep.locks import guard_at_forks

MOST_RESCUED_BYTES = 2**28

among_ours = threading.RLock()
"""Held for every call of ours into the library, and round xarray's that take its own lock."""
_held: list[Any] = []  # xarray's lock at the outermost level, and nothing at those within
_readers: "weakref.WeakSet[LibraryLock]" = weakref.WeakSet()


def _xarrays_lock() -> Any:
    return getattr(sys.modules.get("xarray.backends.netCDF4_"), "NETCDF4_PYTHON_LOCK", None)


def _plain_locks() -> list[Any]:
    parts = getattr(_xarrays_lock(), "locks", ())
    return [among_ours, *(getattr(part, "lock", part) for part in parts)]


guard_at_forks(_plain_locks)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_held.clear)


class LibraryLock:
    """Our lock together with xarray's, if that is loaded. A thread may take it again."""

    def __init__(self) -> None:
        self.reads: tuple[Any, ...] = ()

    def __reduce__(self) -> Any:
        return LibraryLock, ()

    def acquire(self, blocking: bool = True) -> bool:
        if not among_ours.acquire(blocking):
            return False
        theirs = None if _held else _xarrays_lock()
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
        self.acquire()

    def __exit__(self, *_: Any) -> None:
        self.release()

    def guards(self, path: Path, store: Any, dataset: Any) -> None:
        self.reads = path.resolve(), weakref.ref(store), weakref.ref(dataset)
        _readers.add(self)


def let_go_of(path: Path) -> None:
    """Close the results that we opened at a path, since Windows cannot replace an open file.

    A small one moves into memory. A large one fails when it next finds another file there.
    """
    for lock in list(_readers):
        opened, store, dataset = lock.reads
        if opened == path and (store := store()) is not None:
            with contextlib.suppress(OSError, RuntimeError):
                if (dataset := dataset()) is not None and dataset.nbytes <= MOST_RESCUED_BYTES:
                    dataset.load()
            store.close()

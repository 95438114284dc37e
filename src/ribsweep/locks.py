"""Locks that a fork leaves usable.

A child has only the thread that forked, so a lock that another thread held would never be released
there, and what it guards would stay half changed. So a fork first waits for every lock. It takes
the newest first: those belong to the upper layers, whose threads go on to take the lower ones.
"""

import functools
import logging  # noqa: F401  Its hook must be older than ours, or it blocks the threads we wait for.
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

PATIENCE_SECONDS = 10.0  # a lock's holder may be waiting for the thread that forks

_groups: list[tuple[Callable[[], Iterable[Any]], float]] = []
_forking = threading.local()


def new_lock() -> "threading.RLock":
    """A lock for as long as the process lives. What it guards should change in one last step."""
    lock = threading.RLock()
    guard_at_forks(lambda: [lock])
    return lock


def guard_at_forks(find: Callable[[], Iterable[Any]], patience: float = 1) -> None:
    """Treat so the locks that `find` gives, in their order, with a multiple of the usual wait."""
    _groups.append((find, patience))


def _take() -> None:
    _forking.taken = []
    for find, patience in _groups[::-1]:
        deadline = time.monotonic() + patience * PATIENCE_SECONDS
        for lock in find():
            if lock.acquire(timeout=max(0, deadline - time.monotonic())):
                _forking.taken.append(lock)


def _release() -> None:
    while _forking.taken:
        _forking.taken.pop().release()


def _renew() -> None:
    taken = set(_forking.taken)
    _release()
    for find, _ in _groups:
        for lock in set(find()) - taken:
            lock._at_fork_reinit()


def _renew_cached_properties() -> None:
    """Before Python 3.12 each has a lock. It stores its value last, so no fork need wait."""
    ours = [module for name, module in sys.modules.items() if name.startswith("ribsweep.")]
    for kind in (v for module in ours for v in vars(module).values() if isinstance(v, type)):
        for member in vars(kind).values():
            if isinstance(member, functools.cached_property):
                vars(member)["lock"] = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_take, after_in_parent=_release, after_in_child=_renew)
    if sys.version_info < (3, 12):
        os.register_at_fork(after_in_child=_renew_cached_properties)

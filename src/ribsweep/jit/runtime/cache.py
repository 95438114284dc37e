"""Numba's disk cache, made safe against stale, foreign and damaged entries, and kept in bounds.

Numba notices edits only in the file that defines a function, and two processes can corrupt the
index of a function's entries. Both are avoided by the function's name, after which Numba names its
files: that holds a digest of our sources, the processor and the wiring, and so has one entry only.
"""

import contextlib
import functools
import hashlib
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from ribsweep.jit.tracing.lanes import FEATURES, PROCESSOR
from ribsweep.locks import guard_at_forks, new_lock

MOST_ENTRIES = 2000
COMPILED = ("jit", "kernels", "fluids")  # the packages whose code can end up in a kernel
log = logging.getLogger("ribsweep.compiler")


def _compilers_locks() -> list[Any]:
    """Numba's and LLVM's, which are private, and so may move."""
    with contextlib.suppress(ImportError, AttributeError):
        from llvmlite.binding.ffi import lib
        from numba.core.compiler_lock import global_compiler_lock

        return [global_compiler_lock._lock, lib._lock._lock]
    return []


# A fork waits longer for these, since a child could not use a compiler that was stopped mid-way.
guard_at_forks(_compilers_locks, patience=12)
# Held while a kernel is looked up, so that two threads never both compile it.
_lock = new_lock()
_loaded: dict[tuple, tuple[int, Any]] = {}  # the address, and what keeps its code in memory
_seconds: list[float] = []


def source_files(*packages: str) -> list[Path]:
    home = Path(__file__).parents[2]
    return [path for package in packages for path in sorted((home / package).rglob("*.py"))]


@functools.cache
def source_digest(*packages: str) -> str:
    """A fingerprint of the files of some of our packages, their subfolders included."""
    digest = hashlib.sha256()
    for path in source_files(*packages):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def entry_name(key: tuple, packages: tuple[str, ...] = COMPILED) -> str:
    """A file name that changes with the key, the processor, and any edit of these packages."""
    everything = key, PROCESSOR, FEATURES, source_digest(*packages)
    return hashlib.sha256(repr(everything).encode()).hexdigest()[:24]


def prune(folder: Path, pattern: str, most: int) -> None:
    """If more than `most` files match, delete the oldest until a tenth of the room is free."""
    ages = {}
    if len(paths := list(folder.glob(pattern))) > most:
        for path in paths:
            with contextlib.suppress(OSError):  # another process may be pruning too
                ages[path] = -path.stat().st_mtime_ns
    for path in sorted(ages, key=ages.__getitem__)[most * 9 // 10 :]:
        with contextlib.suppress(OSError):
            path.unlink()


def compile_seconds() -> float:
    """How long this process has spent compiling."""
    return sum(_seconds)


def load_or_compile(name: str, form: tuple, signature: Any, make: Callable[[], Callable]) -> int:
    """The address of the C function that `make` returns. `form` tells apart its variants."""
    with _lock:
        if (name, form) not in _loaded:
            function = make()
            function.__qualname__ = f"{name}_{entry_name((form, numba.__version__))}"
            _loaded[name, form] = _load(function, signature) or _compile(function, signature)
        return _loaded[name, form][0]


def _load(function: Callable, signature: Any) -> tuple[int, Any] | None:
    """The cached function, read through Numba's internals; None if that fails in any way.

    The public way first sets up Numba's whole compiler, which takes a third of a short run.
    """
    with contextlib.suppress(Exception):
        from numba.core.caching import FunctionCache
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.registry import cpu_target
        from numba.core.runtime import rtsys

        with global_compiler_lock:
            rtsys.initialize(cpu_target.target_context)
            found = FunctionCache(function)._load_overload(signature, cpu_target.target_context)
            name = found.fndesc.llvm_cfunc_wrapper_name
            return found.library.get_pointer_to_function(name), found
    return None


def _compile(function: Callable, signature: Any) -> tuple[int, Any]:
    if not _seconds:
        log.info("Compiling kernels, which later runs will find in the cache.")
    started = time.perf_counter()
    try:
        compiled = _compile_into_cache(function, signature)
    except (RuntimeError, OSError):  # no folder is writable, or the disk is full
        compiled = numba.cfunc(signature, error_model="numpy")(function)
    _seconds.append(time.perf_counter() - started)
    return compiled.address, compiled


def _compile_into_cache(function: Callable, signature: Any) -> Any:
    folder = Path(numba.njit(cache=True)(function).stats.cache_path)
    cached = numba.cfunc(signature, cache=True, error_model="numpy")
    try:
        compiled = cached(function)
    except Exception:  # unpickling a damaged entry can raise anything; a real fault will recur
        for path in folder.glob(f"*{function.__qualname__}*"):
            path.unlink(missing_ok=True)
        compiled = cached(function)
    prune(folder, "*.nb[ic]", 2 * MOST_ENTRIES)  # each entry has an index and a file of code
    return compiled

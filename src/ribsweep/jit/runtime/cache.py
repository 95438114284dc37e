"""Numba's disk cache, made safe against stale, foreign and damaged entries, and kept in bounds.

Numba watches only the file that defines a function, and its index of a function's entries has
no lock. But it names the files after the function. So a name that holds a digest of the sources,
the processor and the wiring has one entry only, and can never meet other code than its own.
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


# Compiling can take long, but it ends, and a child could not use a compiler that is half way.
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


def compile_seconds() -> float:
    """How long this process has spent compiling."""
    return sum(_seconds)


def load_or_compile(name: str, form: tuple, signature: Any, make: Callable[[], Callable]) -> int:
    """The address of the C function that `make` returns. `form` tells apart its variants."""
    with _lock:
        if (name, form) not in _loaded:
            key = (form, PROCESSOR, FEATURES, numba.__version__, source_digest(*COMPILED))
            function = make()
            function.__qualname__ = f"{name}_{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}"
            _loaded[name, form] = _load(function, signature) or _compile(function, signature)
        return _loaded[name, form][0]


def _load(function: Callable, signature: Any) -> tuple[int, Any] | None:
    """A short cut through Numba's internals, which may fail in any way at no cost but time.

    Numba readies its whole compiler before it looks in the cache, a third of a short run.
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
    except Exception:  # unpickling a damaged entry can raise anything; a real fault comes again
        for path in folder.glob(f"*{function.__qualname__}*"):
            path.unlink(missing_ok=True)
        compiled = cached(function)
    with contextlib.suppress(OSError):  # another process may be pruning too
        _prune(folder)
    return compiled


def _prune(folder: Path) -> None:
    """Users' formulas and old versions would fill the folder, so the oldest entries go."""
    indices = list(folder.glob("*.nbi"))
    if len(indices) > MOST_ENTRIES:
        indices.sort(key=lambda path: path.stat().st_mtime_ns)
        for index in indices[: -(MOST_ENTRIES * 9 // 10)]:
            index.with_suffix(".1.nbc").unlink(missing_ok=True)
            index.unlink(missing_ok=True)

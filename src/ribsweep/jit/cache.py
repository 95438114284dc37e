"""Numba's disk cache, made safe against stale entries and unwritable or damaged folders."""

import contextlib
import functools
import hashlib
import pickle
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numba

from ribsweep.jit.lanes import WIDTH

# Held while a kernel is looked up, so that two threads never both compile it.
compiling = threading.Lock()


@functools.cache
def source_digest() -> str:
    """A fingerprint of every file that compiled code can come from."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].glob("[jk]*/*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class Compiled(NamedTuple):
    address: int  # of a C function
    owner: Any  # keeps its code in memory


def compile_cached(function: Callable, signature: Any, name: str) -> Compiled:
    """Numba watches only the file that defines a function, not those of its helpers.

    But it names the cache file after the function, so a name that holds the digest of all the
    sources can never meet stale code.
    """
    function.__qualname__ = f"{name}_{WIDTH}_{source_digest()}"
    with contextlib.suppress(Exception):
        return _load_directly(function, signature)
    try:
        compiled = numba.cfunc(signature, cache=True, error_model="numpy")(function)
    except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
        # No folder is writable, the disk is full, or an entry was cut short.
        compiled = numba.cfunc(signature, error_model="numpy")(function)
    return Compiled(compiled.address, compiled)


def _load_directly(function: Callable, signature: Any) -> Compiled:
    """A short cut through Numba's internals, which may fail in any way at no cost but time.

    Numba readies its whole compiler before it looks in the cache, a third of a short run.
    """
    from numba.core.caching import FunctionCache
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    with global_compiler_lock:
        rtsys.initialize(cpu_target.target_context)
        found = FunctionCache(function)._load_overload(signature, cpu_target.target_context)
        name = found.fndesc.llvm_cfunc_wrapper_name
        return Compiled(found.library.get_pointer_to_function(name), found)

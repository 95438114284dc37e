"""Numba's disk cache, made safe against stale entries and unwritable or damaged folders."""

import functools
import hashlib
import pickle
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

# Held while a kernel is looked up, so that two threads never both compile it.
compiling = threading.Lock()


@functools.cache
def source_digest() -> str:
    """A fingerprint of every file of kernels."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def compile_cached(compiler: Callable[..., Callable], function: Callable, name: str) -> Any:
    """Compile with `compiler(cache=...)`, a Numba decorator that has been given a signature.

    Numba watches only the file that defines a function, not those of its helpers. It names
    the cache file after the function, so a name that holds the digest of all the sources can
    never meet stale code.
    """
    function.__qualname__ = f"{name}_{source_digest()}"
    try:
        return compiler(cache=True)(function)
    except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
        # No folder is writable, the disk is full, or an entry was cut short.
        return compiler(cache=False)(function)

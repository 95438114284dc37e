"""Small records on disk, beside the kernels. One that is missing or damaged is made anew."""

import contextlib
import functools
import itertools
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path

from numba.core.caching import FunctionCache

from ribsweep.jit.runtime.cache import entry_name, prune

MOST_RECORDS = 20_000
_written = itertools.count()


@functools.cache
def folder() -> Path | None:
    """Where Numba would cache a function of ours, if anywhere."""
    try:
        return Path(FunctionCache(kept).cache_path) / "tables"
    except (RuntimeError, OSError):
        return None


def kept(key: tuple, make: Callable[[], bytes], holds: Callable[[], bool] = lambda: True) -> bytes:
    """What `make` returns, from the disk if possible. The key must name all that decides it.

    A new record is written only if the key still `holds` once it has been made.
    """
    name = entry_name(key, ("fluids", "jit"))

    def sealed(content: bytes) -> bytes:
        return zlib.crc32(name.encode() + content).to_bytes(4, "little") + content

    if (home := folder()) is None:
        return make()
    path = home / name
    with contextlib.suppress(OSError):
        record = path.read_bytes()
        if record == sealed(record[4:]):
            return record[4:]
    content = make()
    if not holds():
        return content
    with contextlib.suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            draft.write_bytes(sealed(content))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        if next(_written) % (MOST_RECORDS // 20) == 0:
            prune(home, "*", MOST_RECORDS)
    return content

"""Small records on disk, beside the kernels. Whatever goes wrong there costs only time."""

import contextlib
import functools
import hashlib
import itertools
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path

from numba.core.caching import FunctionCache

MOST_RECORDS = 20_000
_written = itertools.count()


@functools.cache
def folder() -> Path | None:
    """Where Numba would cache a function of ours, if anywhere."""
    try:
        return Path(FunctionCache(kept).cache_path) / "tables"
    except (RuntimeError, OSError):
        return None


def kept(key: tuple, make: Callable[[], bytes]) -> bytes:
    """What `make` returns, which the key must decide."""
    name = hashlib.sha256(repr(key).encode()).hexdigest()[:32]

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
    with contextlib.suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            draft.write_bytes(sealed(content))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        if next(_written) % (MOST_RECORDS // 20) == 0:
            _prune(home)
    return content


def _prune(home: Path) -> None:
    """The oldest go. Another process may be pruning too."""

    def age(path: Path) -> int:
        try:
            return -path.stat().st_mtime_ns
        except FileNotFoundError:
            return 0

    if len(paths := list(home.iterdir())) > MOST_RECORDS:
        for path in sorted(paths, key=age)[MOST_RECORDS * 9 // 10 :]:
            path.unlink(missing_ok=True)

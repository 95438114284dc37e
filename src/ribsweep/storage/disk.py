"""Making sure that data is on the disk, and that there is room for it."""

import contextlib
import errno
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from ribsweep.errors import RequestError

UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
LEAST_FREE_BYTES = 2**24


def flush(descriptor: int) -> None:
    """As `os.fsync`, but through the drive's own cache on macOS, and mute where shares lack it."""
    if sys.platform != "win32":
        import fcntl

        if hasattr(fcntl, "F_FULLFSYNC"):
            with contextlib.suppress(OSError):  # not every file system has it
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
                return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise


def sync(path: Path, forget: bool = False) -> None:
    """Wait until a file, or a folder's list of names, would survive a power cut.

    With `forget` the system may reuse the file's cached pages, which is quicker than finding
    new ones, and keeps a long run from pushing all else out of the cache.
    """
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        flush(descriptor)
        if forget and hasattr(os, "posix_fadvise"):
            with contextlib.suppress(OSError):  # only a hint
                os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def unlocking(path: Path) -> Iterator[None]:
    """Round the closing of a file. HDF5 leaves its lock to that, but a forked child keeps it."""
    copies = []
    with contextlib.suppress(OSError):  # Windows has neither this folder nor forks
        wanted = path.stat()
        for entry in Path("/dev/fd").iterdir():
            with contextlib.suppress(OSError):
                if os.path.samestat(os.fstat(int(entry.name)), wanted):
                    copies.append(os.dup(int(entry.name)))
    try:
        yield
    finally:
        for copy in copies:
            import fcntl

            with contextlib.suppress(OSError):  # a share without locks
                fcntl.flock(copy, fcntl.LOCK_UN)
            os.close(copy)


def _members(path: Path) -> list[Path]:
    return [*path.rglob("*"), path] if path.is_dir() else [path]


def sync_tree(path: Path) -> None:
    for member in _members(path):
        sync(member)


def occupied(path: Path) -> int:
    """The bytes in use, which for a sparse file are fewer than its length."""
    stats = [member.stat() for member in _members(path)]
    return sum(512 * getattr(stat, "st_blocks", stat.st_size // 512) for stat in stats)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def readable_size(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if count < 999.5 or unit == "TB":
            break
        count /= 1000
    return f"{count:.3g} {unit}"


def _free_beside(output: Path) -> int:
    folder = next(parent for parent in output.absolute().parents if parent.exists())
    return shutil.disk_usage(folder).free


def is_full(output: Path, error: Exception) -> bool:
    """HDF5 does not say why a write failed, so then the disk is asked."""
    code = getattr(error, "errno", None) or 0
    return (
        code in (errno.ENOSPC, errno.EDQUOT)
        if code > 0
        else _free_beside(output) < LEAST_FREE_BYTES
    )


def lack_of_room(output: Path, needed: float) -> str:
    """What to tell the user if so many bytes do not fit beside the output."""
    free = _free_beside(output)
    if needed <= free:
        return ""
    return (
        f"{output} needs {readable_size(needed)} of disk space, but {readable_size(free)} is "
        "free. Free some, write elsewhere, or store fewer points or outputs, or float32."
    )


def check_room(output: Path, needed: float) -> None:
    if problem := lack_of_room(output, needed):
        raise RequestError(problem)

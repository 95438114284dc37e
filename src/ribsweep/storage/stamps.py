"""Telling whether what lies at a path is still the result that was opened there.

A result holds no mark of its run, since two runs of one sweep give the same file. So a stamp is
made of what the file system knows. It leaves out the device, which differs between the machines
of a cluster, and the time of the last change of status, which a mere chmod moves.
"""

import stat
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ribsweep.errors import RunError

HEAD_BYTES = 2**16


class Mark(NamedTuple):
    inode: int
    size: int
    written: int
    head: int  # a checksum, since inodes are reused and some disks keep only whole seconds


def _mark(path: Path) -> Mark | None:
    try:
        found = path.stat()
        if stat.S_ISDIR(found.st_mode):
            return Mark(found.st_ino, 0, found.st_mtime_ns, 0)
        with path.open("rb", buffering=0) as file:
            head = zlib.crc32(file.read(HEAD_BYTES))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise RunError(f"Cannot read {path}: {error.strerror}.") from error
    return Mark(found.st_ino, found.st_size, found.st_mtime_ns, head)


@dataclass(frozen=True)
class Stamp:
    """Some files or folders of a result, as they once were."""

    result: Path
    marks: tuple[tuple[Path, Mark | None], ...]

    @classmethod
    def of(cls, result: Path, *members: Path) -> "Stamp":
        return cls(result, tuple((path, _mark(path)) for path in (members or [result])))

    def check(self) -> None:
        if any(_mark(path) != mark for path, mark in self.marks):
            raise self._outlived()

    def check_while_open(self) -> None:
        """An open file outlives its name, and only writing into that very file can harm it."""
        for path, mark in self.marks:
            if mark and (now := _mark(path)) and now.inode == mark.inode and now != mark:
                raise self._outlived()

    def _outlived(self) -> RunError:
        fate = "replaced or changed" if self.result.exists() else "deleted or moved"
        return RunError(
            f"{self.result} has been {fate} since this result was opened. To keep a result, "
            "give each run its own output, or call .load() on it while its file is there."
        )

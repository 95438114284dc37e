"""The folder beside an output in which it is built, so that only whole files get its name."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

import filelock

from ribsweep.errors import OutputExistsError, RequestError, RunError
from ribsweep.storage import disk
from ribsweep.storage.library_lock import let_go_of

_ZARR_MARKS = (".zgroup", "zarr.json")


def check_output(output: Path, overwrite: bool) -> None:
    if output.is_dir() and not any((output / mark).exists() for mark in _ZARR_MARKS):
        raise RequestError(f"{output} is a folder that holds no result: choose another name.")
    if output.exists() and not overwrite:
        raise OutputExistsError(
            f"{output} exists. Choose another name, or replace it with --overwrite "
            "(in Python, overwrite=True)."
        )


class Workspace:
    def __init__(self, output: Path, overwrite: bool) -> None:
        self.output, self.overwrite = output, overwrite
        self.folder = output.with_name(output.name + ".partial")
        self._replaced = self.folder / "ribsweep-replaced"

    def path(self, stem: str, suffix: str) -> Path:
        return self.folder / f"ribsweep-{stem}{suffix}"

    def _leftovers(self, keep: str) -> list[Path]:
        ours = self.folder.glob("ribsweep-*")
        return [path for path in ours if not (keep and path.name.startswith(f"ribsweep-{keep}"))]

    def reclaimable(self, keep: str) -> int:
        """The bytes of disk that `clear` would free."""
        return sum(map(disk.occupied, self._leftovers(keep)))

    def clear(self, keep: str = "") -> bool:
        """Remove our files, except those of the stem `keep`, and say whether there were any."""
        leftovers = self._leftovers(keep)
        for path in leftovers:
            disk.remove(path)
        return bool(leftovers)

    def publish(self, built: Path) -> None:
        """Give a finished file, or folder, the output's name."""
        check_output(self.output, self.overwrite)
        if self.output.is_dir() or (built.is_dir() and self.output.exists()):
            self.output.rename(self._replaced)  # a folder cannot be replaced in one step
        try:
            self._replace_with(built)
        finally:
            self.recover()
        disk.sync(self.output.parent)
        self.clear()

    def _replace_with(self, built: Path) -> None:
        try:
            built.replace(self.output)
        except PermissionError:
            let_go_of(self.output)
            built.replace(self.output)

    def recover(self) -> None:
        """Put back an old output, if its successor never took its place."""
        if self._replaced.exists() and not self.output.exists():
            self._replaced.rename(self.output)


def _locked(path: Path) -> filelock.BaseFileLock:
    lock: filelock.BaseFileLock = filelock.FileLock(path, blocking=False)
    try:
        lock.acquire()
    except OSError as error:
        if error.errno not in (errno.ENOLCK, *disk.UNSUPPORTED):
            raise
        # A share without locks. HDF5 would want one too, unless it is told before it is loaded.
        os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
        lock = filelock.SoftFileLock(path.with_name("holder"), blocking=False)
        lock.acquire()
    return lock


@contextlib.contextmanager
def claim(output: Path, overwrite: bool) -> Iterator[Workspace]:
    """Sole use of an output's name. The lock dies with the process that holds it."""
    check_output(output, overwrite)
    workspace = Workspace(output.resolve(), overwrite)
    lock_file = workspace.folder / "lock"
    try:
        workspace.folder.mkdir(parents=True, exist_ok=True)
        lock = _locked(lock_file)
    except filelock.Timeout:
        raise RunError(f"Another run is writing {output}: wait for it, or stop it.") from None
    except OSError as error:
        raise RunError(f"Cannot write {output}: {error.strerror}.") from error
    try:
        workspace.recover()
        check_output(output, overwrite)
        yield workspace
    finally:
        if not any(workspace.folder.glob("ribsweep-*")):
            with contextlib.suppress(OSError):
                lock_file.unlink()
        lock.release()
        with contextlib.suppress(OSError):
            workspace.folder.rmdir()


@contextlib.contextmanager
def building(output: Path, overwrite: bool) -> Iterator[Path]:
    """Yields a path to write in one go. It becomes the output unless the block fails."""
    with claim(output, overwrite) as workspace, explaining_failure(output):
        built = workspace.path("whole", output.suffix)
        try:
            yield built
            disk.sync_tree(built)
            workspace.publish(built)
        finally:
            disk.remove(built)


@contextlib.contextmanager
def explaining_failure(output: Path, advice: str = "") -> Iterator[None]:
    try:
        yield
    except (RunError, RequestError):
        raise
    except (OSError, RuntimeError) as error:  # netCDF4 raises the latter
        cause = "the disk is full" if disk.is_full(output, error) else str(error).rstrip(".")
        if isinstance(error, PermissionError) and output.exists():
            cause += ". Close it, if another program has it open"
        raise RunError(f"Writing {output} failed: {cause}.{advice}") from error

"""netCDF-4, written by one process.

The variables are contiguous and allocated before the run, so writing a block changes none of
HDF5's own structures, and the file opens again after any crash. Compressed variables have no
such guarantee, so compression is a last pass into a second file.
"""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.errors import RunError
from ribsweep.storage import disk
from ribsweep.storage.journal import Tally, tally
from ribsweep.storage.layout import Layout, Piece, fill
from ribsweep.storage.library_lock import LibraryLock

Computed = tuple[Piece, Arrays]


def _text_variable(file: Any, name: str, dims: tuple[str, ...], values: np.ndarray) -> Any:
    """Text as characters. With netCDF's strings, a reader that opens a file twice can crash."""
    try:
        encoded = np.atleast_1d(values.astype("S"))  # much quicker, but for ASCII only
    except UnicodeEncodeError:
        encoded = np.atleast_1d(np.char.encode(values, "utf-8"))
    length = file.createDimension(f"{name}__length", encoded.itemsize)
    variable = file.createVariable(name, "S1", (*dims, length.name))
    variable[...] = encoded.view("S1").reshape(variable.shape)
    variable.setncattr("_Encoding", "utf-8")
    return variable


@contextlib.contextmanager
def opened(path: Path, mode: Any) -> Iterator[Any]:
    """A file that stays open while the library's lock is free for others."""
    with LibraryLock():
        file = netCDF4.Dataset(path, mode)
        file.set_auto_maskandscale(False)
    try:
        yield file
    finally:
        with LibraryLock(), disk.unlocking(path):
            file.close()


def _compute(piece: Piece) -> Computed:
    return piece, piece.compute()


class NetcdfStore:
    workers_write = False

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout

    def room_needed(self, share_left: float) -> float:
        # Without sparse files, the whole file has had its room from the start.
        size, held = self.layout.nbytes, disk.occupied(self.path) if self.path.exists() else 0
        return max(0, min(size * share_left, size - held)) + size * self.layout.compress

    def create(self) -> None:
        self.path.unlink(missing_ok=True)  # HDF5 would empty it even under another program
        with LibraryLock(), self._new_file(self.path, compress=False) as file:
            for name in self.layout.dtypes:
                file[name][(-1,) * file[name].ndim or ...] = 0  # the first write allocates
        disk.sync(self.path)

    def reopen(self) -> bool:
        if not self.path.exists() or self.path.stat().st_size < self.layout.computed_bytes:
            return False
        try:
            with LibraryLock(), netCDF4.Dataset(self.path, "r+"):
                return True
        except OSError as error:
            raise RunError(
                f"Cannot write to the unfinished {self.path}. If another program has it open, "
                "close it there, and the same command carries on. To start afresh, delete "
                f"{self.path.parent}."
            ) from error

    def holds(self, number: int) -> bool:
        return True

    def task(self) -> Callable[[Piece], Any]:
        return _compute

    @contextlib.contextmanager
    def receiving(self) -> Iterator[Callable[[Any], Tally]]:
        def receive(computed: Computed) -> Tally:
            piece, arrays = computed
            with LibraryLock():
                for name, values in arrays.items():
                    file[name][piece.places[name] or ...] = values
                file.sync()  # out of HDF5's buffers, so that `sync` covers it
            return tally(arrays["status"])

        with opened(self.path, "r+") as file:
            yield receive

    def sync(self) -> None:
        disk.sync(self.path, forget=True)

    def finish(self) -> Path:
        result = self._compressed() if self.layout.compress else self.path
        disk.sync(result)
        return result

    def _compressed(self) -> Path:
        path = self.path.with_suffix(".compressed.nc")
        with LibraryLock(), self._new_file(path, True):
            pass
        with opened(self.path, "r") as plain, opened(path, "r+") as packed:
            for number in range(self.layout.count):
                for name, place in self.layout.places(number).items():
                    with LibraryLock():  # for a block only, since a fork waits for it
                        packed[name][place or ...] = plain[name][place or ...]
        return path

    @contextlib.contextmanager
    def _new_file(self, path: Path, compress: bool) -> Iterator[Any]:
        with netCDF4.Dataset(path, "w", format="NETCDF4") as file:
            for key, value in self.layout.plan.attrs.items():
                # As text, a sweep file with a million cases would be copied at 4 bytes a letter.
                file.setncattr(key, value.encode() if isinstance(value, str) else value)
            for dim, length in self.layout.plan.sizes.items():
                file.createDimension(dim, length)
            for name, described in self.layout.variables():
                dims, values, attrs = described
                storage: dict[str, Any] = {"contiguous": bool(dims)}
                if compress and dims and values is None:
                    chunks = self.layout.block[: len(dims)]
                    storage = {"compression": "zlib", "complevel": 1, "chunksizes": chunks}
                dtype = self.layout.dtype(name)
                if dtype.kind == "U":
                    variable = _text_variable(file, name, dims, values)
                else:
                    variable = file.createVariable(name, dtype, dims, fill_value=False, **storage)
                    fill(variable, described)
                variable.setncatts(dict(attrs))
            yield file

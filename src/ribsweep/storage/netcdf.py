"""netCDF-4, written by one process.

The variables are contiguous and allocated before the run, so writing a block changes none of
HDF5's own structures, and the file opens again after any crash. Compressed variables have no
such guarantee, so compression is a last pass into a second file.
"""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.storage import disk
from ribsweep.storage.journal import Tally, tally
from ribsweep.storage.layout import Layout, Piece, fill

Computed = tuple[Piece, Arrays]
_own_lock = threading.Lock()


def _library() -> Any:
    """The netCDF library is not thread-safe, even across files: share xarray's lock if loaded."""
    return getattr(sys.modules.get("xarray.backends.netCDF4_"), "NETCDF4_PYTHON_LOCK", _own_lock)


def _text_variable(file: Any, name: str, dims: tuple[str, ...], values: np.ndarray) -> Any:
    """Text as characters. With netCDF's strings, a reader that opens a file twice can crash."""
    encoded = np.atleast_1d(np.char.encode(values, "utf-8"))
    length = file.createDimension(f"{name}__length", encoded.itemsize)
    variable = file.createVariable(name, "S1", (*dims, length.name))
    variable[...] = encoded.view("S1").reshape(variable.shape)
    variable.setncattr("_Encoding", "utf-8")
    return variable


def _compute(piece: Piece) -> Computed:
    return piece, piece.compute()


class NetcdfStore:
    workers_write = False

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout

    def room_needed(self, share_left: float) -> float:
        return self.layout.nbytes * (share_left + self.layout.compress)

    def create(self) -> None:
        with _library(), self._new_file(self.path, compress=False) as file:
            for name in self.layout.dtypes:
                file[name][(-1,) * file[name].ndim or ...] = 0  # the first write allocates
        disk.sync(self.path)

    def is_intact(self) -> bool:
        try:
            with _library(), netCDF4.Dataset(self.path, "r+") as file:
                return self.layout.dtypes.keys() <= file.variables.keys()
        except OSError:
            return False

    def task(self) -> Callable[[Piece], Any]:
        return _compute

    @contextlib.contextmanager
    def receiving(self) -> Iterator[Callable[[Any], Tally]]:
        def receive(computed: Computed) -> Tally:
            piece, arrays = computed
            with _library():
                for name, values in arrays.items():
                    file[name][piece.places[name] or ...] = values
                file.sync()  # out of HDF5's buffers, so that `sync` covers it
            return tally(arrays["status"])

        with _library():
            file = netCDF4.Dataset(self.path, "r+")
            file.set_auto_maskandscale(False)
        try:
            yield receive
        finally:
            with _library():
                file.close()

    def sync(self) -> None:
        disk.sync(self.path, forget=True)

    def finish(self) -> Path:
        result = self._compressed() if self.layout.compress else self.path
        disk.sync(result)
        return result

    def _compressed(self) -> Path:
        path = self.path.with_suffix(".compressed.nc")
        with _library(), netCDF4.Dataset(self.path) as plain, self._new_file(path, True) as packed:
            plain.set_auto_maskandscale(False)
            for number in range(self.layout.count):
                for name, place in self.layout.piece(number).places.items():
                    packed[name][place or ...] = plain[name][place or ...]
        return path

    @contextlib.contextmanager
    def _new_file(self, path: Path, compress: bool) -> Iterator[Any]:
        with netCDF4.Dataset(path, "w", format="NETCDF4") as file:
            file.setncatts(dict(self.layout.plan.attrs))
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

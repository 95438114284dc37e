"""A result file as a lazy dataset that gives its own values or an error, whatever befalls the file.

Zarr looks up every chunk by its path, and makes up those that are missing. netCDF is opened again
by its path once xarray's cache has dropped the handle, and in each process that unpickles it.
"""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr
from xarray.core.indexing import LazilyIndexedArray

from ribsweep.storage.library_lock import LibraryLock
from ribsweep.storage.stamps import Stamp

Check = Callable[[], None]


@contextlib.contextmanager
def _checked(stamp: Stamp, after: Check) -> Iterator[None]:
    """Only a check after the reading can vouch for it, and a change explains a failure best."""
    try:
        yield
    except Exception:
        stamp.check()
        raise
    after()


class _CheckedArray(xr.backends.BackendArray):
    """With its stamp in its pickle, dask also tells it from another run's at the same path."""

    def __init__(self, stored: Any, stamp: Stamp, after: Check) -> None:
        self.stored, self.stamp, self.after = stored, stamp, after
        self.shape, self.dtype = stored.shape, stored.dtype

    def __getitem__(self, key: Any) -> Any:
        with _checked(self.stamp, self.after):
            return self.stored[key]

    async def async_getitem(self, key: Any) -> Any:
        with _checked(self.stamp, self.after):
            return await self.stored.async_getitem(key)


def _watched(variable: Any, stamp: Stamp, after: Check) -> xr.Variable:
    data = LazilyIndexedArray(_CheckedArray(variable._data.array, stamp, after))
    return xr.Variable(variable.dims, data, variable.attrs, variable.encoding)


class _NetcdfStore(xr.backends.NetCDF4DataStore):
    stamp: Stamp

    def get_variables(self) -> Any:
        stamp, variables = self.stamp, super().get_variables()
        return {name: _watched(v, stamp, stamp.check_while_open) for name, v in variables.items()}


class _ZarrStore(xr.backends.ZarrStore):
    path: Path

    def get_variables(self) -> Any:
        variables = {}
        for name, variable in super().get_variables().items():
            # Each by itself, so that a user may add others. A folder's time moves with its chunks.
            folder, first_chunk = self.path / name, ".".join("0" * variable.ndim) or "0"
            stamp = Stamp.of(self.path, folder, folder / ".zarray", folder / first_chunk)
            variables[name] = _watched(variable, stamp, stamp.check)
        return variables


def _same_netcdf(stamp: Stamp, mode: Any) -> Any:
    with _checked(stamp, lambda: None), contextlib.ExitStack() as unless_same:
        file = unless_same.enter_context(netCDF4.Dataset(stamp.result, mode))
        stamp.check()
        unless_same.pop_all()
    return file


def _read_netcdf(stamp: Stamp) -> xr.Dataset:
    # From 2026.12, xarray shares one handle among those who open a path with one lock object,
    # and so would go on showing a file that has since been replaced.
    lock = LibraryLock()
    with lock:
        # Older xarray's `open` keeps the lock from the manager, which then closes files without it.
        manager = xr.backends.CachingFileManager(_same_netcdf, stamp, mode="r", lock=lock)
        store = _NetcdfStore(manager, mode="r", lock=lock)
        store.stamp = stamp
        dataset = xr.open_dataset(store, decode_timedelta=False)
    lock.guards(stamp.result, store, dataset)
    return dataset


def _read_zarr(stamp: Stamp) -> xr.Dataset:
    with _checked(stamp, stamp.check):
        store = _ZarrStore.open_group(str(stamp.result), mode="r", consolidated=None)
        store.path = stamp.result
        return xr.open_dataset(store, decode_timedelta=False)


def read(path: Path) -> xr.Dataset:
    path = path.resolve()
    dataset = (_read_zarr if path.is_dir() else _read_netcdf)(Stamp.of(path))
    dataset.encoding["source"] = str(path)
    return dataset

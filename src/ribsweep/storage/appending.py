"""Dask arrays streamed into a file that xarray has begun."""

import contextlib
import sys
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.storage.library_lock import LibraryLock

Write = Callable[[tuple[slice, ...], np.ndarray], None]
Create = Callable[[str, xr.Variable, dict[str, Any], tuple[int, ...]], Write]


def append_lazy(
    dataset: xr.Dataset, names: list[str], path: Path, as_zarr: bool, threads: int
) -> None:
    import dask

    auxiliary = [str(name) for name in dataset.coords if name not in dataset.dims]
    with (_zarr if as_zarr else _netcdf)(path, " ".join(auxiliary)) as create:
        tasks = []
        for name in names:
            variable = dataset.variables[name]
            own = (n for n in auxiliary if set(dataset[n].dims) <= set(variable.dims))
            ties = {"coordinates": " ".join(own)} if name in dataset.data_vars and auxiliary else {}
            block = tuple(max(*sizes, 1) for sizes in variable.data.chunks)
            write = create(name, variable, variable.attrs | ties, block)
            tasks.append(_writing(_fetched_here(variable.data).rechunk(block), block, write))
        # dask's own pools are kept for later, and have no threads in a forked child.
        with ThreadPoolExecutor(max(threads, 1)) as pool:
            dask.compute(*tasks, scheduler="threads", pool=pool)


def _block_numbers(array: Any) -> Any:
    import dask.array as da

    return da.from_array(np.arange(np.prod(array.numblocks)).reshape(array.numblocks), chunks=1)


def _writing(array: Any, block: tuple[int, ...], write: Write) -> Any:
    import dask.array as da

    counts = array.numblocks

    def write_block(values: np.ndarray, number: np.ndarray) -> np.ndarray:
        corner = np.multiply(np.unravel_index(number.item(), counts), block).tolist()
        write(tuple(slice(a, a + n) for a, n in zip(corner, values.shape, strict=True)), values)
        return number

    axes, meta = tuple(range(array.ndim)), np.empty((0,) * array.ndim, int)
    return da.blockwise(
        _Task(write_block),
        *(axes, array, axes, _block_numbers(array), axes),
        align_arrays=False,
        adjust_chunks=dict.fromkeys(axes, 1),
        meta=meta,
    )


class _Task:
    """A function that dask neither hashes nor pickles to name it."""

    def __init__(self, function: Callable) -> None:
        self.function, self.token = function, uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self.token

    def __call__(self, *blocks: np.ndarray) -> np.ndarray:
        return self.function(*blocks)


def _fetched_here(array: Any) -> Any:
    """What a cluster's workers hold, as an array that fetches it a block at a time."""
    if "distributed" not in sys.modules:
        return array
    from distributed import futures_of  # waits, if another thread is still importing it

    if not (futures := futures_of(array)):
        return array
    blocks = array.to_delayed().ravel()
    fetch = _Task(lambda number: futures[0].client.compute(blocks[number.item()]).result())
    meta = np.empty((0,) * array.ndim, array.dtype)
    return _block_numbers(array).map_blocks(fetch, chunks=array.chunks, meta=meta)


@contextlib.contextmanager
def _netcdf(path: Path, coordinates: str) -> Iterator[Create]:
    from ribsweep.storage.netcdf import opened

    def create(name: str, variable: xr.Variable, attrs: dict[str, Any], block: Any) -> Write:
        packed = {"compression": "zlib", "complevel": 1, "chunksizes": block}
        options: Any = packed if variable.encoding.get("zlib") else {}
        with LibraryLock():
            for dim, size in variable.sizes.items():
                if dim not in file.dimensions:
                    file.createDimension(str(dim), size)
            dtype, dims = (
                variable.encoding.get("dtype", variable.dtype),
                tuple(map(str, variable.dims)),
            )
            missing = attrs.pop("_FillValue", False)
            target = file.createVariable(name, dtype, dims, fill_value=missing, **options)
            target.set_auto_maskandscale(False)  # an attribute must not change the values
            target.setncatts(attrs)

        def write(place: tuple[slice, ...], values: np.ndarray) -> None:
            with LibraryLock():
                target[place] = values

        return write

    with opened(path, "r+") as file:
        with LibraryLock():
            file.setncatts({"coordinates": coordinates} if coordinates else {})
        yield create


@contextlib.contextmanager
def _zarr(path: Path, coordinates: str) -> Iterator[Create]:
    import zarr

    from ribsweep.storage.zarr_store import create_array

    def create(name: str, variable: xr.Variable, attrs: dict[str, Any], block: Any) -> Write:
        dtype = np.dtype(variable.encoding.get("dtype", variable.dtype))
        return create_array(group, name, variable.sizes, dtype, block, attrs, "auto").__setitem__

    group = zarr.open_group(path, mode="r+", zarr_format=2, use_consolidated=False)
    group.attrs.update({"coordinates": coordinates} if coordinates else {})
    yield create
    zarr.consolidate_metadata(path, zarr_format=2)

"""Writing and opening result files, from Python."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from ribsweep.aliases import PathLike
from ribsweep.engine.lazy import plan_of
from ribsweep.engine.plan import make_plan
from ribsweep.engine.schedulers import open_scheduler
from ribsweep.errors import RequestError
from ribsweep.inputs.spec import default_output, load_spec
from ribsweep.storage.layout import Layout
from ribsweep.storage.library_lock import LibraryLock
from ribsweep.storage.other_datasets import write_dataset
from ribsweep.storage.writer import write_layout
from ribsweep.version import FILE_FORMAT


def run(
    spec: PathLike | Mapping[str, Any],
    output: PathLike | None = None,
    *,
    float32: bool = False,
    compress: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Run a sweep file, given as a path, as text or as a mapping, and open the result lazily.

    `output` defaults to the file's name with `.nc`, in the current folder. The options are
    those of `write`.
    """
    layout = Layout(make_plan(load_spec(spec)), float32, compress)
    path = Path(output or default_output(spec)).expanduser()
    write_layout(layout, path, **options)
    return open_result(path)


def write(
    ds: xr.Dataset,
    path: PathLike,
    overwrite: bool = False,
    *,
    float32: bool = False,
    compress: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Path:
    """Stream a dataset to a `.nc` or `.zarr` file, which gets its name only when it is whole.

    A dataset straight from `sweep` or `sample` resumes where an interrupted call stopped.
    `float32` rounds the outputs, and `compress` is lossless. The work runs on `scheduler` (an
    address or a Client), else on the active Client, else on `workers` threads.
    """
    output = Path(path).expanduser()
    ds = _as_dataset(ds)
    if plan := plan_of(ds):
        layout = Layout(replace(plan, attrs=ds.attrs), float32, compress)
        write_layout(layout, output, overwrite, workers, scheduler, progress)
    else:
        with open_scheduler(scheduler, workers) as executor:
            write_dataset(ds, output, overwrite, float32, compress, executor.threads)
    return output


def _as_dataset(result: Any) -> xr.Dataset:
    if isinstance(result, xr.DataArray):
        return result.to_dataset(name="value" if result.name is None else result.name)
    if not isinstance(result, xr.Dataset):
        raise RequestError(f"Expected an xarray Dataset, not a {type(result).__name__}.")
    return result


class _Store(xr.backends.NetCDF4DataStore):
    """Unlike its parent, it can be referred to weakly."""


def _open_netcdf(path: Path) -> xr.Dataset:
    # From 2026.12, xarray shares one handle among those who open a path with one lock object,
    # and so would go on showing a file that has since been replaced.
    lock = LibraryLock()
    with lock:
        # Older xarray's `open` keeps the lock from the manager, which then closes files without it.
        opener: Any = netCDF4.Dataset
        manager = xr.backends.CachingFileManager(opener, str(path.resolve()), mode="r", lock=lock)
        store = _Store(manager, mode="r", lock=lock)
        dataset = xr.open_dataset(store, decode_timedelta=False)
    dataset.encoding["source"] = str(path.resolve())
    lock.guards(path, store, dataset)
    return dataset


def open_result(source: PathLike | xr.Dataset) -> xr.Dataset:
    """A result file, of which only what is indexed will be read."""
    if not isinstance(source, str | os.PathLike):
        return _as_dataset(source)
    path = Path(source).expanduser()
    if not path.exists():
        unfinished = path.with_name(path.name + ".partial").exists()
        hint = " Its run is unfinished: the same command carries on." if unfinished else ""
        raise RequestError(f"There is no result file {path}.{hint}")
    try:
        if path.is_dir():
            dataset = xr.open_dataset(path, engine="zarr", decode_timedelta=False)
        else:
            dataset = _open_netcdf(path)
    except (OSError, ValueError, KeyError) as error:
        raise RequestError(f"{path} is not a netCDF or Zarr result file.") from error
    if "ribsweep_format" not in dataset.attrs:
        raise RequestError(f"{path} was not written by ribsweep.")
    if dataset.attrs["ribsweep_format"] > FILE_FORMAT:
        raise RequestError(f"{path} has a newer format than this ribsweep reads: upgrade ribsweep.")
    return dataset

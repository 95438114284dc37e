"""Writing and opening result files, from Python."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from ribsweep.aliases import PathLike
from ribsweep.engine.lazy import plan_of
from ribsweep.engine.plan import make_plan
from ribsweep.engine.schedulers import open_scheduler
from ribsweep.errors import RequestError
from ribsweep.inputs.requests.spec import default_output, load_spec
from ribsweep.storage.attributes import storable
from ribsweep.storage.layout import Layout
from ribsweep.storage.other_datasets import write_dataset
from ribsweep.storage.reading import read
from ribsweep.storage.writer import is_zarr, write_layout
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
    those of `write`. Once the file is replaced or deleted, reading what has not been loaded may
    raise a `RunError`.

    >>> inputs = {"p_h": [8, 10], "h_b": 1, "h_L": 0.05, "Re": 2e5}
    >>> with run({"model": "tube", "inputs": inputs}, "pitches.nc") as result:
    ...     round(float(result.R.sel(p_h=10)), 6)
    3.045249
    """
    layout = Layout(make_plan(load_spec(spec)), float32, compress)
    path = Path(output or default_output(spec)).expanduser()
    opened: list[xr.Dataset] = []
    write_layout(
        layout, path, when_whole=lambda whole: opened.append(open_result(whole)), **options
    )
    return opened[0]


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

    >>> from ribsweep import sweep
    >>> write(sweep("tube", p_h=[8, 10], h_b=1, h_L=0.05, Re=2e5), "grid.zarr").name
    'grid.zarr'
    """
    output = Path(path).expanduser()
    ds = _as_dataset(ds)
    if plan := plan_of(ds):
        (attrs,) = storable({"the dataset": ds.attrs}, is_zarr(output)).values()
        layout = Layout(replace(plan, attrs=attrs), float32, compress)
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
        dataset = read(path)
    except (OSError, ValueError, KeyError) as error:
        raise RequestError(f"{path} is not a netCDF or Zarr result file.") from error
    if "ribsweep_format" not in dataset.attrs:
        raise RequestError(f"{path} was not written by ribsweep.")
    if dataset.attrs["ribsweep_format"] > FILE_FORMAT:
        raise RequestError(f"{path} has a newer format than this ribsweep reads: upgrade ribsweep.")
    return dataset

"""Writing and opening result files, from Python."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import dask
import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from ribsweep.aliases import PathLike
from ribsweep.engine.lazy import plan_of
from ribsweep.engine.plan import make_plan
from ribsweep.engine.schedulers import open_scheduler
from ribsweep.errors import RequestError
from ribsweep.inputs.spec import default_output, load_spec
from ribsweep.storage import disk
from ribsweep.storage.layout import Layout
from ribsweep.storage.workspace import building
from ribsweep.storage.writer import is_zarr, write_layout
from ribsweep.version import FILE_FORMAT

_MEANINGFUL = ("units", "calendar")  # other encodings describe the file that the data came from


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
    if not isinstance(ds, xr.Dataset):
        raise RequestError(f"write takes an xarray Dataset, not a {type(ds).__name__}.")
    if plan := plan_of(ds):
        layout = Layout(replace(plan, attrs=ds.attrs), float32, compress)
        write_layout(layout, output, overwrite, workers, scheduler, progress)
    else:
        with open_scheduler(scheduler, workers) as executor:
            _write_any(ds, output, overwrite, float32, compress, executor.threads)
    return output


def _write_any(
    ds: xr.Dataset, output: Path, overwrite: bool, float32: bool, compress: bool, threads: int
) -> None:
    """Leave a dataset that is not a plain sweep to xarray, on this process's threads."""
    as_zarr, ds = is_zarr(output), ds.copy()
    for name, variable in ds.variables.items():
        variable.encoding = {k: v for k, v in variable.encoding.items() if k in _MEANINGFUL}
        if variable.dtype.kind in "OU" and not as_zarr:
            variable.encoding["dtype"] = "S1"  # see netcdf._text_variable
        if name in ds.data_vars and variable.dtype.kind in "fiu":
            if float32 and variable.dtype == float:
                variable.encoding["dtype"] = "float32"
            if compress and variable.ndim and not as_zarr:
                variable.encoding |= {"zlib": True, "complevel": 1}
    disk.check_room(output, ds.nbytes / (2 if float32 else 1))
    with (
        building(output, overwrite) as built,
        dask.config.set(scheduler="threads", num_workers=max(threads, 1)),
    ):
        if as_zarr:
            even = {dim: max(sizes) for dim, sizes in ds.unify_chunks().chunksizes.items()}
            (ds.chunk(even) if even else ds).to_zarr(built, mode="w", zarr_format=2)
        else:
            ds.to_netcdf(built, engine="netcdf4")


def open_result(source: PathLike | xr.Dataset) -> xr.Dataset:
    """A result file, of which only what is indexed will be read."""
    if isinstance(source, xr.Dataset):
        return source
    path = Path(source).expanduser()
    if not path.exists():
        unfinished = path.with_name(path.name + ".partial").exists()
        hint = " Its run is unfinished: the same command carries on." if unfinished else ""
        raise RequestError(f"There is no result file {path}.{hint}")
    try:
        # From 2026.12, xarray shares one handle among those who open a path with its own lock
        # object, and so would go on showing a file that has since been replaced.
        netcdf = {"engine": "netcdf4", "lock": copy.copy(NETCDF4_PYTHON_LOCK)}
        options: dict[str, Any] = {"engine": "zarr"} if path.is_dir() else netcdf
        dataset = xr.open_dataset(path, decode_timedelta=False, **options)
    except (OSError, ValueError, KeyError) as error:
        raise RequestError(f"{path} is not a netCDF or Zarr result file.") from error
    if "status" not in dataset or "ribsweep_format" not in dataset.attrs:
        raise RequestError(f"{path} was not written by ribsweep.")
    if dataset.attrs["ribsweep_format"] > FILE_FORMAT:
        raise RequestError(f"{path} has a newer format than this ribsweep reads: upgrade ribsweep.")
    return dataset

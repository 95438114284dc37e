"""Any dataset, also one that its user has changed, made fit for a file and written by xarray."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ribsweep.engine.conventions import honest_attributes
from ribsweep.engine.provenance import is_made_by_its_spec
from ribsweep.errors import RequestError
from ribsweep.storage import disk
from ribsweep.storage.appending import append_lazy
from ribsweep.storage.attributes import storable
from ribsweep.storage.library_lock import among_ours
from ribsweep.storage.workspace import building
from ribsweep.storage.writer import is_zarr
from ribsweep.version import FILE_FORMAT

_MEANINGFUL = ("units", "calendar")  # other encodings describe the file that the data came from


def in_plain_types(dataset: xr.Dataset) -> xr.Dataset:
    """With only numbers, times and text, under names that a file can hold."""
    stacked = [d for d in dataset.dims if isinstance(dataset.indexes.get(d), pd.MultiIndex)]
    dataset = dataset.reset_index(stacked) if stacked else dataset.copy()
    changed = {n: new for n, v in dataset.variables.items() if (new := _plain(v)) is not v}
    dataset = dataset.assign_coords({n: v for n, v in changed.items() if n in dataset.coords})
    dataset = dataset.assign({n: v for n, v in changed.items() if n not in dataset.coords})
    names = {
        name: str(name).strip().replace("/", "_") for name in (*dataset.variables, *dataset.dims)
    }
    return dataset.rename({old: new for old, new in names.items() if old != new})


def _plain(variable: xr.Variable) -> xr.Variable:
    if isinstance(variable.dtype, np.dtype) and variable.dtype.kind not in "OT":
        return variable
    if zone := getattr(variable.dtype, "tz", None):
        times = variable.to_index().tz_convert(None)
        return xr.Variable(
            variable.dims, times.to_numpy(), {**variable.attrs, "time_zone": f"UTC, from {zone}"}
        )
    cells = pd.Series(np.asarray(variable.values, object).ravel()).infer_objects()
    if not (isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiubMm"):
        cells = cells.astype(object).where(cells.notna(), "").map(str)
    values = cells.to_numpy(None if cells.dtype.kind in "fiubMm" else str)
    return xr.Variable(variable.dims, values.reshape(variable.shape), variable.attrs)


def write_dataset(
    dataset: xr.Dataset, output: Path, overwrite: bool, float32: bool, compress: bool, threads: int
) -> None:
    as_zarr, dataset = is_zarr(output), in_plain_types(dataset)
    dataset.attrs = honest_attributes({**dataset.attrs}, dataset.variables)
    dataset.attrs.setdefault("ribsweep_format", FILE_FORMAT)
    if not is_made_by_its_spec(dataset):
        dataset.attrs.pop("ribsweep_spec", None)
    owners: dict[str, Any] = {repr(name): v for name, v in dataset.variables.items()}
    owners["the dataset"] = dataset
    for owner, attrs in storable({n: o.attrs for n, o in owners.items()}, as_zarr).items():
        owners[owner].attrs = attrs
    lazy = [str(n) for n, v in dataset.variables.items() if v.chunks and v.dtype.kind in "fiu"]
    for name, variable in dataset.variables.items():
        variable.encoding = {k: v for k, v in variable.encoding.items() if k in _MEANINGFUL}
        if variable.dtype.kind == "U" and not as_zarr:
            variable.encoding["dtype"] = "S1"  # see netcdf._text_variable
        if name in dataset.dims:
            variable.encoding["_FillValue"] = None  # CF forbids one on an axis
        if name in dataset.data_vars and variable.dtype.kind in "fiu":
            if float32 and variable.dtype == float:
                variable.encoding["dtype"] = "float32"
            if compress and variable.ndim and not as_zarr:
                variable.encoding |= {"zlib": True, "complevel": 1}
    disk.check_room(output, dataset.nbytes / (2 if float32 else 1))
    with building(output, overwrite) as built:
        # xarray's own way to stream fails in dask's query planning, and is not thread-safe.
        rest = dataset.drop_vars(lazy).copy()
        for variable in rest.variables.values():
            if variable.chunks is not None:
                variable.load()
        try:
            if as_zarr:
                rest.to_zarr(built, mode="w", zarr_format=2)
            else:
                with among_ours:
                    rest.to_netcdf(built, engine="netcdf4")
        except (TypeError, ValueError) as error:
            raise RequestError(f"This dataset cannot be stored in {output}: {error}") from error
        if lazy:
            append_lazy(dataset, lazy, built, as_zarr, threads)

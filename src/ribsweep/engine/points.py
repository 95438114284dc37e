"""`evaluate`: inputs that broadcast together, as for a ufunc."""

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ribsweep.aliases import Arrays, Option
from ribsweep.engine.conventions import honest_attributes
from ribsweep.engine.request import Request, make_request
from ribsweep.errors import RequestError
from ribsweep.inputs.requests.allowances import read_allowance, takes_allow, without_allow
from ribsweep.inputs.requests.axes import Range
from ribsweep.inputs.requests.distributions import refuse_normal
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.requests.unknowns import take_unknowns
from ribsweep.inputs.units.values import is_lazy
from ribsweep.models import get_model
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import dtype_of

TARGET = "_target"  # the suffix of a value that an output is to reach
LABELLED = (xr.DataArray, xr.Variable, pd.Series)
Computation = Callable[[Mapping[str, np.ndarray], tuple[int, ...]], Arrays]


@takes_allow
def evaluate(
    model: str,
    *,
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """Compute a model at points given by scalars, lists, arrays, Series or DataArrays.

    The inputs broadcast together: DataArrays and Series by name, plain arrays by position.
    The work is done at once on the calling thread, or lazily if an input is a dask array.
    A bad point gets NaN and a flag in `status`; a wrong request raises ValueError.
    `help(ribsweep.sweep)` has the models, their inputs and the options.

    >>> round(float(evaluate("tube", p_h=10, h_b=1, h_L=0.05, Re=2e5).R), 6)
    3.045249
    """
    points = read_points(read_model(model, define, correlations), inputs)
    request = points.request(outputs)
    return points.dataset(request, request.compute, points.describe(request.outputs))


@dataclass(frozen=True)
class Points:
    """Inputs that have been read, and that broadcast to `sizes`."""

    reader: Reader
    sizes: Mapping[str, int]
    arrays: Mapping[str, Any]
    labelled: Mapping[str, xr.DataArray]  # the inputs that came with dimensions of their own
    logarithmic: Collection[str] = ()
    allowed: tuple[str, ...] = ()
    defaults: Collection[str] = ()  # the inputs that were not given
    targets: Mapping[str, str] = field(default_factory=dict)  # the outputs that some arrays are for

    def request(self, outputs: Option, **free: np.ndarray) -> Request:
        """`free` has values that stand for inputs that the caller will supply."""
        given = {n: v for n, v in self.arrays.items() if n not in self.targets}
        known = {n: np.empty(0) if is_lazy(v) else v for n, v in given.items()}
        request = make_request(self.reader.model, known | free, outputs, self.allowed)
        greatest = {name: ends.max() for name, ends in free.items() if ends.size > 1}
        self.reader.model.warn({n: v for n, v in known.items() if v.size} | greatest, self.defaults)
        return request

    def describe(self, names: Collection[str]) -> dict[str, dict[str, Any]]:
        return {name: self.reader.attributes(name) for name in names}

    def dataset(
        self, request: Request, computation: Computation, variables: Mapping[str, Mapping[str, Any]]
    ) -> xr.Dataset:
        """Run `computation(inputs, shape)`, and label what it returns."""
        dims, variables = tuple(self.sizes), {**variables, **self.describe(["status"])}
        if any(map(is_lazy, self.arrays.values())):
            results = self._lazily(computation, list(variables))
        else:
            results = computation(self.arrays, tuple(self.sizes.values()))
        data = {name: xr.Variable(dims, results[name], attrs) for name, attrs in variables.items()}
        coords = {name: self._coordinate(name) for name in self.arrays}
        for name, value in request.fallbacks(self.arrays).items():
            coords[name] = xr.Variable((), value, self.reader.attributes(name))
        for dim in dims:
            if dim in data or (dim in coords and coords[dim].dims != (dim,)):
                raise RequestError(
                    f"An input has a dimension named {dim}, like a quantity: rename it."
                )
        dataset = xr.Dataset(data, coords, request.global_attributes())
        for array in self.labelled.values():
            carried = array.coords.to_dataset()
            taken = [name for name in carried.coords if name in dataset.variables]
            dataset = dataset.assign_coords(carried.drop_vars(taken).coords)
        dataset.attrs = honest_attributes(dataset.attrs, dataset.variables)
        return dataset

    def _coordinate(self, name: str) -> xr.Variable:
        """An input along just the dimensions that it has."""
        values, dims = self.arrays[name], list(self.sizes)
        own = {
            dim: length
            for dim, length in zip(dims[len(dims) - values.ndim :], values.shape, strict=True)
            if (
                dim in self.labelled[name].dims
                if name in self.labelled
                else length == self.sizes[dim]
            )
        }
        attrs = self.reader.attributes(self.targets.get(name, name))
        attrs |= {"ribsweep_scale": "log"} if name in self.logarithmic else {}
        kept = tuple(slice(None) if dim in own else 0 for dim in dims[len(dims) - values.ndim :])
        return xr.Variable(tuple(own), values[kept] if kept else values, attrs)

    def _lazily(self, computation: Computation, names: list[str]) -> dict[str, Any]:
        import dask.array as da

        given, axes = list(self.arrays), range(len(self.sizes))
        model, formulas = self.reader.model.name, self.reader.model.formulas
        choices = {n: v for n, v in self.arrays.items() if self.reader.model.takes_words(n)}

        def compute(*blocks: np.ndarray) -> Arrays:
            inputs = dict(zip(given, map(np.asarray, blocks), strict=True))
            get_model(model, formulas).vet(inputs | choices)
            return computation(inputs, np.broadcast_shapes(*map(np.shape, blocks)))

        operands = [
            item
            for values in self.arrays.values()
            for item in (da.asarray(values), tuple(axes[len(axes) - values.ndim :]))
        ]
        blocks = da.blockwise(
            compute, tuple(axes), *operands, meta=np.empty([0 for _ in axes], object)
        )
        return {name: pick(blocks, name) for name in names}


def pick(blocks: Any, name: str) -> Any:
    """One variable of a dask array whose blocks are dictionaries of arrays."""
    import dask.array as da

    axes, meta = tuple(range(blocks.ndim)), np.empty((0,) * blocks.ndim, dtype_of(name))
    return da.blockwise(
        functools.partial(_member, name), axes, blocks, axes, meta=meta, dtype=meta.dtype
    )


def _member(name: str, arrays: Arrays) -> np.ndarray:
    return arrays[name]


def read_points(
    model: Model | str,
    inputs: Mapping[str, Any],
    free: Collection[str] = (),
    targets: Mapping[str, Any] | None = None,
) -> Points:
    """`free` names inputs that the caller will vary; `targets` broadcast like inputs."""
    reader = Reader(read_model(model))
    inputs, allow = without_allow(reader.model, inputs)
    inputs = take_unknowns(reader, {**inputs, **dict.fromkeys(free, 1.0)})
    inputs = {name: value for name, value in inputs.items() if name not in free}
    aimed = {name + TARGET: name for name in targets or ()}
    if taken := sorted(aimed.keys() & inputs.keys()):
        raise RequestError(f"The name {taken[0]} is taken by the target: choose another.")
    inputs |= {name + TARGET: value for name, value in (targets or {}).items()}
    defaults = reader.model.defaults_for([*inputs, *free])
    inputs |= defaults
    arrays = {name: _read(reader, aimed.get(name, name), v) for name, v in inputs.items()}
    if any(map(is_lazy, arrays.values())):  # the user may edit an array before the work is done
        arrays = {name: v if is_lazy(v) else v.copy() for name, v in arrays.items()}
    labelled = _aligned({n: v for n, v in inputs.items() if isinstance(v, LABELLED)}, arrays)
    named = {str(dim): size for array in labelled.values() for dim, size in array.sizes.items()}
    arrays |= {name: array.variable.set_dims(tuple(named)).data for name, array in labelled.items()}
    try:
        shape = np.broadcast_shapes(*(values.shape for values in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {v.shape}" for name, v in arrays.items() if v.ndim)
        raise RequestError(
            f"The inputs do not broadcast together: {shapes}. For their outer product, use sweep."
        ) from None
    unused = (f"dim_{n}" for n in range(2 * len(shape)) if f"dim_{n}" not in named)
    dims = [*(next(unused) for _ in range(len(shape) - len(named))), *named]
    sizes = dict(zip(dims, shape, strict=True))
    if any(sizes[dim] != size for dim, size in named.items()):
        raise RequestError(f"An array of shape {shape} does not fit the dimensions {named}.")
    return Points(
        reader, sizes, arrays, labelled, (), read_allowance(reader.model, allow), defaults, aimed
    )


def _read(reader: Reader, name: str, value: Any) -> Any:
    refuse_normal(name, value)
    if isinstance(value, Range):
        raise RequestError(f"{name} is a Range: use sweep for axes, or give an array here.")
    return reader.array(name, value)


def _aligned(inputs: Mapping[str, Any], read: Mapping[str, Any]) -> dict[str, xr.DataArray]:
    """The values that were read, with the labels of the containers that they came in."""
    if not inputs:
        return {}
    arrays = [
        xr.DataArray(
            read[name],
            [value.index.rename(None) if value.index.nlevels == 1 else value.index],
            dims=[str(value.index.name or "index")],
        )
        if isinstance(value, pd.Series)
        else xr.DataArray(read[name], getattr(value, "coords", None), value.dims)
        for name, value in inputs.items()
    ]
    try:
        return dict(zip(inputs, xr.align(*arrays, join="exact", copy=False), strict=True))
    except ValueError as error:
        raise RequestError(f"The labels of {', '.join(inputs)} do not match: {error}") from error

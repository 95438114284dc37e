"""Choosing a slice of a result by value, and walking through it a block at a time."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.engine.blocks import block_shape, stretches
from ribsweep.errors import RequestError
from ribsweep.inputs.names import standard_name
from ribsweep.inputs.units.conversions import convert, si_of
from ribsweep.inputs.units.display import Unit
from ribsweep.inputs.units.values import measure
from ribsweep.recipes.formulas import own_row
from ribsweep.recipes.quantities import QUANTITIES

BLOCK_POINTS = 2**18


def select(dataset: xr.Dataset, at: Mapping[str, Any] | None) -> xr.Dataset:
    """The slice at these values. A number between two of an axis's values gets the nearer."""
    scalars = [name for name, coord in dataset.coords.items() if coord.ndim == 0]
    names = [str(name) for name in (*dataset.dims, *scalars)]
    for key, value in (at or {}).items():
        name = standard_name("axis", key, names)
        index = _index(name, dataset[name], value)
        dataset = dataset.isel({name: index}, missing_dims="ignore")
    return dataset


def in_its_unit(name: str, array: xr.DataArray, wanted: Any) -> tuple[float, str]:
    """A value in the unit of a result's variable, and the unit that it was given in, if any.

    The name does not tell the variable's unit, since it may be the user's own, or a label.
    """
    stored, like = str(array.attrs.get("units", "1")), name.removesuffix("_target")
    is_ours = like in QUANTITIES and stored in (QUANTITIES[like].units, "1")
    number, units = measure(like if is_ours else own_row(name), wanted)
    if np.ndim(number):
        raise RequestError(f"{name} must be one number here, not {number.size}.")
    if units and not is_ours:
        convert(name, units[0], si := si_of(name, stored))  # or raise
        number = Unit(stored, *convert(name, stored, si)).from_si(number)
    return float(number), next(iter(units), "")


def _index(name: str, axis: xr.DataArray, wanted: Any) -> int:
    values = np.atleast_1d(axis.values)
    if values.dtype.kind not in "fiu":
        options = [str(value) for value in values]
        return options.index(standard_name(name, wanted, options))
    number, _ = in_its_unit(name, axis, wanted)
    low, high = float(values.min()), float(values.max())
    if not low - 1e-9 * abs(low) <= number <= high + 1e-9 * abs(high):
        raise RequestError(f"{name} = {number:g} is outside this result's {low:g} to {high:g}.")
    return int(np.abs(values - number).argmin())


def point_sizes(dataset: xr.Dataset) -> dict[Any, int]:
    """The dimensions of the points, in the order that the fullest variable has them."""
    fullest = max(dataset.values(), key=lambda variable: variable.ndim, default=dataset)
    return {**fullest.sizes, **dataset.sizes}


def blocks(dataset: xr.Dataset) -> Iterator[xr.Dataset]:
    """The dataset in pieces that fit in memory, in the order of its points."""
    sizes = point_sizes(dataset)
    steps = block_shape(list(sizes.values()), BLOCK_POINTS)
    for region in itertools.product(*map(stretches, sizes.values(), steps)):
        yield dataset.isel(dict(zip(sizes, region, strict=True))).compute()


def columns(dataset: xr.Dataset) -> dict[str, np.ndarray]:
    """The coordinates and then the variables, each with one value for each point."""
    sizes = dict(point_sizes(dataset))
    names = dict.fromkeys([*(d for d in sizes if d in dataset.coords), *dataset.coords, *dataset])
    return {str(name): dataset[name].variable.set_dims(sizes).values.ravel() for name in names}

"""Which slice of a result a picture shows, and along which axes."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name, standard_name
from ribsweep.inputs.units.display import (
    TYPED,
    asked_units,
    following,
    marked,
    shown_unit,
    typed_units,
)
from ribsweep.inputs.units.roles import OWN, ROLE
from ribsweep.plots.bands import Band, band_of
from ribsweep.plots.criteria import Criteria, read_criteria
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.storage.other_datasets import in_plain_types
from ribsweep.storage.slices import select

LISTS = ("sample", "case", "design")  # dimensions whose points form no grid
FEWEST_FOR_CONTOURS = 7
MOST_CURVES, MOST_PANELS, MOST_ALONG_AN_AXIS, MOST_DOTS = 12, 16, 1000, 20_000
MOST_BANDS, MOST_BARS = 3, 200  # in a panel: more would hide each other


@dataclass(frozen=True)
class View:
    data: xr.Dataset  # in memory
    var: str
    dots: bool  # points that are not to be joined
    band: Band | None
    criteria: Criteria
    x: str
    y: str | None = None
    hue: str | None = None
    panels: str | None = None


class Framing(NamedTuple):
    """What a view is to show, before anything is read."""

    dataset: xr.Dataset
    var: str
    roles: dict[str, str]
    listed: str | None  # the dimension whose points are dots
    typed: dict[str, str]  # units, by variable
    asked: dict[str, str]
    criteria: Criteria

    def with_units(self, data: xr.Dataset) -> xr.Dataset:
        """Points that have been read, marked with the units to show them in."""
        chosen = following(data, self.typed) | self.typed | self.asked
        for name in map(str, data.data_vars):
            band = band_of(data, name)
            for end in (band.low, band.high) if band else ():  # they share its axis
                is_alike = data[end].attrs.get("units") == data[name].attrs.get("units")
                chosen[end] = chosen.get(name, "") if is_alike else ""
        return marked(data, chosen)


def frame(
    dataset: xr.Dataset,
    var: str | None = None,
    at: Mapping[str, Any] | None = None,
    units: Any = None,
    subject_to: Any = None,
    maximize: Any = None,
    minimize: Any = None,
    **roles: str | None,
) -> Framing:
    """`roles` has what the user chose for x, y, hue and panels; the rest is chosen here."""
    dataset = select(in_plain_types(dataset), at).squeeze()
    numeric = [str(name) for name, values in dataset.items() if not is_text(values)]
    if not numeric:
        raise RequestError("The result has no numbers to draw.")
    variables = sorted(
        numeric, key=lambda name: (name != "f_darcy", name == "status", not dataset[name].ndim)
    )
    var, roles = _with_aims(dataset, variables, var, roles)
    dataset = _with_status(dataset, standard_name("variable", var or variables[0], variables))
    sizes = status_sizes(dataset)
    if not all(sizes.values()):
        raise RequestError("The result has no points.")
    if not sizes:
        raise RequestError("The slice is a single point, so there is nothing to draw.")
    listed = list_dimension(dataset)
    if not var and not listed and find_name(roles.get("y"), variables):
        var, roles = roles["y"], roles | {"y": None}  # an output upwards means curves
    criteria = read_criteria(dataset, subject_to, maximize=maximize, minimize=minimize)
    aims = (aim for aim in criteria.aims if aim in variables and dataset[aim].ndim == len(sizes))
    var = standard_name("variable", var or next(aims, variables[0]), variables)
    for name, unit in criteria.units.items():
        dataset[name] = dataset[name].assign_attrs({TYPED: unit})
    shown = typed_units(dataset), asked_units(dataset, units) or {}
    return Framing(dataset, var, *_assign_roles(dataset, sizes, listed, roles), *shown, criteria)


def read_view(framing: Framing) -> View:
    dataset, var, roles, listed, *_ = framing
    sizes, dots = status_sizes(dataset), bool(listed) or is_text(dataset[roles["x"]])
    curves = sizes[roles["hue"]] if "hue" in roles else 1
    is_crowded = curves > MOST_BANDS or (dots and curves * sizes[listed or roles["x"]] > MOST_BARS)
    band = None if "y" in roles or is_crowded else band_of(dataset, var)
    wanted = (*roles.values(), *framing.criteria.names)
    names = {var, "status", *(name for name in wanted if name in dataset.data_vars)}
    names |= {band.low, band.high} if band else set()
    data = read(dataset[list(names)], _indices(sizes, roles, listed))
    return View(framing.with_units(data), var, dots, band, framing.criteria, **roles)


def read(dataset: xr.Dataset, indices: Mapping[str, Any]) -> xr.Dataset:
    """These points, in memory. An axis without values is numbered."""
    numbers = {
        dim: np.array(range(size)[indices.get(dim, slice(None))])
        for dim, size in status_sizes(dataset).items()
        if dim not in dataset.coords
    }
    data = dataset.isel(indices).compute().assign_coords(numbers)
    data["status"] = data["status"].fillna(NO_SOLUTION).astype("u1")  # `where` leaves NaN
    return data


def along(data: xr.Dataset, dim: str | None) -> list[xr.Dataset]:
    """One slice for each value of an axis, or the whole without one."""
    return [data.isel({dim: index}) for index in range(data.sizes[dim])] if dim else [data]


def status_sizes(dataset: xr.Dataset) -> dict[str, int]:
    return {str(dim): size for dim, size in dataset["status"].sizes.items()}


def list_dimension(dataset: xr.Dataset) -> str | None:
    return next((d for d in status_sizes(dataset) if d in LISTS or d not in dataset.coords), None)


def unit_of(array: xr.DataArray) -> str:
    """As it would be printed in a book."""
    unit = unicodedata.normalize("NFKC", shown_unit(array.attrs).text.replace("º", "°"))
    unit = re.sub(r" ?(/|\*\*|\^) ?", r"\1", unit.replace("−", "-"))
    unit = re.sub(r"(?i)\bdeg(?:rees?)?[ ._]*([cfr])\b", lambda m: f"°{m[1].upper()}", unit)
    unit = unit.replace("delta_degF", "°F").replace("delta_degC", "K")
    unit = re.sub(r"\bum\b", "µm", re.sub(r" ?(?<!\*)\*(?!\*) ?", " ", unit))
    powers = re.sub(r"(?<=[a-zA-Z])(?:\^|\*\*)?(-?[1-4])(?![0-9Oo])", _raised, unit)
    return "" if unit == "1" else powers


def long_name_of(array: xr.DataArray) -> str:
    """A label's is its heading, which may end in its unit. A definition's is its formula."""
    long_name, unit = (str(array.attrs.get(key, "")) for key in ("long_name", "units"))
    if array.attrs.get(ROLE) == OWN and long_name not in ("", array.name):
        return f"{array.name} = {long_name}"
    return long_name.removesuffix(f"[{unit}]").removesuffix(f"({unit})").rstrip()


def _raised(power: re.Match) -> str:
    return power[1].translate(str.maketrans("-1234", "⁻¹²³⁴"))


def is_log(array: xr.DataArray) -> bool:
    """As the sweep declared it; for a list or an output, if it is positive and spans decades."""
    if shown_unit(array.attrs).offset:
        return False
    if array.attrs.get("ribsweep_scale") == "log":
        return True
    if array.dtype.kind != "f" or not array.count() or array.min() <= 0:
        return False
    return bool(array.max() >= 30 * array.min() and array.median() < 0.25 * array.max())


def _with_aims(
    dataset: xr.Dataset, variables: list[str], var: str | None, roles: dict[str, str | None]
) -> tuple[str | None, dict[str, str | None]]:
    """A Pareto front is drawn as its first aim over its second."""
    aims = str(dataset.attrs.get("ribsweep_aims", "")).split()
    if len(aims) != 2 or not all(aim in variables and dataset[aim].ndim for aim in aims):
        return var, roles
    taken = [find_name(name, variables) for name in (var, *roles.values())]
    free = [aim for aim in aims if aim not in taken]
    x = roles.get("x") or (free.pop() if free else None)
    return var or (free[0] if free else None), roles | {"x": x}


def _with_status(dataset: xr.Dataset, var: str) -> xr.Dataset:
    """With a status that has the variable's dimensions, whatever the user has left of it."""
    values, status = dataset[var], dataset.get("status")
    if status is not None and status.dims == values.dims:
        return dataset
    usable = status is not None and set(status.dims) <= set(values.dims)
    flags = (
        status.broadcast_like(values)
        if status is not None and usable
        else xr.zeros_like(values, "u1")
    )
    return dataset.assign(status=flags.transpose(*values.dims))


def _assign_roles(
    dataset: xr.Dataset, sizes: dict[str, int], listed: str | None, roles: dict[str, str | None]
) -> tuple[dict[str, str], str | None]:
    """The axis for each role, and the list of points that is drawn as dots, if any."""
    along = [str(n) for n, v in dataset.variables.items() if listed in v.dims and n != listed]
    given = {r: standard_name(f"axis for {r}", n, [*sizes, *along]) for r, n in roles.items() if n}
    if len(set(given.values())) < len(given):
        raise RequestError("x, y, hue and panels must be different axes.")
    if {"y", "hue"} <= given.keys():
        raise RequestError("Give y for contours or hue for curves, not both.")
    if listed and given.get("x", listed) in (listed, *along):
        chosen = _list_roles(dataset, listed, given)
    else:
        listed, chosen = None, _grid_roles(dataset, sizes, given)
    for role, name in chosen.items():
        if name not in sizes and (not listed or role in ("hue", "panels")):
            raise RequestError(f"{name} is not an axis of this result, so it cannot be {role}.")
    free = [dim for dim in sizes if dim not in (listed, *chosen.values())]
    words = [dim for dim in free if is_text(dataset[dim])]
    short = words + [dim for dim in free if sizes[dim] <= 4 and dim not in words]
    for role in ("panels",) if "y" in chosen else ("hue", "panels"):
        if role not in chosen and short:
            chosen[role] = short.pop(0)
    return chosen, listed


def is_text(array: xr.DataArray) -> bool:
    return array.dtype.kind not in "fiu"


def _list_roles(dataset: xr.Dataset, dim: str, given: dict[str, str]) -> dict[str, str]:
    varied = [
        str(name)
        for name, coord in dataset.coords.items()
        if coord.dims == (dim,) and name not in (dim, *given.values()) and not is_text(coord)
    ]
    chosen = dict(given)
    if "x" not in chosen:
        chosen["x"] = varied.pop(0) if varied else dim
    if not chosen.keys() & {"y", "hue"} and varied and dim == "sample":
        chosen["y"] = varied[0]
    return chosen


def _grid_roles(
    dataset: xr.Dataset, sizes: dict[str, int], given: dict[str, str]
) -> dict[str, str]:
    chosen = dict(given)
    if "y" in chosen and is_text(dataset[chosen["y"]]):
        chosen["hue"] = chosen.pop("y")
    free = [dim for dim in sizes if dim not in chosen.values()]
    numeric = [dim for dim in free if not is_text(dataset[dim]) and dim not in LISTS]
    longest = sorted(numeric, key=lambda dim: -sizes[dim])
    if "x" not in chosen:
        if not free:
            raise RequestError("No axis is left for x.")
        chosen["x"] = longest.pop(0) if longest else free[0]
    if is_text(dataset[chosen["x"]]) and "y" in chosen:
        chosen["hue"] = chosen.pop("y")
    if longest and not chosen.keys() & {"y", "hue"}:
        if sizes[longest[0]] >= FEWEST_FOR_CONTOURS and not is_text(dataset[chosen["x"]]):
            chosen["y"] = longest[0]
        elif not any(is_text(dataset[dim]) for dim in free):
            chosen["hue"] = longest[0]
    return chosen


def _indices(sizes: dict[str, int], chosen: dict[str, str], listed: str | None) -> dict[str, Any]:
    """Axes that are not shown are cut in the middle; long ones are thinned."""
    most = {
        name: {"hue": MOST_CURVES, "panels": MOST_PANELS}.get(r, MOST_ALONG_AN_AXIS)
        for r, name in chosen.items()
    }
    indices: dict[str, Any] = {}
    for dim, size in sizes.items():
        if dim == listed:
            indices[dim] = slice(MOST_DOTS)
        elif dim not in most:
            indices[dim] = size // 2
        elif size > most[dim]:
            indices[dim] = slice(None, None, -(-size // most[dim]))
    return indices

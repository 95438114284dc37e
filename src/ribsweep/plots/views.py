"""Which slice of a result a picture shows, and along which axes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name, standard_name
from ribsweep.models.flags import NO_SOLUTION
from ribsweep.storage.other_datasets import in_plain_types
from ribsweep.storage.slices import select

LISTS = ("sample", "case", "design")  # dimensions whose points form no grid
FEWEST_FOR_CONTOURS = 7
MOST_CURVES, MOST_PANELS, MOST_ALONG_AN_AXIS, MOST_DOTS = 12, 16, 1000, 20_000


@dataclass(frozen=True)
class View:
    data: xr.Dataset  # in memory
    var: str
    dots: bool  # points that are not to be joined
    x: str
    y: str | None = None
    hue: str | None = None
    panels: str | None = None


def choose_view(
    dataset: xr.Dataset, var: str | None, roles: dict[str, str | None], at: Mapping[str, Any] | None
) -> View:
    """`roles` has what the user chose for x, y, hue and panels; the rest is chosen here."""
    dataset = select(in_plain_types(dataset), at).squeeze()
    numeric = [str(name) for name, values in dataset.items() if not _is_text(values)]
    if not numeric:
        raise RequestError("The result has no numbers to draw.")
    variables = sorted(
        numeric, key=lambda name: (name != "f_darcy", name == "status", not dataset[name].ndim)
    )
    dataset = _with_status(dataset, standard_name("variable", var or variables[0], variables))
    sizes = {str(dim): size for dim, size in dataset["status"].sizes.items()}
    if not all(sizes.values()):
        raise RequestError("The result has no points.")
    if not sizes:
        raise RequestError("The slice is a single point, so there is nothing to draw.")
    listed = next((dim for dim in sizes if dim in LISTS or dim not in dataset.coords), None)
    if not var and not listed and find_name(roles["y"], variables):
        var, roles = roles["y"], roles | {"y": None}  # an output upwards means curves
    var = standard_name("variable", var or variables[0], variables)

    chosen, listed = _assign_roles(dataset, sizes, listed, roles)
    data = dataset[list({var, "status", *(n for n in chosen.values() if n in variables)})]
    data = data.isel(_indices(sizes, chosen, listed)).compute()
    data["status"] = data["status"].fillna(NO_SOLUTION).astype("u1")  # `where` leaves NaN
    return View(data, var, bool(listed) or _is_text(data[chosen["x"]]), **chosen)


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
    words = [dim for dim in free if _is_text(dataset[dim])]
    short = words + [dim for dim in free if sizes[dim] <= 4 and dim not in words]
    for role in ("panels",) if "y" in chosen else ("hue", "panels"):
        if role not in chosen and short:
            chosen[role] = short.pop(0)
    return chosen, listed


def _is_text(array: xr.DataArray) -> bool:
    return array.dtype.kind not in "fiu"


def _list_roles(dataset: xr.Dataset, dim: str, given: dict[str, str]) -> dict[str, str]:
    varied = [
        str(name)
        for name, coord in dataset.coords.items()
        if coord.dims == (dim,) and name not in (dim, *given.values()) and not _is_text(coord)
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
    if "y" in chosen and _is_text(dataset[chosen["y"]]):
        chosen["hue"] = chosen.pop("y")
    free = [dim for dim in sizes if dim not in chosen.values()]
    numeric = [dim for dim in free if not _is_text(dataset[dim]) and dim not in LISTS]
    longest = sorted(numeric, key=lambda dim: -sizes[dim])
    if "x" not in chosen:
        if not free:
            raise RequestError("No axis is left for x.")
        chosen["x"] = longest.pop(0) if longest else free[0]
    if _is_text(dataset[chosen["x"]]) and "y" in chosen:
        chosen["hue"] = chosen.pop("y")
    if longest and not chosen.keys() & {"y", "hue"}:
        if sizes[longest[0]] >= FEWEST_FOR_CONTOURS and not _is_text(dataset[chosen["x"]]):
            chosen["y"] = longest[0]
        elif not any(_is_text(dataset[dim]) for dim in free):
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

"""Which slice of a result a picture shows, and along which axes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from ribsweep.errors import RequestError, find_name, standard_name
from ribsweep.storage.slices import select

LISTS = ("sample", "case", "design")  # dimensions whose points form no grid
FEWEST_FOR_CONTOURS = 7
MOST_CURVES, MOST_PANELS, MOST_ALONG_AN_AXIS, MOST_DOTS = 12, 16, 1000, 20_000


@dataclass(frozen=True)
class View:
    data: xr.Dataset  # in memory
    var: str
    x: str
    y: str | None
    hue: str | None
    panels: str | None
    dots: bool  # points that are not to be joined


def choose_view(
    dataset: xr.Dataset, var: str | None, roles: dict[str, str | None], at: Mapping[str, Any] | None
) -> View:
    """`roles` has what the user chose for x, y, hue and panels; the rest is chosen here."""
    dataset = select(dataset, at).squeeze()
    outputs = [str(name) for name in dataset if name != "status"] or ["status"]
    if (
        var is None
        and roles["y"]
        and find_name(roles["y"], outputs)
        and not set(LISTS) & set(dataset.dims)
    ):
        var, roles = roles["y"], roles | {"y": None}
    default = "f_darcy" if "f_darcy" in outputs else outputs[0]
    var = standard_name("variable", var or default, map(str, dataset))
    sizes = {str(dim): size for dim, size in dataset[var].sizes.items()}
    if not sizes:
        raise RequestError("The slice is a single point, so there is nothing to draw.")
    listed = next((dim for dim in sizes if dim in LISTS or dim not in dataset.coords), None)
    along = [str(n) for n, v in dataset.variables.items() if listed in v.dims and n != listed]
    given = {r: standard_name(f"axis for {r}", n, [*sizes, *along]) for r, n in roles.items() if n}
    if len(set(given.values())) < len(given):
        raise RequestError("x, y, hue and panels must be different axes.")
    if listed and given.get("x", listed) in (listed, *along):
        chosen = _list_roles(dataset, listed, given)
    else:
        listed, chosen = None, _grid_roles(dataset, sizes, given)
    for role, name in chosen.items():
        if name not in sizes and (not listed or role in ("hue", "panels")):
            raise RequestError(f"{name} is not an axis of this result, so it cannot be {role}.")
    free = [dim for dim in sizes if dim not in (listed, *chosen.values())]
    few = sorted(
        (d for d in free if sizes[d] <= 4 or _is_text(dataset[d])),
        key=lambda d: not _is_text(dataset[d]),
    )
    for role in ("panels",) if "y" in chosen else ("hue", "panels"):
        if role not in chosen and few:
            chosen[role] = few.pop(0)
    data = dataset[list({var, "status", *(n for n in chosen.values() if n in dataset.data_vars)})]
    data = data.isel(_indices(sizes, chosen, listed)).compute()
    dots = bool(listed) or _is_text(data[chosen["x"]])
    return View(
        data, var, chosen["x"], chosen.get("y"), chosen.get("hue"), chosen.get("panels"), dots
    )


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
    if "y" in chosen and _is_text(dataset[chosen["y"]]) and "hue" not in chosen:
        chosen["hue"] = chosen.pop("y")
    if {"y", "hue"} <= chosen.keys():
        raise RequestError("Give y for contours or hue for curves, not both.")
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

"""Profiles across a solved channel."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.aliases import Option
from ribsweep.engine.points import read_points
from ribsweep.errors import RequestError
from ribsweep.inputs.names import unknown
from ribsweep.inputs.requests.allowances import takes_allow
from ribsweep.inputs.requests.axes import whole_number
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.units.values import measure
from ribsweep.kernels.wall import SMOOTH_INTERCEPT
from ribsweep.recipes.quantities import QUANTITIES, plain_attributes

DESCRIPTIONS = {
    "y_L": "distance from the rough wall over tube radius or gap",
    "y_h": "distance from the rough wall over rib height",
    "u": "velocity over bulk velocity",
    "u_plus": "velocity over the friction velocity of the zone's own wall",
    "shear": "shear stress over that at the zone's own wall",
    "eps_plus": "eddy viscosity over u* ŷ of the zone",
    "eps_plus_reichardt": "Reichardt's eddy viscosity over u* ŷ",
    "T_plus": "temperature below the rough wall's, in wall units",
    "heat_flux": "heat flux over that at the rough wall",
    "eps_heat_plus": "eddy conductivity over u* ŷ of the rough zone",
    "Pr_t": "turbulent Prandtl number",
    "A_heat": "slope of the temperature profile",
}
_SOLVED = ("h_L", "h_y", "R", "G", "A_rough", "A_smooth", "radius_ratio")
_WALLS = ("u_star_rough", "u_star_smooth", "log_y_plus")


def labelled(variables: dict[str, Any], coords: Any = None) -> xr.Dataset:
    dataset = xr.Dataset(variables, coords)
    for name, variable in dataset.variables.items():
        if name in DESCRIPTIONS:
            variable.attrs = {"long_name": DESCRIPTIONS[str(name)], "units": "1"}
        elif name in variables or (name in QUANTITIES and not variable.attrs):
            variable.attrs = plain_attributes(str(name))
    return dataset


def falling_stress(y: Any, reach: Any, curvature: Any) -> Any:
    """Shear or heat flux over its wall value, where it vanishes `reach` from the wall.

    `curvature` is that of the wall, positive for a rod. This is α(β² − ϱ²)/(ϱ(β² − α²)) and its
    kin, in a form that also holds for a flat wall.
    """
    return (
        (1 - y / reach)
        * (2 + curvature * (reach + y))
        / ((2 + curvature * reach) * (1 + curvature * y))
    )


@takes_allow
def profile(
    model: str,
    y_L: Any = 200,
    *,
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """Velocity, shear and eddy viscosity across a tube, annulus or plane channel.

    With `Pr`, `G` or `St`, also temperature, heat flux, eddy conductivity and Pr_t. `y_L` lists
    distances from the rough wall over L, between 0 and 1, or counts evenly spaced ones. The
    other inputs are as in `evaluate`. The logarithmic laws are followed right to the walls,
    although they describe the flow only outside the ribs and the viscous sublayer.

    >>> across = profile("tube", [0.05, 0.5], R=3, h_L=0.05, Re=2e5)
    >>> across.u_plus.values.round(2).tolist()  # R + 2.5 ln(y/h)
    [3.0, 8.76]
    """
    points = read_points(read_model(model, define, correlations), inputs)
    if "h_L" not in points.reader.model.inputs or np.any(points.arrays.get("split") == "hall"):
        raise RequestError("Profiles need logarithmic laws, which cables and split='hall' lack.")
    if isinstance(y_L, int):
        y_L = (np.arange(whole_number("y_L", y_L, 1, 10**7)) + 0.5) / y_L
    places = np.atleast_1d(measure("y_L", y_L).values)
    if places.ndim > 1 or not np.all((places > 0) & (places < 1)):
        raise RequestError("y_L must be a list of distances above 0 and below 1, or their count.")
    request = points.request([])
    if not all("R" in recipe.known for recipe in request.recipes(points.arrays)):
        raise RequestError("Profiles need a rough wall, with its height and its friction.")
    needed = tuple(name for name in (*_SOLVED, *_WALLS) if name not in request.given)
    if taken := [name for name in points.reader.model.own_names if name in _SOLVED + _WALLS]:
        raise RequestError(f"A profile uses the built-in {taken[0]}: give yours another name.")
    request = replace(request, outputs=needed)
    solution = points.dataset(request, request.compute, {name: {} for name in needed})
    heated = any("G" in recipe.known for recipe in request.recipes(points.arrays))
    with np.errstate(all="ignore"):
        variables = _profiles(solution, xr.DataArray(places, {"y_L": places}), heated)
    wanted = (
        list(variables) if outputs in (None, "all", ["all"]) else np.atleast_1d(outputs).tolist()
    )
    for name in wanted:
        if name not in variables:
            raise unknown("profile", name, variables)
    chosen = {name: variables[name].transpose(..., "y_L") for name in wanted}
    return labelled(chosen | {"status": solution["status"]}).assign_attrs(solution.attrs)


def _profiles(flow: xr.Dataset, y: xr.DataArray, heated: bool) -> dict[str, xr.DataArray]:
    h_L, alpha = flow["h_L"], flow["radius_ratio"].fillna(1)
    reach = h_L / flow["h_y"]
    two_zones = flow["u_star_smooth"].notnull()
    smooth = (y > reach) & two_zones
    # With two rough walls, the far half mirrors the near one.
    from_rough = xr.where((y > reach) & ~two_zones, 1 - y, y)
    own = xr.where(smooth, 1 - y, from_rough)
    depth = xr.where(smooth, 1 - reach, reach)
    slope = xr.where(smooth, flow["A_smooth"], flow["A_rough"])
    u_star = xr.where(smooth, flow["u_star_smooth"], flow["u_star_rough"])
    u_plus = xr.where(
        smooth,
        slope * (flow["log_y_plus"] + np.log(own / depth)) + SMOOTH_INTERCEPT,
        slope * np.log(own / h_L) + flow["R"],
    )
    shear = falling_stress(own, depth, xr.where(smooth, alpha - 1, 1 / alpha - 1))
    eta = 1 - own / depth
    viscosity = shear * own / (depth * slope)
    variables = {
        "u": u_plus * u_star,
        "u_plus": u_plus,
        "shear": shear,
        "eps_plus": viscosity,
        "eps_plus_reichardt": 0.4 / 3 * (1 - eta**2) * (0.5 + eta**2),
    }
    if heated:
        flux = falling_stress(from_rough, xr.where(two_zones, 1, reach), 1 / alpha - 1)
        conductivity = flux * from_rough / (reach * flow["A_rough"])
        variables |= {
            "T_plus": flow["A_rough"] * np.log(from_rough / h_L) + flow["G"],
            "heat_flux": flux,
            "eps_heat_plus": conductivity,
            "Pr_t": viscosity * u_star * depth / (conductivity * flow["u_star_rough"] * reach),
        }
    return variables

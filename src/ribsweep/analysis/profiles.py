"""Profiles across a channel: those of a solution, and the parameters behind a measured one."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.engine.axes import whole_number
from ribsweep.engine.points import read_points
from ribsweep.engine.request import Outputs
from ribsweep.errors import RequestError, unknown
from ribsweep.kernels.wall import SMOOTH_INTERCEPT
from ribsweep.kernels.zones import defect
from ribsweep.models.quantities import QUANTITIES, attributes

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


def _labelled(variables: dict[str, Any], coords: Any = None) -> xr.Dataset:
    dataset = xr.Dataset(variables, coords)
    for name, variable in dataset.variables.items():
        if name in DESCRIPTIONS:
            variable.attrs = {"long_name": DESCRIPTIONS[str(name)], "units": "1"}
        elif name in variables or (name in QUANTITIES and not variable.attrs):
            variable.attrs = attributes(str(name))
    return dataset


def _falling_stress(y: Any, reach: Any, curvature: Any) -> Any:
    """Shear or heat flux over its wall value, where it vanishes `reach` from the wall.

    `curvature` is that of the wall, positive for a rod. This is α(β² − ϱ²)/(ϱ(β² − α²)) and its
    kin, in a form that also holds for a flat wall.
    """
    return (
        (1 - y / reach)
        * (2 + curvature * (reach + y))
        / ((2 + curvature * reach) * (1 + curvature * y))
    )


def profile(model: str, y_L: Any = 200, *, outputs: Outputs = None, **inputs: Any) -> xr.Dataset:
    """Velocity, shear and eddy viscosity across a tube, annulus or plane channel.

    With `Pr`, `G` or `St`, also temperature, heat flux, eddy conductivity and Pr_t. `y_L` lists
    distances from the rough wall over L, between 0 and 1, or counts evenly spaced ones. The
    other inputs are as in `evaluate`. The logarithmic laws are followed right to the walls,
    although they describe the flow only outside the ribs and the viscous sublayer.
    """
    points = read_points(model, inputs)
    if "h_L" not in points.reader.model.inputs or np.any(points.arrays.get("split") == "hall"):
        raise RequestError("Profiles need logarithmic laws, which cables and split='hall' lack.")
    if isinstance(y_L, int):
        y_L = (np.arange(whole_number("y_L", y_L, 1, 10**7)) + 0.5) / y_L
    places = np.atleast_1d(np.asarray(y_L, float))
    if places.ndim > 1 or not np.all((places > 0) & (places < 1)):
        raise RequestError("y_L must be a list of distances above 0 and below 1, or their count.")
    request = points.request([])
    needed = tuple(name for name in (*_SOLVED, *_WALLS) if name not in request.given)
    request = replace(request, outputs=needed)
    solution = points.dataset(request, request.compute, {name: {} for name in needed})
    heated = not request.given.isdisjoint(("Pr", "G", "St"))
    with np.errstate(all="ignore"):
        variables = _profiles(solution, xr.DataArray(places, {"y_L": places}), heated)
    wanted = (
        list(variables) if outputs in (None, "all", ["all"]) else np.atleast_1d(outputs).tolist()
    )
    for name in wanted:
        if name not in variables:
            raise unknown("profile", name, variables)
    chosen = {name: variables[name].transpose(..., "y_L") for name in wanted}
    return _labelled(chosen | {"status": solution["status"]}).assign_attrs(solution.attrs)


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
    shear = _falling_stress(own, depth, xr.where(smooth, alpha - 1, 1 / alpha - 1))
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
        flux = _falling_stress(from_rough, xr.where(two_zones, 1, reach), 1 / alpha - 1)
        conductivity = flux * from_rough / (reach * flow["A_rough"])
        variables |= {
            "T_plus": flow["A_rough"] * np.log(from_rough / h_L) + flow["G"],
            "heat_flux": flux,
            "eps_heat_plus": conductivity,
            "Pr_t": viscosity * u_star * depth / (conductivity * flow["u_star_rough"] * reach),
        }
    return variables


def fit_traverse(
    y_h: Any,
    u_plus: Any,
    T_plus: Any = None,
    *,
    h_y: float,
    h_L: float | None = None,
    radius_ratio: float = 1.0,
) -> xr.Dataset:
    """A_rough, R and ε⁺, and with `T_plus` also A_heat, G, ε_H⁺ and Pr_t, from a traverse.

    `y_h` is the distance from the rough wall in rib heights. The slopes and intercepts are least
    squares on ln(y/h), for velocity up to zero shear only; the diffusivities are differences.
    Give `h_L` where the rough wall faces a smooth one, and `radius_ratio` for an annulus.
    """
    places = np.asarray(y_h, float)
    if places.ndim != 1 or not np.all(places > 0) or np.unique(places).size != places.size:
        raise RequestError("y_h must be a list of positive distances, each given once.")
    h_L = h_y if h_L is None else h_L
    if not (0 < h_L <= h_y < np.inf and 0 < radius_ratio <= 1):
        raise RequestError("A traverse needs 0 < h_L ≤ h_y, and 0 < radius_ratio ≤ 1.")
    y, reach, curvature = places * h_L, h_L / h_y, 1 / radius_ratio - 1
    slope, R, local = _log_fit("u_plus", places, u_plus, y <= reach)
    viscosity = _falling_stress(y, reach, curvature) * y / (reach * local)
    variables = {"A_rough": slope, "R": R, "eps_plus": ("y_h", viscosity)}
    if T_plus is not None:
        slope, G, local = _log_fit("T_plus", places, T_plus, y <= 1)
        conductivity = _falling_stress(y, 1, curvature) * y / (reach * local)
        variables |= {"A_heat": slope, "G": G, "eps_heat_plus": ("y_h", conductivity)}
        variables["Pr_t"] = ("y_h", viscosity / conductivity)
    return _labelled(variables, {"y_h": places})


def _log_fit(name: str, y_h: np.ndarray, values: Any, inside: np.ndarray) -> tuple[Any, Any, Any]:
    """The slope and intercept against ln(y/h), and the slope at each point."""
    values = np.asarray(values, float)
    if values.shape != y_h.shape:
        raise RequestError(f"{name} must have one value for each y_h.")
    used = np.flatnonzero(inside & np.isfinite(values))
    if used.size < 3:
        raise RequestError(f"{name} needs at least three values within its zone.")
    used, local = used[np.argsort(y_h[used])], np.full(y_h.size, np.nan)
    local[used] = np.gradient(values[used], np.log(y_h[used]))
    slope, intercept = np.polyfit(np.log(y_h[used]), values[used], 1)
    return slope, intercept, np.where(local == 0, np.nan, local)


def slopes_from_means(
    *,
    u_rough: Any,
    u_smooth: Any,
    u_star_rough: Any,
    u_star_smooth: Any,
    h_y: Any,
    h_L: Any,
    Re: Any,
    radius_ratio: Any = 1.0,
) -> xr.Dataset:
    """A_smooth, A_rough and R from the zones' measured mean and friction velocities.

    Velocities are in bulk velocities, and the flow is unheated. Give scalars or DataArrays.
    """
    reach = h_L / h_y
    beta = radius_ratio + (1 - radius_ratio) * reach
    log_y_plus = np.log(0.5 * (1 - reach) * u_star_smooth * Re)
    A_smooth = (u_smooth / u_star_smooth - SMOOTH_INTERCEPT) / (log_y_plus - defect(1, beta))
    u_max = u_star_smooth * (A_smooth * log_y_plus + SMOOTH_INTERCEPT)
    A_rough = (u_max - u_rough) / (defect(radius_ratio, beta) * u_star_rough)
    R = u_max / u_star_rough + A_rough * np.log(h_y)
    found = {"A_smooth": A_smooth, "A_rough": A_rough, "R": R}
    return _labelled({n: xr.DataArray(v).reset_coords(drop=True) for n, v in found.items()})

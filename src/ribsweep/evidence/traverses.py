"""The parameters of the logarithmic laws, from what was measured across a channel."""

from typing import Any

import numpy as np
import xarray as xr

from ribsweep.errors import RequestError
from ribsweep.evidence.profiles import falling_stress, labelled
from ribsweep.inputs.units.values import measure
from ribsweep.kernels.wall import SMOOTH_INTERCEPT
from ribsweep.kernels.zones import defect


def _plain(name: str, value: Any) -> np.ndarray:
    return np.asarray(measure(name, value).values)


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

    >>> law = fit_traverse([2, 4, 8], [4.73, 6.47, 8.2], h_y=0.05)
    >>> round(float(law.A_rough), 2), round(float(law.R), 2)
    (2.5, 3.0)
    """
    places = _plain("y_h", y_h)
    if places.ndim != 1 or not np.all(places > 0) or np.unique(places).size != places.size:
        raise RequestError("y_h must be a list of positive distances, each given once.")
    h_y, radius_ratio = float(_plain("h_y", h_y)), float(_plain("radius_ratio", radius_ratio))
    h_L = h_y if h_L is None else float(_plain("h_L", h_L))
    if not (0 < h_L <= h_y < np.inf and 0 < radius_ratio <= 1):
        raise RequestError("A traverse needs 0 < h_L ≤ h_y, and 0 < radius_ratio ≤ 1.")
    y, reach, curvature = places * h_L, h_L / h_y, 1 / radius_ratio - 1
    slope, R, local = _log_fit("u_plus", places, u_plus, y <= reach)
    viscosity = falling_stress(y, reach, curvature) * y / (reach * local)
    variables = {"A_rough": slope, "R": R, "eps_plus": ("y_h", viscosity)}
    if T_plus is not None:
        slope, G, local = _log_fit("T_plus", places, T_plus, y <= 1)
        conductivity = falling_stress(y, 1, curvature) * y / (reach * local)
        variables |= {"A_heat": slope, "G": G, "eps_heat_plus": ("y_h", conductivity)}
        variables["Pr_t"] = ("y_h", viscosity / conductivity)
    return labelled(variables, {"y_h": places})


def _log_fit(name: str, y_h: np.ndarray, values: Any, inside: np.ndarray) -> tuple[Any, Any, Any]:
    """The slope and intercept against ln(y/h), and the slope at each point."""
    values = _plain(name, values)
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

    >>> means = {"u_rough": 0.98, "u_smooth": 1.06, "u_star_rough": 0.11, "u_star_smooth": 0.055}
    >>> found = slopes_from_means(**means, h_y=0.0625, h_L=0.05, Re=2e5)
    >>> round(float(found.A_smooth), 2), round(float(found.A_rough), 2)
    (2.29, 1.87)
    """
    given = dict(locals())
    u_rough, u_smooth, u_star_rough, u_star_smooth, h_y, h_L, Re, radius_ratio = (
        value.copy(data=_plain(name, value)) if hasattr(value, "dims") else _plain(name, value)[()]
        for name, value in given.items()
    )
    reach = h_L / h_y
    beta = radius_ratio + (1 - radius_ratio) * reach
    log_y_plus = np.log(0.5 * (1 - reach) * u_star_smooth * Re)
    A_smooth = (u_smooth / u_star_smooth - SMOOTH_INTERCEPT) / (log_y_plus - defect(1, beta))
    u_max = u_star_smooth * (A_smooth * log_y_plus + SMOOTH_INTERCEPT)
    A_rough = (u_max - u_rough) / (defect(radius_ratio, beta) * u_star_rough)
    R = u_max / u_star_rough + A_rough * np.log(h_y)
    found = {"A_smooth": A_smooth, "A_rough": A_rough, "R": R}
    return labelled({n: xr.DataArray(v).reset_coords(drop=True) for n, v in found.items()})

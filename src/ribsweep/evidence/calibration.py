"""Hassan's fit of Kobzar's closure ζ = c K_ωⁿ to measured tubes."""

from typing import Any

import numpy as np
import xarray as xr

from ribsweep import datasets
from ribsweep.aliases import Arrays
from ribsweep.errors import RequestError
from ribsweep.evidence.measurements import read_measurements
from ribsweep.inputs.tables.table import read_table
from ribsweep.inputs.units.values import measure
from ribsweep.kernels import kobzar
from ribsweep.models import sources
from ribsweep.recipes.quantities import plain_attributes

HASSANS_LENGTHS = (8.0, 5.3, 6.6)
TRIED_LENGTHS = np.arange(40, 121) / 10
DIMENSIONAL = ("p", "h", "b", "D_root", "D_ref", "Re", "f_darcy_ref")
RATIOS = ("p_h", "h_b", "h_L", "Re", "f_darcy")


def calibrate(data: Any = None, reattachment: Any = None) -> xr.Dataset:
    """Fit `coefficient` and `exponent` by least squares on log10 ζ against log10 K_ω.

    `data` is a file or DataFrame; by default, Hassan's 48 tubes. Its columns are p, h, b, D_root,
    D_ref, Re and f_darcy_ref (the friction factor that refers to D_ref), or else the volumetric
    p_h, h_b, h_L, Re and f_darcy. Of the `reattachment` lengths, by default 4 to 12 in tenths,
    the one with the least scatter `sigma` is kept. A tube that is incomplete, or not fully
    rough in Kobzar's sense, is left out and has NaN for K_ω.

    >>> round(float(calibrate().sigma), 5)
    0.13648
    """
    return fit_tubes(read_tubes(data), reattachment)


def fit_tubes(tubes: Arrays, reattachment: Any) -> xr.Dataset:
    given = TRIED_LENGTHS if reattachment is None else reattachment
    lengths = np.atleast_1d(measure("reattachment", given).values)
    if not lengths.size or not np.all(np.isfinite(lengths) & (lengths > 0)):
        raise RequestError("reattachment must be positive and finite.")
    k_omega, zeta = _reduce(tubes, lengths[:, None])
    # Every length is judged on the same tubes.
    used = np.isfinite(k_omega).all(axis=0)
    if np.unique(k_omega[0, used]).size < 3:
        raise RequestError("The fit needs at least three different tubes that are fully rough.")
    fits = np.array([_fit(k[used], z[used]) for k, z in zip(k_omega, zeta, strict=True)])
    best = int(fits[:, 2].argmin())
    found = {"reattachment": lengths[best], "coefficient": fits[best, 0], "exponent": fits[best, 1]}
    scatter = {"long_name": "root mean square of the residuals in log10 ζ", "units": "1"}
    return xr.Dataset(
        {
            **{name: ((), value, plain_attributes(name)) for name, value in found.items()},
            "sigma": ((), fits[best, 2], scatter),
            "sigma_tried": ("tried", fits[:, 2], scatter),
            "k_omega": ("tube", np.where(used, k_omega[best], np.nan), plain_attributes("k_omega")),
            "zeta": ("tube", zeta[best], plain_attributes("zeta")),
        },
        {"tried": ("tried", lengths, plain_attributes("reattachment"))},
        {"tubes_used": int(used.sum()), "references": sources.HASSAN},
    )


def read_tubes(data: Any) -> Arrays:
    data = datasets.load("hassan_1978_table_3") if data is None else data
    names = tuple(dict.fromkeys(DIMENSIONAL + RATIOS))
    columns = read_measurements(read_table(data, names, is_measured=True), names)
    if columns.keys() >= set(RATIOS):
        return columns
    if missing := [name for name in DIMENSIONAL if name not in columns]:
        raise RequestError(
            f"The tubes lack the columns {', '.join(missing)}. Give {', '.join(DIMENSIONAL)}; "
            f"or {', '.join(RATIOS)}."
        )
    p, h, b, D_root, D_ref, Re, f_darcy_ref = (columns[name] for name in DIMENSIONAL)
    with np.errstate(all="ignore"):
        D = np.sqrt(D_root**2 - b / p * (D_root**2 - (D_root - 2 * h) ** 2))
        ratios = (p / h, h / b, 2 * h / D, Re, f_darcy_ref * (D / D_ref) ** 5)
    return dict(zip(RATIOS, ratios, strict=True))


def _reduce(tubes: Arrays, length: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each tube's K_ω and ζ, with the integral by midpoints as in the report."""
    p_h, h_b, h_L, Re, f_darcy = (np.where(tubes[n] > 0, tubes[n], np.nan) for n in RATIOS)
    with np.errstate(all="ignore"):
        state, D_eff = kobzar.tube_flow(np.where(p_h * h_b > 1, p_h, np.nan), h_b, h_L, Re, length)
        zeta = f_darcy * D_eff**5 - state.smooth_drag
        k_omega = kobzar.published_k_omega(zeta, state)
    return np.where((zeta > state.zeta_c) & (zeta <= kobzar.ZETA_MAX), k_omega, np.nan), zeta


def _fit(k_omega: np.ndarray, zeta: np.ndarray) -> tuple[float, float, float]:
    x, y = np.log10(k_omega), np.log10(zeta)
    exponent, intercept = np.polyfit(x, y, 1)
    return 10**intercept, exponent, np.sqrt(np.mean((y - intercept - exponent * x) ** 2))

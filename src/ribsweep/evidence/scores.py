"""The statistics of errors, and their table."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

SCORES = {
    "count": "number with both a measurement and a prediction",
    "bias": "mean of the errors",
    "scatter": "standard deviation of the errors",
    "rms": "root mean square of the errors",
    "median_size": "median size of the errors",
    "in_band": "share that lies in the 90% band",
}
HEAT = "heat_"
# The dimension of the groups, for each suffix of a score.
GROUPS = {"_by_channel": "channel", "_by_source": "origin"}


def compared(predicted: xr.Dataset, name: str, measured: xr.DataArray) -> tuple[xr.DataArray, Any]:
    """The errors in one output, and 1 or 0 for whether its band holds; NaN without a band."""
    error = xr.apply_ufunc(np.log, predicted[name] / measured).reset_coords(drop=True)
    kind = "friction" if name == "f_darcy" else name
    error.attrs = {"long_name": f"ln(predicted/measured {kind})", "units": "1"}
    low, high = (predicted.get(f"{name}_{end}", np.nan * error) for end in ("low", "high"))
    return error, ((low <= measured) & (measured <= high)).where(low.notnull().any(measured.dims))


def grouped(names: Any, among: Any = None) -> pd.Categorical:
    """Each row's group. They come in the order of `among`, or else of their first rows."""
    return pd.Categorical(names, list(dict.fromkeys(names if among is None else among)))


def scores(
    error: xr.DataArray,
    held: xr.DataArray | None,
    dim: str,
    prefix: str = "",
    suffix: str = "",
    groups: pd.Categorical | None = None,
) -> dict[str, xr.DataArray]:
    """Along `dim`, one of two dimensions. With `groups`, for each of them, as `suffix` names."""
    (other,) = set(error.dims) - {dim}
    members = pd.Categorical([""] * error.sizes[dim]) if groups is None else groups

    def each(values: xr.DataArray, statistic: str) -> xr.DataArray:
        table = pd.DataFrame(values.transpose(dim, other).values)
        found = table.groupby(members, observed=False).agg(statistic).to_numpy().T
        coords: dict[Any, Any] = {n: c for n, c in error.coords.items() if dim not in c.dims}
        if groups is None:
            return xr.DataArray(found[:, 0], coords, [other])
        coords[GROUPS[suffix]] = groups.categories.tolist()
        return xr.DataArray(found, coords, [other, GROUPS[suffix]])

    bias, square = each(error, "mean"), each(error**2, "mean")
    found = {
        "count": each(error, "count"),
        "bias": bias,
        "scatter": (square - bias**2).clip(min=0) ** 0.5,
        "rms": square**0.5,
        "median_size": each(abs(error), "median"),
    }
    if held is not None:
        found["in_band"] = each(held.where(error.notnull()), "mean")
    return {
        prefix + name + suffix: score.drop_attrs(deep=False).assign_attrs(
            long_name=SCORES[name], units="1"
        )
        for name, score in found.items()
    }


def score_table(result: xr.Dataset, prefix: str = "") -> dict[str, list[Any]]:
    """The columns of a table with a row for each method, overall and then in each group."""
    suffix = next((s for s in GROUPS if f"{prefix}count{s}" in result), "_by_channel")
    dim = GROUPS[suffix]
    groups = result[dim].values.tolist() if f"{prefix}count{suffix}" in result else []
    parts = [("all", result, "")]
    parts += [(name, result.sel({dim: name}), suffix) for name in groups if len(groups) > 1]
    methods = result["method"].values.tolist()
    return {
        "method": methods * len(parts),
        suffix.removeprefix("_by_"): [name for name, _, _ in parts for _ in methods],
        **{
            n: [v for _, part, s in parts for v in part[prefix + n + s].values.tolist()]
            for n in SCORES
        },
    }

"""Every method against measurements."""

from typing import Any

import numpy as np
import xarray as xr

from ribsweep.engine.points import evaluate
from ribsweep.errors import RequestError
from ribsweep.evidence.measurements import CHANNELS, read_series, shipped_series, warn_of_left_out
from ribsweep.models import sources
from ribsweep.models.methods import METHODS

SCORES = {
    "count": "series with both a measurement and a prediction",
    "bias": "mean of ln(predicted/measured friction)",
    "scatter": "standard deviation of ln(predicted/measured friction)",
    "rms": "root mean square of ln(predicted/measured friction)",
    "median_size": "median size of ln(predicted/measured friction)",
    "in_band": "share of the series that lie in the 90% band",
}
BY_CHANNEL = "_by_channel"


def score_methods(data: Any) -> xr.Dataset:
    series = shipped_series() if data is None else read_series(data)
    column = {name: xr.DataArray(series[name].to_numpy(), dims="series") for name in series}
    tube: dict[str, Any] = {"h_L": column["h_y"], "Re": column["Re"]}
    measured = evaluate("tube", R=column["R_measured"], **tube)["f_darcy"].reset_coords(drop=True)
    predicted = evaluate(
        "tube",
        method=xr.DataArray(list(METHODS), dims="method"),
        p_h=column["p_h"],
        h_b=column["h_b"],
        outputs=["f_darcy", "f_darcy_low", "f_darcy_high"],
        **tube,
    )
    error = xr.apply_ufunc(np.log, predicted["f_darcy"] / measured)
    if not error.count():
        raise RequestError("No row has all that a comparison needs.")
    if data is not None:
        lost = error.isnull().all("method").values
        warn_of_left_out(series["row"].to_numpy()[lost], "a value is missing or impossible")
    held = (predicted["f_darcy_low"] <= measured) & (measured <= predicted["f_darcy_high"])
    present = [name for name in CHANNELS if name in set(series.channel)]
    channel = xr.DataArray(present, {"channel": present})
    result = predicted.assign(f_darcy_measured=measured, error=error).assign_coords(
        source=column["source"], measured_in=column["channel"]
    )
    result["error"].attrs = {"long_name": "ln(predicted/measured friction)", "units": "1"}
    for suffix, errors in (("", error), (BY_CHANNEL, error.where(column["channel"] == channel))):
        for name, score in _scores(errors, held).items():
            result[name + suffix] = score.assign_attrs(long_name=SCORES[name], units="1")
    result.attrs["references"] = sources.BAUMANN if data is None else ""
    return result


def _scores(error: xr.DataArray, held: xr.DataArray) -> dict[str, xr.DataArray]:
    count = error.count("series")
    bias = error.sum("series") / count.where(count > 0)
    square = (error**2).sum("series") / count.where(count > 0)
    return {
        "count": count,
        "bias": bias,
        "scatter": (square - bias**2).clip(min=0) ** 0.5,
        "rms": square**0.5,
        "median_size": abs(error).where(count > 0, 0).median("series").where(count > 0),
        "in_band": (held & error.notnull()).sum("series") / count.where(count > 0),
    }


def score_table(result: xr.Dataset) -> dict[str, list[Any]]:
    """The columns of a table with a row for each method, overall and then in each channel."""
    channels = result["channel"].values.tolist()
    parts = [("all", result, "")]
    parts += [
        (name, result.sel(channel=name), BY_CHANNEL) for name in channels if len(channels) > 1
    ]
    methods = result["method"].values.tolist()
    return {
        "method": methods * len(parts),
        "channel": [name for name, _, _ in parts for _ in methods],
        **{n: [v for _, part, s in parts for v in part[n + s].values.tolist()] for n in SCORES},
    }

"""Every method against measurements.

A series of friction is compared as a tube with its h/ŷ. A duct, and any run with heat transfer,
is compared in its own channel, from its geometry alone.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ribsweep.engine.points import evaluate, read_points
from ribsweep.errors import RequestError
from ribsweep.evidence import measurements
from ribsweep.evidence.scores import HEAT, compared, grouped, scores
from ribsweep.inputs.requests.formulas import claiming, read_model
from ribsweep.kernels.pooled_fit import ELSEWHERE, IN_AN_ANNULUS
from ribsweep.models import sources
from ribsweep.recipes.formulas import Formula
from ribsweep.recipes.model import Model

_GEOMETRY = ("p_h", "h_b", "h_L", "h_D", "aspect_ratio", "rib_angle", "radius_ratio", "Re")


@dataclass(frozen=True)
class Methods:
    """The published methods, and any of the user's with the values of their constants."""

    formulas: Mapping[str, Any]
    constants: Mapping[str, Any]

    def predict(self, channel: str, output: str, inputs: Mapping[str, Any]) -> xr.Dataset:
        """An output and its band, by each method for which there are inputs enough."""
        model = claiming(read_model(channel, **self.formulas), self.constants)
        for name, value in self.constants.items():
            if name not in model.constants or np.ndim(value):
                raise RequestError(
                    f"{name} must be one value, for a constant of your correlations."
                )
        names = [
            name
            for name, method in model.methods.items()
            if method.predicts_ribs and ("h_b" in inputs or {"h_b", "s"}.isdisjoint(method.ranges))
        ]
        given = {"method": xr.DataArray(names, dims="method"), **inputs, **self.constants}
        offered = read_points(model, given).request("all").outputs
        band = [name for name in (f"{output}_low", f"{output}_high") if name in offered]
        return evaluate(channel, outputs=[output, *band], **given, **self.formulas)


def definitions_behind(model: Model, laws: Iterable[Formula]) -> dict[str, str]:
    """The definitions that give the constants of these laws. Those that tie inputs do not."""
    untied = tuple(pair for pair in model.formulas.define if pair[0] not in model.tied)
    read = model.formulas._replace(define=untied).behind(n for law in laws for n in law.names)
    return {name: formula.text for name, formula in untied if name in read}


def own_methods(define: Any, correlations: Any, constants: Mapping[str, Any]) -> Methods:
    model = read_model("tube", define, correlations)
    kept = definitions_behind(model, model.formulas.laws())
    return Methods({"define": kept, "correlations": correlations}, constants)


def score_methods(data: Any, methods: Methods) -> xr.Dataset:
    if data is None:
        series, runs = measurements.shipped_series(), measurements.shipped_heated_runs()
        result = _with_heat(_score_series(series, methods), runs, methods)
        return result.assign_attrs(references=f"{sources.BAUMANN}\n{sources.MEYER_1981}")
    table = measurements.open_runs(data)
    try:
        return _score_runs(measurements.read_runs(table), methods)
    except RequestError:
        # Beside ratios that suffice, columns such as pitch and temperature are only labels.
        if not measurements.has_real_sizes(table):
            raise
    return _score_runs(measurements.read_real_runs(table), methods)


def _score_runs(table: pd.DataFrame, methods: Methods) -> xr.Dataset:
    is_duct, has_heat = table.channel == "duct", not {"St", "Nu"}.isdisjoint(table)
    if is_duct.any() and not table.channel.isin(["duct", ""]).all():
        raise RequestError("Ducts are compared in another way: give them a table of their own.")
    result, used = xr.Dataset(), np.zeros(len(table), bool)
    if measurements.has_friction(table) or not has_heat:
        score = _score_ducts if is_duct.any() else _score_series
        result = score(table if is_duct.any() else measurements.as_series(table), methods)
        used |= result["error"].notnull().any("method").values
    if has_heat:
        result = _with_heat(result, table, methods, required=not used.any())
    if "run" in result.dims:
        used |= table.row.isin(result["run"][result["heat_error"].notnull().any("method")].values)
    if not used.any():
        raise RequestError("No row has all that a comparison needs.")
    measurements.warn_of_left_out(table.row.to_numpy()[~used], "a value is missing or impossible")
    return result.assign_attrs(references="")


def _columns(table: pd.DataFrame, dim: str) -> dict[str, xr.DataArray]:
    return {str(name): xr.DataArray(table[name].to_numpy(), dims=dim) for name in table}


def _score_series(series: pd.DataFrame, methods: Methods) -> xr.Dataset:
    column = _columns(series, "series")
    tube: dict[str, Any] = {"h_L": column["h_y"], "Re": column["Re"]}
    measured = evaluate("tube", R=column["R_measured"], **tube)["f_darcy"].reset_coords(drop=True)
    # `pooled` gives an annulus's series an annulus's R, though it is scored as a tube.
    tube["channel_offset"] = xr.where(column["channel"] == "annulus", IN_AN_ANNULUS, ELSEWHERE)
    ribs = {"p_h": column["p_h"], "h_b": column["h_b"]}
    predicted = methods.predict("tube", "f_darcy", ribs | tube).drop_vars("channel_offset")
    present = [name for name in measurements.CHANNELS if name in set(series.channel)]
    groups = grouped(series.channel.where(series.channel.isin(present)), present)
    return _with_friction(predicted, measured, column, groups, "_by_channel")


def _score_ducts(table: pd.DataFrame, methods: Methods) -> xr.Dataset:
    column = _columns(table, "series")
    if set(measurements.FRICTION).isdisjoint(table):
        raise RequestError("The ducts need a column f_darcy, f_fanning, St or Nu.")
    measured = column["f_darcy"] if "f_darcy" in table else 4 * column["f_fanning"]
    predicted = methods.predict("duct", "f_darcy", _inputs("duct", column))
    return _with_friction(
        predicted, measured.where(measured > 0), column, grouped(table.source), "_by_source"
    )


def _with_friction(
    predicted: xr.Dataset,
    measured: xr.DataArray,
    column: Mapping[str, xr.DataArray],
    groups: pd.Categorical,
    suffix: str,
) -> xr.Dataset:
    error, held = compared(predicted, "f_darcy", measured)
    result = predicted.assign(f_darcy_measured=measured, error=error)
    result = result.assign_coords(source=column["source"], measured_in=column["channel"])
    by_group = scores(error, held, "series", suffix=suffix, groups=groups)
    return result.assign(scores(error, held, "series") | by_group)


def _inputs(channel: str, column: Mapping[str, xr.DataArray], *more: str) -> dict[str, Any]:
    names = {*_GEOMETRY, "rough_walls", "pattern", *more}.intersection(read_model(channel).names)
    return {name: values for name, values in column.items() if name in names}


def _with_heat(
    result: xr.Dataset, table: pd.DataFrame, methods: Methods, required: bool = True
) -> xr.Dataset:
    """Add the errors in St, along the dimension `run`."""
    table = table.assign(row=table.get("row", table.index))
    if "h_L" not in table and "h_y" in table:
        table["h_L"] = table.h_y.where(table.channel == "tube")
    if lacking := [n for n in ("Re", "Pr") if n not in table] + ["h_L"] * {"h_L", "h_D"}.isdisjoint(
        table
    ):
        if required:
            raise RequestError(f"To compare heat transfer, the table needs a column {lacking[0]}.")
        return result
    St = table["St"] if "St" in table else table["Nu"] / (table["Re"] * table["Pr"])
    runs = table.assign(St=St)[(St > 0) & (table.channel != "")]
    if runs.empty:
        return result
    parts = []
    for channel, rows in runs.groupby("channel"):
        column = _columns(rows.fillna({"Tw_Tb": 1}), "run")
        predicted = methods.predict(
            str(channel), "St", _inputs(str(channel), column, "Pr", "Tw_Tb")
        )
        parts.append(
            predicted.drop_vars("status")
            .reset_coords(drop=True)
            .assign_coords(run=rows.row.to_numpy())
        )
    names = list(
        dict.fromkeys(
            [
                *result.get("method", xr.DataArray([])).values,
                *(m for p in parts for m in p["method"].values),
            ]
        )
    )
    predicted = xr.concat([part.reindex({"method": names}) for part in parts], "run").sortby("run")
    column = _columns(runs, "run")
    error, held = compared(predicted, "St", column["St"])
    found: dict[Any, Any] = {
        **predicted.data_vars,
        "St_measured": column["St"],
        HEAT + "error": error,
    }
    found |= scores(error, held, "run", HEAT)
    if (runs.channel == "duct").any():
        found |= scores(error, held, "run", HEAT, "_by_source", grouped(runs.source, table.source))
    return result.assign(found).assign_attrs(result.attrs or parts[0].attrs)

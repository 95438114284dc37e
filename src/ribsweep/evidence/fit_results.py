"""The dataset that reports a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.engine.conventions import honest_attributes
from ribsweep.errors import RequestError
from ribsweep.evidence.fitting import Fit
from ribsweep.evidence.remarks import OUTLIERS
from ribsweep.evidence.rig import Rig
from ribsweep.evidence.scores import grouped, scores
from ribsweep.inputs.units.roles import ERROR, ROLE

_EACH = ("case", "measured")
Variables = dict[str, Any]


def as_dataset(fit: Fit) -> xr.Dataset:
    constants = _constants(fit) if fit.misfit.rig.start else []
    found = _scores(fit) | _chi_squared(fit)
    return _dataset(fit.misfit.rig, [*constants, *found.items(), *_rows(fit)])


def _plain(long_name: str) -> dict[str, str]:
    return {"long_name": long_name, "units": "1"}


def _constants(fit: Fit) -> list[tuple[str, Any]]:
    rig, standard = fit.misfit.rig, fit.precision.standard
    known = np.where(np.isinf(standard), np.nan, standard)
    with np.errstate(all="ignore"):
        correlation = fit.precision.covariance / np.outer(known, known)
    found: list[tuple[str, Any]] = []
    for name, value, error in zip(rig.start, fit.state.values, standard, strict=True):
        attrs = dict(rig.coords[name].attrs)
        found.append((name, ((), value, attrs)))
        of_error = {"long_name": f"standard error of {name}", ROLE: ERROR}
        found.append((f"{name}_error", ((), error, attrs | of_error)))
    names = list(rig.start)
    matrix = xr.DataArray(
        correlation,
        {"free": names, "other_free": names},
        attrs=_plain("correlation between the errors of the fitted inputs"),
    )
    return [*found, ("correlation", matrix)]


def _scores(fit: Fit) -> Variables:
    error = xr.DataArray(fit.state.errors, dims=_EACH, attrs=_plain("ln(predicted/measured)"))
    found = {"error": error, **scores(error, None, "case")}
    if (sources := fit.misfit.rig.sources) is None:
        return found
    groups = grouped(sources.tolist())
    found |= scores(error, None, "case", suffix="_by_source", groups=groups)
    if fit.unseen is not None:
        unseen = error.copy(data=fit.unseen)
        words = "with each row's source left out of the fit"
        found["unseen_error"] = unseen.assign_attrs(long_name=f"ln(predicted/measured), {words}")
        # A mean over the rows that happen to have a prediction would flatter.
        for suffix, members in (("", None), ("_by_source", groups)):
            own = scores(unseen, None, "case", suffix=suffix, groups=members)
            rms = own[f"rms{suffix}"].where(own[f"count{suffix}"] == found[f"count{suffix}"])
            found[f"unseen_rms{suffix}"] = rms.assign_attrs(long_name=f"{rms.long_name}, {words}")
    return found


def _chi_squared(fit: Fit) -> Variables:
    if not (unit := fit.misfit.unit):
        return {}
    words, freedom = "χ² over the degrees of freedom", fit.precision.freedom.sum(axis=0)
    total = np.nansum(fit.state.residuals**2) / freedom.sum() if freedom.sum() > 0.5 else np.nan
    return {
        "reduced_chi2": ((), total / unit**2, _plain(words)),
        "reduced_chi2_by_output": ("measured", fit.precision.variance / unit**2, _plain(words)),
        "degrees_of_freedom": ("measured", freedom, _plain("degrees of freedom")),
    }


def _rows(fit: Fit) -> list[tuple[str, Any]]:
    misfit, state = fit.misfit, fit.state
    rig, known, flags = misfit.rig, state.quantities, misfit.flags_in_words(state)
    model, found = rig.request.declared, dict[str, Any]()
    for name in (equation.unknown for equation in model.formulas.unknowns):
        found[name] = ("case", known[name], model.attributes(name))
    for name, (_, attrs, datum, _) in rig.measured.items():
        if datum and datum not in rig.request.given:
            found[datum] = ("case", known[datum], model.attributes(datum))
        found[name] = ("case", known[name], {**attrs, **({"counted_from": datum} if datum else {})})
    found["status"] = ("case", known["status"], model.attributes("status"))
    found["why"] = ("case", flags, {"long_name": "why the row is flagged"})
    left_out = misfit.why_left_out(state, flags)
    found["left_out"] = (_EACH, left_out, {"long_name": "why the measurement is left out"})
    parts = list(found.items())
    for (name, own), is_far in zip(rig.measured.items(), fit.outliers.T, strict=True):
        attrs = {**own.attrs, "long_name": f"measured {name}"}
        attrs |= {OUTLIERS: rig.rows[is_far].tolist()} if is_far.any() else {}
        parts.append((f"{name}_measured", ("case", own.values, attrs)))
    return parts


def _dataset(rig: Rig, parts: list[tuple[str, Any]]) -> xr.Dataset:
    own: Mapping[str, Any] = {
        "measured": ("measured", list(rig.measured), {"long_name": "measured output"}),
        "row": ("case", rig.rows, _plain("row of the table")),
    }
    names = [*own, "free", "other_free", "origin", *(name for name, _ in parts)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise RequestError(f"The name {twice[0]} is taken in a fit's result: choose another.")
    coords = dict(own)
    for name, variable in rig.coords.items():
        if name not in rig.start:
            while name in (*names, *coords):
                name += "_given"
            coords[name] = tuple(variable)
    result = xr.Dataset(dict(parts), coords)
    return result.assign_attrs(honest_attributes(rig.request.global_attributes(), result.variables))

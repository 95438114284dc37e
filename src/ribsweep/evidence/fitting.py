"""The fit of a rig's runs, and the dataset that reports it."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ribsweep.engine.conventions import honest_attributes
from ribsweep.errors import RequestError, RunError
from ribsweep.evidence.least_squares import NoMinimumError, minimise
from ribsweep.evidence.misfit import Misfit, State
from ribsweep.evidence.outliers import outliers
from ribsweep.evidence.remarks import OUTLIERS
from ribsweep.evidence.rig import Rig
from ribsweep.evidence.scores import grouped, scores
from ribsweep.evidence.uncertainty import Precision, linearise, precision
from ribsweep.inputs.tables.table import listed, rows_in_words
from ribsweep.inputs.units.roles import ERROR, ROLE

_EACH = ("case", "measured")
_LEAST_OUTLIER = 0.01  # in ln(predicted/measured), or else three stated errors
_SLIGHT_WEIGHT, _SLIGHT_CHANGE = 0.01, 1e-4
Variables = dict[str, Any]


def fit_rig(rig: Rig) -> xr.Dataset:
    misfit = Misfit(rig)
    state = best_state(misfit)
    fit = precision(state.residuals, state.slopes)
    constants = _constants(rig, state, fit) if rig.start else []
    found = _scores(misfit, state) | _chi_squared(misfit, state, fit)
    return _dataset(rig, [*constants, *found.items(), *_rows(misfit, state)])


def best_state(misfit: Misfit) -> State:
    rig = misfit.rig
    values = np.array(list(rig.start.values()))
    if rig.start and misfit.unit:  # from a poor start, logarithms find the way best
        plain = {name: own._replace(error=None) for name, own in rig.measured.items()}
        with contextlib.suppress(RunError):
            values = best_state(Misfit(replace(rig, measured=plain))).values
    state = _fitted(misfit, misfit.at(values)) if rig.start else misfit.at(values)
    _check_each_output_counts(misfit, state)
    return state


def _outliers(misfit: Misfit, state: State) -> np.ndarray:
    least = 3 * misfit.unit if misfit.unit else _LEAST_OUTLIER
    return outliers(misfit.at, state, least)


def _fitted(misfit: Misfit, start: State) -> State:
    rig, count = misfit.rig, start.compared.sum()
    if count < len(rig.start):
        _check_each_output_counts(misfit, start, f" at {_spelt(rig, start)}")
        raise RequestError(
            f"{len(rig.start)} inputs are free, but only {count} of the measurements can be "
            f"compared at {_spelt(rig, start)}."
        )
    try:
        state = minimise(misfit.at, start, np.ones_like(start.compared))
    except NoMinimumError as failure:
        rows = rig.rows[failure.lost.any(axis=1)]
        edge = f", where rows {listed(rows)} are about to lose their solution" if rows.size else ""
        far = rig.rows[_outliers(misfit, failure.state).any(axis=1)]
        check = f" Check {rows_in_words(far)}, far from the rest." if far.size else ""
        raise RunError(
            f"The fit did not converge. It stopped at {_spelt(rig, failure.state)}{edge}. Start "
            f"from other values, or free fewer inputs.{check}"
        ) from None
    for name, slopes in zip(rig.start, state.slopes[state.compared].T, strict=True):
        if not slopes.any():
            raise RequestError(
                f"{name} has no effect on {' or '.join(rig.measured)} at {_spelt(rig, state)}, so "
                "it cannot be fitted. Check the method, or start from another value."
            )
    return state


def _spelt(rig: Rig, state: State) -> str:
    return ", ".join(f"{n} = {v:.6g}" for n, v in zip(rig.start, state.values, strict=True))


def _check_each_output_counts(misfit: Misfit, state: State, where: str = "") -> None:
    for place, name in enumerate(misfit.rig.measured):
        if not state.compared[:, place].any():
            why = misfit.why_left_out(state, misfit.flags_in_words(state))[:, place]
            first = np.argmax(~np.isnan(misfit.rig.measured[name].values))
            raise RequestError(
                f"No row can be compared in {name}{where}. In row {misfit.rig.rows[first]}, "
                f"{why[first]}."
            )


def _plain(long_name: str) -> dict[str, str]:
    return {"long_name": long_name, "units": "1"}


def _constants(rig: Rig, state: State, fit: Precision) -> list[tuple[str, Any]]:
    known = np.where(np.isinf(fit.standard), np.nan, fit.standard)
    with np.errstate(all="ignore"):
        correlation = fit.covariance / np.outer(known, known)
    found: list[tuple[str, Any]] = []
    for name, value, error in zip(rig.start, state.values, fit.standard, strict=True):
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


def _scores(misfit: Misfit, state: State) -> Variables:
    error = xr.DataArray(state.errors, dims=_EACH, attrs=_plain("ln(predicted/measured)"))
    found = {"error": error, **scores(error, None, "case")}
    if (sources := misfit.rig.sources) is None:
        return found
    groups = grouped(sources.tolist())
    found |= scores(error, None, "case", suffix="_by_source", groups=groups)
    if len(groups.categories) > 1 and misfit.rig.start:
        unseen = error.copy(data=with_each_left_out(misfit, state))
        words = "with each row's source left out of the fit"
        found["unseen_error"] = unseen.assign_attrs(long_name=f"ln(predicted/measured), {words}")
        # A mean over the rows that happen to have a prediction would flatter.
        for suffix, members in (("", None), ("_by_source", groups)):
            own = scores(unseen, None, "case", suffix=suffix, groups=members)
            rms = own[f"rms{suffix}"].where(own[f"count{suffix}"] == found[f"count{suffix}"])
            found[f"unseen_rms{suffix}"] = rms.assign_attrs(long_name=f"{rms.long_name}, {words}")
    return found


def with_each_left_out(misfit: Misfit, state: State) -> np.ndarray:
    """Each source's errors by a fit to the others; NaN if those do not decide the inputs."""
    errors, used = np.full_like(state.errors, np.nan), state.compared
    linear = linearise(state.slopes[used])
    influence = np.zeros_like(state.slopes)
    influence[used] = linear.inverse.T
    for rows in pd.Series(misfit.rig.rows).groupby(misfit.rig.sources).indices.values():
        own = used[rows]
        pull, slopes = influence[rows][own].T, state.slopes[rows][own]
        # One of very many sources hardly moves the fit, so a step along the slopes is enough.
        if np.trace(weight := pull @ slopes) < _SLIGHT_WEIGHT:
            step = np.linalg.solve(np.eye(len(weight)) - weight, pull @ state.residuals[rows][own])
            if np.all(np.abs(change := state.error_slopes[rows] @ step)[own] < _SLIGHT_CHANGE):
                errors[rows] = state.errors[rows] + change
                continue
        others = used.copy()
        others[rows] = False
        if linearise(state.slopes[others]).rank == linear.rank:
            with contextlib.suppress(NoMinimumError):
                errors[rows] = minimise(misfit.at, state, others).errors[rows]
    return np.where(used, errors, np.nan)


def _chi_squared(misfit: Misfit, state: State, fit: Precision) -> Variables:
    if not misfit.unit:
        return {}
    words, freedom = "χ² over the degrees of freedom", fit.freedom.sum(axis=0)
    total = np.nansum(state.residuals**2) / freedom.sum() if freedom.sum() > 0.5 else np.nan
    return {
        "reduced_chi2": ((), total / misfit.unit**2, _plain(words)),
        "reduced_chi2_by_output": ("measured", fit.variance / misfit.unit**2, _plain(words)),
        "degrees_of_freedom": ("measured", freedom, _plain("degrees of freedom")),
    }


def _rows(misfit: Misfit, state: State) -> list[tuple[str, Any]]:
    rig, known, flags = misfit.rig, state.quantities, misfit.flags_in_words(state)
    model, found = rig.request.declared, dict[str, Any]()
    for name, (_, attrs, datum, _) in rig.measured.items():
        if datum and datum not in rig.request.given:
            found[datum] = ("case", known[datum], model.attributes(datum))
        found[name] = ("case", known[name], {**attrs, **({"counted_from": datum} if datum else {})})
    found["status"] = ("case", known["status"], model.attributes("status"))
    found["why"] = ("case", flags, {"long_name": "why the row is flagged"})
    left_out = misfit.why_left_out(state, flags)
    found["left_out"] = (_EACH, left_out, {"long_name": "why the measurement is left out"})
    parts = list(found.items())
    for (name, own), is_far in zip(rig.measured.items(), _outliers(misfit, state).T, strict=True):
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

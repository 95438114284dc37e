"""The fit of a rig's runs, and the dataset that reports it."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.engine.conventions import honest_attributes
from ribsweep.errors import RequestError, RunError
from ribsweep.evidence.least_squares import NoMinimumError, minimise
from ribsweep.evidence.misfit import Misfit, State
from ribsweep.evidence.rig import Rig
from ribsweep.evidence.scores import scores
from ribsweep.evidence.uncertainty import linearise, uncertainties
from ribsweep.inputs.tables.table import listed
from ribsweep.inputs.units.roles import ERROR, ROLE

_EACH = ("case", "measured")
Variables = dict[str, Any]


def fit_rig(rig: Rig) -> xr.Dataset:
    misfit = Misfit(rig)
    state = misfit.at(np.array(list(rig.start.values())))
    if rig.start:
        state = _fitted(misfit, state)
    _check_each_output_counts(misfit, state)
    constants = _constants(rig, state) if rig.start else []
    parts = [*constants, *_scores(misfit, state).items(), *_rows(misfit, state)]
    return _dataset(rig, parts)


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
        raise RunError(
            f"The fit did not converge. It stopped at {_spelt(rig, failure.state)}{edge}. Start "
            "from other values, or free fewer inputs."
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


def _constants(rig: Rig, state: State) -> list[tuple[str, Any]]:
    errors, correlation = uncertainties(state.errors, state.slopes)
    found: list[tuple[str, Any]] = []
    for name, value, error in zip(rig.start, state.values, errors, strict=True):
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
    names = list(dict.fromkeys(sources.tolist()))
    groups = xr.DataArray(sources, dims="case") == xr.DataArray(names, {"origin": names})
    found |= scores(error.where(groups), None, "case", suffix="_by_source")
    if len(names) > 1 and misfit.rig.start:
        unseen = error.copy(data=_with_each_left_out(misfit, state, groups.values.T))
        words = "with each row's source left out of the fit"
        found["unseen_error"] = unseen.assign_attrs(long_name=f"ln(predicted/measured), {words}")
        # A mean over the rows that happen to have a prediction would flatter.
        lacking = unseen.isnull() & error.notnull()
        for suffix, members in (("", True), ("_by_source", groups)):
            rms = scores(unseen.where(members), None, "case")["rms"]
            found[f"unseen_rms{suffix}"] = rms.where(~(lacking & members).any("case")).assign_attrs(
                long_name=f"{rms.attrs['long_name']}, {words}"
            )
    return found


def _with_each_left_out(misfit: Misfit, state: State, groups: np.ndarray) -> np.ndarray:
    """Each source's errors by a fit to the others; NaN if those do not decide the inputs."""
    errors = np.full_like(state.errors, np.nan)
    rank = linearise(state.slopes[state.compared]).rank
    for own in groups:
        others = state.compared & ~own[:, None]
        if linearise(state.slopes[others]).rank == rank:
            with contextlib.suppress(NoMinimumError):
                errors[own] = minimise(misfit.at, state, others).errors[own]
    return np.where(state.compared, errors, np.nan)


def _rows(misfit: Misfit, state: State) -> list[tuple[str, Any]]:
    rig, known, flags = misfit.rig, state.quantities, misfit.flags_in_words(state)
    model, found = rig.request.declared, dict[str, Any]()
    for name, (_, attrs, datum) in rig.measured.items():
        if datum and datum not in rig.request.given:
            found[datum] = ("case", known[datum], model.attributes(datum))
        found[name] = ("case", known[name], {**attrs, **({"counted_from": datum} if datum else {})})
    found["status"] = ("case", known["status"], model.attributes("status"))
    found["why"] = ("case", flags, {"long_name": "why the row is flagged"})
    left_out = misfit.why_left_out(state, flags)
    found["left_out"] = (_EACH, left_out, {"long_name": "why the measurement is left out"})
    return [
        *found.items(),
        *(
            (f"{name}_measured", ("case", values, {**attrs, "long_name": f"measured {name}"}))
            for name, (values, attrs, _) in rig.measured.items()
        ),
    ]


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

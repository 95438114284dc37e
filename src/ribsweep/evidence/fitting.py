"""The fit of a rig's runs, and of all runs but those of one source."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ribsweep.errors import RequestError, RunError
from ribsweep.evidence.least_squares import NoMinimumError, minimise
from ribsweep.evidence.misfit import Misfit, State
from ribsweep.evidence.outliers import outliers
from ribsweep.evidence.rig import Rig
from ribsweep.evidence.uncertainty import Precision, linearise, precision
from ribsweep.inputs.tables.table import listed, rows_in_words

_LEAST_OUTLIER = 0.01  # in ln(predicted/measured), where no errors are stated
_SLIGHT_WEIGHT, _SLIGHT_CHANGE = 0.01, 1e-4  # of a source in the fit, and of its errors without it


class Fit(NamedTuple):
    misfit: Misfit
    state: State
    precision: Precision
    outliers: np.ndarray  # by row and output
    unseen: np.ndarray | None  # the errors with each row's source left out, if there are several


def fit_rig(rig: Rig) -> Fit:
    misfit = Misfit(rig)
    state = _best_state(misfit)
    has_sources = rig.sources is not None and len(set(rig.sources)) > 1
    unseen = _with_each_left_out(misfit, state) if has_sources and rig.start else None
    found = precision(state.residuals, state.slopes)
    return Fit(misfit, state, found, _outliers(misfit, state), unseen)


def _best_state(misfit: Misfit) -> State:
    rig = misfit.rig
    values = np.array(list(rig.start.values()))
    if rig.start and misfit.unit:  # from a poor start, logarithms find the way best
        plain = {name: own._replace(error=None) for name, own in rig.measured.items()}
        with contextlib.suppress(RunError):
            values = _best_state(Misfit(replace(rig, measured=plain))).values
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


def _with_each_left_out(misfit: Misfit, state: State) -> np.ndarray:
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

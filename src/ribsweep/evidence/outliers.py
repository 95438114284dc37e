"""The readings that stand far from the rest, even where they have pulled the fit to themselves."""

import contextlib

import numpy as np
from scipy.special import stdtrit

from ribsweep.evidence.least_squares import Comparison, NoMinimumError, minimise
from ribsweep.evidence.misfit import State
from ribsweep.evidence.uncertainty import linearise, precision

_FALSE_ALARM = 5e-4  # the chance that normal noise passes for an outlier, in each round
_MOST_HIDDEN = 10  # the outliers that can be found although they hide one another
_STRAIGHT = 0.1  # up to this change of the residuals, their slopes are enough to move the fit


def outliers(compare: Comparison, state: State, least: float) -> np.ndarray:
    """The measurements that a fit to the others misses by far, and by more than `least`.

    A wrong reading has a large residual. A wrong input may have a small one, in a row that has
    great influence. So the rows are searched in both orders.
    """
    return _by_rosner(compare, state, least, False) | _by_rosner(compare, state, least, True)


def _by_rosner(compare: Comparison, state: State, least: float, by_influence: bool) -> np.ndarray:
    """Put aside the worst row, again and again. The last that proves far off ends the list."""
    compared = state.compared
    kept, found, worst = compared.copy(), np.zeros_like(compared), None
    for _ in range(1 + min(compared.any(axis=1).sum() // 4, _MOST_HIDDEN)):
        if np.any(np.abs(_change(state, kept)[kept]) > _STRAIGHT):
            with contextlib.suppress(NoMinimumError):
                state = minimise(compare, state, kept)
                kept &= state.compared
        moved = state.residuals + _change(state, kept)
        fit = precision(np.where(kept, moved, np.nan), state.slopes)
        with np.errstate(all="ignore"):
            unseen = fit.variance + fit.doubt(state.slopes)
            size = np.abs(moved) / np.sqrt(np.where(kept, fit.variance * fit.freedom, unseen))
            badness = size**2 * (1 / fit.freedom - 1 if by_influence else 1)  # Cook's distance
        critical = -stdtrit(fit.freedom.sum(axis=0), _FALSE_ALARM / (2 * compared.sum()))
        is_far = (size > critical) & (np.abs(moved) > least)
        is_far |= compared & ~state.compared  # by the others' constants it has no solution
        if worst is not None and is_far[worst].any():
            found = is_far & compared
        worst = np.where(fit.freedom > 1e-9, np.nan_to_num(badness), 0).max(axis=1).argmax()
        kept[worst] = False
    return found


def _change(state: State, kept: np.ndarray) -> np.ndarray:
    """Of all residuals, if only these measurements were fitted, judged by the slopes."""
    step = -linearise(state.slopes[kept]).inverse @ state.residuals[kept]
    return state.slopes @ step

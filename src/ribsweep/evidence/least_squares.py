"""The least sum of squared residuals, where rows may gain or lose their solution on the way."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ribsweep.evidence.misfit import State
from ribsweep.evidence.uncertainty import linearise

Comparison = Callable[[np.ndarray], State]
MOST_ROUNDS, MOST_STEPS = 30, 200
_SMALL_STEP = 1e-3  # what may remain at a minimum, in standard errors
_ROUNDING = 1e-9  # of the models, in ln(predicted)


class NoMinimumError(Exception):
    def __init__(self, state: State, lost: np.ndarray) -> None:
        """`lost` marks the measurements whose loss of a solution was in the way."""
        self.state, self.lost = state, lost


def minimise(compare: Comparison, start: State, wanted: np.ndarray) -> State:
    """A minimum for just those of the `wanted` measurements that have a prediction there.

    No step may lower the sum by losing a row. Only when the search is stuck at the edge of a row's
    solutions is that row put aside, and any row counts again once it has a solution.
    """
    state, used = start, wanted & start.compared
    least_count = max(used.sum() / 2, len(start.values))
    lost = np.zeros_like(used)
    for number in range(MOST_ROUNDS):
        state, before = _descend(compare, state, used, by_size=bool(number % 2)), state
        # Each of the two ways to scale the inputs gets its turn before the search counts as stuck.
        is_stuck = number > 0 and _sum(state, used) >= _sum(before, used) * (1 - 1e-10)
        if not _is_minimum(compare, state, used, is_stuck):
            if is_stuck:
                in_the_way = _in_the_way(compare, state, used)
                lost, used = lost | in_the_way, used & ~in_the_way
                if not in_the_way.any() or used.sum() < least_count:
                    break
        elif np.array_equal(used, wanted & state.compared):
            return state
        else:
            used = wanted & state.compared
    raise NoMinimumError(state, lost)


def _sum(state: State, used: np.ndarray) -> float:
    return float(np.sum(state.residuals[used] ** 2))


def _descend(compare: Comparison, start: State, used: np.ndarray, by_size: bool) -> State:
    """Inputs are scaled by their effect on the residuals, or else by their own size."""
    effect = np.abs(start.slopes[used]).max(axis=0)
    size = np.abs(start.values)
    scale = np.divide(1, effect, out=np.where(size > 0, size, 1.0), where=effect > 0)
    scale = np.where(by_size & (size > 0), size, scale)

    @functools.lru_cache(maxsize=1)
    def moved(*step: float) -> State:
        return compare(start.values + scale * np.array(step))

    # This method shortens a step that leads to NaN. Its own tests of convergence only end a round.
    with np.errstate(all="ignore"):
        found = least_squares(
            lambda step: moved(*step).residuals[used],
            np.zeros_like(scale),
            lambda step: moved(*step).slopes[used] * scale,
            method="trf",
            ftol=1e-13,
            xtol=1e-13,
            gtol=1e-14,
            max_nfev=MOST_STEPS,
        )
    return moved(*found.x)


class _Step(NamedTuple):
    """Gauss and Newton's, to where the slopes say that the minimum is."""

    values: np.ndarray
    size: float  # in standard errors


def _remaining_step(state: State, used: np.ndarray) -> _Step:
    step = -linearise(state.slopes[used]).inverse @ state.residuals[used]
    scatter = np.sqrt(_sum(state, used) / max(used.sum() - len(step), 1))
    change = np.linalg.norm(state.slopes[used] @ step)
    return _Step(step, float(change / (scatter + _ROUNDING / _SMALL_STEP * np.sqrt(used.sum()))))


def _is_minimum(compare: Comparison, state: State, used: np.ndarray, is_stuck: bool) -> bool:
    step, total = _remaining_step(state, used), _sum(state, used)
    if total <= _ROUNDING**2 * used.sum():
        return True
    if step.size <= _SMALL_STEP:
        return not _in_the_way(compare, state, used).any()
    # At a kink of the model the slopes never vanish, but the sum rises beyond it.
    return (
        is_stuck
        and step.size < 0.5
        and _sum(compare(state.values + step.values), used) > total * (1 + 1e-9)
    )


def _in_the_way(compare: Comparison, state: State, used: np.ndarray) -> np.ndarray:
    """The measurements that lose their solution at once on the way downhill."""
    step = _remaining_step(state, used)
    # At the edge of its solutions a row's slope may be infinite, which makes the step look small.
    for share in (2,) if step.size <= _SMALL_STEP else (1e-8, 1e-6, 1e-4):
        if (lost := used & ~compare(state.values + share * step.values).compared).any():
            break
    return lost

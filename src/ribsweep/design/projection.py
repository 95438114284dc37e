"""Moves designs into the constraints' intervals, which chance would miss if they are narrow."""

import numpy as np

from ribsweep.design.design_space import DesignSpace
from ribsweep.design.scales import Chart
from ribsweep.jit.solvers.scan import NOISE

MOST_STEPS, LONGEST_STEP = 16, 0.25


def project(space: DesignSpace, chart: Chart, cube: np.ndarray) -> np.ndarray:
    """The cube's points after Newton's shortest steps towards the intervals. Some never arrive."""
    places = cube.reshape(len(cube), -1).T.copy()
    owners, pending = np.arange(cube.shape[1]).repeat(cube.shape[2]), np.arange(len(places))
    low, high = np.array([interval[1:] for interval in space.intervals]).T
    held, closed = np.zeros((len(places), low.size), bool), high - low < np.inf
    # Differences must outweigh rounding, also within bounds that are very narrow.
    widths = np.array([(s.stop - s.start) / max(-s.start, s.stop) for s in space.spans])
    difference = np.clip(1e-10 / widths, 1e-7, 0.25)
    with np.errstate(all="ignore"):
        for _ in range(MOST_STEPS):
            x, part = places[pending], space.take(owners[pending])
            values, jacobian = _linearised(part, chart, x, difference)
            outside = (values < low) | (values > high)
            # A step for one interval must not leave another that was hard to reach.
            held[pending] |= outside & closed
            inset = 1e-13 * np.abs(jacobian).sum(axis=2) + NOISE * np.abs(values)
            inset = np.minimum(inset, (high - low) / 2)
            misses = values - np.clip(values, low + inset, high - inset)
            jacobian *= (outside | held[pending])[..., None]
            step = _shortest_step(jacobian, misses)
            blocked = ((x <= 0) & (step < 0)) | ((x >= 1) & (step > 0))
            again = blocked.any(axis=1)
            step[again] = _shortest_step(jacobian[again] * ~blocked[again, None], misses[again])
            length = np.abs(step).max(axis=1)
            moves = outside.any(axis=1) & (length > 0)
            step /= np.maximum(length / LONGEST_STEP, 1)[:, None]
            places[pending[moves]] = np.clip(x + step, 0, 1)[moves]
            if not (pending := pending[moves & (length > 1e-14)]).size:
                break
    return places.T.reshape(cube.shape)


def _linearised(
    space: DesignSpace, chart: Chart, x: np.ndarray, difference: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By place: the constrained quantities, and their slopes. Differences serve for any output."""
    steps = np.where(x < 0.5, difference, -difference)
    moves = steps.T[..., None] * np.eye(x.shape[1], x.shape[1] + 1, 1)[:, None]
    values = space.constrained(chart.designs(x.T[..., None] + moves)).swapaxes(0, 1)
    return values[..., 0], np.nan_to_num((values[..., 1:] - values[..., :1]) / steps[:, None])


def _shortest_step(jacobian: np.ndarray, misses: np.ndarray) -> np.ndarray:
    """The one that undoes all misses, by Gram and Schmidt. A row that adds nothing is left out."""
    step, basis = np.zeros(jacobian[:, 0].shape), list[np.ndarray]()
    for row, miss in zip(jacobian.swapaxes(0, 1), misses.T, strict=True):
        size = np.abs(row).max(axis=1, keepdims=True)
        rest = row = row / size
        for earlier in basis:
            rest = rest - earlier * (earlier * rest).sum(axis=1, keepdims=True)
        length = np.linalg.norm(rest, axis=1, keepdims=True)
        left = miss[:, None] / size + (row * step).sum(axis=1, keepdims=True)
        basis.append(np.where(length > 1e-5, rest / length, 0))
        step -= np.where(length > 1e-5, basis[-1] * left / length, 0)
    return step

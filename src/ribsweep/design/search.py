"""The search for the best design, for many operating points together.

All points use the same random numbers for the same number of rounds, so that none depends on
the others. It needs no smoothness, and so also finds optima on kinks and steps.
"""

import contextlib
import functools
import warnings
from collections.abc import Callable

import numpy as np
import scipy.optimize

from ribsweep.design.design_space import DesignSpace, Scores, weight
from ribsweep.engine.sampling import make_design
from ribsweep.jit.program import Slope

Score = Callable[[np.ndarray], Scores]
STARTS, ELITE, MOST_POLISHING_CALLS = 6, 10, 12


@functools.lru_cache(maxsize=8)
def spread(dimensions: int, count: int) -> np.ndarray:
    """Designs all over the cube, some on its faces and edges, where optima often lie."""
    return np.clip(1.1 * make_design(dimensions, count).draw(0, count) - 0.05, 0, 1)


def dense_count(dimensions: int) -> int:
    return 2 ** min(10 + 2 * dimensions, 17)


def _badness(scores: Scores) -> np.ndarray:
    """One number to rank by: any allowed design comes before any other."""
    return np.where(
        scores.violation > 0, 1e280 * np.minimum(scores.violation, 1e20), scores.costs[0]
    )


def _pick(cube: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.take_along_axis(cube, places[None], axis=-1)


def _best_of(score: Score, cube: np.ndarray) -> np.ndarray:
    return _pick(cube, _badness(score(cube)).argmin(axis=-1)[:, None])


def _starts(space: DesignSpace) -> np.ndarray:
    """The best of many designs, and the next best that lie apart from those before."""
    dimensions = len(space.goal.bounds)
    dense = spread(dimensions, dense_count(dimensions))
    shape = (dimensions, space.points.size, dense.shape[1])
    badness, starts = _badness(space.score(np.broadcast_to(dense[:, None], shape))), []
    for _ in range(STARTS):
        starts.append(dense[:, badness.argmin(axis=1)])
        near = np.abs(dense[:, None] - starts[-1][..., None]).max(axis=0) <= 0.1
        badness[near] = np.inf
    return np.stack(starts, axis=-1)


def close_in(score: Score, best: np.ndarray, radius: float, rounds: int) -> np.ndarray:
    """Move each design to the best of a cloud about it, whose shape follows the last best moves.

    The cloud so lengthens along a ridge or a limit, and shrinks at an optimum.
    """
    dimensions, points, count = best.shape
    random, moves = np.random.default_rng(0), 32 * 2 ** min(dimensions, 3)
    shape = np.broadcast_to(radius * np.eye(dimensions, ELITE), (points, count, dimensions, ELITE))
    for _ in range(rounds):
        weights = random.standard_normal((ELITE, moves)) * random.choice([0.5, 1, 2], moves)
        steps = np.moveaxis(shape @ weights, 2, 0)
        # Some go in any direction, lest the cloud flatten for good; some keep to their face.
        size = np.abs(shape).max(axis=(2, 3))[..., None]
        steps[..., :16] = size * random.standard_normal((dimensions, 1, 1, 16))
        if dimensions > 1:
            steps[np.arange(8, 24) % dimensions, :, :, np.arange(8, 24)] = 0
        steps[..., 0] = 0
        cube = np.clip(best[..., None] + steps, 0, 1)
        badness = _badness(score(cube.reshape(dimensions, points, -1))).reshape(cube.shape[1:])
        elite = _pick(cube, np.argsort(badness, axis=-1, kind="stable")[..., :ELITE])
        shape = np.moveaxis(elite - best[..., None], 0, 2) * (1.3 / ELITE**0.5)
        best = elite[..., 0]
    return best


def best_designs(space: DesignSpace) -> np.ndarray:
    """For each point the best allowed design or, if there is none, the one nearest to allowed."""
    dimensions = len(space.goal.bounds)
    rough = close_in(space.score, _starts(space), 0.04, 4 * dimensions + 4)
    best = close_in(space.score, _best_of(space.score, rough), 0.003, 14 * dimensions + 4)
    polished = [_polish(space.take(np.array([n])), best[:, n, 0]) for n in range(best.shape[1])]
    # SLSQP may end a hair outside a limit, so the way back to its start competes too.
    ends, retreat = np.stack(polished, axis=1)[..., None], np.geomspace(1e-12, 0.5, 30)
    return _best_of(space.score, np.dstack([best, ends, ends + retreat * (best - ends)]))


class _EnoughError(Exception):
    """On a kink, SLSQP would search its line for long, and in vain."""


def _polish(space: DesignSpace, start: np.ndarray) -> np.ndarray:
    """A few steps of SLSQP with exact derivatives, for the last digits of a smooth optimum."""
    ((aim, sign),), bounds = space.goal.aims.items(), space.goal.bounds
    limits = (*space.limits, *space.goal.constraints)
    rows = [aim, *(limit.row for limit in limits)]
    if not space.points.request.slopes.keys().isdisjoint(rows):
        return start  # it would take second derivatives
    slopes = [Slope(row, name) for row in rows for name in bounds]
    weights = np.array([sign, *(-weight(limit) for limit in limits)])
    offsets = np.array([0, *(limit.bound for limit in limits)])
    seen: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}

    def linearised(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if x.tobytes() not in seen:
            if len(seen) == MOST_POLISHING_CALLS:
                raise _EnoughError
            found = space.values(x[:, None, None], *rows, *slopes)
            values = np.array([found[row].item() for row in rows])
            if not seen:
                weights[0] /= abs(values[0]) or 1
            jacobian = np.reshape([found[slope].item() for slope in slopes], (len(rows), -1))
            jacobian *= [span.stretch(part) for span, part in zip(bounds.values(), x, strict=True)]
            seen[x.tobytes()] = (values - offsets) * weights, jacobian * weights[:, None]
        return seen[x.tobytes()]

    values, jacobian = linearised(start)
    if not np.isfinite(values).all() or not np.isfinite(jacobian).all() or min(values[1:]) < -1e-9:
        return start
    moved = np.flatnonzero(jacobian[1:].any(axis=1)) + 1
    margins = {"fun": lambda x: linearised(x)[0][moved], "jac": lambda x: linearised(x)[1][moved]}
    steps = [start]
    with warnings.catch_warnings(), contextlib.suppress(_EnoughError):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = scipy.optimize.minimize(
            lambda x: (linearised(x)[0][0], linearised(x)[1][0]),
            start,
            method="SLSQP",
            jac=True,
            bounds=[(0, 1)] * len(start),
            constraints=[{"type": "ineq", **margins}] if moved.size else [],
            options={"ftol": 1e-15},
            callback=lambda x: steps.append(x.copy()),
        )
        steps.append(result.x)
    return np.clip(np.nan_to_num(steps[-1]), 0, 1)

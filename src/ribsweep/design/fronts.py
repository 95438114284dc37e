"""The front of best compromises between two aims."""

import numpy as np

from ribsweep.design import search
from ribsweep.design.design_space import DesignSpace, Scores

DENSE_POINTS = 2**17


def _undominated(space: DesignSpace, cube: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The allowed designs that no other beats in both aims, in order, and their costs."""
    costs, violation = space.score(cube[:, None])
    cube, costs = cube[:, violation[0] == 0], costs[:, violation == 0]
    order = np.lexsort(costs[::-1])
    best_so_far = np.minimum.accumulate(np.append(np.inf, costs[1, order]))[:-1]
    kept = order[costs[1, order] < best_so_far]
    return cube[:, kept], costs[:, kept]


def _evenly(cube: np.ndarray, costs: np.ndarray, count: int) -> np.ndarray:
    """So many designs of a front, evenly along its length."""
    steps = np.diff(costs) / np.maximum(np.ptp(costs, axis=1, keepdims=True), 1e-300)
    length = np.append(0, np.cumsum(np.hypot(*steps)))
    return cube[:, np.unique(np.searchsorted(length, np.linspace(0, 1, count) * length[-1]))]


def _sharpened(space: DesignSpace, cube: np.ndarray) -> np.ndarray:
    """Each design made as good in the first aim as it can be at no cost in the second."""
    caps = space.score(cube[:, None]).costs[1].T
    each = space.take(np.zeros(caps.size, int))

    def score(cube: np.ndarray) -> Scores:
        costs, violation = each.score(cube)
        return Scores(costs, violation + np.fmax(costs[1] - caps, 0) / np.fmax(abs(caps), 1e-300))

    return search.close_in(score, cube[..., None], 0.003, 20 * len(cube))[..., 0]


def front(space: DesignSpace, count: int) -> np.ndarray:
    """Up to so many designs, as the rows of a cube; if none is allowed, the one nearest to it."""
    ends = [
        search.best_designs(DesignSpace(space.points, space.goal._replace(aims={name: sign})))[:, 0]
        for name, sign in space.goal.aims.items()
    ]
    dense = search.spread(len(space.goal.bounds), DENSE_POINTS)
    cube, costs = _undominated(space, np.column_stack([dense, *ends]))
    if not cube.size:
        return ends[0][..., None]
    random = np.random.default_rng(0)
    for radius in np.geomspace(0.05, 1e-5, 40):
        parents = _evenly(cube, costs, max(count, 200)).repeat(64, axis=1)
        children = np.clip(parents + random.uniform(-radius, radius, parents.shape), 0, 1)
        cube, costs = _undominated(space, np.column_stack([cube, children]))
    return _undominated(space, _sharpened(space, _evenly(cube, costs, count)))[0][..., None]

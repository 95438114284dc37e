"""The search for the best design, for many operating points together.

All points use the same random numbers for the same number of rounds, so that none depends on
the others. It needs no smoothness, and so also finds optima on kinks and steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ribsweep.design.design_space import DesignSpace, Scores, spread
from ribsweep.design.polish import polished
from ribsweep.design.projection import project
from ribsweep.design.scales import Chart

Score = Callable[[np.ndarray], Scores]
STARTS, ELITE = 6, 10


class Approach(NamedTuple):
    """One way to search a space: in a chart, and perhaps only within the constraints."""

    space: DesignSpace
    chart: Chart
    projects: bool

    def settle(self, cube: np.ndarray) -> np.ndarray:
        return project(self.space, self.chart, cube) if self.projects else cube


def dense_count(dimensions: int) -> int:
    return 2 ** min(10 + 2 * dimensions, 17)


def _badness(scores: Scores) -> np.ndarray:
    """One number to rank by: any allowed design comes before any other."""
    return np.where(
        scores.violation > 0, 1e280 * np.minimum(scores.violation, 1e20), scores.costs[0]
    )


def _pick(cube: np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.take_along_axis(cube, places[None], axis=-1)


def best_of(score: Score, designs: np.ndarray) -> np.ndarray:
    return _pick(designs, _badness(score(designs)).argmin(axis=-1)[:, None])


def _starts(approach: Approach) -> np.ndarray:
    """The best of many points of the cube, and the next best that lie apart from those before."""
    dimensions, points = len(approach.chart), approach.space.points.size
    dense = spread(dimensions, dense_count(dimensions) // (8 if approach.projects else 1))[:, None]
    shape = (dimensions, points, dense.shape[2])
    if approach.projects:
        dense = approach.settle(np.broadcast_to(dense, shape))
    badness = _badness(approach.space.score(np.broadcast_to(approach.chart.designs(dense), shape)))
    starts = []
    for _ in range(STARTS):
        starts.append(_pick(dense, badness.argmin(axis=1)[:, None]))
        badness[np.abs(dense - starts[-1]).max(axis=0) <= 0.1] = np.inf
    return np.dstack(starts)


def close_in(
    approach: Approach, score: Score, best: np.ndarray, radius: float, rounds: int
) -> np.ndarray:
    """Move each place in the cube to the best of a cloud about it, shaped by the last best moves.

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
        flat = approach.settle(
            np.clip(best[..., None] + steps, 0, 1).reshape(dimensions, points, -1)
        )
        cube = flat.reshape(steps.shape)
        badness = _badness(score(approach.chart.designs(flat))).reshape(cube.shape[1:])
        elite = _pick(cube, np.argsort(badness, axis=-1, kind="stable")[..., :ELITE])
        shape = np.moveaxis(elite - best[..., None], 0, 2) * (1.3 / ELITE**0.5)
        best = elite[..., 0]
    return best


def _best_in(approach: Approach) -> np.ndarray:
    dimensions, score = len(approach.chart), approach.space.score
    patience = 2 if any(ruler.magnified for ruler in approach.chart) else 1
    rough = close_in(approach, score, _starts(approach), 0.04, patience * (4 * dimensions + 4))
    start = best_of(lambda cube: score(approach.chart.designs(cube)), rough)
    return approach.chart.designs(
        close_in(approach, score, start, 0.003, patience * (14 * dimensions + 4))
    )


def best_designs(space: DesignSpace) -> np.ndarray:
    """For each point the best allowed design or, if there is none, the one nearest to allowed."""
    found, thin = [], np.flatnonzero(space.is_thin)
    for chart in space.charts:
        found.append(_best_in(Approach(space, chart, False)))
        if thin.size:
            found.append(found[-1].copy())
            found[-1][:, thin] = _best_in(Approach(space.take(thin), chart, True))
    best = best_of(space.score, np.dstack(found))
    # SLSQP may end a hair outside a limit, so the way back to its start competes too.
    ends, retreat = polished(space, best), np.geomspace(1e-12, 0.5, 30)
    return best_of(space.score, np.dstack([best, ends, ends + retreat * (best - ends)]))

"""The front of best compromises between two aims."""

import numpy as np

from ribsweep.design import search
from ribsweep.design.design_space import DesignSpace, Scores, spread

DENSE_POINTS = 2**17


def _undominated(space: DesignSpace, designs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The allowed designs that no other beats in both aims, in order, and their costs."""
    costs, violation = space.score(designs[:, None])
    designs, costs = designs[:, violation[0] == 0], costs[:, violation == 0]
    order = np.lexsort(costs[::-1])
    best_so_far = np.minimum.accumulate(np.append(np.inf, costs[1, order]))[:-1]
    kept = order[costs[1, order] < best_so_far]
    return designs[:, kept], costs[:, kept]


def _evenly(designs: np.ndarray, costs: np.ndarray, count: int) -> np.ndarray:
    """So many designs of a front, evenly along its length."""
    steps = np.diff(costs) / np.maximum(np.ptp(costs, axis=1, keepdims=True), 1e-300)
    length = np.append(0, np.cumsum(np.hypot(*steps)))
    return designs[:, np.unique(np.searchsorted(length, np.linspace(0, 1, count) * length[-1]))]


def _sharpened(approach: search.Approach, designs: np.ndarray) -> np.ndarray:
    """Each design made as good in the first aim as it can be at no cost in the second."""
    caps = approach.space.score(designs[:, None]).costs[1].T
    each, extent = (
        approach.space.take(np.zeros(caps.size, int)),
        np.ptp(caps) or abs(caps[0, 0]) or 1,
    )

    def score(designs: np.ndarray) -> Scores:
        costs, violation = each.score(designs)
        return Scores(costs, violation + np.fmax(costs[1] - caps, 0) / extent)

    start = approach.chart.cube(designs[..., None])
    cube = search.close_in(approach._replace(space=each), score, start, 0.003, 20 * len(designs))
    return search.best_of(score, np.dstack([approach.chart.designs(cube), designs]))[..., 0]


def _bred(
    approach: search.Approach, known: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """A dense front and its costs, from designs all over the cube and ever closer to the best."""
    thrift = 8 if approach.projects else 1  # each of its designs costs many

    def joined(designs: np.ndarray, cube: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        new = approach.chart.designs(approach.settle(cube[:, None])[:, 0])
        return _undominated(approach.space, np.column_stack([designs, new]))

    designs, costs = joined(known, spread(len(known), DENSE_POINTS // thrift))
    random = np.random.default_rng(0)
    for radius in np.geomspace(0.05, 1e-5, 40) if designs.size else ():
        parents = approach.chart.cube(_evenly(designs, costs, max(count, 200)))
        parents = parents.repeat(64 // thrift, axis=1)
        children = np.clip(parents + random.uniform(-radius, radius, parents.shape), 0, 1)
        designs, costs = joined(designs, children)
    return designs, costs


def _gains(costs: np.ndarray, before: np.ndarray) -> bool:
    """Whether a front is anywhere ahead of another by a thousandth of its extent."""
    if not before.size or not costs.size:
        return bool(costs.size)
    eased = costs + 1e-3 * np.ptp(costs, axis=1, keepdims=True)
    rivals = np.searchsorted(before[0], eased[0], side="right")
    return bool((np.append(np.inf, before[1])[rivals] > eased[1]).any())


def front(space: DesignSpace, count: int) -> np.ndarray:
    """Up to so many designs, each as a point's own; if none is allowed, the one nearest to it."""
    ends = [
        search.best_designs(DesignSpace(space.points, space.goal._replace(aims={name: sign})))[:, 0]
        for name, sign in space.goal.aims.items()
    ]
    approach, *others = (
        search.Approach(space, chart, bool(space.is_thin[0])) for chart in space.charts
    )
    designs, costs = _bred(approach, np.column_stack(ends), count)
    for other in others:
        if _gains((bred := _bred(other, designs, count))[1], costs):
            approach, (designs, costs) = other, bred
    if not designs.size:
        return ends[0][..., None]
    return _undominated(space, _sharpened(approach, _evenly(designs, costs, count)))[0][..., None]

"""The best design within bounds, and the front of best compromises between two aims."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.optimize
import xarray as xr

from ribsweep.aliases import Arrays, Option
from ribsweep.design.batch import Batch, as_names, in_batches, read_search, search_request
from ribsweep.design.design_space import DesignSpace, Limit
from ribsweep.engine.points import Points
from ribsweep.engine.request import Request
from ribsweep.errors import RequestError
from ribsweep.inputs.axes import whole_number
from ribsweep.inputs.names import standard_name
from ribsweep.models.flags import FLAGS, NO_SOLUTION

STARTS = 8


def optimize(
    model: str,
    maximize: Option = None,
    minimize: Option = None,
    subject_to: Option = None,
    *,
    allow: Option = None,
    outputs: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """The best design within the inputs that are given as bounds, `Range(low, high)`.

    `subject_to` maps outputs to (least, greatest), either of which may be None. The design has
    no flag, unless `allow` lists "out_of_range" or "not_fully_rough". Other inputs broadcast as
    in `evaluate`, with one optimum for each point. Where no design is allowed, the point is NaN
    and flagged `no_solution`.
    """
    aims = _aims(maximize, minimize)
    if len(aims) != 1:
        raise RequestError("Name one output to maximize or minimize. For two aims, use pareto.")
    points, request, space_at, free = _problem(model, aims, subject_to, allow, outputs, inputs)

    def work(point: Batch) -> Arrays:
        space = space_at(point)
        return _results(space, _best(space)[:, None] if point.size else np.empty((len(free), 0)))

    variables = points.describe([*free, *request.outputs])
    return points.dataset(request, in_batches(request, work, 1), variables)


def pareto(
    model: str,
    maximize: Option = None,
    minimize: Option = None,
    subject_to: Option = None,
    *,
    n: Option = 50,
    allow: Option = None,
    outputs: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """Up to `n` designs, along the dimension `design`, of which none beats another in both aims.

    Name two outputs in all; the rest is as in `optimize`, but the fixed inputs are scalars.
    """
    aims, count = _aims(maximize, minimize), whole_number("n", n, 2, 10_000)
    if len(aims) != 2:
        raise RequestError("A Pareto front needs two different outputs to maximize or minimize.")
    points, request, space_at, free = _problem(model, aims, subject_to, allow, outputs, inputs)
    if points.sizes:
        raise RequestError("For a Pareto front, each input must be one value or a pair of bounds.")
    space = space_at(Batch(request, points.arrays, 1))
    cube = _front(space, count)
    return replace(points, sizes={"design": cube.shape[1]}).dataset(
        request, lambda *_: _results(space, cube), points.describe([*free, *request.outputs])
    )


def _aims(maximize: Option, minimize: Option) -> dict[str, int]:
    if set(as_names(maximize)) & set(as_names(minimize)):
        raise RequestError("The same output cannot be both maximized and minimized.")
    return dict.fromkeys(as_names(maximize), -1) | dict.fromkeys(as_names(minimize), 1)


def _problem(
    model: str,
    aims: dict[str, int],
    subject_to: Option,
    allow: Option,
    outputs: Option,
    inputs: Mapping[str, Any],
) -> tuple[Points, Request, Callable[[Batch], DesignSpace], list[str]]:
    points, bounds = read_search(model, inputs)
    request = search_request(points, outputs, [*aims, *(subject_to or {})], bounds)
    for name in aims:
        if name not in (*request.outputs, *bounds):
            raise RequestError(f"{name} cannot be optimised: name an output, or a free input.")
    limits = []
    for name, ends in (subject_to or {}).items():
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise RequestError(
                f"subject_to: give {name} a pair (least, greatest); one may be None."
            )
        low, high = (points.reader.number(name, end) for end in ends)
        if low > high:
            raise RequestError(f"subject_to: the least {name} is above the greatest.")
        limits += [Limit(name, v, side) for v, side in ((low, 1), (high, -1)) if np.isfinite(v)]
    flags = {meaning: flag for flag, meaning in FLAGS.items() if flag < NO_SOLUTION}
    allowed = sum({flags[standard_name("flag in allow", name, flags)] for name in as_names(allow)})
    return points, request, lambda p: DesignSpace(p, bounds, aims, limits, allowed), list(bounds)


def _results(space: DesignSpace, cube: np.ndarray) -> Arrays:
    results = space.results(cube)
    results["status"][np.isnan(cube[0])] = NO_SOLUTION
    return results


def _ranking(space: DesignSpace, cube: np.ndarray) -> np.ndarray:
    """Indices along the last axis, best first: by how far limits are broken, then by cost."""
    scores = space.score(cube)
    return np.lexsort((scores.costs[0], scores.violation))


def _best(space: DesignSpace) -> np.ndarray:
    """A dense search, shrinking searches about its best designs, and a polish."""
    cube = space.dense()
    ranked, starts = cube[:, _ranking(space, cube)], list[np.ndarray]()
    while ranked.size and len(starts) < STARTS:
        starts.append(ranked[:, 0])
        ranked = ranked[:, np.abs(ranked - ranked[:, :1]).max(axis=0) > 0.1]
    best, random = np.array(starts).T, np.random.default_rng(0)
    # These searches need no smoothness, so they also find optima on kinks and steps.
    for radius in np.geomspace(0.1, 1e-9, 80):
        moves = random.uniform(-radius, radius, (*best.shape, 256))
        moves *= random.random(moves.shape) < 0.75  # some keep to a face that they are on
        moves[..., 0] = 0
        cube = np.clip(best[..., None] + moves, 0, 1)
        best = cube[:, np.arange(len(starts)), _ranking(space, cube)[:, 0]]
    start = best[:, _ranking(space, best)[0]]
    if space.score(start[:, None]).violation[0] > 0:
        return start * np.nan
    # SLSQP may end a hair outside a limit, so the way back to its start competes too.
    retreat = np.array([1, 0, *np.geomspace(1e-12, 0.5, 40)])
    polished = _polish(space, start)[:, None]
    cube = np.column_stack([start, polished + retreat * (start[:, None] - polished)])
    return cube[:, _ranking(space, cube)[0]]


def _polish(space: DesignSpace, start: np.ndarray) -> np.ndarray:
    scale = abs(space.score(start[:, None]).costs[0, 0]) or 1

    def cost(x: np.ndarray) -> float:
        return float(np.nan_to_num(space.score(x[:, None]).costs[0, 0] / scale, nan=10))

    def margins(x: np.ndarray) -> np.ndarray:
        return np.append(np.nan_to_num(space.score(x[:, None]).margins, nan=-1) - 1e-11, 1)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = scipy.optimize.minimize(
            cost,
            start,
            method="SLSQP",
            jac="3-point",
            bounds=[(0, 1)] * len(start),
            constraints={"type": "ineq", "fun": margins},
            options={"ftol": 1e-14, "maxiter": 60},
        )
    return np.clip(result.x, 0, 1)


def _undominated(space: DesignSpace, cube: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The allowed designs that no other beats in both aims, in order, and their costs."""
    costs, _, violation = space.score(cube)
    cube, costs = cube[:, violation == 0], costs[:, violation == 0]
    order = np.lexsort(costs[::-1])
    best_so_far = np.minimum.accumulate(np.append(np.inf, costs[1, order]))[:-1]
    kept = order[costs[1, order] < best_so_far]
    return cube[:, kept], costs[:, kept]


def _spread(cube: np.ndarray, costs: np.ndarray, count: int) -> np.ndarray:
    """So many designs of a front, evenly along its length."""
    steps = np.diff(costs) / np.maximum(np.ptp(costs, axis=1, keepdims=True), 1e-300)
    length = np.append(0, np.cumsum(np.hypot(*steps)))
    return cube[:, np.unique(np.searchsorted(length, np.linspace(0, 1, count) * length[-1]))]


def _front(space: DesignSpace, count: int) -> np.ndarray:
    ends = [_best(replace(space, aims={name: sign})) for name, sign in space.aims.items()]
    cube, costs = _undominated(space, np.column_stack([space.dense(), *ends]))
    if not cube.size:
        return np.full((len(space.bounds), 1), np.nan)
    random = np.random.default_rng(0)
    for radius in np.geomspace(0.05, 1e-5, 40):
        parents = _spread(cube, costs, max(count, 200)).repeat(64, axis=1)
        children = np.clip(parents + random.uniform(-radius, radius, parents.shape), 0, 1)
        cube, costs = _undominated(space, np.column_stack([cube, children]))
    return _spread(cube, costs, count)

"""Why points are flagged, in words. It is worked out only for those who ask."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ribsweep.engine.plan import Plan
from ribsweep.engine.request import Request
from ribsweep.recipes import bands
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.limits import Limit, strictest_first
from ribsweep.recipes.recipe import Recipe

Inputs = Mapping[str, np.ndarray]
MOST_TRIED = 2**15


class _Flagged(NamedTuple):
    recipe: Recipe
    limits: list[Limit]  # those that set flags
    points: np.ndarray
    status: np.ndarray
    values: Inputs  # all that the limits and the checks look at


def _by_recipe(
    request: Request, inputs: Inputs, shape: tuple[int, ...], points: np.ndarray
) -> Iterator[tuple[Recipe, np.ndarray, Inputs]]:
    """Some points in groups that share their choices, and each group's inputs."""
    flat = {name: np.broadcast_to(values, shape).flat[points] for name, values in inputs.items()}
    for recipe in request.recipes(flat) if points.size else ():
        own = np.ones(points.size, bool)
        for name, option in recipe.choices.items():
            own &= flat[name] == option
        yield recipe, points[own], {name: values[own] for name, values in flat.items()}


def _unchecked(request: Request, inputs: Inputs, shape: tuple[int, ...]) -> Iterator[_Flagged]:
    """The flagged points of each recipe."""
    status = replace(request, outputs=()).compute(inputs, shape)["status"].ravel()
    for recipe, points, own in _by_recipe(request, inputs, shape, np.flatnonzero(status)):
        limits = [n for n in strictest_first(recipe.limits) if not n.is_among(request.allowed)]
        rows = {row for c in recipe.checks for row in (c.quantity, *recipe.fault(c).rows)}
        rows |= {row for limit in limits for row in (limit.row, limit.value_row)}
        program = recipe.program({row: row for row in sorted(rows)}, checks=[])
        yield _Flagged(recipe, limits, points, status[points], program.run(own, points.shape))


def _lost_band_ends(request: Request, inputs: Inputs, shape: tuple[int, ...]) -> Iterator[tuple]:
    """The points that have values but lack an end of a band, each with the reason."""
    if not (request.outputs and any(recipe.shifts for recipe in request.recipes(inputs))):
        return
    results = request.compute(inputs, shape)
    lacking = np.any([np.isnan(results[name]) for name in request.outputs], axis=0)
    lost = np.flatnonzero(lacking & (results["status"] < NO_SOLUTION))
    for recipe, points, own in _by_recipe(request, inputs, shape, lost):
        if not (faults := list(bands.faults(recipe := recipe.copy()))):
            continue
        rows = {row for check, fault in faults for row in (check.quantity, *fault.rows)}
        values = recipe.program({row: row for row in sorted(rows)}, checks=[]).run(
            own, points.shape
        )
        for check, fault in faults:
            for place in np.flatnonzero(check.fails(values[check.quantity])):
                yield points[place], fault.words(*(values[row][place] for row in fault.rows))


def reasons(request: Request, inputs: Inputs, shape: tuple[int, ...]) -> list[str]:
    """For each point, what is wrong with it, such as "Pr 0.66 is below 0.7".

    If the request has outputs, they are ends of bands, and one that is NaN is explained too.
    """
    found: list[dict[str, str]] = [{} for _ in range(int(np.prod(shape)))]
    remedies = [""] * len(found)
    for recipe, limits, points, status, values in _unchecked(request, inputs, shape):
        for limit in limits:
            broken = limit.check().fails(values[limit.row]) & (status < NO_SOLUTION)
            for point, value in zip(points[broken], values[limit.value_row][broken], strict=True):
                found[point].setdefault(limit.name, limit.says(value))
                remedies[point] = remedies[point] or limit.remedy
        for check in recipe.checks:
            broken = check.fails(values[check.quantity]) & (status == check.flag)
            rows, words, _ = recipe.fault(check)
            for point, *numbers in zip(
                points[broken], *(values[r][broken] for r in rows), strict=True
            ):
                if not found[point]:
                    found[point]["first"] = words(*numbers)
    for point, words in _lost_band_ends(request, inputs, shape):
        found[point].setdefault("band", words)
    return [
        "; ".join(filter(None, [*words.values(), remedy]))
        for words, remedy in zip(found, remedies, strict=True)
    ]


def broken_limits(request: Request, inputs: Inputs, shape: tuple[int, ...]) -> Counter[Limit]:
    """How many points break each limit."""
    counts = Counter[Limit]()
    for _, limits, _, status, values in _unchecked(request, inputs, shape):
        for limit in dict.fromkeys(limit._replace(why="") for limit in limits):
            broken = limit.check().fails(values[limit.row]) & (status < NO_SOLUTION)
            counts[limit] += int(broken.sum())
    return +counts


def broken_shares(plan: Plan) -> tuple[dict[Limit, float], bool]:
    """The share of a sweep that breaks each limit, greatest first, and whether it is exact.

    A large sweep is judged by points drawn at random, so that the summary costs next to nothing.
    """
    count = min(plan.points, MOST_TRIED)
    exact = count == plan.points
    points = (
        np.arange(count) if exact else np.random.default_rng(0).integers(plan.points, size=count)
    )
    counts = broken_limits(plan.request, plan.inputs_at(points), (count,))
    return {limit: n / count for limit, n in counts.most_common()}, exact

"""Why points are flagged, in words. It is worked out only for those who ask."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ribsweep.engine.plan import Plan
from ribsweep.engine.request import Request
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


def _unchecked(request: Request, inputs: Inputs, shape: tuple[int, ...]) -> Iterator[_Flagged]:
    """The flagged points of each recipe."""
    status = replace(request, outputs=()).compute(inputs, shape)["status"].ravel()
    flagged = np.flatnonzero(status)
    flat = {name: np.broadcast_to(values, shape).flat[flagged] for name, values in inputs.items()}
    for recipe in request.recipes(flat) if flagged.size else ():
        own = np.all([flat[name] == option for name, option in recipe.choices.items()], axis=0)
        limits = [n for n in strictest_first(recipe.limits) if not n.is_among(request.allowed)]
        rows = {row for c in recipe.checks for row in (c.quantity, *recipe.fault(c).rows)}
        rows |= {row for limit in limits for row in (limit.row, limit.value_row)}
        program = recipe.program({row: row for row in sorted(rows)}, checks=[])
        values = program.run({name: v[own] for name, v in flat.items()}, (int(own.sum()),))
        yield _Flagged(recipe, limits, flagged[own], status[flagged[own]], values)


def reasons(request: Request, inputs: Inputs, shape: tuple[int, ...]) -> list[str]:
    """For each point, what is wrong with it, such as "Pr 0.66 is below 0.7"."""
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
            rows, words = recipe.fault(check)
            for point, *numbers in zip(
                points[broken], *(values[r][broken] for r in rows), strict=True
            ):
                if not found[point]:
                    found[point]["first"] = words(*numbers)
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

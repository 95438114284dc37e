"""The designs within some bounds, as points of the unit cube, and which of them are allowed."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.design.batch import Batch
from ribsweep.inputs.axes import Bounds
from ribsweep.jit import arithmetic
from ribsweep.jit.program import Program, Slope
from ribsweep.recipes.limits import Limit
from ribsweep.recipes.recipe import Recipe

VIOLATION = "violation of the limits"


class Goal(NamedTuple):
    aims: Mapping[str, int]  # 1 to minimise, -1 to maximise
    bounds: Mapping[str, Bounds]
    constraints: tuple[Limit, ...]
    allowed: tuple[str, ...]  # words for the model's limits that may be broken


class Scores(NamedTuple):
    costs: np.ndarray  # one row for each aim, to be made small
    violation: np.ndarray  # 0 for a design that is allowed


def weight(limit: Limit) -> float:
    """Turns the distance from a bound into a share of it, positive beyond it."""
    return limit.side / (abs(limit.bound) if abs(limit.bound) > 1e-300 else 1)


@functools.lru_cache(maxsize=64)
def _program(
    recipe: Recipe, limits: tuple[Limit, ...], free: tuple[str, ...], outputs: tuple
) -> Program:
    """Some outputs, and the sum of the shares by which the limits are broken."""
    recipe, terms = recipe.copy(), list[dict]()
    for limit in limits:
        # A design keeps to the bound itself, but a fixed input may be on it only but for rounding.
        fixed = set(recipe.program({"x": limit.row}, checks=[]).inputs).isdisjoint(free)
        bound = limit.lenient_bound if fixed else limit.bound
        terms.append({"x": limit.row, "bound": bound, "weight": weight(limit)})
    recipe.fold(VIOLATION, arithmetic.add_excess, terms)
    return recipe.program(dict(outputs), recipe.checks)


@dataclass(frozen=True)
class DesignSpace:
    """A cube holds designs along its last two axes: each operating point's in one row."""

    points: Batch  # the inputs that are fixed, with the same choices for all points
    goal: Goal

    @functools.cached_property
    def recipe(self) -> Recipe:
        return self.points.request.recipes(self.points.inputs)[0]

    @functools.cached_property
    def limits(self) -> tuple[Limit, ...]:
        """The model's limits that hold."""
        return tuple(limit for limit in self.recipe.limits if not limit.is_among(self.goal.allowed))

    def take(self, indices: np.ndarray) -> "DesignSpace":
        return DesignSpace(self.points.take(indices), self.goal)

    def free_inputs(self, cube: np.ndarray) -> Arrays:
        return {
            n: span.at(row) for (n, span), row in zip(self.goal.bounds.items(), cube, strict=True)
        }

    def values(self, cube: np.ndarray, *names: str | Slope) -> dict[str | Slope, np.ndarray]:
        """Any quantities of the recipe, or their derivatives."""
        slopes: dict = self.points.request.slopes
        outputs = {str(name): slopes.get(name, name) for name in names}
        program = _program(
            self.recipe, self.limits, tuple(self.goal.bounds), tuple(outputs.items())
        )
        fixed = {name: v[:, None] if v.ndim else v for name, v in self.points.inputs.items()}
        results = program.run(fixed | self.free_inputs(cube), cube.shape[1:])
        return {name: results[str(name)] for name in names}

    def score(self, cube: np.ndarray) -> Scores:
        aims, constraints = self.goal.aims, self.goal.constraints
        values = self.values(cube, VIOLATION, *aims, *(limit.row for limit in constraints))
        costs = np.array([sign * values[name] for name, sign in aims.items()])
        violation = values[VIOLATION] + 0 * costs.sum(axis=0)
        for limit in constraints:
            violation += np.maximum((values[limit.row] - limit.bound) * weight(limit), 0)
        return Scores(costs, np.where(np.isnan(violation), np.inf, violation))

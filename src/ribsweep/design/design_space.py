"""The designs within some bounds, as points of the unit cube, and which of them are allowed."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.design.batch import Batch
from ribsweep.engine.sampling import make_design
from ribsweep.inputs.axes import Bounds
from ribsweep.jit.program import LARGEST
from ribsweep.models.flags import NO_SOLUTION

DENSE_POINTS = 2**17


class Limit(NamedTuple):
    quantity: str
    value: float
    side: int  # 1 for a least value, -1 for a greatest


class Scores(NamedTuple):
    costs: np.ndarray  # one row for each aim, to be made small
    margins: np.ndarray  # one row for each limit; negative where it is broken
    violation: np.ndarray  # 0 for a design that is allowed


@dataclass(frozen=True)
class DesignSpace:
    point: Batch  # of one point: the inputs that are fixed
    bounds: Mapping[str, Bounds]
    aims: Mapping[str, int]  # 1 to minimise, -1 to maximise
    user_limits: list[Limit]
    allowed_flags: int

    @functools.cached_property
    def limits(self) -> list[Limit]:
        """The user's limits, and those behind the flags that are not allowed."""
        (recipe,) = self.point.request.recipes(self.point.inputs)
        return self.user_limits + [
            Limit(check.quantity, value, side)
            for check in recipe.checks
            if check.flag < NO_SOLUTION and not check.flag & self.allowed_flags
            for value, side in ((check.low, 1), (check.high, -1))
            if abs(value) < LARGEST
        ]

    def results(self, cube: np.ndarray) -> Arrays:
        """The free inputs and the outputs, for designs in the columns of `cube`."""
        return self._compute(self.point, cube)

    def _compute(self, batch: Batch, cube: np.ndarray) -> Arrays:
        free = {n: span.at(row) for (n, span), row in zip(self.bounds.items(), cube, strict=True)}
        return free | batch.compute(**free)

    def score(self, cube: np.ndarray) -> Scores:
        needed = tuple(dict.fromkeys([*self.aims, *(limit.quantity for limit in self.limits)]))
        batch = replace(self.point, request=replace(self.point.request, outputs=needed))
        values = self._compute(batch, cube)
        costs = np.array([sign * values[name] for name, sign in self.aims.items()])
        margins = np.array(
            [side * (values[name] - v) / (abs(v) or 1) for name, v, side in self.limits]
        ).reshape(-1, *costs.shape[1:])
        violation = np.maximum(-margins, 0).sum(axis=0) + 0 * costs.sum(axis=0)
        return Scores(costs, margins, np.where(np.isnan(violation), np.inf, violation))

    def dense(self) -> np.ndarray:
        """Designs all over the cube, some on its faces and edges, where optima often lie."""
        cube = make_design(len(self.bounds), DENSE_POINTS).draw(0, DENSE_POINTS)
        return np.clip(1.1 * cube - 0.05, 0, 1)

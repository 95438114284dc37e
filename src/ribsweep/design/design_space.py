"""The designs within some bounds, and which of them are allowed."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.design.batch import Batch
from ribsweep.design.scales import Chart, charts, own_size, reach, reaches_zero, typical
from ribsweep.engine.sampling import make_design
from ribsweep.inputs.requests.axes import Bounds
from ribsweep.jit.runtime.program import Program, Slope
from ribsweep.jit.solvers.scan import NOISE
from ribsweep.jit.tracing import arithmetic
from ribsweep.recipes.limits import HIGH, Limit
from ribsweep.recipes.recipe import Recipe

VIOLATION = "violation of the limits"
EQUAL = 1e-11
"""An equality is met where moving the inputs by this share of their sizes would meet it."""


class Goal(NamedTuple):
    aims: Mapping[str, int]  # 1 to minimise, -1 to maximise
    bounds: Mapping[str, Bounds]
    constraints: tuple[Limit, ...]
    allowed: tuple[str, ...]  # words for the model's limits that may be broken


class Scores(NamedTuple):
    costs: np.ndarray  # one row for each aim, to be made small
    violation: np.ndarray  # 0 for a design that is allowed


class Interval(NamedTuple):
    """The constraints on one quantity."""

    row: str
    low: float
    high: float

    @property
    def is_closed(self) -> bool:
        return self.high - self.low < np.inf

    def excess(self, values: np.ndarray) -> np.ndarray:
        """How far values lie outside: negative below it, and positive above."""
        return np.asarray(values - np.clip(values, self.low, self.high))


@functools.lru_cache(maxsize=8)
def spread(dimensions: int, count: int) -> np.ndarray:
    """Points all over the unit cube, some on its faces and edges, where optima often lie."""
    return np.clip(1.1 * make_design(dimensions, count).draw(0, count) - 0.05, 0, 1)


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
    """Designs have three axes: the free inputs, the operating points, and each point's designs."""

    points: Batch  # the inputs that are fixed, with the same choices for all points
    goal: Goal

    @functools.cached_property
    def recipe(self) -> Recipe:
        return self.points.request.recipes(self.points.inputs)[0]

    @functools.cached_property
    def limits(self) -> tuple[Limit, ...]:
        """The model's limits that hold."""
        return tuple(limit for limit in self.recipe.limits if not limit.is_among(self.goal.allowed))

    @functools.cached_property
    def spans(self) -> list[Bounds]:
        return list(self.goal.bounds.values())

    @functools.cached_property
    def charts(self) -> list[Chart]:
        return charts(self.spans)

    @functools.cached_property
    def intervals(self) -> list[Interval]:
        ends: dict[str, list[float]] = {}
        for limit in self.goal.constraints:
            ends.setdefault(limit.row, [-np.inf, np.inf])[limit.side == HIGH] = limit.bound
        return [Interval(row, *pair) for row, pair in ends.items()]

    @functools.cached_property
    def _survey(self) -> np.ndarray:
        """The constrained quantities all over the bounds."""
        designs = self.charts[-1].designs(spread(len(self.spans), 256))
        return self.constrained(designs[:, None].repeat(self.points.size, axis=1))

    @functools.cached_property
    def _distances(self) -> dict[Interval, np.ndarray]:
        """How far designs tend to lie from each interval's end, which no unit or offset changes."""
        return {
            interval: typical(values - (interval.low if interval.low > -np.inf else interval.high))
            for interval, values in zip(self.intervals, self._survey, strict=True)
        }

    @functools.cached_property
    def is_thin(self) -> np.ndarray:
        """For each point, whether its constraints leave too little between them for chance."""
        if len(self.goal.constraints) < 2:
            return np.zeros(self.points.size, bool)
        met = [
            interval.excess(v) == 0
            for interval, v in zip(self.intervals, self._survey, strict=True)
        ]
        return np.asarray(np.all(met, axis=0).mean(axis=1) < 0.1)

    def take(self, indices: np.ndarray) -> "DesignSpace":
        return DesignSpace(self.points.take(indices), self.goal)

    def free_inputs(self, designs: np.ndarray) -> Arrays:
        return dict(zip(self.goal.bounds, designs, strict=True))

    def values(self, designs: np.ndarray, *names: str | Slope) -> dict[str | Slope, np.ndarray]:
        """Any quantities of the recipe, or their derivatives."""
        slopes: dict = self.points.request.slopes
        outputs = {str(name): slopes.get(name, name) for name in names}
        program = _program(
            self.recipe, self.limits, tuple(self.goal.bounds), tuple(outputs.items())
        )
        fixed = {name: v[:, None] if v.ndim else v for name, v in self.points.inputs.items()}
        results = program.run(fixed | self.free_inputs(designs), designs.shape[1:])
        if self.points.progress is not None:
            self.points.progress.update(0)  # shows the time taken
        return {name: results[str(name)] for name in names}

    def _scored(self, designs: np.ndarray) -> dict[str | Slope, np.ndarray]:
        return self.values(
            designs, VIOLATION, *self.goal.aims, *(interval.row for interval in self.intervals)
        )

    def constrained(self, designs: np.ndarray) -> np.ndarray:
        """The quantity of each interval."""
        values = self._scored(designs)
        return np.array([values[interval.row] for interval in self.intervals])

    def score(self, designs: np.ndarray) -> Scores:
        values = self._scored(designs)
        costs = np.array([sign * values[name] for name, sign in self.goal.aims.items()])
        violation = values[VIOLATION] + 0 * costs.sum(axis=0)
        for interval in self.intervals:
            excess = self.excess(interval, designs, values[interval.row])
            violation += np.abs(excess) / self._distances[interval]
        return Scores(costs, np.where(np.isnan(violation), np.inf, violation))

    def excess(self, interval: Interval, designs: np.ndarray, values: np.ndarray) -> np.ndarray:
        """`Interval.excess`, but none where floats cannot come any nearer to a narrow interval."""
        excess = interval.excess(values)
        if not interval.is_closed:
            return excess
        room, noise = np.abs(excess) + (interval.high - interval.low), NOISE * abs(interval.low)
        points, places = np.nonzero(
            (excess != 0) & (room <= 1e-3 * self._distances[interval] + noise)
        )
        if not points.size:
            return excess
        x = designs[:, points, places, None]
        steps = 1e-6 * np.array([reach(*pair) for pair in zip(x, self.spans, strict=True)])
        moves = steps * np.kron(np.eye(len(x)), [1, -1])[:, None]
        around = self.take(points)._scored(x + moves)[interval.row]
        changes = np.abs(around - values[points, places, None])
        change = np.nansum(np.fmin(changes[:, ::2], changes[:, 1::2]), axis=1)  # not across a step
        met = room[points, places] <= EQUAL * 1e6 * change + noise
        excess[points[met], places[met]] = 0
        return excess

    def sizes(self, designs: np.ndarray) -> np.ndarray:
        """For one design at each point, the distance in each input that counts as large.

        A value near zero says nothing of that, so there it grows until the aim feels it.
        """
        sizes = np.array([own_size(*pair) for pair in zip(designs, self.spans, strict=True)])
        for axis, span in enumerate(self.spans):
            if reaches_zero(span):
                ladder = np.minimum(sizes[axis] * 10.0 ** np.arange(17), span.stop - span.start)
                moved = designs.repeat(1 + 2 * ladder.shape[1], axis=2)
                moved[axis, :, 1:] += np.hstack([ladder, -ladder])
                moved[axis] = np.clip(moved[axis], span.start, span.stop)
                aim = self.score(moved).costs[0]
                felt = np.abs(aim[:, 1:] - aim[:, :1]) > 1e-4 * np.abs(aim[:, :1])
                felt = np.logical_or(*np.hsplit(felt, 2))
                sizes[axis] = np.where(felt, ladder, ladder[:, -1:]).min(axis=1, keepdims=True)
        return sizes

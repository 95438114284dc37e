"""A few steps of SLSQP with exact derivatives, for the last digits of a smooth optimum."""

import contextlib
import warnings

import numpy as np
import scipy.optimize

from ribsweep.design.design_space import DesignSpace
from ribsweep.jit.runtime.program import Slope
from ribsweep.jit.solvers.scan import NOISE
from ribsweep.recipes.limits import LOW

MOST_CALLS = 12


class _EnoughError(Exception):
    """On a kink, SLSQP would search its line for long, and in vain."""


def polished(space: DesignSpace, designs: np.ndarray) -> np.ndarray:
    """From one design at each point. SLSQP sees inputs, aim and limits in their local sizes."""
    sizes, ends = space.sizes(designs), np.array([span[:2] for span in space.spans])
    moves = 0.25 * sizes * np.kron(np.eye(len(designs)), [1, -1])[:, None]
    around = np.clip(designs + moves, ends[:, :1, None], ends[:, 1:, None])
    costs = space.score(np.dstack([designs, around])).costs[0]
    changes = 4 * np.fmax.reduce(np.abs(costs - costs[:, :1]), axis=1, initial=0)
    found = [
        _polish(space.take(np.array([n])), designs[:, n, 0], sizes[:, n, 0], change or 1)
        for n, change in enumerate(changes)
    ]
    return np.stack(found, axis=1)[..., None]


class _Neighbourhood:
    """The designs about a start, as steps `z` that are measured in each input's local size."""

    def __init__(
        self, space: DesignSpace, rows: list[str], start: np.ndarray, sizes: np.ndarray
    ) -> None:
        self.space, self.rows, self.start, self.sizes = space, rows, start, sizes
        self.ends = np.array([span[:2] for span in space.spans])
        self.room = (self.ends - start[:, None]) / sizes[:, None]
        self._seen: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}

    def design(self, z: np.ndarray) -> np.ndarray:
        """A step to the end of its room gives the bound itself, without rounding."""
        (low, high), (back, ahead) = self.ends.T, self.room.T
        inside = np.clip(self.start + self.sizes * z, low, high)
        return np.where(z <= back, low, np.where(z >= ahead, high, inside))

    def linearised(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows' values, and their slopes by z."""
        if z.tobytes() not in self._seen:
            if len(self._seen) == MOST_CALLS:
                raise _EnoughError
            slopes = [Slope(row, name) for row in self.rows for name in self.space.goal.bounds]
            found = self.space.values(self.design(z)[:, None, None], *self.rows, *slopes)
            values = np.array([found[row].item() for row in self.rows])
            jacobian = np.reshape([found[slope].item() for slope in slopes], (len(self.rows), -1))
            self._seen[z.tobytes()] = values, jacobian * self.sizes
        return self._seen[z.tobytes()]


def _polish(space: DesignSpace, start: np.ndarray, sizes: np.ndarray, change: float) -> np.ndarray:
    """`change` is how much the aim changes within those sizes."""
    ((aim, sign),) = space.goal.aims.items()
    equal = {interval.row for interval in space.intervals if interval.low == interval.high}
    constraints = [n for n in space.goal.constraints if n.row not in equal or n.side == LOW]
    limits = (*space.limits, *constraints)
    near = _Neighbourhood(space, [aim, *(limit.row for limit in limits)], start, sizes)
    if not space.points.request.slopes.keys().isdisjoint(near.rows):
        return start  # it would take second derivatives
    steps = [np.zeros(len(start))]
    values, jacobian = near.linearised(steps[0])
    if not np.isfinite(values).all() or not np.isfinite(jacobian).all():
        return start
    steepness = np.abs(jacobian).max(axis=1)
    moved = steepness > NOISE * np.abs(values)
    offsets = np.array([values[0], *(limit.bound for limit in limits)])
    weights = np.array([sign, *(-limit.side for limit in limits)], float)
    weights /= np.append(change, np.where(moved, steepness, np.inf)[1:])

    def scaled(which: int | np.ndarray) -> dict:
        return {
            "fun": lambda z: ((near.linearised(z)[0] - offsets) * weights)[which],
            "jac": lambda z: (near.linearised(z)[1] * weights[:, None])[which],
        }

    moved[0] = False
    is_equal = np.array([False, *(n in constraints and n.row in equal for n in limits)])
    kinds = {"eq": moved & is_equal, "ineq": moved & ~is_equal}
    if min((values - offsets) * weights) < -1e-9 or kinds["eq"].sum() >= len(start):
        return start
    with warnings.catch_warnings(), contextlib.suppress(_EnoughError):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = scipy.optimize.minimize(
            x0=steps[0],
            **scaled(0),
            method="SLSQP",
            bounds=np.clip(near.room, -100, 100),
            constraints=[{"type": kind, **scaled(v)} for kind, v in kinds.items() if v.any()],
            options={"ftol": 1e-15},
            callback=lambda z: steps.append(z.copy()),
        )
        steps.append(result.x)
    return near.design(np.nan_to_num(steps[-1]))

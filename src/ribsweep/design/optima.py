"""The best design within bounds, and the front of best compromises between two aims."""

import functools
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.aliases import Arrays, Option
from ribsweep.design import fronts, search
from ribsweep.design.batch import Batch, in_batches, progress_bar, read_search, search_request
from ribsweep.design.design_space import DesignSpace, Goal
from ribsweep.design.verdicts import Verdict, verdicts
from ribsweep.engine.points import Points
from ribsweep.engine.recall import FOUND
from ribsweep.engine.request import Request
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names
from ribsweep.inputs.requests.allowances import read_allowance
from ribsweep.inputs.requests.axes import whole_number
from ribsweep.inputs.requests.constraints import Constraint, as_limits, read_constraints
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.recipes.flags import INVALID_INPUT, NO_SOLUTION
from ribsweep.recipes.model import Model

MOST_POINTS = 10**6  # each takes milliseconds
Listener = Callable[[list[Verdict]], None]


def optimize(
    model: str,
    maximize: Option = None,
    minimize: Option = None,
    subject_to: Option = None,
    *,
    cases: Any = None,
    labels: Option = None,
    allow: Option = None,
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """The best design within the inputs that are given as bounds, `Range(low, high)`.

    `subject_to` maps outputs to (least, greatest); one may be None, or both equal. Texts such
    as "f_darcy <= 0.1" do too. The design has no flag,
    unless `allow` lists a limit's quantity such as "Pr", or a whole flag: "out_of_range"
    or "not_fully_rough". Other inputs broadcast as in `evaluate`, and a `Range` with `num` or
    `step` is an axis; each point gets its own optimum. The coordinate `active` names what the
    design rests on. Where no design is allowed, the point is NaN and flagged `no_solution`, and
    a warning says why. `cases` and `labels` are as in `sweep`.

    >>> from ribsweep import Range
    >>> best = optimize("tube", "f_darcy", method="webb", p_h=Range(5, 30), h_L=0.05, Re=2e5)
    >>> round(float(best.p_h), 6), best.active.item()
    (10.0, 'p_h_low')
    """
    inputs |= {"cases": cases, "labels": labels}
    declared = read_model(model, define, correlations)
    problem = read_problem(
        declared, maximize, minimize, read_constraints(subject_to), allow, outputs, inputs
    )
    return problem.optimum(_warn)


def pareto(
    model: str,
    maximize: Option = None,
    minimize: Option = None,
    subject_to: Option = None,
    *,
    n: Option = 50,
    allow: Option = None,
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """Up to `n` designs, along the dimension `design`, of which none beats another in both aims.

    Name two outputs in all; the rest is as in `optimize`, but the fixed inputs are scalars.

    >>> from ribsweep import Range
    >>> ribs = {"p_h": Range(6, 20), "h_b": 1, "h_L": Range(0.02, 0.1)}
    >>> pareto("tube", "St", "f_darcy", n=5, Re=2e5, Pr=0.71, **ribs).sizes["design"]
    5
    """
    declared = read_model(model, define, correlations)
    problem = read_problem(
        declared, maximize, minimize, read_constraints(subject_to), allow, outputs, inputs
    )
    return problem.front(_warn, n)


def _warn(found: list[Verdict]) -> None:
    if failed := [verdict.sentence for verdict in found if not verdict.allowed]:
        others = f" None is allowed at {len(failed) - 1} more points." if len(failed) > 1 else ""
        warnings.warn(failed[0] + others, stacklevel=2)


@dataclass(frozen=True)
class Problem:
    points: Points
    request: Request
    goal: Goal

    def optimum(self, listen: Listener) -> xr.Dataset:
        if len(self.goal.aims) != 1:
            raise RequestError("Name one output to maximize or minimize. For two aims, use pareto.")
        together = max(1, 2**20 // search.dense_count(len(self.goal.bounds)))
        work = functools.partial(self._optima, listen)
        return self._dataset(self.points, in_batches(self.request, work, together))

    def _optima(self, listen: Listener, batch: Batch) -> Arrays:
        space = DesignSpace(batch, self.goal)
        shape = (len(self.goal.bounds), 0, 1)
        return _results(
            space, search.best_designs(space) if batch.size else np.empty(shape), listen
        )

    def front(self, listen: Listener, n: Any = 50) -> xr.Dataset:
        count = whole_number("n", n, 2, 10_000)
        if len(self.goal.aims) != 2:
            raise RequestError(
                "A Pareto front needs two different outputs to maximize or minimize."
            )
        if self.points.sizes:
            raise RequestError(
                "For a Pareto front, each input must be one value or a pair of bounds."
            )
        with progress_bar(1) as progress:
            space = DesignSpace(Batch(self.request, self.points.arrays, 1, progress), self.goal)
            designs = fronts.front(space, count)
        results = _results(space.take(np.zeros(designs.shape[1], int)), designs, listen)
        front = self._dataset(
            replace(self.points, sizes={"design": designs.shape[1]}), lambda *_: results
        )
        return front.assign_attrs(ribsweep_aims=" ".join(self.goal.aims))

    def _dataset(self, points: Points, computation: Any) -> xr.Dataset:
        variables = points.describe([*self.goal.bounds, *self.request.outputs, "active"])
        found = points.dataset(self.request, computation, variables).set_coords("active")
        return found.assign_attrs({FOUND: " ".join(self.goal.bounds)})


def _results(space: DesignSpace, designs: np.ndarray, listen: Listener) -> Arrays:
    found = verdicts(space, designs)
    listen(found)
    allowed = np.array([verdict.allowed for verdict in found], bool)
    free = space.free_inputs(np.where(allowed, designs[..., 0], np.nan))
    results = free | space.points.compute(**free)
    lost = ~allowed | (results["status"] == INVALID_INPUT)
    results["status"][lost] = NO_SOLUTION
    return results | {"active": np.array([verdict.active for verdict in found], str)}


def read_problem(
    model: Model,
    maximize: Option,
    minimize: Option,
    constraints: Sequence[Constraint],
    allow: Option,
    outputs: Option,
    inputs: Mapping[str, Any],
) -> Problem:
    if set(as_names(maximize)) & set(as_names(minimize)):
        raise RequestError("The same output cannot be both maximized and minimized.")
    aims = dict.fromkeys(as_names(maximize), -1) | dict.fromkeys(as_names(minimize), 1)
    needed = [*aims, *(constraint.name for constraint in constraints)]
    points, bounds = read_search(model, inputs, {}, [*needed, *as_names(outputs)], MOST_POINTS)
    request = search_request(points, outputs, needed, bounds)
    for name in aims:
        if name not in (*request.outputs, *bounds) or name == "limits":
            raise RequestError(f"{name} cannot be optimised: name an output, or a free input.")
    limits = as_limits(constraints, points.reader.number)
    allowed = read_allowance(points.reader.model, allow)
    return Problem(points, request, Goal(aims, bounds, limits, allowed))

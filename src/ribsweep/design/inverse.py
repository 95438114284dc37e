"""`solve`: which values of some inputs give wanted outputs? It makes those inputs unknown."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.aliases import Arrays, Option
from ribsweep.design.batch import Batch, in_batches, read_search, search_request
from ribsweep.engine.points import TARGET, Points
from ribsweep.engine.recall import FOUND
from ribsweep.engine.request import Request
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names, standard_name
from ribsweep.inputs.requests.allowances import takes_allow
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.unknowns import with_equations
from ribsweep.recipes.flags import FLAGS, NO_SOLUTION
from ribsweep.recipes.formulas import Equation, Formula
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import read_slope

MOST_POINTS, IN_A_BATCH = 10**8, 2**14


@takes_allow
def solve(
    model: str,
    target: Mapping[str, Any] | str,
    *,
    cases: Any = None,
    labels: Option = None,
    root: Option = "lowest",
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """Find the inputs given as bounds, so that as many outputs have the values in `target`.

    The targets and the other inputs broadcast as in `evaluate`. Friction is not monotonic in
    pitch, so there may be several roots within the bounds: for one target, `root` picks the
    "lowest" or the "highest". With none, the point is NaN and flagged `no_solution`. `cases` and
    `labels` are as in `sweep`, and a `target` that is only a name takes its values from that
    column. The answer is held in memory; for a large map, give `sweep` an `Unknown`.

    >>> from ribsweep import Range
    >>> found = solve("tube", {"R": 3.2}, p_h=Range(4, 20), h_L=0.05, Re=2e5, method="han")
    >>> round(float(found.p_h), 9)
    10.0
    """
    declared = read_model(model, define, correlations)
    inputs |= {"cases": cases, "labels": labels}
    return read_inverse(declared, target, root, outputs, inputs).solution()


@dataclass(frozen=True)
class Inverse:
    points: Points
    search: Request  # for the inputs that are sought
    forward: Request  # with those as given, so that bands and derivatives are the design's own

    def solution(self) -> xr.Dataset:
        sought = self.search.outputs
        variables = self.points.describe([*sought, *self.forward.outputs])
        computation = in_batches(self.search, self._solve, IN_A_BATCH)
        found = self.points.dataset(self.forward, computation, variables)
        equations = self.search.global_attributes()["ribsweep_formulas"]
        return found.assign_attrs({FOUND: " ".join(sought), "ribsweep_formulas": equations})

    def _solve(self, batch: Batch) -> Arrays:
        found = batch.compute()
        status = found.pop("status")
        results = replace(batch, request=self.forward).compute(**found)
        results["status"] = np.where(status < NO_SOLUTION, results["status"], status)
        return results | found


def read_inverse(
    declared: Model, target: Any, root: Option, outputs: Option, inputs: Mapping[str, Any]
) -> Inverse:
    """The question of `solve`, where an input may have any name."""
    targets = _read_targets(declared, target)
    wanted = [*targets, *as_names(outputs)]
    points, bounds = read_search(declared, inputs, targets, wanted, MOST_POINTS)
    if len(bounds) != len(targets):
        raise RequestError(
            f"solve finds one input for each target. The bounds are for {' and '.join(bounds)}, "
            f"and the targets for {' and '.join(targets)}."
        )
    forward = search_request(points, outputs, list(targets), bounds)
    if twice := sorted(forward.given.intersection(targets)):
        raise RequestError(f"{twice[0]} is both an input and the target.")
    root = standard_name("root", root, ("lowest", "highest"))
    if len(targets) > 1 and (root == "highest" or forward.slopes.keys() & targets.keys()):
        raise RequestError("With several targets, root cannot be chosen, and none be a derivative.")
    equations = (
        Equation(name, output, Formula("target", output + TARGET, output + TARGET), *bounds[name])
        for name, output in zip(bounds, targets, strict=True)
    )
    equations = (e._replace(root=root if len(targets) == 1 else "any") for e in equations)
    model = with_equations(forward.declared, (*forward.formulas.unknowns, *equations))
    search = replace(
        forward,
        formulas=model.formulas,
        given=frozenset(points.arrays),
        outputs=tuple(bounds),
        allowed=tuple(FLAGS.values()),
    )
    if all(idle := [recipe.idle for recipe in search.recipes(points.arrays)]):
        warnings.warn(f"There is nothing to solve for: {idle[0]}.", stacklevel=3)
    return Inverse(points, search, forward)


def _read_targets(model: Model, target: Any) -> dict[str, Any]:
    """None stands for a column of the cases."""
    if isinstance(target, str | list | tuple):
        target = dict.fromkeys(as_names(target))
    if not isinstance(target, Mapping) or not target:
        raise RequestError("target must name an output and its value, such as {'f_darcy': 0.1}.")
    return {
        key
        if read_slope(str(key), model.outputs, model.inputs)
        else standard_name("output in target", key, model.outputs): value
        for key, value in target.items()
    }

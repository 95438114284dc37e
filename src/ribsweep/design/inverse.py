"""Inverse solves: which value of one input gives a wanted output?"""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from ribsweep.aliases import Option
from ribsweep.design.batch import in_batches, read_search, search_request
from ribsweep.design.root_search import RootSearch, first_places
from ribsweep.engine.recall import FOUND
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names, standard_name
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import read_slope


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
    """Find the one input given as bounds, so that an output has the value in `target`.

    The target and the other inputs broadcast as in `evaluate`. Friction is not monotonic in
    pitch, so there may be several roots within the bounds: `root` picks the "lowest" or the
    "highest". With none, the point is NaN and flagged `no_solution`. `cases` and `labels` are as
    in `sweep`, and a `target` that is only a name takes its values from that column.

    >>> from ribsweep import Range
    >>> found = solve("tube", {"R": 3.2}, p_h=Range(4, 20), h_L=0.05, Re=2e5, method="han")
    >>> round(float(found.p_h), 9)
    10.0
    """
    declared = read_model(model, define, correlations)
    return find_input(declared, target, root, outputs, inputs | {"cases": cases, "labels": labels})


def find_input(
    declared: Model, target: Any, root: Option, outputs: Option, inputs: Mapping[str, Any]
) -> xr.Dataset:
    """`solve`, where an input may have any name."""
    target = {target: None} if isinstance(target, str) else target
    if not isinstance(target, Mapping) or len(target) != 1:
        raise RequestError("target must name one output and its value, such as {'f_darcy': 0.1}.")
    ((key, value),) = target.items()
    is_slope = read_slope(str(key), declared.outputs, declared.inputs)
    output = key if is_slope else standard_name("output in target", key, declared.outputs)
    points, bounds = read_search(declared, inputs, {output: value}, [output, *as_names(outputs)])
    if len(bounds) > 1:
        raise RequestError(
            f"solve finds one input, but {' and '.join(bounds)} are given as bounds."
        )
    request = search_request(points, outputs, [output], bounds)
    if output in request.given:
        raise RequestError(f"{output} is both an input and the target.")
    ((name, span),) = bounds.items()
    downwards = standard_name("root", root, ("lowest", "highest")) == "highest"
    search = RootSearch(name, span, output, downwards)
    computation = in_batches(request, search.run, 2**20 // first_places(span).size)
    found = points.dataset(request, computation, points.describe([name, *request.outputs]))
    return found.assign_attrs({FOUND: name})

"""Derivatives by fourth-order differences that never reach across a kink or a step."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.aliases import Arrays, Option
from ribsweep.design.batch import Batch, as_names, in_batches, search_request
from ribsweep.engine.points import read_points
from ribsweep.errors import RequestError
from ribsweep.inputs.names import unknown
from ribsweep.jit.driver import NO_SOLUTION
from ribsweep.models.quantities import QUANTITIES

# Offsets in steps, and the weights of the changes there: central, forward and backward.
STENCILS = (
    ((-2, -1, 1, 2), (1, -8, 8, -1)),
    ((1, 2, 3, 4), (48, -36, 16, -3)),
    ((-1, -2, -3, -4), (-48, 36, -16, 3)),
)
STEPS = (2e-4, 1e-5, 5e-7)  # relative; the smaller ones fit between kinks that lie close


def gradient(
    model: str,
    of: str | Sequence[str],
    wrt: str | Sequence[str],
    *,
    outputs: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """As `evaluate`, with a variable `d_<of>_d_<wrt>` for each output and input named.

    At a kink or step of the model, and beside one, the derivative is the one-sided one of the
    stretch that the point itself lies on.
    """
    points, of, wrt = read_points(model, inputs), as_names(of), as_names(wrt)
    declared = points.reader.model
    if not (of and wrt):
        raise RequestError("Name at least one output in `of` and one input in `wrt`.")
    for name in wrt:
        if name not in declared.inputs:
            raise unknown("continuous input", name, declared.inputs)
        if name not in points.arrays:
            raise RequestError(f"To differentiate by {name}, give it a value.")
    request = search_request(points, outputs, of, {})
    if strangers := [name for name in of if name not in request.outputs]:
        raise RequestError(f"{strangers[0]} is not a computed output, so it has no gradient.")
    variables = points.describe(request.outputs)
    for output in of:
        for name in wrt:
            top, bottom = (points.describe([n])[n]["units"] for n in (output, name))
            variables[f"d_{output}_d_{name}"] = {
                "long_name": f"derivative of {output} by {name}",
                "units": top if bottom == "1" else f"{top}/({bottom})",
            }
    work = functools.partial(_differentiate, of, wrt)
    probing = replace(request, outputs=(*request.outputs, "piece"))
    return points.dataset(request, in_batches(probing, work, 2**16), variables)


def _differentiate(of: list[str], wrt: list[str], batch: Batch) -> Arrays:
    results = batch.compute()
    for name in wrt:
        slopes = _slopes(batch, results, of, name)
        results |= {f"d_{output}_d_{name}": slopes[output] for output in of}
    return results


def _slopes(batch: Batch, centre: Arrays, of: list[str], name: str) -> Arrays:
    slopes = {output: np.full(batch.size, np.nan) for output in of}
    pending = np.flatnonzero(centre["status"] < NO_SOLUTION)
    least_scale = 1.0 if QUANTITIES[name].low < 0 else 0.0  # such an input may be zero
    for relative in STEPS:
        for offsets, weights in STENCILS:
            if not pending.size:
                return slopes
            x = batch.column(name)[pending]
            step = relative * np.maximum(np.abs(x), least_scale)
            around = batch.take(pending).compute(**{name: x + np.outer(offsets, step)})
            smooth = around["piece"] == centre["piece"][pending]
            for output in of:
                smooth &= np.isnan(around[output]) == np.isnan(centre[output][pending])
            usable = smooth.all(axis=0)
            for output in of:
                change = np.array(weights) @ (around[output] - centre[output][pending])
                slopes[output][pending[usable]] = (change / (12 * step))[usable]
            pending = pending[~usable]
    return slopes

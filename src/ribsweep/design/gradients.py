"""`gradient`: `evaluate`, with derivatives among the outputs."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ribsweep.aliases import Option
from ribsweep.design.batch import search_request
from ribsweep.engine.points import read_points
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names, unknown
from ribsweep.inputs.requests.allowances import takes_allow
from ribsweep.inputs.requests.formulas import read_model


@takes_allow
def gradient(
    model: str,
    of: str | Sequence[str],
    wrt: str | Sequence[str],
    *,
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """As `evaluate`, with a variable `d_<of>_d_<wrt>` for each output and input named.

    The formulas themselves are differentiated. At a kink or step of the model, the derivative is
    that of the side that the point itself lies on. With an `Unknown` among the inputs, it is
    taken with the equation held.

    >>> found = gradient("tube", "R", "p_h", method="webb", p_h=10, h_L=0.05, Re=2e5)
    >>> round(float(found.d_R_d_p_h), 5)
    0.17061
    """
    points, of, wrt = (
        read_points(read_model(model, define, correlations), inputs),
        as_names(of),
        as_names(wrt),
    )
    declared = points.reader.model
    if not (of and wrt):
        raise RequestError("Name at least one output in `of` and one input in `wrt`.")
    for name in wrt:
        if name not in declared.inputs:
            raise unknown("continuous input", name, declared.inputs)
    for name in of:
        if name not in declared.outputs:
            raise unknown(f"{declared.name} output", name, declared.outputs)
    slopes = [f"d_{output}_d_{name}" for output in of for name in wrt]
    request = search_request(points, outputs, [*of, *slopes], {})
    return points.dataset(request, request.compute, points.describe(request.outputs))

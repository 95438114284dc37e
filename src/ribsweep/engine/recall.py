"""The request behind a result, from the result itself."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import xarray as xr

from ribsweep.engine.points import read_points
from ribsweep.errors import RequestError
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.spec import load_formulas
from ribsweep.inputs.units.roles import OWN, QUANTITY, role_of

FOUND = "ribsweep_found"  # the attribute that names the inputs which a search has found


def ask_again(result: xr.Dataset, question: Callable[..., Any]) -> Any:
    """`question(request, inputs, shape)` at a result's points; None if it has lost an input."""
    try:
        text, sizes = result.attrs.get("ribsweep_formulas"), result["status"].sizes
        model = read_model(
            result.attrs.get("ribsweep_model"), **(load_formulas(text) if text else {})
        )
        found = result.attrs.get(FOUND, "").split()
        own = dict.fromkeys((*model.own_names, *model.claimable), OWN)
        # A label of a table may be named like an input, but has another role.
        inputs = {
            name: result[name].variable.set_dims(dict(sizes)).values
            for name in (*model.names, *model.claimable)
            if (name in result.coords or (name in found and name in result))
            and role_of(name, result[name].attrs) in (QUANTITY, own.get(name))
        }
        points = read_points(model, inputs)
        points = replace(points, allowed=tuple(result.attrs.get("ribsweep_allow", "").split()))
        if math.prod(points.sizes.values()) != result["status"].size:
            return None
        return question(points.request([]), points.arrays, tuple(sizes.values()))
    except RequestError:
        return None

"""The request behind a result, from the result itself."""

import math
from collections.abc import Callable
from typing import Any

import xarray as xr

from ribsweep.engine.points import read_points
from ribsweep.errors import RequestError
from ribsweep.inputs.values import read_model


def ask_again(result: xr.Dataset, question: Callable[..., Any]) -> Any:
    """`question(request, inputs, shape)` at a result's points; None if it has lost an input."""
    try:
        model, sizes = read_model(result.attrs.get("ribsweep_model")), result["status"].sizes
        # A label of a table may be named like an input, but is not described like one.
        inputs = {
            name: result[name].variable.set_dims(dict(sizes)).values
            for name in model.names
            if name in result.coords
            and str(result[name].attrs.get("long_name")).startswith(
                model.attributes(name)["long_name"]
            )
        }
        points = read_points(model.name, inputs)
        if math.prod(points.sizes.values()) != result["status"].size:
            return None
        return question(points.request([]), points.arrays, tuple(sizes.values()))
    except RequestError:
        return None

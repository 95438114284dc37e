"""The request behind a result, from the result itself."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import xarray as xr

from ribsweep.engine.points import read_points
from ribsweep.errors import RequestError
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.spec import load_unknowns
from ribsweep.inputs.requests.unknowns import naming
from ribsweep.inputs.units.roles import BAND_END, OWN, QUANTITY, role_of

FOUND = "ribsweep_found"  # the attribute that names the inputs which a search has found


def band_ends(result: xr.Dataset) -> list[str]:
    return [str(name) for name, v in result.items() if role_of(str(name), v.attrs) == BAND_END]


def ask_again(result: xr.Dataset, question: Callable[..., Any]) -> Any:
    """`question(request, inputs, shape)` at a result's points; None if it has lost an input."""
    try:
        formulas, unknowns = load_unknowns(result.attrs.get("ribsweep_formulas", ""))
        model = naming(read_model(result.attrs.get("ribsweep_model"), **formulas), unknowns)
        sizes = result["status"].sizes
        found = result.attrs.get(FOUND, "").split()
        own = dict.fromkeys((*model.own_names, *model.claimable), OWN)
        # A label of a table may be named like an input, but has another role.
        inputs = {
            name: result[name].variable.set_dims(dict(sizes)).values
            for name in (*model.names, *model.claimable)
            if (name in result.coords or (name in found and name in result))
            and role_of(name, result[name].attrs) in (QUANTITY, own.get(name))
        }
        points = read_points(model, inputs | unknowns)
        points = replace(points, allowed=tuple(result.attrs.get("ribsweep_allow", "").split()))
        if math.prod(points.sizes.values()) != result["status"].size:
            return None
        request = replace(points.request([]), outputs=tuple(band_ends(result)))
        return question(request, points.arrays, tuple(sizes.values()))
    except RequestError:
        return None

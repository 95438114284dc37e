"""A result claims to follow the CF conventions only where it does."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ribsweep.recipes.quantities import QUANTITIES

CONVENTIONS = "CF-1.11"
_OUR_UNITS = {quantity.units for quantity in QUANTITIES.values()}


def _conforms(name: str, variable: Any) -> bool:
    units = str(variable.attrs.get("units", "1"))
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or not {*re.split(r"/\(|\)", units)} <= {
        *_OUR_UNITS,
        "",
    }:
        return False
    # No axis of times conforms, and pandas deprecates the values of one with a zone.
    if variable.dims == (name,) and getattr(getattr(variable, "dtype", None), "tz", None):
        return False
    if variable.dims != (name,) or not isinstance(variable.values, np.ndarray):
        return True
    values = variable.values
    if values.dtype.kind not in "fiu":
        return values.dtype.kind in "OU"
    return bool(np.all(values[1:] > values[:-1]) or np.all(values[1:] < values[:-1]))


def honest_attributes(attrs: Mapping[str, Any], variables: Mapping[Any, Any]) -> dict[str, Any]:
    """Without the claim if an axis is unsorted, or a name or a unit is one that CF may not know."""
    holds = all(_conforms(str(name), variable) for name, variable in variables.items())
    return {
        key: v for key, v in attrs.items() if holds or (key, str(v)) != ("Conventions", CONVENTIONS)
    }

"""Whether a dataset's `ribsweep_spec` still makes its points. xarray copies it blindly."""

from typing import Any

import numpy as np
import xarray as xr

from ribsweep.engine.plan import Plan, make_plan
from ribsweep.errors import RequestError
from ribsweep.inputs.requests.spec import load_spec

MOST_DRAWN = 2**22


def is_made_by_its_spec(dataset: xr.Dataset) -> bool:
    """True for a whole sweep and for a slice of one, but not for two that were joined."""
    try:
        plan = make_plan(load_spec(f"{dataset.attrs['ribsweep_spec']}\n"))
    except (KeyError, RequestError):
        return False
    model = plan.request.declared
    strangers = {name for name in dataset.coords if name in model.names} - plan.coords.keys()
    too_long = any(size > plan.sizes.get(str(dim), 0) for dim, size in dataset.sizes.items())
    if strangers or too_long:
        return False
    return all(_belongs(plan, dataset, name) for name in plan.coords if name in dataset.variables)


def _belongs(plan: Plan, dataset: xr.Dataset, name: str) -> bool:
    dims, planned, _ = plan.coords[name]
    found: Any = dataset.variables[name]
    if plan.design and name in plan.sampled:
        if plan.design.n > MOST_DRAWN:
            return True
        planned = plan.inputs_at(np.arange(plan.design.n) * (plan.points // plan.design.n))[name]
    found, planned = found.values, np.asarray(planned)
    if found.dtype.kind not in "fiu":
        found, planned = found.astype(str), planned.astype(str)
    if dims == ("case",) and "case" in dataset.variables and name != "case":
        rows = dataset["case"].values
        return np.array_equal(
            found, planned.take(rows, mode="clip"), equal_nan=found.dtype.kind == "f"
        )
    return bool(np.isin(found[found == found], planned).all())

"""The band of a variable NAME: the variables NAME_low and NAME_high beside it."""

from typing import NamedTuple

import xarray as xr

from ribsweep.inputs.units.roles import BAND_END, role_of


class Band(NamedTuple):
    low: str
    high: str
    label: str


def band_of(dataset: xr.Dataset, name: str) -> Band | None:
    low, high = f"{name}_low", f"{name}_high"
    for end in map(dataset.data_vars.get, (low, high)):
        if end is None or end.dtype.kind not in "fiu" or set(end.dims) - set(dataset[name].dims):
            return None
    # A user's own pair has no stated probability.
    is_ours = all(role_of(end, dataset[end].attrs) == BAND_END for end in (low, high))
    return Band(low, high, "90% band" if is_ours else f"{low} to {high}")

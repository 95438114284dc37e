"""The band of a variable NAME: the variables NAME_low and NAME_high beside it."""

from typing import NamedTuple

import xarray as xr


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
    stated = str(dataset[low].attrs.get("long_name", "")).partition(", low end of the ")[2]
    return Band(low, high, stated or f"{low} to {high}")

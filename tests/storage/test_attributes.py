"""An attribute is stored or plainly refused, alike on every way into a file."""

import datetime
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from samples import TUBE

import ribsweep as rs

both_formats = pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
everywhere = pytest.mark.parametrize("owner", ["dataset", "lazy", "loaded", "Re"])


def with_attributes(owner, attrs):
    result = rs.sweep("tube", outputs=["R"], **TUBE | {"Re": [1e5, 2e5]})
    result["lazy"], result["loaded"] = result.R * 1, result.R.compute()
    if owner == "dataset":
        result = result.drop_vars(["lazy", "loaded"])
    (result if owner == "dataset" else result[owner]).attrs.update(attrs)
    return result


@both_formats
@everywhere
def test_odd_attributes_are_stored(name, owner):
    attrs = {"yes": True, "no": np.False_, "both": [True, False], "mask": np.array([False, True])}
    attrs |= {"words": ["a", "ß"], "mixed": (np.float32(0.5), np.int64(2)), "one": np.array(1.5)}
    result = with_attributes(owner, attrs)
    stored = xr.load_dataset(rs.write(result, name))
    for key, value in attrs.items():
        np.testing.assert_array_equal(
            (stored if owner == "dataset" else stored[owner]).attrs[key], value
        )
    assert (result if owner == "dataset" else result[owner]).attrs["yes"] is True


ODD = [{1, 2}, 1j, datetime.date(2020, 1, 1), np.datetime64("2020-01-01", "ns"), Path("a"), len]
NEVER = [{1: "a"}, {"": "a"}, *({"odd": value} for value in ODD)]
NOT_IN_NETCDF = [
    {"a/b": 1},
    *({"odd": v} for v in (None, {"a": 1}, [[1], [2, 3]], np.eye(2), 2**70)),
]


@both_formats
@everywhere
def test_the_rest_is_refused(name, owner):
    for attrs in NEVER + (NOT_IN_NETCDF if name == "out.nc" else [{"odd": b"bytes"}]):
        with pytest.raises(rs.RequestError, match=f"{next(iter(attrs))!r} of .*{owner}"):
            rs.write(with_attributes(owner, attrs), name)
    assert not list(Path().iterdir())


@both_formats
@pytest.mark.parametrize("lazy", [False, True])
def test_attributes_of_packing_describe_the_values_as_they_are(name, lazy):
    attrs = {"scale_factor": 0.5, "add_offset": 10.0, "_FillValue": -1}
    packed = xr.Dataset({"x": ("a", [2, -1, 4], attrs)})
    stored = xr.load_dataset(rs.write(packed.chunk() if lazy else packed, name))
    np.testing.assert_array_equal(stored.x, [11, np.nan, 12])

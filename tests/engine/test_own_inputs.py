"""A lazy result is that of the inputs as they were when it was asked for."""

import dask.array as da
import numpy as np
import pandas as pd
import pint
import pyarrow as pa
import pytest
import xarray as xr
from samples import TUBE, without

import ribsweep as rs

PITCHES, RUNS = [8.0, 10.0, 12.0], [1.5, 2.5, 3.5]
OTHERS = without(TUBE, "p_h")
# Each of these containers shares the memory of the array.
ARRAYS = {
    "numpy": lambda values: values,
    "masked": np.ma.asarray,
    "series": lambda values: pd.Series(values, copy=False),
    "xarray": lambda values: xr.DataArray(values, dims="run"),
    "pint": pint.Quantity,
}
TABLES = {
    **{name: lambda c, wrap=wrap: {n: wrap(c[n]) for n in c} for name, wrap in ARRAYS.items()},
    "pandas": lambda columns: pd.DataFrame(columns, copy=False),
    "arrow": pa.table,
    "dataset": lambda columns: xr.Dataset({n: ("row", values) for n, values in columns.items()}),
}


def assert_is_of_the_first_pitches(lazy):
    assert lazy.p_h.values.ravel().tolist() == PITCHES
    at_once = rs.evaluate("tube", p_h=PITCHES, **OTHERS)
    assert lazy.R.values.ravel().tolist() == at_once.R.values.tolist()


@pytest.mark.parametrize("kind", TABLES)
def test_cases(kind):
    columns = {"p_h": np.array(PITCHES), "hour": np.array(RUNS)}
    lazy = rs.sweep("tube", TABLES[kind](columns), **OTHERS)
    for values in columns.values():
        values[0] = 20
    assert_is_of_the_first_pitches(lazy)
    assert lazy.hour.values.tolist() == RUNS


def test_a_cell_of_a_data_frame_or_a_record():
    frame = pd.DataFrame({"p_h": PITCHES})
    records = frame.to_records(index=False)
    lazies = [rs.sweep("tube", table, **OTHERS) for table in (frame, records)]
    frame.loc[0, "p_h"] = 20
    records["p_h"][0] = 20
    for lazy in lazies:
        assert_is_of_the_first_pitches(lazy)


@pytest.mark.parametrize("kind", ARRAYS)
def test_axes_and_arrays_beside_a_dask_array(kind):
    pitches, Re = np.array(PITCHES), np.array(TUBE["Re"])
    given = OTHERS | {"p_h": ARRAYS[kind](pitches), "Re": Re}
    lazies = [rs.sweep("tube", **given), rs.evaluate("tube", **given | {"h_b": da.ones(())})]
    pitches[0], Re[...] = 20, 1e4
    for lazy in lazies:
        assert_is_of_the_first_pitches(lazy)
        assert lazy.Re == TUBE["Re"]


def test_an_edited_coordinate_moves_no_point():
    lazy = rs.sweep("tube", {"p_h": PITCHES}, **OTHERS)
    lazy.p_h.values[0] = 20
    assert_is_of_the_first_pitches(lazy.assign_coords(p_h=("case", PITCHES)))
    with xr.open_dataset(rs.write(lazy, "edited.nc")) as stored:
        assert "ribsweep_spec" not in stored.attrs

"""`ribsweep fit`, on tubes whose friction is worked out here from the log law."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ribsweep as rs

COMMAND = ("fit", "tube", "runs.csv", "Re=2e5", "--free", "R=4,rib_height=1mm", "--to", "f_darcy")


@pytest.fixture
def runs():
    diameter = np.array([20, 30, 50, 80, 20])
    friction = 8 / (3 - 2.5 * np.log(1.4 / diameter) - 3.75) ** 2
    table = {"diameter [mm]": diameter, "f_darcy": friction * [1, 1, 1, 1, -1]}
    pd.DataFrame(table | {"source": ["A\nx = $1", "B"] * 2 + ["B"]}).to_csv("runs.csv", index=False)


def test_what_is_printed_goes_under_inputs(cli, runs):
    words = [*COMMAND[:5], "rib_height=1mm", *COMMAND[6:], "R=3"]
    printed = cli(*words, "-o", "fit.nc", "--plot", "fit.png")
    assert list(tomllib.loads(printed.out)) == ["rib_height"]
    assert all("the measured f_darcy is not positive" in text for text in printed)
    swept = rs.run(
        f'model = "tube"\n[inputs]\nR = 3\nRe = 2e5\ndiameter = 0.028\n{printed.out}', "m.nc"
    )
    assert swept.f_darcy.item() == pytest.approx(8 / (3 - 2.5 * np.log(0.05) - 3.75) ** 2)
    assert swept.rib_height.units == "m"
    with xr.open_dataset("fit.nc") as stored:
        assert stored.rib_height.item() == pytest.approx(0.7e-3)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    refused = cli(*words, "-o", "fit.png", status=2)
    assert ("exists" in refused.err, refused.out) == (True, "")


def test_json(cli, runs):
    printed = cli(*COMMAND, "--json")
    (record,) = json.loads(printed.out)
    # In the log law, a change of R undoes one of ln h.
    assert "cannot tell R and rib_height apart" in printed.err
    assert record["R"] - 2.5 * np.log(record["rib_height"] / 0.7e-3) == pytest.approx(3)
    assert (record["measured"], record["count"], record["R_error"]) == ("f_darcy", 4, None)
    assert "not positive" in record["left_out"][0]["why"]
    assert record["origin"]["B"]["count_by_source"] == 2

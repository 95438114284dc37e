"""What 1.0.0 answered and stored still holds. Never regenerate the files in this folder."""

import json
from pathlib import Path

import pytest
import xarray as xr
from released import program

import ribsweep as rs

FOLDER = Path(__file__).parent
RELEASED = json.loads((FOLDER / "answers.json").read_text())
# These list what there is, and so grow with the package.
GROWING = ("all", "all data")
# The released band did not hold for high ribs.
CORRECTED = ("f_darcy_low", "f_darcy_high", "in_band", "in_band_by_channel")


def assert_same(found, released, where):
    if isinstance(released, list):
        assert len(found) == len(released), where
        for ours, theirs in zip(found, released, strict=True):
            assert_same(ours, theirs, where)
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=1e-7, nan_ok=True), where
    else:
        assert found == released, where


@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
def test_a_users_program_gets_the_released_answers(part):
    for name, answer in program.answers(part).items():
        for kind, released in RELEASED[f"{part.__name__}: {name}"].items():
            if not name.endswith(GROWING):
                assert [n for n in answer[kind] if n != "active"] == list(released), name
            for variable, values in released.items():
                if variable in CORRECTED:
                    continue
                assert_same(answer[kind][variable], values, f"{name}: {variable}")


@pytest.mark.parametrize("name", ["format_1.nc", "format_1.zarr"])
def test_a_released_file_opens_and_repeats(name, cli):
    with xr.open_dataset(FOLDER / name) as stored:
        check = stored.R.sel({"method": "kobzar", "p_h": 10, "h_L": 0.05, "Re": 2e5})
        assert float(check) == pytest.approx(3.421493, abs=1e-6)
        xr.testing.assert_allclose(rs.run(stored.ribsweep_spec, "again.nc"), stored, rtol=1e-9)
        assert rs.export(FOLDER / name, "table.csv") == stored.status.size
    assert "format 1" in cli("info", FOLDER / name).out

"""What each release answered and stored still holds. Never regenerate the files here."""

import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from released import program
from released.v1_1 import program as program_1_1
from released.v1_2 import program as program_1_2

import ribsweep as rs

FOLDER = Path(__file__).parent
RELEASED = json.loads((FOLDER / "answers.json").read_text())
# These list what there is, and so grow with the package.
GROWING = ("all", "all data")
# The released band did not hold for high ribs.
CORRECTED = ("f_darcy_low", "f_darcy_high", "in_band", "in_band_by_channel")


def assert_same(found, released, where, rel=1e-7, margin=1e-12):
    if isinstance(released, list):
        assert len(found) == len(released), where
        for ours, theirs in zip(found, released, strict=True):
            assert_same(ours, theirs, where, rel, margin)
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=rel, abs=margin, nan_ok=True), where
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


def assert_as_pinned(release, part, **tolerances):
    pinned = json.loads(Path(release.__file__).with_name("answers.json").read_text())
    for name, answer in release.answers(part).items():
        for kind, released in pinned[f"{part.__name__}: {name}"].items():
            if not name.endswith(GROWING):
                assert list(answer[kind]) == list(released), name
            for variable, values in released.items():
                assert_same(answer[kind][variable], values, f"{name}: {variable}", **tolerances)


@pytest.mark.parametrize("part", program_1_1.PARTS, ids=lambda part: part.__name__)
def test_a_users_program_gets_the_answers_of_1_1(part):
    assert_as_pinned(program_1_1, part, rel=1e-6 if "fluids" in part.__name__ else 1e-7)


@pytest.mark.parametrize("name", ["stored.nc", "stored.zarr"])
def test_a_file_of_1_1_opens_and_repeats(name, cli):
    path = FOLDER / "v1_1" / name
    with xr.open_dataset(path) as stored:
        xr.testing.assert_allclose(rs.run(stored.ribsweep_spec, "again.nc"), stored, rtol=1e-6)
        assert rs.export(path, "table.csv") == stored.status.size
    assert "[correlations.smooth]" in cli("info", path).out
    assert "Wrote" in cli("plot", path, "--var", "mach").out


@pytest.mark.parametrize("part", program_1_2.PARTS, ids=lambda part: part.__name__)
def test_a_users_program_gets_the_answers_of_1_2(part, cli, monkeypatch):
    """To 1e-5, the accuracy that 1.2.0 stated for long channels. A fit's residuals lie near 0."""
    monkeypatch.setattr(program_1_2, "command", lambda words: cli(*words).out)
    assert_as_pinned(program_1_2, part, rel=1e-5, margin=1e-6 if part is program_1_2.fits else 0)


@pytest.mark.parametrize("name", ["stored.nc", "stored.zarr"])
def test_a_sweep_of_1_2_opens_and_repeats(name, cli):
    path = FOLDER / "v1_2" / name
    with xr.open_dataset(path) as stored:
        xr.testing.assert_allclose(rs.run(stored.ribsweep_spec, "again.nc"), stored, rtol=1e-5)
    assert 'model = "long_tube"' in cli("info", path).out
    assert "Wrote" in cli("plot", path, "--var", "heat_rate").out


@pytest.mark.parametrize(
    ("name", "heading", "ends"),
    [
        ("solved.zarr", "length [m]", (4.481673, 5.755687)),
        ("solved.zarr", "heat_rate [kW]", (60, 60)),
        ("best.nc", "pressure_drop [kPa]", (60, 60)),
        ("fit.nc", "pressure_drop_measured [kPa]", (9.6, 68.1)),
    ],
)
def test_an_answer_of_1_2_opens(name, heading, ends, cli):
    path = FOLDER / "v1_2" / name
    assert "by ribsweep 1.2.0, format 1" in cli("info", path).out
    cli("export", path, "-o", "table.csv", "--units", "kPa")
    column = pd.read_csv("table.csv")[heading]
    assert (column.min(), column.max()) == pytest.approx(ends, rel=1e-6)

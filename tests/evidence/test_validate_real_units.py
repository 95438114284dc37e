"""`validate` scores sizes and flows as it does the ratios that they come to, worked by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ribsweep as rs

RIBS = {"pitch [mm]": [5, 8], "rib_height [mm]": [0.5, 1], "rib_width [mm]": [0.5, 2]}
RATIOS = {"p_h": [10, 8], "h_b": [1, 0.5]}
FLUID = {"density": 1000, "viscosity [cP]": 1, "velocity": 5}
FRICTION = np.array([0.1, 0.12])


def assert_same_scores(real, ratios, *names):
    found, expected = (rs.validate(pd.DataFrame(table)) for table in (real, ratios))
    for name in names or ["error"]:
        assert found[name].notnull().any("method").all()
        np.testing.assert_allclose(found[name], expected[name], atol=1e-7)


def test_sizes_under_a_row_of_units(cli):
    Path("tubes.csv").write_text(
        "pitch;rib height;rib width;diameter;f_darcy;temperature\nmm;mm;mm;in;-;degC\n"
        "5;0,5;0,5;1;0,1;20\n8;1;2;1;0,12;20\n"
    )
    expected = rs.validate(RATIOS | {"h_L": [1 / 25.4, 2 / 25.4], "f_darcy": FRICTION})
    np.testing.assert_allclose(rs.validate("tubes.csv").error, expected.error, atol=1e-7)
    assert "Against 2 measured series" in cli("validate", "tubes.csv").out


def test_a_pressure_drop_and_heat_transfer_in_a_tube():
    drop = FRICTION * 2 / 0.02 * 1000 * 5**2 / 2
    real = RIBS | FLUID | {"diameter [mm]": 20, "length": 2, "pressure_drop [kPa]": drop / 1e3}
    real |= {"conductivity": 0.6, "heat_capacity": 4200, "Nu": 1500}
    ratios = RATIOS | {"h_L": [0.05, 0.1], "Re": 1e5, "f_darcy": FRICTION, "Pr": 7, "Nu": 1500}
    assert_same_scores(real, ratios, "error", "heat_error")


def test_channels_of_several_kinds():
    sizes = {"D_inner [mm]": [20, None], "D_outer [mm]": [50, None], "gap [mm]": [None, 20]}
    shared = {"channel": ["annulus", "plane"], "f_darcy": FRICTION / 2}
    ratios = {"h_L": [0.5 / 15, 0.05], "radius_ratio": [0.4, None], "Re": [1.5e5, 2e5]}
    assert_same_scores(RIBS | FLUID | sizes | shared, RATIOS | ratios | shared)


def test_a_duct_must_be_called_one():
    real = RIBS | FLUID | {"span [mm]": 15, "gap [mm]": 7.5, "f_darcy": FRICTION}
    with pytest.raises(rs.RequestError, match="add a column channel"):
        rs.validate(pd.DataFrame(real))
    ratios = RATIOS | {"h_D": [0.05, 0.1], "aspect_ratio": 2, "Re": 5e4, "f_darcy": FRICTION}
    assert_same_scores(real | {"channel": "duct"}, ratios)


def test_sizes_beside_ratios_that_suffice_are_labels():
    ratios = RATIOS | {"h_L": 0.05, "f_darcy": FRICTION}
    assert_same_scores(ratios | {"pitch": ["fine", "coarse"]}, ratios)


def test_a_pressure_drop_needs_a_flow():
    with pytest.raises(rs.RequestError, match="Missing input"):
        rs.validate(pd.DataFrame(RIBS | {"diameter [mm]": 20, "pressure_gradient": 1e4}))


def test_a_plane_channel_is_reduced_with_its_number_of_rough_walls():
    table = RATIOS | {"channel": "plane", "rough_walls": 2, "h_L": 0.02, "Re": 1e5}
    found = rs.validate(pd.DataFrame(table | {"f_darcy": FRICTION}))
    # At equal R and h/ŷ, a tube's mean velocity in wall units is 3.75 − 2.5 lower.
    expected = 8 / (np.sqrt(8 / FRICTION) - 1.25) ** 2
    np.testing.assert_allclose(found.f_darcy_measured, expected, rtol=1e-9)

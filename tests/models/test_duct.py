from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import DUCT, assert_digits, without

import ribsweep as rs

NAMES = ("h_D", "p_h", "aspect_ratio", "rib_angle", "Re")
CHECKS = [
    ("han", "parallel", (0.047, 10, 1, 90, 1e4), "0.0265247", "0.00968307"),
    ("han", "parallel", (0.078, 20, 4, 90, 6e4), "0.0637993", "0.00760982"),
    ("han_park", "parallel", (0.047, 10, 1, 60, 3e4), "0.0346748", "0.0105691"),
    ("han_park", "parallel", (0.078, 20, 4, 45, 6e4), "0.0422009", "0.00592333"),
    ("han_zhang_lee", "v", (0.0625, 10, 1, 60, 3e4), "0.0541451", "0.0114087"),
]


@pytest.mark.parametrize(("method", "pattern", "values", "f", "St"), CHECKS)
def test_check_values_both_ways(method, pattern, values, f, St):
    inputs = dict(zip(NAMES, values, strict=True)) | {"Pr": 0.71, "pattern": pattern}
    result = rs.evaluate("duct", method=method, **inputs)
    assert_digits(result.f_darcy / 4, f)
    assert_digits(result.St, St)
    back = rs.evaluate("duct", f_fanning=float(f), St=float(St), **inputs)
    assert [float(back.R), float(back.G)] == pytest.approx([float(result.R), float(result.G)], 1e-5)


def test_one_two_and_four_walls():
    result = rs.sweep("duct", method="han", rough_walls=[1, 2, 4], **DUCT | {"h_D": 0.0625})
    for found, printed in zip(
        result.f_darcy / 4, ("0.0187598", "0.0316672", "0.0574820"), strict=True
    ):
        assert_digits(found, printed)


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, 0),
        ({"rib_angle": 29}, 1),
        ({"Pr": 0.76}, 1),
        ({"method": "han", "rib_angle": 60}, 1),
        ({"method": "webb", "h_D": 0.03}, 0),
        ({"rough_walls": 1, "aspect_ratio": 2, "h_D": 0.07}, 1),
        ({"method": "han_zhang_lee", "h_D": 0.0625, "rib_angle": 50}, 4),
        ({"method": "han_zhang_lee", "h_D": 0.0625, "pattern": "v"}, 4),
        ({"pattern": "v", "rib_angle": 60}, 4),
        ({"Re": 9e3, "h_D": 0.021}, 2),
    ],
)
def test_flags(changes, status):
    assert rs.evaluate("duct", **DUCT | changes).status == status


def test_real_sizes_and_a_law_of_ones_own():
    sizes = {"span": "40 mm", "gap": "10 mm", "rib_height": "1.248 mm", "pitch": "24.96 mm"}
    air = {"density": 1, "viscosity": 2e-5, "conductivity": 0.03, "Pr": 0.71, "velocity": 75}
    own = {"R": "(12.31 - 27.07*a + 17.86*a^2) * (p_h/10 * min(aspect_ratio, 2))^0.35"}
    formulas = {"correlations": {"mine": own}, "define": {"a": "rib_angle / 90"}}
    result = rs.sweep(
        "duct",
        method=["han_park", "mine"],
        rib_angle="45°",
        heat_flux=1e3,
        temperature=300,
        length=2,
        **sizes | air | formulas,
    )
    np.testing.assert_allclose(result.pressure_drop, 4 * 0.0422009 * 2 / 0.016 * 75**2 / 2, 2e-6)
    np.testing.assert_allclose(result.heat_rate, 1e3 * 0.08 * 2)
    expected = 0.00592333 * 6e4 * 0.71 * 0.03 / 0.016
    assert float(result.heat_transfer_coefficient[0]) == pytest.approx(expected, 1e-6)


def test_a_duct_has_derivatives_but_no_band():
    slope = rs.gradient("duct", "R", "rib_angle", rib_angle=60, **DUCT).d_R_d_rib_angle
    assert float(slope) == pytest.approx((2 * 17.86 * 2 / 3 - 27.07) / 90)
    with pytest.raises(ValueError, match="f_darcy_low"):
        rs.evaluate("duct", method="consensus", h_b=1, outputs="f_darcy_low", **DUCT)
    with pytest.raises(ValueError, match="needs h_D"):
        rs.evaluate("duct", **without(DUCT, "h_D"))


def test_a_users_ducts_are_validated_by_source(cli):
    table = pd.DataFrame([values for _, _, values, _, _ in CHECKS[2:4]], columns=NAMES)
    table["f_fanning"], table["source"] = [0.0346748 / 1.1, 0.0422009], ["ours", "theirs"]
    table["Pr"], table["Nu"] = 0.71, [0.0105691 * 3e4 * 0.71, 0.00592333 * 6e4 * 0.71 / 1.2]
    table.to_csv("ducts.csv", index=False)
    result = rs.validate("ducts.csv").sel({"method": "han_park"})
    np.testing.assert_allclose(result.bias_by_source, np.log([1.1, 1]), atol=1e-5)
    np.testing.assert_allclose(result.heat_bias_by_source, np.log([1, 1.2]), atol=1e-5)
    assert "theirs" in cli("validate", "ducts.csv", "-o", "parity.png").out
    assert Path("parity.png").exists()

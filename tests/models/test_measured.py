"""A rig's readings, reduced by method="measured"."""

import math
from pathlib import Path

import pytest
from samples import assert_digits, without

import ribsweep as rs

WATER = {"density": 992.2, "viscosity": 6.53e-4, "conductivity": 0.631, "heat_capacity": 4179}
TUBE = {"diameter": 0.02, "length": 2, "mass_flow": 0.3, "temperature": 300, **WATER}
READINGS = {"pressure_drop": 7592.608, "heat_rate": 12566.37, "wall_temperature": 307.307751}
SIZES = {
    "tube": {"diameter": 0.02},
    "annulus": {"D_inner": 0.02, "D_outer": 0.04},
    "plane": {"gap": 0.01, "span": 0.05},
    "duct": {"gap": 0.02, "span": 0.03, "rough_walls": 1},
}
RIG = """\
run,mass_flow [kg/h],pressure_drop [mbar],heat_rate [kW],wall_temperature [degC]
a,1080,75.92608,12.56637,34.157751
"""


def measured(model="tube", **inputs):
    return rs.evaluate(model, method="measured", **inputs)


def test_the_check_values_come_back():
    found = measured(h_L=0.05, **TUBE, **READINGS, outputs="all")
    assert pytest.approx(0.95 * 10**0.53, abs=1e-5) == found.R
    assert_digits(found.heat_transfer_coefficient, "13684.1")
    webb = 4.5 * found.h_plus.item() ** 0.28 * found.Pr.item() ** 0.57
    assert found.G.item() == pytest.approx(webb, rel=1e-6)


@pytest.mark.parametrize("model", SIZES)
@pytest.mark.parametrize("fluid", ["Water", "Air"])
def test_it_undoes_a_prediction_in_every_channel(model, fluid):
    rig = {"fluid": fluid, "temperature": 300, "pressure": 3e6, "velocity": 8, "length": 0.5}
    rig |= {"rib_height": 5e-4, "wall_temperature": 360, **SIZES[model]}
    made = rs.evaluate(model, R=3.1, G=25, **rig)
    for names in (("pressure_drop", "heat_rate"), ("pressure_gradient", "heat_flux")):
        found = measured(model, **rig, **{name: made[name].item() for name in names})
        assert [found.R, found.G, found.Nu] == pytest.approx([3.1, 25, made.Nu.item()], rel=1e-8)


def test_only_what_was_measured_is_given():
    friction = measured(pressure_drop=7592.608, **TUBE)
    velocity = 0.3 / (992.2 * math.pi * 1e-4)
    assert friction.f_darcy == pytest.approx(7592.608 / (50 * 992.2 * velocity**2))
    assert {"R", "Nu", "St"}.isdisjoint(friction)
    heat = measured(h_L=0.05, **TUBE, **without(READINGS, "pressure_drop"))
    assert heat.Nu == pytest.approx(13684.10 * 0.02 / 0.631, rel=1e-6)
    assert {"R", "G", "f_darcy"}.isdisjoint(heat)


def test_readings_that_cannot_be():
    changed = {"heat_rate": [-1e4, 1e4, 1e4, -1e4], "wall_temperature": [310, 300, 310, 290]}
    found = measured(**TUBE, **changed, pressure_drop=[7e3, 7e3, -1, 7e3])
    assert found.status.values.tolist() == [8, 8, 8, 0]


def test_readings_may_be_defined_from_others():
    define = {"pressure_drop": "p_in - p_out", "heat_rate": "volts * amps"}
    others = {"p_in": 107592.608, "p_out": 1e5, "volts": 10, "amps": 1256.637, "h_L": 0.05}
    found = measured(define=define, wall_temperature=307.307751, **others, **TUBE)
    assert pytest.approx(0.95 * 10**0.53, abs=1e-5) == found.R
    assert_digits(found.heat_transfer_coefficient, "13684.1")


def test_a_rigs_table_beside_a_prediction():
    Path("rig.csv").write_text(RIG)
    given = without(TUBE, "mass_flow") | {"h_L": 0.05, "p_h": 10}
    found = rs.sweep("tube", "rig.csv", method=["measured", "webb"], **given).isel(case=0)
    for name in ("f_darcy", "Nu"):
        assert found[name].values[0] == pytest.approx(found[name].values[1], rel=1e-6)
    Path("short.csv").write_text(RIG.replace("wall_temperature", "T_w"))
    with pytest.warns(UserWarning, match=r"heat_rate.* is only a label.*needs wall_temperature"):
        rs.sweep("tube", "short.csv", method="measured", **given)


def test_eval_says_when_it_predicts_beside_readings(cli):
    Path("rig.csv").write_text(RIG)
    words = [f"{name}={value}" for name, value in without(TUBE, "mass_flow").items()]
    line = ("eval", "tube", "--cases", "rig.csv", "p_h=10", "h_L=0.05", *words)
    said = cli(*line, "method=webb").err
    assert said.count("\n") == 1
    assert "predicting" in said
    assert "method=measured" in said
    assert not cli(*line, "method=measured").err


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, "needs pressure_drop with length"),
        ({"pressure_drop": 1e3, "pressure_gradient": 1e3}, "conflict"),
        ({"heat_rate": 1e3}, "needs wall_temperature"),
        ({"pressure_drop": 1e3, "length": None}, "pressure_drop needs length"),
        ({"pressure_drop": 1e3, "method": "webb"}, "except with method='measured'"),
    ],
)
def test_bad_requests(change, words):
    with pytest.raises(rs.RequestError, match=words):
        rs.evaluate("tube", **{"method": "measured", "p_h": 10, "h_L": 0.05} | TUBE | change)

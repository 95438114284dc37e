"""Where one state of the fluid stops being enough."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from samples import assert_digits

import ribsweep as rs

RIBS = {"method": "pooled", "p_h": 10, "h_b": 1, "h_L": 0.05}
TUBE = {**RIBS, "diameter": 0.02}
WARMED = {"fluid": "Water", "temperature": 293.15, "mass_flow": 0.8, "wall_temperature": 363.15}
AIR = {"fluid": "Air", "temperature": 300, "mass_flow": 0.06}
WATER = {"fluid": "Water", "mass_flow": 0.5}


def why(cli, model, inputs):
    return cli("eval", model, *(f"{name}={value}" for name, value in inputs.items())).out


@pytest.mark.parametrize(
    ("inputs", "status", "printed"),
    [
        (WARMED | {"length": 1}, 0, {"NTU": "0.4387", "viscosity_ratio": "0.3137"}),
        (WARMED | {"length": 5}, 1, {"NTU": "2.193"}),
        (AIR | {"pressure": 2e5, "length": 2}, 1, {"expansion": "0.5686", "mach": "0.2365"}),
        (AIR | {"pressure": 5e5, "wall_temperature": 600}, 1, {"density_ratio": "0.4983"}),
        (WATER | {"temperature": 353.15, "heat_flux": 3e5, "length": 10}, 1, {}),
        (WATER | {"temperature": 313.15, "heat_flux": 1e5, "length": 10}, 0, {}),
    ],
)
def test_check_values(inputs, status, printed):
    found = rs.evaluate("tube", outputs=list(printed), **TUBE, **inputs)
    assert found.status == status
    for name, digits in printed.items():
        assert_digits(found[name], digits)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (WARMED | {"length": 6}, ["NTU 2.632 is above 1", "use long_tube"]),
        (AIR | {"pressure": 1.2e5, "length": 3}, ["mach", "expansion", "use long_tube"]),
        (WARMED | {"wall_temperature": 243.15}, ["243.2 is below the freezing point"]),
        (WATER | {"temperature": 353, "heat_flux": 3e5, "length": 10}, ["hottest_end", "boiling"]),
        (
            WARMED | {"fluid": "INCOMP::MEG-30%", "wall_temperature": 400},
            ["end of the fluid's data"],
        ),
        (
            WARMED | {"temperature": 400, "pressure": 1e5, "mass_flow": 0.01},
            ["below the dew point"],
        ),
        (WARMED | {"fluid": "CO2", "temperature": 300, "pressure": 8e6}, ["density_ratio 0.1"]),
    ],
)
def test_the_reason_says_which(inputs, words, cli):
    printed = why(cli, "tube", TUBE | inputs)
    assert all(part in printed for part in words), printed
    assert "nan" not in printed


def test_every_channel_has_the_limits(cli):
    held = {"fluid": "Water", "temperature": 293, "velocity": 3, "wall_temperature": 330}
    for model, size in {
        "annulus": {"D_inner": 0.02, "D_outer": 0.04, **RIBS},
        "plane": {"gap": 0.01, **RIBS},
        "duct": {"span": 0.02, "gap": 0.02, "h_D": 0.05, "p_h": 10},
    }.items():
        assert f"use long_{model}" in why(cli, model, size | held | {"length": 50})
    cable = {"D_pipe": 0.26, "D_cable": 0.105, "pitch": 0.038, "wire_height": 0.0025, "length": 900}
    assert "use long_cable" in why(cli, "cable", cable | AIR | {"mass_flow": 0.2})


def test_the_second_law_holds_wherever_nothing_is_flagged():
    liquid = {"density": 998, "viscosity": 1e-3, "conductivity": 0.6, "heat_capacity": 4180}
    flow = {"temperature": 293, "wall_temperature": 353, "mass_flow": 0.8}
    found = rs.evaluate("tube", length=np.geomspace(0.1, 100, 30), **TUBE, **liquid, **flow)
    assert 0 < (found.status == 0).sum() < 30
    assert found.heat_rate.where(found.status == 0).max() <= 0.8 * 4180 * 60


def test_mach_is_that_of_coolprops_speed_of_sound():
    found = rs.evaluate("tube", outputs=["mach", "velocity"], pressure=1e5, **TUBE, **AIR)
    sound = PropsSI("A", "T", 300, "P", 1e5, "Air")
    assert float(found.mach) == pytest.approx(float(found.velocity) / sound, rel=1e-6)


def test_a_solved_heating_counts_an_ideal_gas_and_leaves_a_dense_fluid():
    pin = {"D_inner": 0.008, "D_outer": 0.014, "mass_flow": 0.04, "outputs": "all", **RIBS}
    state = {"fluid": "Helium", "temperature": 500, "pressure": 8e6, "wall_temperature": 900}
    helium = rs.evaluate("annulus", allow="Pr", **pin, **state)
    assert helium.status == 0
    assert float(helium.density_ratio) == pytest.approx(1, abs=0.02)
    state = {"fluid": "CO2", "temperature": [304.1, 304.15], "pressure": 2e7, "heat_flux": 2e5}
    dense = rs.evaluate("annulus", **pin, **state)
    assert float(dense.f_darcy[0] / dense.f_darcy[1]) == pytest.approx(1, abs=1e-4)


def test_a_users_mach_does_not_lift_the_limit():
    found = rs.evaluate("tube", define={"mach": "0.1"}, pressure=1e5, **TUBE, **AIR)
    assert (found.mach, found.status) == (0.1, 1)


def test_a_fluid_without_a_size_only_gives_its_prandtl_number():
    found = rs.evaluate("tube", p_h=10, h_b=1, h_L=0.05, Re=2e5, fluid="Water", temperature=300)
    assert [found.Pr, found.status] == pytest.approx([5.856, 0], abs=1e-3)

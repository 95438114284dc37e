"""Gravity, the recovery temperature and a duct that is heated all round, and their names."""

import math

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from models.test_long import COLD, LIQUID, TUBE, inlet
from models.test_long_use import EXCHANGER, why
from models.test_walls import PLAIN, ROD, WHOLE
from samples import assert_digits, without

import ribsweep as rs

FAST_AIR = TUBE | inlet("Air", 300, 5e5, 0.17, 0.3)
FAST_AIR |= {"outer_temperature": 310, "outer_resistance": 1e-4}
DUCT = {"span": 0.02, "gap": 0.01, "p_h": 10, "h_D": 0.06, "length": 2} | LIQUID | COLD


@pytest.mark.parametrize(
    ("inputs", "printed"),
    [
        (EXCHANGER | {"flow_inclination": 90}, "324.6794 101402.6 65876.03 331.9863"),
        (
            TUBE | inlet("Air", 300, 1e6, 0.03, 20) | {"flow_inclination": "-30 deg"},
            "299.9477 65840.81 0 300",
        ),
        (FAST_AIR | {"recovery_factor": 0.89}, "299.3237 76451.71 198.4265 309.0167"),
    ],
)
def test_check_values(inputs, printed):
    found = rs.evaluate("long_tube", **inputs)
    for name, digits in zip(WHOLE, printed.split(), strict=True):
        assert_digits(found[name], digits)


def test_a_u_tube_regains_its_static_head():
    define = {"flow_inclination": "where(position < turn, -90, angle)"}
    shapes = {"turn": [0.5, 1.5, 0.5], "angle": [90, 90, 91]}
    found = rs.evaluate("long_tube", define=define, length=4, **shapes, **TUBE | LIQUID | COLD)
    level = float(rs.evaluate("tube", length=4, **without(PLAIN, "temperature")).pressure_drop)
    np.testing.assert_allclose(
        found.pressure_drop[:2], [level, level - 992.2 * 9.80665 * 4], atol=0.01
    )
    # Height turns into pressure, and only friction into heat.
    np.testing.assert_allclose(found.outlet_temperature[:2] - 293.15, level / (992.2 * 4179))
    assert "flow_inclination 91 is not from -90 to 90 at position 0.5" in why(found.isel(dim_0=2))


def test_buoyancy_is_jacksons_number():
    state = ("T", 293.15, "P", 3e5, "Water")
    beta, density, viscosity, conductivity, Pr = (
        PropsSI(name, *state)
        for name in ("isobaric_expansion_coefficient", "D", "V", "L", "Prandtl")
    )
    Re = 4 * 0.06 / (math.pi * 0.02 * viscosity)
    per_flux = 9.80665 * beta * 0.02**4 * density**2 / (conductivity * viscosity**2)
    edge = 6e-7 * Re**3.425 * Pr**0.8 / per_flux
    wall = 293.15 + edge * np.array([0.99, 1.01, 1.01, 1.9, 1.01])  # behind r = 1
    slow = {"mass_flow": 0.06, "length": 0.01, "outer_resistance": 1, "outer_temperature": wall}
    inputs = EXCHANGER | slow | {"flow_inclination": [90, 90, -90, 30, 0], "allow": "h_plus"}
    found = rs.evaluate("long_tube", **inputs)
    assert found.status.values.tolist() == [0, 1, 1, 0, 0]
    assert why(found.isel(dim_0=1)).startswith("buoyancy 6.0")


@pytest.mark.parametrize(("model", "sizes"), [("tube", TUBE), ("annulus", ROD)])
def test_a_wall_below_the_recovery_temperature_takes_heat(model, sizes):
    air = sizes | {"fluid": "Air", "temperature": 300, "velocity": 95}
    unaware = rs.evaluate(model, wall_temperature=[302, 339, 341], **air)
    assert unaware.status.values.tolist() == [1, 1, 0]
    assert why(unaware).startswith("recovery 3.99")
    aware = air | {"define": {"recovery_factor": "Pr^(1/3)"}}
    found = rs.evaluate(model, wall_temperature=302, **aware)
    adiabatic = 300 + float(found.Pr ** (1 / 3) * 95**2 / (2 * found.heat_capacity))
    assert float(found.heat_flux / found.heat_transfer_coefficient) == pytest.approx(
        302 - adiabatic
    )
    assert found.status == 0
    back = rs.evaluate(model, heat_flux=float(found.heat_flux), outputs="all", **aware)
    assert float(back.wall_temperature) == pytest.approx(302, abs=1e-9)
    assert float(back.f_darcy) == pytest.approx(float(found.f_darcy), rel=1e-10)


def test_a_long_channel_compares_the_greatest_rise_with_the_greatest_difference():
    found = rs.evaluate(
        "long_tube", **FAST_AIR | {"outer_temperature": [310, 400], "allow": "mach"}
    )
    assert_digits(found.heat_rate[0], "339.0302")
    assert found.status.values.tolist() == [1, 0]
    assert "give a recovery_factor" in why(found)
    # By the outlet of this one, the air has reached the wall's temperature.
    slow = {"mass_flow": 0.1, "length": 3, "inlet_pressure": 6e5, "outer_temperature": 400}
    assert rs.evaluate("long_tube", **FAST_AIR | slow | {"allow": "mach"}).status == 0


def test_a_duct_heated_all_round():
    section = without(DUCT, "inlet_temperature", "length")
    local = rs.evaluate("duct", outputs=["Nu", "Nu_0", "pressure_gradient"], **section)
    alpha = np.array([2 / 3 * local.Nu, 2 / 3 * local.Nu + local.Nu_0 / 3]) * 0.631 / (0.04 / 3)
    decay = alpha * 0.06 * 2 / (0.5 * 4179)
    rubbing = float(local.pressure_gradient) * 2 / (992.2 * 4179)
    expected = 293.15 + (60 + rubbing / decay) * (1 - np.exp(-decay))
    hot = DUCT | {"wall_temperature": 353.15}
    found = rs.evaluate("long_duct", heated_walls=["ribbed", "all"], **hot)
    np.testing.assert_allclose(found.outlet_temperature, expected, rtol=0, atol=1e-5)
    assert "heated_walls" not in rs.sweep("long_duct", **hot).variables
    slow = rs.evaluate("long_duct", heated_walls="all", **hot | {"mass_flow": 0.02})
    assert "no law below Re = 3000" in why(slow)


@pytest.mark.parametrize("name", ["recovery_factor", "flow_inclination", "heated_walls"])
def test_a_constant_that_a_formula_reads_stays_the_users(name):
    hot = DUCT | {"wall_temperature": 353.15}
    with pytest.warns(UserWarning, match=f"built-in input {name} is not set.*another name"):
        found = rs.evaluate("long_duct", define={"twice": f"2 * {name}"}, **hot | {name: 4})
    assert found.twice == 8
    assert found.heat_rate == rs.evaluate("long_duct", **hot).heat_rate


def test_a_column_is_an_input_only_where_it_has_a_use():
    cases = pd.DataFrame({"h_L": [0.05], "flow_inclination": [90], "recovery_factor": ["none"]})
    with pytest.warns(UserWarning, match="recovery_factor.* is a label"):
        upward = rs.sweep("long_tube", cases, **without(EXCHANGER, "h_L"))
    assert_digits(upward.pressure_drop[0], "101402.6")
    unheated = rs.sweep(
        "tube", cases.assign(recovery_factor=0.9), **without(PLAIN, "h_L", "temperature")
    )
    assert unheated.recovery_factor.long_name == "recovery_factor"

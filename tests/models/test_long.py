"""Long channels against check values, an independent integration and closed forms."""

import math

import independent_channel as independent
import numpy as np
import pytest
from samples import assert_digits, without
from scipy.optimize import newton

import ribsweep as rs

TUBE = {"method": "webb", "p_h": 10, "h_L": 0.05, "diameter": 0.02}
LIQUID = {"density": 992.2, "viscosity": 6.53e-4, "conductivity": 0.631, "heat_capacity": 4179}
OUTER = {"length": 5, "outer_temperature": 363.15, "outer_resistance": 2e-4}
COLD = {"inlet_temperature": 293.15, "mass_flow": 0.5}
PIN = {"method": "pooled", "D_inner": 0.008, "D_outer": 0.014, "p_h": 9, "h_b": 1, "h_L": 0.05}
COSINE = {"define": {"heat_flux": "1.5e6 * cos(pi * (position - 0.5) / 1.2)"}}
CABLE = {"D_pipe": "10.25 in", "D_cable": "4.135 in", "pitch": "1.5 in", "wire_height": "0.1 in"}
OIL = {
    "viscosity": "0.008 * exp(3000 * (1 / temperature - 1 / 313.15))",
    "heat_per_length": "150 - (temperature - 288.15) / 0.8",
}
FANNO = {
    **{"f_darcy": 0.1, "h_L": 0.05, "diameter": 0.02, "heat_capacity": 1004.5, "viscosity": 2e-5},
    **{"mass_flow": 0.1, "inlet_temperature": 300, "inlet_pressure": 3e5},
    "define": {"density": "pressure / (287 * temperature)"},
}


def inlet(*values):
    names = ("fluid", "inlet_temperature", "inlet_pressure", "mass_flow", "length")
    return dict(zip(names, values, strict=True))


@pytest.mark.parametrize(
    ("model", "inputs", "printed"),
    [
        ("long_tube", TUBE | LIQUID | COLD | OUTER, "324.7979 52726.44 66101.71 332.4667"),
        (
            "long_tube",
            TUBE | inlet("Water", 293.15, 3e5, 0.5, 5) | OUTER,
            "324.6808 52712.44 65875.32 331.9874",
        ),
        (
            "long_tube",
            TUBE | inlet("Water", 313.15, 1e6, 0.3, 100) | {"wall_temperature": 353.15},
            "353.1509 387379.1 50116.05 353.15",
        ),
        (
            "long_tube",
            TUBE | inlet("Air", 300, 3e5, 0.06, 1) | {"heat_flux": 1e5},
            "400.6289 63857.74 6283.185 492.8132",  # 492.813245 by independent_channel
        ),
        (
            "long_annulus",
            PIN | inlet("Helium", 550, 8e6, 0.04, 1) | COSINE,
            "683.9371 135795.9 27818.66 761.4513 0.6848",
        ),
        (
            "long_cable",
            CABLE
            | {"length": 3000, "mass_flow": 16, "inlet_temperature": 298.15, "define": OIL}
            | {"density": 870, "heat_capacity": 1900},
            "311.3606 782288.4 387215.3",
        ),
        ("long_tube", FANNO | {"length": 1.4}, "283.1804 173971.9 0"),
    ],
)
def test_check_values(model, inputs, printed):
    found = rs.evaluate(model, **inputs)
    names = ("outlet_temperature", "pressure_drop", "heat_rate", "peak_wall_temperature")
    for name, digits in zip((*names, "peak_position"), printed.split(), strict=False):
        assert_digits(found[name], digits)


def assert_agrees(found, expected):
    T_in = found.inlet_temperature
    ours = {"warming": found.outlet_temperature - T_in, "peak": found.peak_wall_temperature - T_in}
    for name in ("warming", "pressure_drop", "heat_rate", "peak"):
        assert float(ours[name] if name in ours else found[name]) == pytest.approx(
            expected[name], rel=1e-5
        )


WATER = ("Water", 300, 1e6, 0.5, 3)


@pytest.mark.parametrize(
    ("flow", "formula", "twin", "breaks"),
    [
        (
            WATER,
            "4e5 * exp(-((position - 0.37) / 0.02)^2)",
            lambda x, T: 4e5 * math.exp(-(((x - 0.37) / 0.02) ** 2)),
            (),
        ),
        (WATER, "2e5 * sin(20 * position)^2", lambda x, T: 2e5 * math.sin(20 * x) ** 2, ()),
        (WATER, "where(position > 0.3, 2e5, 0)", lambda x, T: 2e5 * (x > 0.3), (0.3,)),
        (
            WATER,
            "where(abs(position - 0.625) <= 0.001, 9e5, 0)",
            lambda x, T: 9e5 * (abs(x - 0.625) < 0.001),
            (0.624, 0.626),
        ),
        (("CO2", 295, 8e6, 0.1, 4), "8e4", lambda x, T: 8e4, ()),
    ],
    ids=["peak", "waves", "step", "window", "pseudo-critical"],
)
def test_against_an_independent_integration(flow, formula, twin, breaks):
    found = rs.evaluate("long_tube", define={"heat_flux": formula}, **TUBE, **inlet(*flow))
    expected = independent.long_tube(*flow, lambda x, T, _: twin(x, T), breaks=breaks)
    assert float(found.peak_position) == pytest.approx(expected["peak_position"], abs=2e-4)
    assert_agrees(found, expected)


def test_the_wall_is_hottest_where_a_thermostat_switches():
    define = {"heat_flux": "where(temperature < 310, 3e5, 1e5)"}
    found = rs.evaluate("long_tube", define=define, **TUBE, **inlet(*WATER))

    def first_part(length):
        return independent.long_tube(*WATER[:-1], length, lambda *_: 3e5)

    switch = newton(lambda length: first_part(length)["warming"] - 10, 1.1, tol=1e-6)
    expected = independent.long_tube(*WATER, lambda x, T, _: 3e5 if T < 310 else 1e5)
    assert_agrees(found, expected | {"peak": first_part(switch)["peak"]})
    assert float(found.peak_position) == pytest.approx(switch / 3, abs=1e-5)


def test_an_NTU_of_hundreds():
    flow = ("Water", 300, 5e6, 0.2, 400)
    found = rs.evaluate("long_tube", wall_temperature=350, **TUBE, **inlet(*flow))
    assert_agrees(found, independent.long_tube(*flow, lambda x, T, alpha: alpha * (350 - T)))


def test_ribs_that_change_along_the_tube():
    define = {"h_L": "0.03 + 0.04 * position", "p_h": "max(10, 30 - 60 * position)"}
    inputs = without(TUBE, "h_L", "p_h") | inlet(*WATER)
    found = rs.evaluate("long_tube", define=define, heat_flux=3e5, **inputs)

    def law(x, Re, Pr):
        return independent.webb(Re, Pr, max(10, 30 - 60 * x), 0.03 + 0.04 * x)

    assert_agrees(found, independent.long_tube(*WATER, lambda *_: 3e5, law, (1 / 3,)))


def test_a_method_with_steps_of_its_own():
    flow, ribs = ("Water", 300, 5e6, 1.0, 8), {"p_h": 7.6, "h_b": 1, "h_L": 0.134}
    f = rs.function("tube", ["Re", "Pr"], ["f_darcy", "St"], **ribs)
    found = rs.evaluate("long_tube", heat_flux=6e5, diameter=0.02, **ribs, **inlet(*flow))
    assert_agrees(found, independent.long_tube(*flow, lambda *_: 6e5, lambda _, *x: f(x)))


def test_a_profile_is_the_closed_form():
    places = np.linspace(0, 1, 6)
    found = rs.sweep("long_tube", position=places, **TUBE, **LIQUID, **COLD, **OUTER).compute()
    flux = 0.5 / (math.pi * 1e-4)
    friction, St = independent.webb(flux * 0.02 / 6.53e-4, 6.53e-4 * 4179 / 0.631)
    decay = math.pi * 0.02 * 5 / (1 / (St * flux * 4179) + 2e-4) / (0.5 * 4179)
    rubbing = friction * 5 / 0.02 * flux**2 / (2 * 992.2**2 * 4179)
    expected = 293.15 + (70 + rubbing / decay) * (1 - np.exp(-decay * places))
    np.testing.assert_allclose(found.temperature, expected, rtol=0, atol=1e-5)
    assert found.temperature[-1] == found.outlet_temperature[0]


def test_a_density_that_changes_with_the_position_accelerates_the_flow():
    inputs = without(LIQUID, "density") | COLD | {"f_darcy": 1e-12, "h_L": 0.05, "diameter": 0.02}
    define = {"density": "1000 / (1 + position)"}
    found = rs.evaluate("long_tube", length=1, define=define, **without(inputs, "conductivity"))
    assert float(found.pressure_drop) == pytest.approx(
        (0.5 / (math.pi * 1e-4)) ** 2 / 1000, rel=1e-6
    )

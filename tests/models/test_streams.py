"""A second stream, against check values and the closed forms for effectiveness."""

import numpy as np
import pytest
from models.test_long_use import EXCHANGER, why
from samples import assert_digits, without

import ribsweep as rs

STREAM = {"outer_inlet_temperature": 363.15, "outer_capacity_rate": 1500}
HEATER = without(EXCHANGER, "outer_temperature") | STREAM
# With hardly any friction, and St given, so that UA is known.
IDEAL = {"method": "plain", "correlations": {"plain": {"f_darcy": "1e-12", "St": "0.005"}}}
IDEAL |= {"diameter": 0.02, "mass_flow": 0.5, "inlet_temperature": 293.15, "outer_resistance": 2e-4}
IDEAL |= {"density": 1000, "viscosity": 1e-3, "conductivity": 0.6, "heat_capacity": 4000}
CONDUCTANCE = np.pi * 0.02 / (1 / (0.005 * 4000 * 0.5 / (np.pi * 1e-4)) + 2e-4)  # of a metre


def effectiveness(arrangement, units, ratio):
    if arrangement == "parallel":
        return (1 - np.exp(-units * (1 + ratio))) / (1 + ratio)
    decay = np.exp(-units * (1 - ratio))
    return np.divide(1 - decay, 1 - ratio * decay, out=units / (1 + units), where=ratio < 1)


@pytest.mark.parametrize(
    ("arrangement", "printed"),
    [
        (None, "317.4010 52596.51 50658.91 326.3786 329.3774"),
        ("parallel", "315.3801 52627.02 46435.64 318.7110 332.1929"),
    ],
)
def test_check_values(arrangement, printed):
    found = rs.evaluate("long_tube", arrangement=arrangement, **HEATER)
    names = ["outlet_temperature", "pressure_drop", "heat_rate", "peak_wall_temperature"]
    for name, digits in zip([*names, "outer_outlet_temperature"], printed.split(), strict=True):
        assert_digits(found[name], digits)


@pytest.mark.parametrize("arrangement", ["counterflow", "parallel"])
def test_effectiveness(arrangement, random):
    capacity = 2000 * np.concatenate([[0.05, 1, 20] * 4, random.log(0.05, 20, 500)])
    units = np.concatenate([[10] * 6, random.log(0.01, 10, 506)])
    outer = np.resize([363.15, 275], 512)
    least, ratio = np.minimum(capacity, 2000), np.minimum(capacity / 2000, 2000 / capacity)
    stream = {"outer_capacity_rate": capacity, "outer_inlet_temperature": outer}
    found = rs.evaluate(
        "long_tube", arrangement=arrangement, length=units * least / CONDUCTANCE, **stream, **IDEAL
    )
    heat = effectiveness(arrangement, units, ratio) * least * (outer - 293.15)
    np.testing.assert_allclose(found.heat_rate, heat, rtol=1e-5)
    np.testing.assert_allclose(found.outer_outlet_temperature, outer - heat / capacity, atol=1e-3)
    for name in ("outlet_temperature", "outer_outlet_temperature"):
        assert ((found[name] - 293.15) * (found[name] - outer) <= 0).all()


def test_where_shooting_is_defeated_the_point_says_so():
    inputs = IDEAL | STREAM | {"outer_capacity_rate": 100, "arrangement": "counterflow"}
    found = rs.evaluate("long_tube", length=60 * 100 / CONDUCTANCE, **inputs)
    assert found.status == 4
    assert "NTU is too great" in why(found)


def test_natural_circulation():
    """A heated leg beside a cold one, at the flow whose friction balances their weights."""
    inputs = IDEAL | {"length": 10, "heat_per_length": 2e3, "flow_inclination": 90}
    inputs = without(inputs, "density", "outer_resistance")
    inputs["correlations"] = {"plain": {"f_darcy": "0.03", "St": "0.005"}}
    inputs["define"] = {"density": "1000 - 0.5 * (temperature - 293.15)"}
    inputs["mass_flow"] = rs.Unknown(0.01, 5, such_that="pressure_drop = 1000 * 9.80665 * length")
    flow = float(rs.evaluate("long_tube", **inputs).mass_flow)
    lightening, flux = 0.5 * 2e4 / (4000 * flow), flow / (np.pi * 1e-4)
    friction = 0.03 * 10 / 0.02 * flux**2 / 2 * -np.log(1 - lightening / 1000) / lightening
    quickening = flux**2 * (1 / (1000 - lightening) - 1 / 1000)
    assert friction + quickening == pytest.approx(9.80665 * 10 * lightening / 2, rel=2e-3)


def test_the_length_for_a_duty():
    length = rs.Unknown(0.1, 50, such_that="heat_rate = 0.6 * 1500 * 70")
    found = rs.evaluate("long_tube", length=length, **STREAM, **IDEAL)
    units = np.log((1 - 0.6 * 0.75) / (1 - 0.6)) / (1 - 0.75)
    assert float(found.length) == pytest.approx(units * 1500 / CONDUCTANCE, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outer_capacity_rate": None}, "needs outer_capacity_rate"),
        ({"heat_flux": 1e4}, "one kind of heating"),
        ({"outer_capacity_rate": None, "define": {"outer_capacity_rate": "1 + position"}}, "vary"),
    ],
)
def test_wrong_requests(changes, message):
    with pytest.raises(rs.RequestError, match=message):
        rs.sweep("long_tube", **HEATER | changes)


def test_the_names_stay_free_for_formulas():
    define = {"outer_temperature": "outer_inlet_temperature - outer_capacity_rate * position"}
    with pytest.warns(UserWarning, match="is not set"):
        assert "outer_outlet_temperature" not in rs.sweep("long_tube", define=define, **HEATER)
    with pytest.raises(rs.RequestError, match="give yours another"):
        rs.sweep("long_tube", define={"cooling": "heat_rate / outer_capacity_rate"}, **HEATER)

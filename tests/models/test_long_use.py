"""Long channels in every kind of request, and where their flow ends."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from CoolProp.CoolProp import PropsSI
from models.test_long import CABLE, COLD, COSINE, FANNO, LIQUID, OUTER, PIN, TUBE, inlet
from samples import without
from scipy.optimize import minimize

import ribsweep as rs
from ribsweep import Range
from ribsweep.engine.reasons import reasons
from ribsweep.engine.recall import ask_again

EXCHANGER = TUBE | inlet("Water", 293.15, 3e5, 0.5, 5) | OUTER
HELIUM = PIN | inlet("Helium", 550, 8e6, 0.04, 1) | COSINE


def why(found):
    return ask_again(found, reasons)[0]


@pytest.mark.parametrize(
    ("model", "sizes"),
    [
        ("annulus", without(PIN, "method") | {"split": "meyer_1980"}),
        ("plane", {"gap_root": 0.01, "span": 0.05, "p_h": 10, "h_b": 1, "h_L": 0.05}),
        ("duct", {"gap": 0.02, "span": 0.02, "p_h": 10, "h_D": 0.05, "rib_angle": 60}),
    ],
)
def test_a_short_one_is_its_cross_section(model, sizes):
    shared = sizes | {"fluid": "Nitrogen", "length": 1e-4}
    entering = {"inlet_temperature": 400, "inlet_pressure": 2e6, "inlet_velocity": 20}
    long = rs.evaluate(
        f"long_{model}", outer_temperature=700, outer_resistance=1e-3, **entering, **shared
    )
    wall = float(long.least_wall_temperature)
    short = rs.evaluate(
        model, temperature=400, pressure=2e6, velocity=20, wall_temperature=wall, **shared
    )
    assert float(long.heat_rate) == pytest.approx(float(short.heat_rate), rel=1e-4)
    assert float(short.heat_flux) == pytest.approx((700 - wall) / 1e-3, rel=1e-7)


def test_a_split_without_heat_transfer_still_warms_its_fluid():
    flow = inlet("Water", 300, 1e6, 0.3, 2)
    found = rs.evaluate("long_annulus", split="hall", heat_per_length=1e4, **PIN, **flow)
    outlet = PropsSI(
        "H", "T", float(found.outlet_temperature), "P", float(found.outlet_pressure), "Water"
    )
    assert outlet - PropsSI("H", "T", 300, "P", 1e6, "Water") == pytest.approx(2e4 / 0.3, rel=1e-5)
    assert "peak_wall_temperature" not in found


@pytest.mark.parametrize(
    ("inputs", "words", "metres"),
    [
        (FANNO | {"length": 3}, "the flow chokes", 1.4916),
        (TUBE | inlet("Air", 300, 1e5, 0.3, 1), "the flow chokes", 0),
        (TUBE | inlet("Water", 350, 1e5, 0.5, 10) | {"heat_flux": 3e5}, "the fluid boils", None),
        (TUBE | inlet("Water", 400, 1e5, 0.005, 10) | {"heat_flux": -5e3}, "condenses", None),
        (TUBE | inlet("Water", 280, 1e6, 0.5, 10) | {"wall_temperature": 250}, "freezes", None),
        (TUBE | LIQUID | COLD | {"length": 20, "inlet_pressure": 52726.44}, "pressure runs out", 5),
        (
            TUBE | LIQUID | COLD | {"length": 2, "define": {"heat_flux": "sqrt(0.75 - position)"}},
            "heat_flux has no value",
            1.5,
        ),
    ],
)
def test_a_flow_that_ends_says_why_and_where(inputs, words, metres):
    found = rs.evaluate("long_tube", **inputs)
    assert found.status == 4
    assert found.pressure_drop.isnull()
    assert words in why(found)
    if metres is not None:
        assert float(re.search(r"(\S+) m from", why(found))[1]) == pytest.approx(metres, abs=2e-4)


def test_a_thermostat_that_chatters_takes_bounded_work():
    define = {"heat_flux": "where(temperature < 295, 3e5, -3e5)"}
    found = rs.evaluate("long_tube", length=5, define=define, **TUBE, **LIQUID, **COLD)
    assert found.status == 4
    assert "switches too often" in why(found)


def test_a_bad_inlet_is_invalid_input():
    found = rs.evaluate("long_tube", **EXCHANGER | {"inlet_temperature": [200, np.nan, 300]})
    assert found.status.values.tolist() == [8, 8, 0]


def test_limits_hold_between_the_ends():
    inputs = without(TUBE, "p_h") | LIQUID | COLD | {"length": 1, "position": 0}
    define = {"p_h": "10 + most * sin(pi * position^2)"}
    found = rs.evaluate("long_tube", define=define, most=[29.5, 30.5], outputs="limits", **inputs)
    assert found.status.values.tolist() == [0, 1]
    assert re.match(r"p_h 40\.\d+ is above 40", why(found.isel(dim_0=1)))


def test_a_point_does_not_depend_on_its_neighbours(random):
    flows, order = random.uniform(0.02, 0.2, 100), random.permutation(100)
    air = TUBE | inlet("Air", 300, 3e5, None, 1) | {"heat_flux": 1e5}
    found = rs.evaluate("long_tube", **air | {"mass_flow": flows})
    assert 0 < (found.status == 4).sum() < 100
    shuffled = rs.evaluate("long_tube", **air | {"mass_flow": flows[order]})
    xr.testing.assert_identical(shuffled, found.isel(dim_0=order))


@pytest.mark.parametrize(
    ("model", "inputs", "by"),
    [
        ("long_annulus", HELIUM, ["h_L", "inlet_temperature"]),
        (
            "long_tube",
            TUBE
            | inlet("Water", 300, 1e6, 0.5, 3)
            | {"end": 2, "define": {"heat_flux": "where(0.3 < position < end / length, 2e5, 0)"}},
            ["end", "length"],
        ),
    ],
)
def test_derivatives_agree_with_differences(model, inputs, by):
    names = ["outlet_temperature", "pressure_drop", "peak_wall_temperature", "peak_position"]
    slopes = rs.gradient(model, names, by, **inputs)
    for name in by:
        ends = rs.evaluate(model, **inputs | {name: inputs[name] * np.array([0.999, 1.001])})
        for output in names:
            expected = float(ends[output][1] - ends[output][0]) / (0.002 * inputs[name])
            rel = 0.05 if output == "peak_position" else 1e-4
            assert float(slopes[f"d_{output}_d_{name}"]) == pytest.approx(expected, rel=rel)


def test_solve_optimize_and_slsqp_agree():
    duty = rs.solve("long_tube", {"heat_rate": 65875.32}, **EXCHANGER | {"length": Range(1, 50)})
    assert float(duty.length) == pytest.approx(5, rel=1e-6)
    names, fixed = ["peak_wall_temperature", "pressure_drop"], without(HELIUM, "p_h", "h_L")
    box = {"p_h": Range(5, 15), "h_L": Range(0.04, 0.1), "allow": "Pr"}
    best = rs.optimize("long_annulus", None, names[0], {names[1]: (None, 1.5e5)}, **box, **fixed)
    f = rs.function("long_annulus", ["p_h", "h_L"], names, **fixed)
    found = minimize(
        lambda x: f(x * [1, 0.01])[0],
        [9, 5],
        bounds=[(5, 15), (4, 10)],
        constraints={"type": "ineq", "fun": lambda x: 150 - f(x * [1, 0.01])[1] / 1e3},
        method="SLSQP",
    )
    assert found.success
    assert found.fun == pytest.approx(float(best.peak_wall_temperature), abs=0.01)


def test_bands_are_those_of_the_cross_section():
    ends = [
        f"{n}_{end}" for n in ("pressure_drop", "peak_wall_temperature") for end in ("low", "high")
    ]
    shared = TUBE | LIQUID | {"mass_flow": 0.5, "length": 2, "heat_flux": 1e5}
    long = rs.evaluate(
        "long_tube", inlet_temperature=300, outputs=[*ends, "outlet_temperature"], **shared
    )
    short = rs.evaluate("tube", temperature=300, outputs="all", **shared)
    assert float(long.pressure_drop_low) == pytest.approx(float(short.pressure_drop_low))
    hottest = long.outlet_temperature + 1e5 / short.heat_transfer_coefficient_low
    assert float(long.peak_wall_temperature_high) == pytest.approx(float(hottest), abs=0.01)


def test_local_outputs_and_definitions():
    assert "position" not in rs.evaluate("long_annulus", **HELIUM).variables
    middle = rs.sweep("long_annulus", outputs=["heat_flux", "Re"], **HELIUM)
    assert (middle.position, middle.heat_flux) == (0.5, 1.5e6)
    define = COSINE["define"] | {
        "position": "peak_position",
        "margin": "900 - peak_wall_temperature",
    }
    peak = rs.evaluate("long_annulus", **HELIUM | {"define": define})
    assert float(peak.wall_temperature + peak.margin) == pytest.approx(900, abs=1e-4)


def test_tables_samples_and_files():
    cases = pd.DataFrame({"length": [5.0], "fluid": ["Water"], "temperature": ["warm"]})
    swept = rs.sweep("long_tube", cases, **without(EXCHANGER, "length", "fluid"))
    assert float(rs.run(swept.ribsweep_spec, "a.nc").heat_rate[0]) == pytest.approx(65875.32)
    drawn = rs.sample("long_tube", 8, **EXCHANGER | {"length": Range(1, 5)}).compute()
    assert (drawn.heat_rate.argsort() == drawn.length.argsort()).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inlet_pressure": None}, "needs inlet_pressure"),
        ({"mass_flow": None}, "needs mass_flow or inlet_flow_rate"),
        ({"inlet_velocity": 2}, "conflict"),
        ({"heat_flux": 2}, "conflict"),
        ({"outer_temperature": None}, "without outer_temperature"),
        ({"temperature": 300}, "Did you mean 'inlet_temperature'"),
        ({"diameter": None, "define": {"diameter": "0.02 + position"}}, "area cannot vary"),
        ({"mass_flow": None, "define": {"mass_flow": "1 + position"}}, "cannot vary"),
        ({"p_h": None, "define": {"p_h": "outlet_temperature"}}, "cycle"),
        (
            {"outer_temperature": None}
            | {"define": {"kW": "heat_rate / 1e3", "outer_temperature": "300 + heat_rate / 1676"}},
            "cycle: outer_temperature needs heat_rate needs outer_temperature",
        ),
        (
            {"outer_temperature": None}
            | {"define": {"outer_temperature": "temperature + heat_rate / 1676"}},
            "cycle: outer_temperature needs heat_rate needs outer_temperature",
        ),
        ({"define": {"pressure_gradient": "1e5"}}, "pressure_gradient would not change the flow"),
        ({"define": {"Nu": "100", "twice": "2 * Nu"}}, "Nu would not change the flow"),
        ({"define": {"velocity": "2"}}, "velocity would not change the flow"),
    ],
)
def test_wrong_requests(changes, message):
    with pytest.raises(rs.RequestError, match=message):
        rs.evaluate("long_tube", **EXCHANGER | changes)


def test_a_built_in_name_may_serve_the_definition_of_an_input():
    define = {"Nu": "0.02 * Re^0.8", "St": "Nu / (Re * Pr)", "merit": "heat_rate / pump_power"}
    found = rs.evaluate("long_tube", define=define, outputs="all", **EXCHANGER)
    expected = 0.02 * found.Re**0.8 * found.conductivity / 0.02
    assert float(found.heat_transfer_coefficient) == pytest.approx(float(expected))


def test_a_position_is_a_share_of_the_length():
    found = rs.evaluate("long_tube", position=[-0.1, 0, 0.1 * 3 / 0.3, 1.5, np.nan], **EXCHANGER)
    assert found.status.values.tolist() == [8, 0, 0, 8, 8]
    assert "1.5 is not from 0 to 1: it is a share of the length" in why(found.isel(dim_0=3))
    tied = {"define": {"position": "peak_position + beyond"}, "beyond": [0, 2, 0]}
    found = rs.evaluate("long_tube", **EXCHANGER | tied | {"length": [5, 5, 500]})
    assert found.status.values.tolist() == [0, 8, 4]


def test_a_channel_shorter_than_its_pitch_is_flagged():
    lengths, smooth = {"length": [0.0049, 0.005]}, {"method": "smooth"}
    long = rs.evaluate("long_tube", **EXCHANGER | lengths)
    short = rs.evaluate("tube", mass_flow=0.5, **TUBE | LIQUID | lengths)
    assert long.status.values.tolist() == short.status.values.tolist() == [1, 0]
    assert why(long) == why(short) == "length 0.0049 is below the pitch"
    assert rs.evaluate("tube", mass_flow=0.5, **TUBE | LIQUID | lengths | smooth).status.max() == 0


def test_a_cable_has_no_wall():
    oil = COLD | without(LIQUID, "conductivity") | {"length": 1}
    with pytest.raises(rs.RequestError, match="heat_flux would not change the flow"):
        rs.evaluate("long_cable", define={"heat_flux": "1e3"}, **CABLE, **oil)
    with pytest.raises(rs.RequestError, match="Unknown long_cable input 'heat_flux'"):
        rs.evaluate("long_cable", heat_flux=1, **CABLE)

"""No search depends on the size of a unit, on an offset, or on the width of its bounds."""

import functools

import numpy as np
import pytest
from samples import TUBE
from scipy.optimize import brentq, minimize_scalar

import ribsweep as rs
from ribsweep import Range

RIBS = {"p_h": Range(4, 20), "h_L": Range(0.01, 0.2), "h_b": 1, "Re": 2e5, "Pr": 0.71}
RESCALED = {"aim": "a * (St - b)", "cap": "c * (f_darcy - d)"}
WIDE = [Range(-10, 10), Range(-1e12, 1e12), Range(0, 1e12), Range(1e-9, 1e9)]
PIPE = {
    **{"method": "pooled", "h_b": 1, "diameter": 0.02, "length": 5, "mass_flow": 0.5},
    **{"density": 992.2, "viscosity": 6.53e-4, "conductivity": 0.631, "heat_capacity": 4179},
    **{"inlet_temperature": 293.15, "outer_temperature": 293.16, "outer_resistance": 2e-4},
}


def best_along(f, level, pitches, heights):
    """By SciPy: the pitch at which f's second output is greatest, with its first held by h_L."""

    def loss(p_h):
        return -f([p_h, brentq(lambda h_L: f([p_h, h_L])[0] - level, *heights, xtol=1e-15)])[1]

    found = minimize_scalar(loss, bounds=pitches, options={"xatol": 1e-9})
    return found.x, -found.fun


@functools.cache
def best_heat_transfer(friction):
    f = rs.function("tube", ["p_h", "h_L"], ["f_darcy", "St"], h_b=1, Re=2e5, Pr=0.71)
    return best_along(f, friction, (6, 12), (0.01, 0.2))[1]


@pytest.mark.parametrize("width", [0, 1e-16, 1e-13, 1e-9, 1e-4])
@pytest.mark.parametrize("friction", [0.1, 0.15])
def test_equal_ends_are_an_equality(friction, width):
    best = rs.optimize("tube", "St", subject_to={"f_darcy": (friction - width, friction)}, **RIBS)
    assert best.status == 0
    assert float(best.f_darcy) == pytest.approx(friction, rel=1e-10)
    assert float(best.St) == pytest.approx(best_heat_transfer(friction), rel=1e-7)


@pytest.mark.parametrize(
    ("a", "b", "c", "d"),
    [(1e-12, 0, 1e-12, 0), (1e12, 0, 1e12, 0.15), (1, -1e4, 1, -1e6), (1, 0.005376, 1e-12, 0.15)],
)
def test_aims_and_constraints_in_any_unit(a, b, c, d):
    inputs, cap = RIBS | {"a": a, "b": b, "c": c, "d": d, "define": RESCALED}, c * (0.15 - d)
    for least, active in ((None, "cap_high"), (cap, "cap_low cap_high")):
        best = rs.optimize("tube", "aim", subject_to={"cap": (least, cap)}, **inputs)
        assert float(best.St) == pytest.approx(best_heat_transfer(0.15), rel=1e-7)
        assert best.active == active
    with pytest.warns(UserWarning, match="at best, cap .* is below"):
        assert rs.optimize("tube", "aim", None, {"cap": (c * (5 - d), None)}, **inputs).status == 4


def test_a_narrow_band_between_two_quantities():
    inputs = RIBS | {"a": 1, "b": 0, "c": -1, "d": 0, "define": RESCALED}
    ends = {"f_darcy": (None, 0.15), "cap": (None, 1e-9 - 0.15)}
    best = rs.optimize("tube", "aim", subject_to=ends, **inputs)
    assert float(best.St) == pytest.approx(best_heat_transfer(0.15), rel=1e-7)


def test_two_equalities_fix_two_inputs():
    ends = {"f_darcy": (0.15, 0.15), "R": (3.5, 3.5)}
    best = rs.optimize("tube", "St", subject_to=ends, **RIBS | {"method": "webb"})
    assert float(best.p_h) == pytest.approx((3.5 / 0.95) ** (1 / 0.53), rel=1e-9)
    assert float(best.f_darcy) == pytest.approx(0.15, rel=1e-9)


def test_an_equality_is_met_at_each_point_whatever_its_neighbours():
    ends = {"subject_to": {"f_darcy": (0.15, 0.15)}}
    both = rs.optimize("tube", "St", **ends, **RIBS | {"Re": [1e5, 2e5]})
    alone = rs.optimize("tube", "St", **ends, **RIBS)
    assert (both.p_h[1], both.h_L[1]) == (alone.p_h, alone.h_L)


@pytest.mark.parametrize("greatest", [1e5, 1e10, 1e30])
def test_wide_bounds_change_neither_design_nor_verdict(greatest):
    h_plus = rs.function("tube", "Re", "h_plus", p_h=10, h_b=1, h_L=0.05)
    best = rs.optimize("tube", "St", **TUBE | {"Re": Range(1e3, greatest), "Pr": 0.71})
    assert float(best.Re) == pytest.approx(brentq(lambda Re: h_plus([Re]) - 70, 1e4, 1e5), rel=1e-9)
    assert best.active == "h_plus_low"


@pytest.mark.parametrize("bounds", [*WIDE, Range(1.9999, 3.0001)])
def test_small_optima_within_any_bounds(bounds):
    inputs = TUBE | {"p_h": Range(4, 20), "x": bounds}
    inputs["define"] = {"loss": "(x - c)^2 + (p_h - 7)^2 + 1", "total": "x + p_h - 11"}
    free = rs.optimize("tube", minimize="loss", c=3, **inputs)
    assert (float(free.x), free.active) == (pytest.approx(3, rel=1e-7), "")
    held = rs.optimize("tube", minimize="loss", subject_to={"total": (0, 0)}, c=0, **inputs)
    assert (float(held.x), float(held.p_h)) == pytest.approx((2, 9), rel=1e-7)
    assert held.active == "total_low total_high"


def test_a_front_along_an_equality():
    inputs = RIBS | {"a": 1e-12, "b": 0, "c": 1, "d": 0.15, "define": RESCALED}
    front = rs.pareto("tube", "aim", "h_L", {"cap": (0, 0)}, n=10, **inputs)
    assert front.sizes["design"] > 0
    np.testing.assert_allclose(front.f_darcy, 0.15, rtol=1e-10)
    assert float(front.St.max()) == pytest.approx(best_heat_transfer(0.15), rel=1e-7)


def test_a_front_in_a_corner_of_wide_bounds():
    define = {"first": "(x - 1)^2 + (p_h - 7)^2", "second": "1e12 * ((x - 3)^2 + (p_h - 7)^2)"}
    inputs = TUBE | {"p_h": Range(4, 20), "x": Range(-1e9, 1e9), "define": define}
    front = rs.pareto("tube", minimize=["first", "second"], n=11, **inputs)
    assert front.sizes["design"] == 11
    np.testing.assert_allclose(np.sqrt(front["first"]) + np.sqrt(front.second / 1e12), 2, rtol=1e-5)
    assert np.diff(front.x).max() < 0.3


@pytest.mark.parametrize("unit", [1e-200, 1e-12, 1, 1e12])
def test_a_target_of_zero_in_any_unit(unit):
    flows = np.geomspace(0.1, 100, 200)
    pipe = {"p_h": 10, "h_b": 1, "h_L": 0.05, "diameter": 0.02, "length": 5}
    pipe |= {"density": 992.2, "viscosity": 6.53e-4}
    pump = rs.evaluate("tube", mass_flow=flows, **pipe).pressure_drop.values
    pipe |= {"define": {"excess": "unit * (pressure_drop - pump)"}, "unit": unit, "pump": pump}
    found = rs.solve("tube", {"excess": 0}, mass_flow=Range(0.05, 1e9), **pipe)
    np.testing.assert_allclose(found.mass_flow, flows, rtol=1e-11)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("bounds", WIDE)
def test_roots_steps_and_poles_within_any_bounds(unit, bounds):
    define = {
        "pair": "unit * (x - 2) * (x - 3)",
        "step": "unit * (x - 2 + where(x > 2, 1e-4, -1e-4))",
        "pole": "unit / (x - 2.1)",
        "offset": "unit * (1e6 + x)",
    }
    solve = functools.partial(rs.solve, "tube", define=define, unit=unit, x=bounds, **TUBE)
    assert float(solve({"pair": 0}, outputs="pair").x) == pytest.approx(2, rel=1e-12)
    assert float(solve({"pair": 0}, outputs="pair", root="highest").x) == pytest.approx(
        3, rel=1e-12
    )
    assert float(solve({"offset": unit * (1e6 + 2)}, outputs="offset").x) == pytest.approx(
        2, rel=1e-8
    )
    for name in ("step", "pole"):
        assert solve({name: 0}, outputs=name).status == 4


def test_a_root_within_very_narrow_bounds():
    inputs = TUBE | {"method": "webb", "p_h": Range(12 - 1e-9, 12 + 2e-9)}
    found = rs.solve("tube", {"R": 0.95 * np.array([12, 12 + 3e-9]) ** 0.53}, **inputs)
    np.testing.assert_allclose(found.p_h, [12, np.nan], rtol=1e-13)


def test_a_long_channel_that_warms_by_millikelvins():
    f = rs.function("long_tube", ["p_h", "h_L"], ["pressure_drop", "outlet_temperature"], **PIPE)
    pitch, warmest = best_along(f, 5e4, (7, 12), (0.02, 0.1))
    ribs = {"p_h": Range(4, 20), "h_L": Range(0.01, 0.1), "outputs": "pressure_drop"}
    ends = {"pressure_drop": (5e4, 5e4)}
    best = rs.optimize("long_tube", "outlet_temperature", subject_to=ends, **ribs, **PIPE)
    assert float(best.outlet_temperature) == pytest.approx(warmest, abs=1e-9)
    assert float(best.p_h) == pytest.approx(pitch, rel=1e-3)


def test_a_target_between_two_roundings_of_a_long_channel():
    """Where the integration takes one more step, its result jumps by some 1e-8."""
    pipe = PIPE | {"p_h": 10, "h_L": 0.05, "outer_temperature": 363.15}
    del pipe["length"]
    f = rs.function("long_tube", "length", "heat_rate", **pipe)
    lengths = np.linspace(2, 60, 20_001)
    starts = np.argsort(-np.abs(np.diff(f(lengths[:, None]), 4)))[:40]
    low, high = lengths[starts], lengths[starts + 4]
    for _ in range(7):
        places = np.linspace(low, high, 41)
        heat = f(places.reshape(-1, 1)).reshape(places.shape)
        rises, each = np.diff(heat, axis=0), np.arange(40)
        jump = np.abs(rises - np.median(rises, axis=0)).argmax(axis=0)
        low, high = places[jump, each], places[jump + 1, each]
        targets = heat[jump, each] + rises[jump, each] / 2
    found = rs.solve("long_tube", {"heat_rate": targets}, length=Range(2, 60), **pipe)
    np.testing.assert_allclose(found.heat_rate, targets, rtol=1e-6)

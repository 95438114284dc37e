"""Inputs that follow from equations, against check values, forward runs and dense scans."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from models.test_long import FANNO
from models.test_long_use import EXCHANGER, why
from samples import TUBE, assert_digits, without
from scipy.optimize import brentq

import ribsweep as rs
from ribsweep import Range, Unknown

AT_A_LOSS = Unknown(0.01, 5, such_that="pressure_drop = 0.3 bar")
LIQUID = {"method": "webb", "p_h": 10, "diameter": 0.02, "length": 5}
LIQUID |= {"density": 992.2, "viscosity": 6.53e-4}
PIPE = LIQUID | {"h_L": 0.05, "mass_flow": AT_A_LOSS}


def flow_at(loss, h_L=0.05, factor=1):
    """Webb's friction does not depend on the flow."""
    friction = factor * 8 / (2.5 * np.log(1 / h_L) - 3.75 + 0.95 * 10**0.53) ** 2
    return np.pi * 1e-4 * np.sqrt(2 * 992.2 * loss * 0.02 / (friction * 5))


def test_check_values():
    found = rs.evaluate("long_tube", **EXCHANGER | {"mass_flow": AT_A_LOSS})
    assert_digits(found.mass_flow, "0.3768976")
    assert_digits(found.heat_rate, "58787.00")
    length = Unknown("0.5 m", "10 m", such_that="heat_rate = 60 kW")
    found = rs.evaluate("long_tube", **EXCHANGER | {"mass_flow": AT_A_LOSS, "length": length})
    assert_digits(found.length, "5.233912")
    assert_digits(found.mass_flow, "0.3682920")


def test_roots_in_a_narrow_window_and_beside_its_edges():
    """Less flow boils, and with more the pressure runs out."""
    hot = EXCHANGER | {"outer_temperature": 570}
    flows = np.geomspace(0.01, 5, 20_000)
    scan = rs.evaluate("long_tube", **hot | {"mass_flow": flows}).pressure_drop.values
    sound = np.flatnonzero(scan > 0)
    assert 3 < sound.size < 2000
    picked = sound[[0, sound.size // 2, -1]]
    flow = Unknown(0.01, 5, such_that="pressure_drop = loss")
    losses = [*scan[picked], 0.9 * scan[sound[0]], np.nan]
    found = rs.evaluate("long_tube", loss=losses, **hot | {"mass_flow": flow})
    np.testing.assert_allclose(found.mass_flow[:3], flows[picked], rtol=1e-6)
    assert found.status.values[3:].tolist() == [4, 8]
    assert why(found.isel(dim_0=3)).startswith("the fluid boils at mass_flow = ")


def test_with_no_root_it_says_why(cli):
    flow = Unknown(0.01, 5, such_that="outlet_pressure = 0.5 bar")
    found = rs.evaluate("long_tube", **FANNO | {"length": 1.4916, "mass_flow": flow})
    assert (found.status, found.mass_flow.isnull()) == (4, True)
    assert why(found).startswith(
        "the flow chokes at mass_flow = 0.1 kg/s, where outlet_pressure is"
    )
    words = [f"{name}={value}" for name, value in LIQUID.items()]
    said = cli(
        "eval", "tube", *words, "h_L=0.05", "mass_flow=0.01:0.1 such that pressure_drop=3bar"
    )
    assert "at mass_flow = 0.1 kg/s, its upper bound" in said.out


def test_derivatives_hold_the_equation():
    found = rs.gradient("tube", ["mass_flow", "pressure_drop"], ["h_L", "length"], **PIPE)
    flow = flow_at(3e4)
    assert float(found.mass_flow) == pytest.approx(flow, rel=1e-12)
    assert float(found.d_mass_flow_d_length) == pytest.approx(-flow / 10, rel=1e-10)
    by_height = (flow_at(3e4, 0.05 + 1e-7) - flow_at(3e4, 0.05 - 1e-7)) / 2e-7
    assert float(found.d_mass_flow_d_h_L) == pytest.approx(by_height, rel=1e-7)
    assert float(found.d_pressure_drop_d_h_L) == pytest.approx(0, abs=1e-6)
    f = rs.function("tube", "h_L", "Re", **without(PIPE, "h_L"))
    assert f([0.05]) == pytest.approx(4 * flow / (np.pi * 0.02 * 6.53e-4))
    assert f.jacobian([0.05])[0] == pytest.approx(f([0.05]) * by_height / flow)


def test_a_band_is_that_of_the_whole_question():
    own = {"mine": {"R": "0.95 * p_h^0.53", "scatter": {"f_darcy": 0.1}}}
    inputs = PIPE | {"method": "mine", "correlations": own, "define": {"least": "mass_flow_low"}}
    found = rs.evaluate("tube", outputs="all", **inputs)
    assert float(found.mass_flow_low) == pytest.approx(flow_at(3e4, factor=np.exp(0.16448536)))
    assert float(found.mass_flow_high) == pytest.approx(flow_at(3e4, factor=np.exp(-0.16448536)))
    assert found.least == found.mass_flow_low
    assert [found.pressure_drop_low, found.pressure_drop_high] == pytest.approx([3e4, 3e4])
    cautious = Unknown(0.01, 5, such_that="pressure_drop_high = 0.3 bar")
    inputs |= {"define": None, "mass_flow": cautious}
    assert float(rs.evaluate("tube", **inputs).mass_flow) == pytest.approx(found.mass_flow_low)


def test_bands_of_a_long_channel():
    ends = ["mass_flow_low", "heat_rate_low", "heat_rate_high"]
    found = rs.evaluate("long_tube", outputs=ends, **EXCHANGER | {"mass_flow": AT_A_LOSS})
    names = ["pressure_drop_high", "heat_rate_high"]
    f = rs.function("long_tube", "mass_flow", names, **without(EXCHANGER, "mass_flow"))
    flow = brentq(lambda x: f([x])[0] - 3e4, 0.1, 0.5)
    assert float(found.mass_flow_low) == pytest.approx(flow, rel=1e-7)
    assert f([flow])[1] == pytest.approx(float(found.heat_rate_low), rel=1e-7)


def test_a_lost_end_of_a_band_has_a_reason(cli):
    inputs = EXCHANGER | {"inlet_pressure": 6e4, "outer_temperature": 294}
    words = [f"{name}={value}" for name, value in inputs.items()]
    said = cli("eval", "long_tube", *words, "--outputs", "pressure_drop_high").out
    assert "at the rough end of the band, the fluid boils at position 0." in said


def test_sweeps_samples_cases_and_files():
    flow = Unknown("10 g/s", "5 kg/s", such_that="pressure_drop = 2 * half", scale="log")
    cases = pd.DataFrame({"half [bar]": [0.1, 0.2]})
    swept = rs.sweep("tube", cases, h_L=Range(0.02, 0.08, num=4), mass_flow=flow, **LIQUID)
    expected = flow_at(np.array([[2e4], [4e4]]), swept.h_L.values)
    np.testing.assert_allclose(swept.mass_flow, expected, rtol=1e-12)
    xr.testing.assert_equal(rs.run(swept.ribsweep_spec, "again.nc"), swept)
    drawn = rs.sample("tube", 64, **PIPE | {"h_L": Range(0.02, 0.08)})
    np.testing.assert_allclose(drawn.mass_flow, flow_at(3e4, drawn.h_L), rtol=1e-12)
    assert rs.evaluate("tube", **PIPE | {"h_L": drawn.h_L[5].values}).Re == drawn.Re[5]


def test_optima_and_solves_over_an_unknown():
    inputs = PIPE | {"h_L": Range(0.02, 0.08)}
    best = rs.optimize("tube", "h_L", subject_to="mass_flow >= 0.4", **inputs)
    height = brentq(lambda h_L: flow_at(3e4, h_L) - 0.4, 0.02, 0.08)
    assert float(best.h_L) == pytest.approx(height, rel=1e-9)
    assert float(rs.solve("tube", {"mass_flow": 0.4}, **inputs).h_L) == pytest.approx(height)
    both = {"pressure_drop": "0.3 bar", "Re": 4 * 0.4 / (np.pi * 0.02 * 6.53e-4)}
    found = rs.solve("tube", both, **inputs | {"mass_flow": Range(0.01, 5)})
    assert (float(found.h_L), float(found.mass_flow)) == pytest.approx((height, 0.4))


def test_three_unknowns_from_a_forward_run(random):
    truth = {"p_h": random.uniform(10, 40, 500), "h_L": random.log(0.01, 0.2, 500)}
    truth["Re"] = random.log(1e4, 1e6, 500)
    forward = rs.evaluate("tube", method="webb", outputs=["R", "f_darcy", "h_plus"], **truth)
    unknowns = {
        "p_h": Unknown(1, 100, "h_plus = a"),  # in an order that has no pivots on the diagonal
        "h_L": Unknown(0.001, 0.9, "R = b"),
        "Re": Unknown(1e3, 1e8, "f_darcy = c"),
    }
    targets = {"a": forward.h_plus, "b": forward.R, "c": forward.f_darcy}
    found = rs.evaluate("tube", method="webb", **unknowns, **targets)
    for name, values in truth.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-9)


def test_peaks_within_random_bounds_against_a_dense_scan(random):
    ribs = {"h_b": 0.84, "h_L": 0.15, "Re": 2e5}
    found = rs.solve("tube", {"f_darcy": 0.509}, p_h=Range(2, 200), **ribs)
    assert_digits(found.p_h, "8.523558")
    for low, high in zip(random.log(1, 5, 20), random.log(15, 2000, 20), strict=True):
        ribs = {"h_b": random.log(0.5, 2, 1)[0], "h_L": random.log(0.02, 0.2, 1)[0], "Re": 2e5}
        pitches = np.geomspace(low, high, 20_000)
        scan = rs.evaluate("tube", p_h=pitches, **ribs).f_darcy.fillna(0).values
        targets = scan.max() * (1 - random.log(1e-7, 0.05, 8))
        found = rs.solve("tube", {"f_darcy": targets}, p_h=Range(low, high), **ribs)
        np.testing.assert_allclose(found.f_darcy, targets, rtol=1e-9)
        first = pitches[(scan >= targets[:, None]).argmax(axis=1)]
        np.testing.assert_allclose(found.p_h, first, rtol=0.03)


@pytest.mark.parametrize("root", ["any", "highest"])
def test_no_pole_jump_or_gap_passes_for_a_root(root, random):
    """Poles lie on the scan's own places too."""
    formula = (
        "sin(w * x) + b / (x - p)^2 + c / (x - q) + where(x > j, b, 0) + 0 * sqrt(abs(x - g) - h)"
    )
    own = {name: random.uniform(-1, 1, 2000) for name in "bcht"}
    own |= {name: random.uniform(0, 12.8, 2000).round(1) for name in "pqjg"}
    inputs = (
        TUBE | own | {"method": "webb", "w": random.uniform(0.2, 2, 2000), "define": {"y": formula}}
    )
    found = rs.evaluate("tube", x=Unknown(0, 12.8, "y = t", root=root), **inputs)
    assert not (abs(found.y - found.t) > 1e-9).any()
    misses = (
        rs.evaluate("tube", x=np.linspace(0, 12.8, 999)[:, None], **inputs | {"t": None}).y
        - own["t"]
    )
    crosses = ((misses[1:] * misses[:-1] < 0) & (abs(misses.diff("dim_0")) < 0.02)).any("dim_0")
    assert (found.status.values[crosses] == 0).mean() > 0.99


def test_a_root_that_rounding_has_put_beyond_a_bound():
    inputs = TUBE | {"method": "webb", "define": {"y": "x * x - c"}, "c": [2, 3, 2 - 1e-9]}
    found = rs.solve("tube", {"y": 0}, x=Range(np.sqrt(2), np.sqrt(3)), **inputs)
    np.testing.assert_allclose(found.x, [np.sqrt(2), np.sqrt(3), np.nan], rtol=1e-12)


def test_a_scan_that_comes_down_from_a_pole(random):
    """Friction grows without bound towards the tallest ribs that have a solution."""
    p_h, h_L = random.uniform(3, 40, 2000), random.log(0.01, 0.3, 2000)
    friction = 8 / (2.5 * np.log(1 / h_L) - 3.75 + 0.95 * p_h**0.53) ** 2
    ribs = {"method": "webb", "p_h": p_h, "h_L": Range(0.001, 5), "Re": 2e5}
    found = rs.solve("tube", {"f_darcy": friction}, root="highest", **ribs)
    np.testing.assert_allclose(found.h_L, h_L, rtol=1e-10)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Re": Unknown(1e4, 1e6, "R = 4")}, "R does not depend on Re"),
        ({"p_h": Unknown(10, 20, "R > 4")}, "must be an equation"),
        ({"p_h": Unknown(10, 20, "Rr = 4")}, "Unknown output in the equation for p_h"),
        ({"p_h": Unknown(10, 20, "R = 4 bar")}, "bar"),
        ({"p_h": Unknown(10, 20, "R = aim")}, "aim is unknown"),
        ({"p_h": Unknown(10, 20, "R = aim"), "aim": "4 bar"}, "aim is a plain number"),
        ({"p_h": Unknown(10, 20, "Nu = 4")}, "Nu does not follow"),
        ({"p_h": Unknown(20, 10, "R = 4")}, "lower bound"),
        ({"method": Unknown(10, 20, "R = 4")}, "list of options"),
        ({n: Unknown(1, 2, "R = 4") for n in TUBE}, "At most 3"),
        ({n: Unknown(0.1, 0.2, "f_darcy = 1") for n in ("p_h", "h_L")}, "each needs its own"),
        ({"h_plus": 70}, "it is an output.*such that h_plus=VALUE"),
    ],
)
def test_wrong_requests(changes, message):
    with pytest.raises(rs.RequestError, match=message):
        rs.evaluate("tube", **TUBE | {"method": "webb"} | changes)

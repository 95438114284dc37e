import independent_models as independent
import numpy as np
import pytest
from samples import CABLE, SOLVERS, assert_digits
from scipy.interpolate import pchip_interpolate

import ribsweep as rs
from ribsweep.kernels import cable_geometry

STANDARD = CABLE | {"helix_factor": 0.89, "Re": [500, 2000, 1e4]}
CHECKS = {
    "a": ("0.036479", "0.022730", "0.019942"),
    "b": ("0.035648", "0.022958", "0.020229"),
    "c": ("0.025809", "0.018983", "0.016315"),
    "d": ("0.026734", "0.018113", "0.015531"),
    "a_laminar_contacts": ("0.029548", "0.018651", "0.016805"),
}


def fanning(config, **changes):
    return rs.evaluate("cable", config=config, **STANDARD | changes).f_darcy.values / 4


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("config", CHECKS)
def test_check_values(config, solver):
    for found, printed in zip(fanning(config, solver=solver), CHECKS[config], strict=True):
        assert_digits(found, printed)


def test_design_is_the_mean_of_a_and_c():
    expected = np.array([CHECKS["a"], CHECKS["c"]], float).mean(axis=0)
    np.testing.assert_allclose(fanning("design"), expected, atol=5e-7)


@pytest.mark.parametrize(
    ("config", "check", "printed"),
    [
        ("a", "0.01283", 0.0130),
        ("b", "0.01322", 0.0132),
        ("c", "0.01107", 0.0109),
        ("d", "0.00971", 0.0095),
    ],
)
def test_asymptotes(config, check, printed):
    found = rs.evaluate("cable", config=config, outputs="f_asymptote", **STANDARD).f_asymptote[0]
    assert_digits(found, check)
    assert float(found) == pytest.approx(printed, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "drop"),
    [
        ({"wire_height": 0.05}, 0.39),
        ({"pitch": 3, "helix_factor": 0.82}, 0.30),
        ({"starts": 16, "helix_factor": None}, 0.40),
    ],
)
def test_printed_sensitivities(changes, drop):
    np.testing.assert_allclose(1 - fanning("b", **changes) / fanning("b"), drop, atol=0.04)


def test_helix_and_power_law():
    starts = np.arange(1, 25)
    result = rs.evaluate("cable", starts=starts, outputs="all", **CABLE)
    angle = np.degrees(np.arctan(starts * 1.5 / (np.pi * 4.135)))
    table = [0, 6.6, 8.8, 13, 24.8, 31.6, 42.7, 61], [0.92, 0.91, 0.9, 0.89, 0.82, 0.75, 0.62, 0.37]
    np.testing.assert_allclose(result.helix_angle, angle)
    np.testing.assert_allclose(
        result.helix_factor, pchip_interpolate(*table, np.minimum(angle, 61))
    )
    np.testing.assert_array_equal(result.status, angle > 62)
    assert_digits(result.f_ratio_fit[1], "1.06")
    np.testing.assert_allclose(
        result.f_ratio_fit[2:] / result.f_ratio_fit[1], 1.135 - 0.00875 * angle[2:]
    )


@pytest.mark.parametrize(("layout", "has_core"), [(0, True), (1, False), (2, False), (3, True)])
def test_passages_add_up(layout, has_core):
    r = np.linspace(0.05, 0.43, 20)
    section = cable_geometry.section(2.0, 2 * r, layout)
    area = np.pi * (1 - 3 * r**2) - has_core * (np.sqrt(3) - np.pi / 2) * r**2
    result = rs.evaluate(
        "cable",
        config="abcd"[layout],
        outputs="all",
        **CABLE | {"D_pipe": 2, "D_cable": 2 * r, "wire_height": 0.01},
    )
    np.testing.assert_allclose(result.flow_area, area)
    np.testing.assert_allclose(section.main_area + section.side_area, area)
    np.testing.assert_allclose(section.main_rough + section.side_rough, (6 - has_core) * np.pi * r)
    assert (section.main_area > 0).all()


def test_against_scipy(random):
    ends = {"D_cable": (3, 4.7), "pitch": (1, 3), "wire_height": (0.05, 0.15), "Re": (200, 1e6)}
    inputs = {n: random.log(*pair, 40) for n, pair in ends.items()} | {
        "D_pipe": 10.25,
        "helix_factor": 0.8,
    }
    np.testing.assert_allclose(
        4 * fanning("c", **inputs), np.vectorize(independent.cable_cradled)(**inputs), rtol=1e-9
    )


@pytest.mark.parametrize("config", [*CHECKS, "design"])
def test_fast_against_reference(random, config):
    n, height = 2000, random.log(1e-4, 0.1, 2000)
    inputs = {"D_pipe": 1, "D_cable": random.uniform(0.02, 0.48, n), "wire_height": height}
    inputs |= {"pitch": height * random.log(2, 200, n), "Re": random.log(100, 1e8, n)}
    fast, reference = (fanning(config, solver=solver, **inputs) for solver in SOLVERS)
    np.testing.assert_allclose(fast, reference, rtol=1e-8)
    assert np.isfinite(fast).mean() > 0.7


@pytest.mark.parametrize(
    ("config", "changes", "flags"),
    [
        ("a", {"Re": [499.9999999, 500, 1e5, 100000.0001]}, [1, 0, 0, 1]),
        ("a", {"pitch": [0.99, 1, 4, 4.01]}, [1, 0, 0, 1]),
        ("a", {"D_cable": [4.757, 4.758]}, [0, 8]),
        ("b", {"D_cable": [4.438, 4.439]}, [0, 8]),
        ("a_laminar_contacts", {"Re": [199, 200]}, [4, 1]),
    ],
)
def test_flags(config, changes, flags):
    assert rs.evaluate("cable", config=config, **CABLE | changes).status.values.tolist() == flags

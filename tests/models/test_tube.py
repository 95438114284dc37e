import independent_models as independent
import numpy as np
import pytest
from samples import SOLVERS, TUBE, assert_digits, assert_near

import ribsweep as rs

KOBZAR = {
    "kobzar": (8, 30, 1.8),
    "kobzar_hassan1": (8, 5.728, 1.134),
    "kobzar_hassan2": (5.3, 6.632, 1.257),
    "kobzar_hassan3": (6.6, 7.633, 1.263),
}


@pytest.mark.parametrize(
    ("method", "R"),
    [
        ("baumann_rehme", "3.298483"),
        ("dalle_donne_meyer", "3.501266"),
        ("kobzar", "3.421493"),
        ("kobzar_hassan1", "2.816461"),
        ("kobzar_hassan2", "3.270347"),
        ("kobzar_hassan3", "3.045249"),
        ("han", "3.200000"),
    ],
)
def test_check_values(method, R):
    assert_digits(rs.evaluate("tube", method=method, **TUBE).R, R)


def test_baumann_and_rehmes_worked_example():
    ribs = {"p_h": 4, "h_b": 0.5, "h_L": 0.2, "Re": 1e5}
    result = rs.evaluate("tube", method="baumann_rehme", **ribs)
    assert_digits(result.R, "7.633846")
    assert_digits(result.f_darcy, "0.127943")
    ratio = (2.941 + 0.2136 - 0.0826) / 2.941 / ((2.9 + 0.298 - 0.07888) / 2.9)
    other = rs.evaluate("tube", method="baumann_rehme_70", **ribs)
    assert float(other.R) == pytest.approx(7.633846 * ratio)


def test_of_two_roots_at_the_seam_the_smaller_zeta_wins():
    assert_digits(rs.evaluate("tube", p_h=7.6, h_b=1, h_L=0.134, Re=1e5).R, "2.959851")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("method", "tolerance"),
    [
        ("baumann_rehme", 1e-4),
        ("dalle_donne_meyer", 1e-4),
        ("kobzar", 4e-4),
        ("kobzar_hassan1", 4e-3),  # its exponent is printed rounded
        ("kobzar_hassan3", 4e-4),
    ],
)
def test_hassans_tables(method, tolerance, solver):
    table = rs.datasets.load("hassan_1978_tables_1_2")
    h_L = table.h_L_volumetric if method in KOBZAR else table.h_L_printed
    ribs = {"p_h": table.p_h, "h_b": table.h_b, "h_L": h_L, "Re": 1e5}
    result = rs.evaluate("tube", method=method, solver=solver, **ribs)
    assert_near(result.R, table[method], atol=tolerance)
    unsolved = np.array(table.get(f"{method}_no_solution", [False] * len(table)))
    assert (result.status[unsolved] == 4).all()
    assert result.R[unsolved].isnull().all()


def wide_ribs(random, n):
    p_h = random.log(0.5, 200, n)
    h_b = random.log(1.001, 400, n) / p_h
    return {"p_h": p_h, "h_b": h_b, "h_L": random.log(1e-4, 0.95, n), "Re": random.log(500, 2e8, n)}


def usual_ribs(random, n):
    ends = {"p_h": (4, 20), "h_b": (0.5, 4), "h_L": (0.01, 0.2), "Re": (1e5, 1e6)}
    return {name: random.uniform(*pair, n) for name, pair in ends.items()}


@pytest.mark.parametrize("draw", [wide_ribs, usual_ribs])
@pytest.mark.parametrize("method", KOBZAR)
def test_fast_finds_the_exact_root(random, method, draw):
    ribs = draw(random, 1200)
    exact = [
        independent.kobzar_exact(*row, KOBZAR[method])
        for row in np.transpose(list(ribs.values())).tolist()
    ]
    assert np.isfinite(exact).sum() > 300
    np.testing.assert_allclose(
        rs.evaluate("tube", method=method, **ribs).R, exact, atol=1e-8, rtol=0
    )


def test_fast_on_both_sides_of_the_seam():
    # Close in on the h_L at which the root jumps, where the first guess picks the wrong side.
    low, high = 0.12, 0.15
    for _ in range(4):
        h_L = np.linspace(low, high, 41)
        exact = np.array([independent.kobzar_exact(7.6, 1, value, 1e5) for value in h_L])
        found = rs.evaluate("tube", p_h=7.6, h_b=1, h_L=h_L, Re=1e5).R
        np.testing.assert_allclose(found, exact, atol=1e-8, rtol=0)
        jump = np.abs(np.diff(exact)).argmax()
        low, high = h_L[jump : jump + 2]
    assert abs(exact[jump + 1] - exact[jump]) > 0.01


def test_fast_against_reference(random):
    ribs = usual_ribs(random, 5000)
    fast, reference = (rs.evaluate("tube", solver=solver, **ribs).R.values for solver in SOLVERS)
    np.testing.assert_allclose(fast, reference, atol=0.04, rtol=0)
    assert np.mean(np.abs(fast - reference) > 2e-4) < 0.005  # the twin roots at the seam
    published = [
        independent.kobzar_published(*row) for row in np.transpose(list(ribs.values()))[:50]
    ]
    np.testing.assert_allclose(reference[:50], published, atol=1e-9)


def test_own_constants_replace_the_methods():
    constants = dict(
        zip(["reattachment", "coefficient", "exponent"], KOBZAR["kobzar"], strict=True)
    )
    assert_digits(rs.evaluate("tube", **constants, **TUBE).R, "3.421493")


def test_outputs_obey_their_definitions():
    out = {n: float(v) for n, v in rs.evaluate("tube", outputs="all", **TUBE).items()}
    R, f, D_eff = out["R"], out["f_darcy"], out["D_eff_D"]
    h_plus = 0.025 * 2e5 * np.sqrt(f / 8)
    smooth = 0.0032 + 0.221 * (2e5 / D_eff) ** -0.237
    expected = {
        "f_darcy": 8 / (2.5 * np.log(20) + R - 3.75) ** 2,
        "f_fanning": f / 4,
        "h_plus": h_plus,
        "k_s_h": np.exp((8.5 - R) / 2.5),
        "delta_u_plus": 2.5 * np.log(h_plus) + 5.5 - R,
        "zeta": f * D_eff**5 - smooth,
        "k_omega": (out["zeta"] / 7.633) ** (1 / 1.263),
        "h_eff_h": 1,
    }
    assert {name: out[name] for name in expected} == pytest.approx(expected, rel=1e-12)


def test_friction_and_R_convert_both_ways():
    flow = {"h_L": 0.2, "Re": 1e5}
    assert_digits(rs.evaluate("tube", R=7.633846, **flow).f_darcy, "0.127943")
    for given in ({"f_darcy": 0.127943}, {"f_fanning": 0.127943 / 4}):
        result = rs.evaluate("tube", **given, **flow)
        assert float(result.R) == pytest.approx(7.633846, abs=2e-5)
        assert set(given) <= set(result.coords)
        assert "method" not in result.coords
    assert rs.evaluate("tube", R=-1, **flow).status == 4


@pytest.mark.parametrize(
    ("method", "name", "low", "high", "others"),
    [
        ("baumann_rehme", "p_h", 1, 40, {"h_b": 4}),
        ("baumann_rehme", "h_b", 0.3, 8, {}),
        ("baumann_rehme", "h_L", None, 0.35, {"p_h": 40}),
        ("dalle_donne_meyer", "p_h", 3, 21, {}),
        ("dalle_donne_meyer", "h_b", 0.25, 2, {}),
        ("dalle_donne_meyer", "h_L", 0.008, 0.235, {}),
        ("webb", "p_h", 10, 40, {}),
        ("webb", "h_L", 0.02, 0.08, {}),
        ("webb", "Re", None, 1e8, {}),
        ("han", "p_h", 10, 20, {}),
        ("han", "h_L", 0.042, 0.25, {}),
        ("kobzar", "p_h", 1, 20, {"h_b": 8, "h_L": 0.2}),
        ("kobzar", "h_L", None, 0.2, {}),
        ("kobzar_hassan3", "Re", 1.5e4, 5e6, {"h_L": 0.2}),
        ("kobzar_hassan3", "h_b", 0.1, 11, {"p_h": 20}),
        ("kobzar_hassan3", "h_L", 0.01, 0.34, {}),
    ],
)
def test_range_flags_on_each_bound(method, name, low, high, others):
    for bound, outward, outward_sign in ((low, 0, -1), (high, np.inf, 1)):
        if bound is not None:
            values = [bound, np.nextafter(bound, outward), bound * (1 + 1e-10 * outward_sign)]
            result = rs.evaluate("tube", method=method, **TUBE | others | {name: values})
            assert (result.status & 0b1101).values.tolist() == [0, 0, 1]
            assert result.f_darcy.notnull().all()


@pytest.mark.parametrize(
    ("method", "threshold"),
    [("baumann_rehme", 100), ("baumann_rehme_70", 70), ("webb", 35), ("han", 50)],
)
def test_fully_rough_threshold(method, threshold):
    Re = (
        2e5 * threshold / float(rs.evaluate("tube", method=method, outputs="h_plus", **TUBE).h_plus)
    )
    around = Re * (1 + np.array([-1e-10, -1e-15, 0, 1e-10]))
    result = rs.evaluate("tube", method=method, **TUBE | {"Re": around})
    assert result.status.values.tolist() == [2, 0, 0, 0]


def test_no_solution_outside_the_fits():
    assert (rs.evaluate("tube", **TUBE | {"Re": [900, 1.1e8]}).status == 4).all()
    spaced = rs.evaluate("tube", method="dalle_donne_meyer", **TUBE | {"p_h": [1.9, 2, 161, 162]})
    assert spaced.status.values.tolist() == [4, 1, 1, 4]


def test_the_matrix():
    ribs = {"p_h": [10, 79.94], "h_b": 1, "h_L": [0.043, 0.03], "Re": 1e6}
    result = rs.evaluate("tube", method="baumann_rehme_matrix", **ribs)
    assert_digits(result.R[0], "3.244967")
    assert_digits(result.R[1], "8.111608")
    table = rs.datasets.load("baumann_rehme_1975_measurements")
    ribs = {"p_h": table.p_h, "h_b": table.h_b, "h_L": table.h_y, "Re": 1e7}
    result = rs.evaluate("tube", method="baumann_rehme_matrix", **ribs)
    misses = (result.R / table.R_report.to_xarray() - 1)[result.status == 0]
    assert misses.count() > 240
    assert np.sqrt((misses**2).mean()) < 0.0075
    assert abs(misses).max() < 0.0385
    wide = {"p_h": [7, 7, 65], "h_b": [0.7, 0.69, 0.69], "h_L": 0.05, "Re": 1e6}
    assert rs.evaluate("tube", method="baumann_rehme_matrix", **wide).status.values.tolist() == [
        0,
        1,
        1,
    ]


def test_sloping_ribs():
    result = rs.evaluate("tube", flank_angle=[30, 45, 90], **TUBE)
    for found, printed in zip(result.R, ("3.616214", "3.045249", "3.045249"), strict=True):
        assert_digits(found, printed)
    reference = rs.evaluate("tube", flank_angle=30, solver="reference", **TUBE)
    assert float(reference.R) == pytest.approx(3.616214, abs=2e-4)
    with pytest.raises(ValueError, match="flank_angle"):
        rs.evaluate("tube", flank_angle=30, method="webb", **TUBE)


def test_a_wire_coil():
    flow = {"helix_factor": 0.89, "h_L": 0.05, "Re": 2e5}
    assert_digits(rs.evaluate("tube", method="webb", p_h=15, **flow).f_darcy, "0.1191556")
    assert float(rs.evaluate("tube", f_darcy=0.1191556, **flow).R) == pytest.approx(0.95 * 15**0.53)
    for more in ({"method": "webb", "Pr": 0.7}, {"h_b": 1}):
        with pytest.raises(ValueError, match="helix_factor"):
            rs.evaluate("tube", p_h=15, **flow, **more)


def test_kobzars_constants_leave_the_other_methods_of_a_sweep_alone():
    result = rs.sweep(
        "tube", method=["han", "kobzar_hassan1"], coefficient=30, exponent=1.8, **TUBE
    )
    np.testing.assert_allclose(result.R, [3.2, 3.421493], atol=1e-6)

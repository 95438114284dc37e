import numpy as np
import pytest
from samples import ANNULUS, GAP, POINTS, SOLVERS, TUBE, assert_digits, assert_near
from scipy.optimize import brentq

import ribsweep as rs


def test_tube_check_value_and_merit():
    result = rs.evaluate("tube", method="webb", p_h=10, h_L=0.08, Re=2e4, Pr=0.71)
    assert_digits(result.f_darcy, "0.2392")
    assert_digits(result.Nu, "142.1")
    f_0 = brentq(lambda f: f**-0.5 - 4 * np.log10(2e4 * f**0.5) + 0.4, 1e-3, 0.1, xtol=1e-16)
    St_0 = f_0 / 2 * 0.95 / (1 + 12.7 * np.sqrt(f_0 / 2) * (0.71 ** (2 / 3) - 1))
    expected = (result.St / St_0) ** 3 / (result.f_darcy / 4 / f_0)
    assert float(result.merit) == pytest.approx(float(expected), rel=1e-11)


def test_merit_alone_is_nan_at_low_Re_and_Pr_has_a_range():
    result = rs.evaluate("tube", method="webb", Pr=1, **TUBE | {"Re": [2999, 3000]})
    assert result.merit.isnull().values.tolist() == [True, False]
    assert result.St.notnull().all()
    assert rs.evaluate("tube", Pr=[0.69, 0.7, 37.6, 37.7], **TUBE).status.values.tolist() == [
        1,
        0,
        0,
        1,
    ]


@pytest.mark.parametrize("solver", SOLVERS)
def test_heated_annulus_check_values(solver):
    result = rs.evaluate("annulus", Pr=0.71, Tw_Tb=1.5, solver=solver, **ANNULUS)
    assert_digits(result.f_darcy / 4, "0.00891325")
    assert_digits(result.St, "0.00447773")
    assert_digits(result.R, "3.867198")
    assert_digits(result.R_isothermal, "3.313750")


def test_a_given_R_is_the_heated_flows_own():
    result = rs.evaluate("annulus", Pr=0.71, Tw_Tb=1.5, R=3.86719781, **GAP)
    assert_digits(result.f_darcy / 4, "0.00891325")


def test_meyers_heated_runs():
    runs = rs.datasets.load("meyer_1981_annulus_runs").dropna(subset="St")
    measured = runs[["radius_ratio", "h_L", "Re", "f_fanning", "St", "Tw_Tb", "Pr"]]
    result = rs.evaluate("annulus", outputs="all", **measured)
    assert_near(result.f_rough, runs.f_rough, rtol=0.01)
    assert_near(result.R, runs.R, atol=0.1)
    assert_near(result.R_isothermal, runs.R_isothermal, atol=0.1)
    assert_near(result.G, runs.G, rtol=0.01)
    assert_near(result.St_rough / result.St, runs.St_rough_over_St, atol=0.015)
    assert_near(result.St_rough_firth / result.St, runs.St_firth_over_St, atol=0.015)


@pytest.mark.parametrize(
    ("model", "more", "defect", "ratio"),
    [
        ("tube", {}, 1.5, 0.05),
        ("annulus", {}, 2.2 / 2.8, 0.02),
        ("plane", {"Tw_Tb": 1}, 1, 0.05),
        ("plane", {"rough_walls": 2}, 1, 0.1),
    ],
)
def test_stanton_number_and_G_convert_both_ways(model, more, defect, ratio):
    inputs = POINTS[model] | more
    result = rs.evaluate(model, G=12, outputs="all", **inputs)
    u_star = 2 * result.h_plus / (inputs["h_L"] * inputs["Re"])
    assert float(result.St) == pytest.approx(float(u_star) / (12 - 2.5 * (np.log(ratio) + defect)))
    assert float(rs.evaluate(model, St=float(result.St), **inputs).G) == pytest.approx(12)


def test_heated_fast_against_reference(random):
    inputs = {"radius_ratio": random.uniform(0.1, 0.95, 400), "Re": random.log(200, 1e7, 400)}
    inputs |= {
        "h_L": random.log(1e-3, 0.5, 400),
        "Tw_Tb": random.log(0.6, 2.5, 400),
        "R": 4,
        "Pr": 0.7,
    }
    fast, reference = (rs.evaluate("annulus", solver=solver, **inputs) for solver in SOLVERS)
    np.testing.assert_allclose(fast.St, reference.St, rtol=1e-8)
    assert fast.St.count() > 350


@pytest.mark.parametrize(
    ("model", "more"), [("tube", {}), ("annulus", {}), ("plane", {}), ("plane", {"rough_walls": 2})]
)
def test_profiles_integrate_to_the_bulk_values(model, more):
    result = rs.profile(model, 100_000, Pr=0.71, **POINTS[model] | more)
    point = rs.evaluate(model, Pr=0.71, outputs="all", **POINTS[model] | more)
    radius = {"tube": 1 - result.y_L, "annulus": 0.4 + 0.6 * result.y_L}.get(
        model, 1 + 0 * result.y_L
    )
    assert float(result.u.weighted(radius).mean()) == pytest.approx(1, abs=2e-5)
    u_star = 2 * point.h_plus / (point.h_L * point.Re)
    assert float(result.T_plus.weighted(radius).mean()) == pytest.approx(
        float(u_star / point.St), rel=2e-5
    )
    assert all(variable.attrs["long_name"] for variable in result.variables.values())


def test_shear_and_heat_flux_in_an_annulus():
    result = rs.profile("annulus", Pr=0.71, **ANNULUS)
    beta, r = (
        float(rs.evaluate("annulus", outputs="beta", **ANNULUS).beta),
        0.4 + 0.6 * result.y_L.values,
    )
    inner, outer = 0.4 * (beta**2 - r**2) / (beta**2 - 0.16), (r**2 - beta**2) / (1 - beta**2)
    np.testing.assert_allclose(result.shear, np.where(r < beta, inner, outer) / r)
    np.testing.assert_allclose(result.heat_flux, 0.4 * (1 - r**2) / (r * 0.84))
    tube = rs.profile("tube", [0.5], Pr=0.71, **TUBE)
    assert (tube.eps_plus.item(), tube.Pr_t.item()) == pytest.approx((0.1, 1))
    assert tube.eps_plus_reichardt.item() == pytest.approx(0.075)


def test_a_fit_recovers_the_profile():
    inputs = GAP | {"R": 4.5, "A_rough": 1.7, "G": 13}
    result, h_y = (
        rs.profile("annulus", **inputs),
        float(rs.evaluate("annulus", outputs="h_y", **inputs).h_y),
    )
    fit = rs.fit_traverse(
        result.y_L / 0.02, result.u_plus, result.T_plus, h_y=h_y, h_L=0.02, radius_ratio=0.4
    )
    assert [float(fit[n]) for n in ("A_rough", "R", "A_heat", "G")] == pytest.approx(
        [1.7, 4.5, 1.7, 13]
    )
    inside = fit.y_h.values * h_y <= 1
    for name in ("eps_plus", "eps_heat_plus", "Pr_t"):
        np.testing.assert_allclose(fit[name][inside], result[name][inside])


def test_slopes_follow_from_the_zones_means():
    p = rs.evaluate("annulus", split="meyer_1981", R=4.8, outputs="all", **GAP)
    u_1 = p.Re_rough * 1.2e-5 * 0.4 / (2 * (p.beta**2 - 0.16))
    u_2 = p.Re_smooth * 1.2e-5 / (2 * (1 - p.beta**2))
    stars = {
        "u_star_rough": u_1 * np.sqrt(p.f_rough / 2),
        "u_star_smooth": u_2 * np.sqrt(p.f_smooth / 2),
    }
    slopes = rs.slopes_from_means(u_rough=u_1, u_smooth=u_2, h_y=p.h_y, **stars, **GAP)
    for name in ("A_smooth", "A_rough", "R"):
        assert float(slopes[name]) == pytest.approx(float(p[name]))


def test_hall_has_no_profiles():
    with pytest.raises(ValueError, match="hall"):
        rs.profile("annulus", split="hall", **ANNULUS)


def test_the_outer_wall_and_meyers_reduced_numbers():
    runs = rs.datasets.load("meyer_1981_reduced_heat").set_index("run")
    measured = runs[["radius_ratio", "h_L", "Re", "f_fanning", "St", "Tw_Tb", "Pr"]]
    result = rs.evaluate("annulus", outputs="all", **measured)
    assert_digits(result.theta_outer.sel(run="22-71-5"), "1.092944")
    assert_digits(result.St_reduced.sel(run="22-71-5"), "0.00465792")
    assert_near(result.St_reduced, runs.St_reduced, rtol=0.005)
    np.testing.assert_array_equal(result.G_outer_wall, result.G)
    given = rs.evaluate("annulus", theta_outer=1.10, **measured).sel(run="22-71-5")
    assert_digits(given.G_outer_wall, "16.02422")
    assert_digits(given.G_reduced, "15.05952")
    printed = measured.drop(columns="St").assign(G=runs.G_outer_wall)
    assert_near(
        rs.evaluate("annulus", outputs="G_reduced", **printed).G_reduced, runs.G_reduced, atol=0.1
    )

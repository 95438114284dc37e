"""Laws given as f and Nu, the smooth wall, sand, and a duct that is heated all round."""

import math

import numpy as np
import pytest
from samples import ANNULUS, DUCT, POINTS, ROOT, TUBE, assert_digits, without

import ribsweep as rs

RIBBED = without(POINTS, "cable")
PLAIN = {"f_darcy": "0.4 * Re^-0.1", "Nu": "0.06 * Re^0.8 * Pr^0.4"}
WATER = {"density": 998, "viscosity": 1e-3, "heat_capacity": 4180, "conductivity": 0.6}


def by(law, model="tube", **inputs):
    return rs.evaluate(model, method="mine", correlations={"mine": law}, **inputs)


@pytest.mark.parametrize("model", RIBBED)
def test_laws_for_f_and_Nu_are_reduced_like_measurements(model):
    point = RIBBED[model] | {"Pr": 2}
    found, Re = by(PLAIN, model, **point), point["Re"]
    assert found.f_darcy == pytest.approx(0.4 * Re**-0.1, rel=1e-13)
    assert found.Nu == pytest.approx(0.06 * Re**0.8 * 2**0.4, rel=1e-13)
    given = rs.evaluate(model, R=found.R.item(), G=found.G.item(), **point)
    for name in ("f_darcy", "Nu"):
        assert given[name] == pytest.approx(found[name].item(), rel=1e-9)


@pytest.mark.parametrize("model", RIBBED)
def test_a_law_needs_only_what_it_names(model):
    found = by({"f_fanning": "0.1 * Re^-0.1", "Nu": "0.05 * Re^0.8"}, model, Re=1e5)
    assert set(found) == {"f_darcy", "Nu", "status"}
    assert [found.f_darcy, found.Nu, found.status] == pytest.approx([0.4 / 10**0.5, 500, 0])
    with pytest.raises(rs.RequestError, match="f_darcy of mine needs p_h"):
        by({"f_darcy": "1 / p_h"}, model, Re=1e5)


@pytest.mark.parametrize("model", RIBBED)
def test_mixed_laws(model):
    point = RIBBED[model] | {"Pr": 2}
    both = by(PLAIN, model, **point)
    R, G = both.R.item(), both.G.item()
    for law in ({"f_darcy": PLAIN["f_darcy"], "G": G}, {"R": R, "Nu": PLAIN["Nu"]}):
        mixed = by(law, model, **point)
        for name in ("f_darcy", "Nu", "R", "G"):
            assert mixed[name] == pytest.approx(both[name].item(), rel=1e-9)


def test_f_alone_takes_webbs_G_and_its_limits():
    found = by({"f_darcy": 0.1}, h_L=0.05, Re=[2e5, 1e4], Pr=2)
    h_plus = 0.025 * 2e5 * math.sqrt(0.1 / 8)
    assert found.G[0] == pytest.approx(4.5 * h_plus**0.28 * 2**0.57)
    assert found.status.values.tolist() == [0, 2]
    assert "Nu" not in by({"f_darcy": 0.1}, Re=2e5, Pr=2)
    with pytest.raises(rs.RequestError, match="a law for G needs h_plus"):
        by({"f_darcy": 0.1}, Re=2e5, G=20)


def test_f_and_Nu_outlive_a_reduction_that_has_no_solution():
    found = by(PLAIN, "annulus", **ANNULUS | {"h_L": 2, "Pr": 2})
    assert np.isnan([found.R, found.G]).all()
    assert [found.f_darcy, found.status] == pytest.approx([0.4 / 10**0.5, 0])


def test_a_law_without_a_positive_value_has_no_solution():
    for law in ({"f_darcy": "0.2 - Re / 1e6"}, {"f_darcy": 0.1, "Nu": "(2e5 - Re) / 100"}):
        assert by(law, Re=[1e5, 3e5], Pr=1).status.values.tolist() == [0, 4]


def test_vicentes_tube_with_its_ranges_and_slopes():
    found = rs.run(ROOT / "sweeps/corrugated_tube.toml", "tube.nc").sel(h_L=0.06).isel(Re=-1)
    assert found.f_darcy[0] == pytest.approx(4 * 1.53 * 0.002**0.46 * 9e4**-0.16)
    assert found.Nu[0] == pytest.approx(0.374 * 0.002**0.25 * 88500**0.74 * 5**0.44)
    law = PLAIN | {"ranges": {"Re": (4e3, 9e4), "Pr": (2.5, 100)}}
    found = by(law, Re=[5e4, 1e5, 5e4], Pr=[3, 3, 2], outputs="d_f_darcy_d_Re")
    assert found.status.values.tolist() == [0, 1, 1]
    assert found.d_f_darcy_d_Re[0] == pytest.approx(-0.04 * 5e4**-1.1)


def test_a_helical_law_gets_its_angle_also_from_a_table():
    laws = {"mine": {"f_darcy": "h_D * rib_angle / 10"}}
    cases = {"p_h": [10, 10], "rib_angle [deg]": [45, 90]}
    given = without(TUBE, "p_h") | {"correlations": laws}
    found = rs.sweep("tube", cases, method=["mine", "webb"], **given).compute()
    assert found.f_darcy.sel({"method": "mine"}).values == pytest.approx([0.1125, 0.225])
    assert found.status.sel({"method": "webb"}).values.tolist() == [1, 0]
    with pytest.raises(rs.RequestError, match="rib_angle cannot be given"):
        rs.evaluate("tube", rib_angle=45, **TUBE)


@pytest.mark.parametrize(
    ("law", "words"),
    [
        ({"R": 3, "f_darcy": 0.1}, "both R and f_darcy"),
        ({"R": 3, "Nu": 100, "St": 0.01}, "both Nu and St"),
        ({"Nu": 100}, "needs a formula for R, f_darcy or f_fanning"),
        ({"R": 3, "St": "f_darcy / 16"}, "only beside a law for f"),
        ({"f_darcy": 0.1, "Nu": "c * Re"}, "c is unknown"),
        ({"f_darcy": "1 / h_plus"}, "h_plus is a quantity that it cannot use"),
    ],
)
def test_bad_laws(law, words):
    with pytest.raises(rs.RequestError, match=words):
        by(law, **TUBE)


@pytest.mark.parametrize(
    ("model", "shape", "f_darcy", "Nu"),
    [
        ("tube", {}, "0.01800150", "180.3444"),
        ("duct", {"pattern": "v"}, "0.01800150", "180.3444"),
        ("plane", {"rough_walls": 2}, "0.01800150", "180.3444"),
        ("plane", {}, "0.01938135", "147.6702"),
        ("annulus", {"radius_ratio": 0.4}, "0.01932455", "172.0184"),
        ("annulus", {"radius_ratio": 0.4, "split": "hall"}, "0.01932455", "172.0184"),
    ],
)
def test_the_smooth_channel(model, shape, f_darcy, Nu):
    found = rs.evaluate(model, method="smooth", Re=[1e5, 2500, 1e5], Pr=[0.71, 1, 0.1], **shape)
    assert_digits(found.f_darcy[0], f_darcy)
    assert_digits(found.Nu[0], Nu)
    assert found.status.values.tolist() == [0, 1, 1]


def test_the_smooth_tube_beside_ribs_has_their_bore():
    sizes = {"pitch": 0.0196, "rib_height": 0.005, "rib_width": 0.001, "diameter_root": 0.05}
    found = rs.sweep("tube", method=["pooled", "smooth"], mass_flow=3, **sizes, **WATER)
    assert found.diameter.values == pytest.approx([0.04953869, 0.05])
    assert np.isnan(found.R[1])
    assert [found.status[1], found.performance_factor[1]] == pytest.approx([0, 1])


def test_a_smooth_wall_has_neither_G_nor_a_profile():
    found = rs.sweep("tube", method=["webb", "smooth"], **TUBE | {"Re": 1e5}, G=20, Pr=0.71)
    assert_digits(found.Nu[1], "180.3444")
    with pytest.raises(rs.RequestError, match="rough wall"):
        rs.profile("tube", method="smooth", **TUBE)


def test_sand():
    found = rs.evaluate("tube", method="sand", h_L=0.05, Re=[1e5, 1e4, 1e5], Pr=[3, 3, 0.7])
    profile = 2.5 * math.log(20) - 3.75
    u_star = 1 / (profile + 8.48)
    G = 5.19 * (2500 * u_star) ** 0.2 * 3**0.44
    assert [found.f_darcy[0], found.St[0]] == pytest.approx([8 * u_star**2, u_star / (G + profile)])
    assert found.status.values.tolist() == [0, 2, 1]


def test_sand_that_is_not_fully_rough(random):
    found = rs.evaluate("tube", method="sand", h_L=0.004, Re=[1e5, 3e5])
    assert_digits(found.f_darcy[0], "0.02052901")
    assert_digits(found.f_darcy[1], "0.02222672")
    assert (found.status & 2).all()

    h_L, Re = random.log(1e-5, 0.1, 500), random.log(3e3, 1e7, 500)
    u_star = smooth = 0.05
    for _ in range(100):
        h_plus = 0.5 * h_L * Re * u_star
        R = 5.5 + 2.5 * np.log(h_plus)
        R += (8.48 - R) * np.sin(np.pi / 2 * np.clip(np.log(h_plus / 3) / np.log(70 / 3), 0, 1))
        u_star = 1 / (R - 2.5 * np.log(h_L) - 3.75)
        smooth = (4 * np.log10(Re * np.sqrt(smooth)) - 0.4) ** -2
    found = rs.evaluate("tube", method="sand", h_L=h_L, Re=Re, outputs="f_fanning")
    np.testing.assert_allclose(found.f_fanning, np.maximum(2 * u_star**2, smooth), rtol=1e-8)


@pytest.mark.parametrize("model", RIBBED)
def test_sand_never_has_less_friction_than_a_smooth_wall(model, random):
    size = "h_D" if model == "duct" else "h_L"
    point = RIBBED[model] | {size: random.log(1e-6, 0.04, 500), "Re": random.log(3e3, 1e7, 500)}
    found = rs.evaluate(model, method="sand", outputs=["f_darcy", "f_darcy_0"], **point)
    assert (found.f_darcy >= found.f_darcy_0).all()


@pytest.mark.parametrize("method", ["mine", "smooth"])
def test_a_long_tube_by_a_law_for_Nu(method):
    found = rs.evaluate(
        "long_tube",
        method=method,
        correlations={"mine": PLAIN},
        **{"diameter": 0.02, "length": 5, "inlet_velocity": 4.99, "inlet_temperature": 300},
        **WATER | {"viscosity": 998e-6 * 0.998, "wall_temperature": 350},
        outputs=["outlet_temperature", "pressure_drop", "St"],
    )
    f_darcy = 0.4 / 10**0.5 if method == "mine" else 0.01800150
    loss = f_darcy * 250 * 998 * 4.99**2 / 2
    assert found.pressure_drop == pytest.approx(loss, rel=1e-6)
    NTU, heating = found.St.item() * 1000, loss / (998 * 4180)
    warming = (50 + heating / NTU) * -math.expm1(-NTU)
    assert found.outlet_temperature - 300 == pytest.approx(warming, rel=1e-5)


def test_a_duct_heated_all_round_ranks_its_walls_the_other_way():
    names = ["performance_factor", "performance_factor_all_walls", "Nu", "Nu_all_walls"]
    point = DUCT | {"h_D": 0.06, "Pr": 0.71}
    found = rs.sweep("duct", rough_walls=[1, 2, 4], outputs=names, **point).compute()
    assert found.performance_factor.round(2).values.tolist() == [1.80, 1.51, 1.24]
    assert found.performance_factor_all_walls.round(2).values.tolist() == [0.96, 1.04, 1.24]
    assert found.Nu_all_walls[2] == found.Nu[2]


@pytest.mark.parametrize(
    ("model", "sizes"),
    [
        ("annulus", {"D_inner": 0.02, "D_outer": 0.04}),
        ("duct", {"span": 0.02, "gap": 0.02}),
        ("long_tube", {"diameter": 0.02}),
    ],
)
def test_a_scatter_gives_a_law_its_bands(model, sizes):
    law = {"f_darcy": "0.1", "Nu": "0.05 * Re^0.8", "scatter": {"f_fanning": 0.05, "St": 0.08}}
    inputs = {"method": "mine", "length": 2, "mass_flow": 0.5, "heat_flux": 1e4, **sizes}
    inputs |= {"density": 1e3, "viscosity": 1e-3, "conductivity": 0.6, "heat_capacity": 4e3}
    inputs |= {"inlet_temperature" if "long" in model else "temperature": 300}
    names = ["pressure_drop", "pressure_drop_high", "Nu", "Nu_low"]
    found = rs.evaluate(model, correlations={"mine": law}, outputs=names, **inputs)
    assert float(found.pressure_drop_high / found.pressure_drop) == pytest.approx(1.085719, 1e-6)
    assert float(found.Nu_low / found.Nu) == pytest.approx(0.876702, 1e-6)
    law["scatter"] = {"Nu": -1}
    with pytest.raises(rs.RequestError, match="one standard deviation"):
        rs.evaluate(model, correlations={"mine": law}, **inputs)

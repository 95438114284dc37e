"""Inputs that a sample draws from a normal distribution."""

from pathlib import Path

import numpy as np
import pint
import pytest
import xarray as xr
from samples import TUBE, without
from scipy import stats

import ribsweep as rs
from ribsweep import Normal, Range
from ribsweep.inputs.requests.distributions import Bell

WATER = {"p_h": 10, "h_b": 1, "h_L": 0.05, "diameter": "20 mm", "fluid": "Water", "mass_flow": 1}
OWN = TUBE | {"define": {"twice": "2 * x"}}
FILE = """\
model = "tube"
sample = { n = 64, seed = 3 }

[inputs]
rib_height = { mean = "0.5 mm", std = "10 um" }
diameter = "20 mm"
p_h = 10
h_b = 1
Re = 2e5
"""


def cube(design, n, seed):
    if design == "random":
        return np.random.default_rng(seed).random((n, 2))
    engine = stats.qmc.Sobol if design == "sobol" else stats.qmc.LatinHypercube
    return engine(2, rng=seed).random(n)


@pytest.mark.parametrize("design", ["sobol", "lhs", "random"])
def test_the_draws_are_the_quantiles_of_scipys_design(design):
    drawn = rs.sample("tube", 512, design, 7, **TUBE | {"p_h": Normal(10, 0.5), "h_b": Range(1, 2)})
    first, second = cube(design, 512, 7).T
    np.testing.assert_allclose(drawn.p_h, stats.norm(10, 0.5).ppf(first), rtol=1e-14)
    np.testing.assert_allclose(drawn.h_b, 1 + second, rtol=1e-14)
    points = rs.evaluate("tube", **TUBE | {"p_h": drawn.p_h.values, "h_b": drawn.h_b.values})
    np.testing.assert_array_equal(drawn.f_darcy, points.f_darcy)
    xr.testing.assert_equal(
        drawn.isel(sample=slice(400, 5, -7)), drawn.load().isel(sample=slice(400, 5, -7))
    )


def test_a_huge_sample_is_lazy():
    last = rs.sample("tube", 10**11, "random", **TUBE | {"p_h": Normal(10, 0.1)}).isel(sample=-1)
    assert 9.5 < last.p_h < 10.5 and last.status == 0


def test_the_ends_of_a_design_give_finite_draws():
    np.testing.assert_allclose(Bell(0, 1).at(np.array([0, 0.5, 1])), [-8.21, 0, 8.21], atol=0.01)


@pytest.mark.parametrize(
    ("inputs", "name", "normal", "mean", "std"),
    [
        (WATER, "temperature", Normal("40 degC", "2 degC"), 313.15, 2),
        (WATER, "temperature", Normal("104 degF", "9 degF"), 313.15, 5),
        (WATER, "temperature", Normal("40 degC", "2 K"), 313.15, 2),
        (WATER, "temperature", Normal("300 K", "1%"), 300, 3),
        (
            WATER,
            "temperature",
            Normal(pint.Quantity(40, "degC"), pint.Quantity(2, "degC")),
            313.15,
            2,
        ),
        (WATER, "temperature", Normal("40 degC", pint.Quantity(9, "delta_degF")), 313.15, 5),
        (TUBE, "h_L", Normal(0.05, "2 %"), 0.05, 0.001),
        (TUBE, "h_L", Normal(0.1 / 3, 0), 0.1 / 3, 0),
        (OWN, "x", Normal("20 degC", "2 degC"), 293.15, 2),
        (OWN, "x", Normal("-2 mm", "10%"), -0.002, 0.0002),
        (OWN, "x", Normal(0, 1), 0, 1),
    ],
)
def test_units_also_in_the_file_that_repeats_the_sample(inputs, name, normal, mean, std):
    drawn = rs.sample("tube", 16, "random", outputs="R", **inputs | {name: normal})
    standard = stats.norm.ppf(np.random.default_rng(0).random(16))
    np.testing.assert_allclose(drawn[name], mean + std * standard, rtol=1e-12)
    xr.testing.assert_equal(rs.run(drawn.ribsweep_spec, "again.nc"), drawn)


def test_an_impossible_draw_is_flagged():
    drawn = rs.sample("tube", 1024, **TUBE | {"h_L": Normal(0.05, 0.05)}).compute()
    negative = drawn.h_L <= 0
    assert float(negative.mean()) == pytest.approx(stats.norm.cdf(-1), abs=0.002)
    assert (drawn.status[negative] == 8).all() and drawn.f_darcy[negative].isnull().all()


def test_in_files_and_commands(cli):
    Path("parts.toml").write_text(FILE)
    inputs = without(TUBE, "h_L") | {"diameter": "20 mm"}
    cli("run", "parts.toml")
    expected = rs.sample("tube", 64, seed=3, rib_height=Normal(5e-4, 1e-5), **inputs)
    xr.testing.assert_allclose(xr.load_dataset("parts.nc"), expected, rtol=1e-12, atol=0)
    assert 'std = "10 um"' in cli("info", "parts.nc").out
    for number, typed in enumerate(["0.5mm+-20um", "0.5 mm ± 4%"]):
        cli("eval", "parts.toml", f"rib_height={typed}", "-o", f"{number}.nc")
        wider = xr.load_dataset(f"{number}.nc").rib_height
        np.testing.assert_allclose(wider - 5e-4, 2 * (expected.rib_height - 5e-4), atol=1e-16)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (TUBE | {"p_h": Normal(10, -1)}, "p_h: std must be"),
        (TUBE | {"p_h": Normal(10, None)}, "p_h: std must be"),
        (TUBE | {"p_h": Normal(10, [1, 2])}, "p_h must be one number"),
        (TUBE | {"p_h": Normal(-10, 1)}, "p_h = -10 is impossible"),
        (TUBE | {"h_L": Normal("5%", "1%")}, "ambiguous"),
        (TUBE | {"method": Normal(1, 1)}, "list of options"),
        (WATER | {"temperature": Normal("40 degC", "5%")}, "ambiguous"),
        (WATER | {"temperature": Normal("40 degC", 2)}, "units of the same kind"),
        (WATER | {"temperature": Normal("40 degC", "2 mm")}, "converts to K"),
        (OWN | {"x": Normal("1 m", "1 s")}, "units of the same kind"),
    ],
)
def test_a_wrong_normal(inputs, words):
    with pytest.raises(rs.RequestError, match=words):
        rs.sample("tube", 4, **inputs)


@pytest.mark.parametrize("keys", ["mean = 1", "mean = 1, std = 1, num = 3"])
def test_a_wrong_table_in_a_file(keys):
    with pytest.raises(rs.RequestError, match="takes mean and std"):
        rs.run(FILE.replace("h_b = 1", f"h_b = {{ {keys} }}"), "never.nc")


def test_only_a_sample_takes_one():
    inputs = TUBE | {"h_b": Normal(1, 0.1)}
    free, others = inputs | {"p_h": Range(4, 20)}, without(inputs, "p_h")
    for call in (
        lambda: rs.evaluate("tube", **inputs),
        lambda: rs.sweep("tube", **inputs),
        lambda: rs.gradient("tube", "R", "p_h", **inputs),
        lambda: rs.function("tube", "p_h", "R", **others),
        lambda: rs.solve("tube", {"R": 3.2}, **free),
        lambda: rs.optimize("tube", "R", **free),
        lambda: rs.fit("tube", {"p_h": [8, 10], "R": [3, 3]}, to="R", **others),
    ):
        with pytest.raises(rs.RequestError, match=r"h_b is a normal distribution.* rs\.sample"):
            call()


def test_beside_an_unknown():
    height = rs.Unknown(0.01, 0.2, such_that="f_darcy = 0.15")
    drawn = rs.sample("tube", 8, **TUBE | {"p_h": Normal(10, "2%"), "h_L": height})
    forward = rs.evaluate("tube", **TUBE | {"p_h": drawn.p_h.values, "h_L": drawn.h_L.values})
    np.testing.assert_allclose(forward.f_darcy, 0.15, rtol=1e-7)
    xr.testing.assert_equal(rs.run(drawn.ribsweep_spec, "again.nc"), drawn)

"""A fitted law as a file: its formulas, its ranges, and a scatter that is worked out here."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import ribsweep as rs

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:'")

RE = np.geomspace(12345.6, 98765.4, 8)
PR = np.array([3, 7, 5, 4, 6.5, 3.5, 4.5, 6])
NOISE = np.random.default_rng(5).normal(size=(2, 8))
RUNS = pd.DataFrame({"Re": RE, "Pr": PR})
RUNS["f_darcy"] = 0.8 * RE**-0.2 * np.exp(0.03 * NOISE[0])
RUNS["Nu"] = 0.05 * RE**0.8 * PR**0.4 * np.exp(0.06 * NOISE[1])
LAWS = {"mine": {"f_darcy": "a * Re^n", "Nu": "c * Re^0.8 * Pr^e", "ranges": {"Pr": [1, 20]}}}
FRICTION = {
    "method": "mine",
    "correlations": LAWS,
    "free": {"a": 1, "n": -0.1},
    "e": 0.4,
    "c": 0.05,
}
BOTH = {**FRICTION, "free": {"a": 1, "n": -0.1, "c": 0.1}, "c": None}
FLUID = {"density": 1000, "viscosity": 1e-3, "conductivity": 0.6, "heat_capacity": 4200}


def as_normal(deviation, freedom):
    return pytest.approx(deviation * stats.t.ppf(0.95, freedom) / stats.norm.ppf(0.95), rel=5e-3)


def of_a_regression(x, y, degree):
    """The textbook's interval of prediction, at the mean leverage."""
    count, freedom = len(y), len(y) - degree - 1
    squares = np.polyfit(x, y, degree, full=True)[1].item()
    return as_normal(np.sqrt(squares / freedom * (1 + (degree + 1) / count)), freedom)


F_SCATTER = of_a_regression(np.log(RE), 0.03 * NOISE[0], 1)
NU_SCATTER = of_a_regression(np.log(RE), 0.06 * NOISE[1], 0)


def test_a_law_has_its_constants_ranges_and_scatter():
    law = rs.fit_law("tube", RUNS, to=["f_darcy", "Nu"], **BOTH)
    mine = law["correlations"]["mine"]
    assert mine["ranges"] == {"Re": [12340, 98770], "Pr": [3, 7]}
    assert mine["scatter"] == {"f_darcy": F_SCATTER, "Nu": NU_SCATTER}
    found = rs.evaluate("tube", method="mine", Re=[12345.6, 2e5], Pr=3, outputs="all", **law)
    line = stats.linregress(np.log(RE), np.log(RUNS.f_darcy))
    np.testing.assert_allclose(found.f_darcy, np.exp(line.intercept) * found.Re**line.slope)
    c = 0.05 * np.exp(0.06 * NOISE[1].mean())
    np.testing.assert_allclose(found.Nu, c * found.Re**0.8 * 3**0.4)
    assert found.status.values.tolist() == [0, 1]
    assert np.log(found.Nu_high / found.Nu)[0].item() / 1.645 == NU_SCATTER


def test_the_command_writes_the_same_mapping(cli):
    RUNS.to_csv("runs.csv", index=False)
    Path("form.toml").write_text('[correlations.mine]\nf_darcy = "a * Re^n"\n')
    words = ["fit", "tube", "runs.csv", "--formulas", "form.toml", "--to", "f_darcy"]
    cli(*words, "method=mine", "--free", "a=1,n=-0.1", "-o", "law.toml")
    form = {"correlations": {"mine": {"f_darcy": "a * Re^n"}}, "free": {"a": 1, "n": -0.1}}
    law = rs.fit_law("tube", "runs.csv", to="f_darcy", method="mine", **form)
    assert tomllib.loads(Path("law.toml").read_text("utf-8")) == law
    assert (
        "Re 200000 is above 98770"
        in cli("eval", "tube", "--formulas", "law.toml", "method=mine", "Re=2e5").out
    )
    Path("map.toml").write_text('model = "tube"\ninputs = { method = "mine", Re = [2e4, 2e5] }\n')
    cli("run", "map.toml", "--formulas", "law.toml")
    with xr.open_dataset("map.nc") as stored:
        assert stored.status.values.tolist() == [0, 1]
        assert tomllib.loads(stored.ribsweep_spec)["correlations"] == law["correlations"]
    assert "exists" in cli(*words, "-o", "law.toml", status=2).err
    refused = cli(*words[:3], *words[5:], "h_L=0.05", "--free", "R=3", "-o", "R.toml", status=2)
    assert "Only a correlation of your own" in refused.err


def test_a_law_of_heat_that_was_not_measured_keeps_what_it_had():
    mine = rs.fit_law("tube", RUNS, to="f_darcy", **FRICTION)["correlations"]["mine"]
    assert (mine["Nu"], mine["ranges"]["Pr"]) == ("0.05 * Re^0.8 * Pr^0.4", [1, 20])
    assert mine["scatter"] == {"f_darcy": F_SCATTER}


def test_a_range_is_that_in_which_both_laws_were_measured():
    with pytest.warns(UserWarning, match="no Nu was measured"):
        law = rs.fit_law("tube", RUNS.assign(Nu=RUNS.Nu[:7]), to=["f_darcy", "Nu"], **BOTH)
    assert law["correlations"]["mine"]["ranges"]["Re"] == [12340, np.ceil(RE[6] / 10) * 10]


def test_definitions_and_columns_of_the_users_go_with_the_law():
    law = {"mine": {"f_darcy": "a * Re^slope * fins^0 * 1e0"}}
    define = {"slope": "n + 0 * e", "cost": "a * f_darcy"}
    request = FRICTION | {"correlations": law, "define": define, "c": None}
    found = rs.fit_law("tube", RUNS.assign(fins=range(2, 10)), to="f_darcy", **request)
    slope = stats.linregress(np.log(RE), np.log(RUNS.f_darcy)).slope
    assert list(found["define"]) == ["slope"]
    assert found["correlations"]["mine"]["ranges"]["fins"] == [2, 9]
    assert rs.evaluate("tube", method="mine", Re=2e4, fins=3, **found).slope == pytest.approx(slope)


def test_a_long_tubes_readings_give_the_scatter_of_f_and_Nu():
    """Half of the resistance is outside, so the heat rate scatters less than Nu does."""
    mass_flow, Nu = RE * np.pi * 0.02 * 1e-3 / 4, RUNS.Nu * (7 / PR) ** 0.4
    conductance = np.pi * 0.02 * 2 / (0.02 / (0.6 * Nu) + 1e-4)
    table = {"mass_flow": mass_flow}
    table["heat_rate"] = mass_flow * 4200 * 60 * -np.expm1(-conductance / (mass_flow * 4200))
    table["pressure_drop"] = RUNS.f_darcy * 100 * 500 * (RE * 1e-6 / 0.02) ** 2
    rig = {"diameter": 0.02, "length": 2, "inlet_temperature": 290, **FLUID}
    rig |= {"outer_temperature": 350, "outer_resistance": 1e-4}
    law = rs.fit_law("long_tube", table, to=["pressure_drop", "heat_rate"], **rig, **BOTH)
    mine = law["correlations"]["mine"]
    assert mine["ranges"] == {"Re": [12340, 98770], "Pr": [7, 7]}
    expected = {"f_darcy": F_SCATTER.expected, "Nu": NU_SCATTER.expected}
    assert mine["scatter"] == pytest.approx(expected, rel=0.15)


def test_with_several_sources_the_scatter_is_that_of_one_left_out():
    offsets = np.array([0.1, -0.05, 0.02, -0.08])
    table = RUNS.assign(source=list("ABCD") * 2, f_darcy=RE**-0.2 * np.exp(np.tile(offsets, 2)))
    request = FRICTION | {"free": {"a": 1}, "n": -0.2}
    unseen = (offsets - offsets.mean()) * 4 / 3
    scatter = rs.fit_law("tube", table, to="f_darcy", **request)["correlations"]["mine"]["scatter"]
    assert scatter["f_darcy"] == as_normal(np.sqrt(np.mean(unseen**2)), 3)


def test_too_few_runs_give_no_scatter():
    with pytest.warns(UserWarning, match="too few") as caught:
        law = rs.fit_law("tube", RUNS[:2], to="f_darcy", **FRICTION)
    assert "too few runs for a scatter of f_darcy" in str(caught[-1].message)
    assert "scatter" not in law["correlations"]["mine"]


def test_the_band_of_eight_runs_holds_nine_in_ten_fresh_ones():
    random, held = np.random.default_rng(8), []
    request = {"method": "mine", "correlations": {"mine": "a * p_h^n"}, "h_L": 0.05, "Re": 2e5}

    def runs(p_h):
        friction = 8 / (1.05 * p_h**0.5 - 2.5 * np.log(0.05) - 3.75) ** 2
        return {"p_h": p_h, "f_darcy": friction * np.exp(0.04 * random.normal(size=p_h.size))}

    for _ in range(60):
        rig, fresh = runs(np.linspace(8, 24, 8)), runs(random.uniform(8, 24, 200))
        law = rs.fit_law("tube", rig, to="f_darcy", free={"a": 1, "n": 0.5}, **request)
        band = rs.evaluate("tube", p_h=fresh["p_h"], outputs="all", **request | law)
        held.append((band.f_darcy_low < fresh["f_darcy"]) & (fresh["f_darcy"] < band.f_darcy_high))
    assert 0.86 < np.mean(held) < 0.94

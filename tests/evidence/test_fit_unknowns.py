"""`fit` on a rig that sets the pressure drop, so that its flow is unknown."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import ribsweep as rs

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:'")

DROP = np.geomspace(5e3, 8e4, 8)
NOISE = np.random.default_rng(4).normal(size=8)
FLOW = rs.Unknown(0.01, 20, such_that="pressure_drop = head")
RIG = {"diameter": 0.02, "length": 1.5, "density": 1000, "viscosity": 1e-3}
LAW = {"method": "mine", "correlations": {"mine": {"f_darcy": "a * Re^-n"}}}
PER_RE = np.pi * 0.02 * 1e-3 / 4  # the mass flow


def log_reynolds(drop, a, n):
    """From Δp = a Re⁻ⁿ (L/D) ρV²/2."""
    return np.log(drop / (a * 75 * 500 * 5e-5**2)) / (2 - n)


RE = np.exp(log_reynolds(DROP, 0.8, 0.2) + 0.01 * NOISE)
RUNS = pd.DataFrame({"head [kPa]": DROP / 1e3, "mass_flow [kg/min]": 60 * PER_RE * RE})


def test_the_unknown_is_what_was_measured(cli):
    best, covariance = optimize.curve_fit(log_reynolds, DROP, np.log(RE), (1, 0.2))
    expected = pytest.approx([*best, *np.sqrt(np.diag(covariance))], rel=1e-5)
    names = ("a", "n", "a_error", "n_error")
    request = {"free": {"a": 1, "n": 0.25}, "to": "mass_flow", "mass_flow": FLOW, **RIG, **LAW}
    found = rs.fit("tube", RUNS, **request)
    assert [found[name].item() for name in names] == expected
    np.testing.assert_allclose(found.mass_flow_measured, PER_RE * RE)

    RUNS.to_csv("runs.csv", index=False)
    Path("law.toml").write_text('[correlations.mine]\nf_darcy = "a * Re^-n"\n')
    words = ["mass_flow=0.01:20 such that pressure_drop=head", "method=mine", "--json"]
    words += [f"{name}={value}" for name, value in RIG.items()]
    words += ["--formulas", "law.toml", "--free", "a=1,n=0.25", "--to", "mass_flow"]
    (record,) = json.loads(cli("fit", "tube", "runs.csv", *words).out)
    assert [record[name] for name in names] == expected

    # The scatter of f is that of the runs' own f at their own Re, and not that of their flow.
    line = stats.linregress(np.log(DROP), np.log(RE))
    misses = (np.log(RE) - line.intercept - line.slope * np.log(DROP)) * (2 - best[1])
    scatter = np.sqrt(np.sum(misses**2) / 6 * 1.25) * stats.t.ppf(0.95, 6) / 1.645
    law = rs.fit_law("tube", RUNS, **request)["correlations"]["mine"]
    assert law["scatter"]["f_darcy"] == pytest.approx(scatter, rel=0.01)


def test_the_unknown_was_not_measured():
    table = {"head": DROP, "pumping_power": DROP / 1.5 * PER_RE * RE / 1000}
    request = {"to": "pumping_power", "mass_flow": FLOW, "n": 0.2, **RIG, **LAW}
    found = rs.fit("tube", table, free={"a": 1}, **request)
    assert found.a.item() == pytest.approx(0.8 * np.exp(-1.8 * 0.01 * NOISE.mean()))
    np.testing.assert_allclose(found.mass_flow, PER_RE * RE / np.exp(0.01 * (NOISE - NOISE.mean())))


def test_a_run_whose_flow_is_beyond_the_bounds_is_left_out():
    narrow = rs.Unknown(0.01, PER_RE * RE[-2] * 1.1, such_that="pressure_drop = head")
    request = {"to": "mass_flow", "n": 0.2, **RIG, **LAW}
    with pytest.warns(UserWarning, match="Left out row 8: .*mass_flow"):
        found = rs.fit("tube", RUNS, free={"a": 1}, mass_flow=narrow, **request)
    assert found.a.item() == pytest.approx(0.8 * np.exp(-1.8 * 0.01 * NOISE[:7].mean()))
    with pytest.raises(rs.RequestError, match="Give a a starting value"):
        rs.fit("tube", RUNS, free={"a": narrow}, mass_flow=FLOW, **request)

"""Stated errors against SciPy's curve_fit, outliers, and a fit with very many sources."""

import json
import re
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pint
import pytest
from scipy import optimize, stats

import ribsweep as rs
from ribsweep.evidence.misfit import State
from ribsweep.evidence.outliers import outliers

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:'")

ANY_TUBE = {"R": 3, "h_L": 0.05, "Re": 2e5}
POWER = {"define": {"y": "a * x^n"}, "free": {"a": 1, "n": 1}, "to": "y", **ANY_TUBE}
FLUID = {"density": 1000, "viscosity": 1e-3, "conductivity": 0.6, "heat_capacity": 4200}
X = np.linspace(8, 30, 12)
NOISE = np.random.default_rng(3).normal(size=(2, 12))
SIGMA = np.linspace(0.3, 0.03, 12)
RUNS = pd.DataFrame({"x": X, "y": 0.9 * X**0.55 + SIGMA * NOISE[0], "dy": SIGMA})


def power(x, a, n):
    return a * x**n


def log_power(x, a, n):
    return np.log(power(x, a, n))


def by_scipy(law, x, y, sigma, start=(1, 0.5)):
    """The constants, their standard errors and the reduced χ²."""
    sigma = np.broadcast_to(sigma, y.shape)
    best, covariance = optimize.curve_fit(law, x, y, start, sigma, ftol=1e-13)
    chi2 = np.sum(((law(x, *best) - y) / sigma) ** 2) / (len(y) - len(start))
    return pytest.approx([*best, *np.sqrt(np.diag(covariance)), chi2], rel=1e-5)


def reported(found, names="an"):
    return [found[n].item() for n in (*names, *(f"{n}_error" for n in names), "reduced_chi2")]


@pytest.mark.parametrize("start", [(1, 1), (1e-12, -2), (1e9, 3)], ids=str)
def test_a_column_of_errors(start):
    request = POWER | {"free": dict(zip("an", start, strict=True))}
    found = rs.fit("tube", RUNS, errors={"y": "dy"}, **request)
    assert reported(found) == by_scipy(power, X, RUNS.y, SIGMA)


def test_without_errors_their_column_is_a_label():
    found = rs.fit("tube", RUNS, **POWER)
    assert found.n.item() == pytest.approx(stats.linregress(np.log(X), np.log(RUNS.y)).slope)
    assert ("reduced_chi2" in found, found.dy.values.tolist()) == (False, SIGMA.tolist())


def test_shares_and_values_in_their_own_units():
    table = {"x": X, "y [kPa]": RUNS.y, "dy (bar)": SIGMA / 100, "share [%]": 30 * SIGMA}
    pascals = 1e3 * RUNS.y
    for error, expected in {
        "dy": by_scipy(power, X, pascals, 1e3 * SIGMA),
        "200 Pa": by_scipy(power, X, pascals, 200),
        "8%": by_scipy(log_power, X, np.log(pascals), 0.08, (900, 0.5)),
        "share [%]": by_scipy(log_power, X, np.log(pascals), 0.3 * SIGMA, (900, 0.5)),
    }.items():
        assert reported(rs.fit("tube", table, errors={"y": error}, **POWER)) == expected


def test_errors_that_a_workbook_shows_in_percent_are_shares():
    book = openpyxl.Workbook()
    for row in [("x", "y", "dy"), *zip(X, RUNS.y, 0.3 * SIGMA, strict=True)]:
        book.active.append(row)
    for cell in book.active["C"]:
        cell.number_format = "0.0%"
    book.save("runs.xlsx")
    found = rs.fit("tube", "runs.xlsx", errors={"y": "dy"}, **POWER)
    assert reported(found) == by_scipy(log_power, X, np.log(RUNS.y), 0.3 * SIGMA)


@pytest.mark.parametrize(
    "error", ["0.5 degC", "0.9 degF", "0.5 K", "dT", pint.Quantity(0.5, "delta_degC")], ids=str
)
def test_an_error_of_temperature_is_a_difference(error):
    flux = np.linspace(1e5, 6e5, 12)
    wall = 20 + flux / (0.003 * 4.2e6 * 5) + 0.5 * NOISE[0]
    table = {"heat_flux": flux, "wall_temperature [degC]": wall, "dT [°C]": [0.5] * 12}
    rig = {"diameter": 0.02, "h_L": 0.05, "R": 3, "velocity": 5, "temperature": 293.15, **FLUID}
    errors = {"wall_temperature": error}
    found = rs.fit("tube", table, free={"St": 0.002}, to=list(errors), errors=errors, **rig)
    expected = by_scipy(lambda q, St: 20 + q / (St * 4.2e6 * 5), flux, wall, 0.5, [0.003])
    assert reported(found, ["St"]) == expected


def test_errors_weigh_one_output_against_another(cli):
    table = RUNS.assign(z=2 * 0.9 * X**0.55 + 0.05 * NOISE[1])
    table.to_csv("runs.csv", index=False)
    Path("rig.toml").write_text(
        'model = "tube"\ncases = "runs.csv"\nto = ["y", "z"]\nfree = { a = 1, n = 1 }\n'
        'errors = { y = "dy", z = 7 }\ndefine = { y = "a * x^n", z = "2 * y" }\n'
        "inputs = { R = 3, h_L = 0.05, Re = 2e5 }\n"
    )
    record = json.loads(cli("fit", "rig.toml", "--error", "z=0.05", "--json").out)[0]
    both = np.r_[table.y, table.z], np.r_[SIGMA, [0.05] * 12]
    expected = by_scipy(lambda x, a, n: np.r_[a * x**n, 2 * a * x**n], X, *both).expected
    found = [record[name] for name in ("a", "n", "reduced_chi2")]
    assert found == pytest.approx([*expected[:2], expected[-1]], rel=1e-5)
    chi2 = by_scipy(power, X, RUNS.y, SIGMA).expected[-1]
    assert f"chi-squared {chi2:.3g} (10 degrees" in cli("fit", "rig.toml", "--to", "y").out


def test_errors_that_are_too_small_are_pointed_out():
    with pytest.warns(UserWarning, match=r"misfit in y is \d\d\d times its stated error"):
        rs.fit("tube", RUNS, errors={"y": "0.02%"}, **POWER)


@pytest.mark.parametrize(
    ("errors", "change", "words"),
    [
        ({"y": "dy"}, {"dy": [*SIGMA[:11], None]}, "row 12: the error of y is missing"),
        ({"y": "dy"}, {"dy": [0.1, 0, *SIGMA[2:]]}, "row 2: the error of y must be above zero"),
        ({"y": "dy"}, {"dy": -SIGMA}, "row 1: the error of y must be above zero"),
        ({"y": "dy"}, {"dy": ["1%"] * 11 + ["0.1 kPa"]}, "one unit"),
        ({"y": "0%"}, {}, "The error of y must be above zero"),
        ({"y": "2 kg"}, {}, "takes no unit"),
        ({"y": "dz"}, {}, "has no such column"),
        ({"y": SIGMA}, {}, "one value, or the name of a column"),
        ({"x": "2%"}, {}, "Unknown measured output 'x'"),
        ("2%", {}, "Expected a table"),
    ],
)
def test_bad_errors(errors, change, words):
    with pytest.raises(rs.RequestError, match=words):
        rs.fit("tube", RUNS.assign(**change), errors=errors, **POWER)


def test_errors_that_would_be_guesses():
    with pytest.raises(rs.RequestError, match="one unit, such as kPa"):
        rs.fit("tube", RUNS.rename(columns={"y": "y [kPa]"}), errors={"y": "dy"}, **POWER)
    with pytest.raises(rs.RequestError, match="Give f_darcy an error too"):
        rs.fit("tube", RUNS, errors={"y": "dy"}, **POWER | {"to": ["y", "f_darcy"]})


def test_a_missing_reading_needs_no_error():
    table = RUNS.copy()
    table.loc[0, ["y", "dy"]] = np.nan
    with pytest.warns(UserWarning, match="Left out row 1"):
        found = rs.fit("tube", table, errors={"y": "dy"}, **POWER)
    assert reported(found) == by_scipy(power, X[1:], RUNS.y[1:], SIGMA[1:])


def test_constants_called_errors_and_allow():
    request = POWER | {"define": {"y": "a * x^errors * allow"}, "free": {"a": 1}}
    found = rs.fit("tube", RUNS, errors=0.55, allow=2, **request)
    assert found.a.item() == pytest.approx(stats.gmean(RUNS.y / X**0.55) / 2)


@pytest.mark.parametrize(
    ("slips", "words"),
    [
        ({(4, "y"): 10}, "row 5"),
        ({(11, "x"): 100}, "row 12"),  # the fit passes nearer to it than to other rows
        ({(0, "y"): 1e-3}, "row 1"),
        ({(10, "y"): 2, (11, "y"): 2}, r"2 rows \(11, 12\)"),
    ],
)
def test_a_reading_that_is_far_from_the_rest_is_named(slips, words):
    table = pd.DataFrame({"x": X, "y": 0.9 * X**0.55 * np.exp(0.02 * NOISE[0])})
    for cell, factor in slips.items():
        table.loc[cell] *= factor
    with pytest.warns(UserWarning) as caught:
        rs.fit("tube", table, **POWER)
    assert sum(bool(re.match(f"Check {words}: y is far", str(w.message))) for w in caught) == 1


@pytest.mark.parametrize("factor", [10, 1000])
def test_a_wrong_input_with_a_small_residual_is_named(factor):
    p_h = np.repeat([8.0, 12, 16, 24], 2)
    f_darcy = 8 / (1.05 * p_h**0.5 - 2.5 * np.log(0.05) - 3.75) ** 2 * np.exp(0.01 * NOISE[0, :8])
    table = {"p_h": p_h * [*[1] * 7, factor], "f_darcy": f_darcy}
    law = {"method": "mine", "correlations": {"mine": "a * p_h^n"}, "h_L": 0.05, "Re": 2e5}
    with pytest.warns(UserWarning) as caught:
        found = rs.fit("tube", table, free={"a": 1, "n": 0.5}, to="f_darcy", **law)
    assert abs(found.error).argmax("case").item() != 7
    assert any(str(warning.message).startswith("Check row 8:") for warning in caught)


@pytest.mark.parametrize("count", [8, 40])
def test_normal_noise_has_hardly_any_outliers(count):
    random = np.random.default_rng(count)
    slopes = np.column_stack([np.ones(count), np.linspace(0, 1, count)])[:, None]
    fits = (
        State(np.zeros(2), e, e, slopes, slopes, {})
        for e in random.normal(0, 0.01, (100, count, 1))
    )
    assert sum(outliers(None, state, 0).any() for state in fits) <= 1


def test_very_many_sources_take_little_memory():
    x, noise = np.linspace(8, 30, 1500), np.random.default_rng(1).normal(size=1500)
    table = pd.DataFrame({"x": x, "y": x**0.55 * np.exp(0.02 * noise), "source": range(1500)})
    rs.fit("tube", table[::300], **POWER)
    tracemalloc.start()
    found = rs.fit("tube", table, **POWER)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1500**2 * 2  # a quarter of one table of rows by sources
    # In a straight line, a point that is left out has its residual over 1 − its leverage.
    design = np.column_stack([np.ones(1500), np.log(x)])
    leverage = np.sum(np.linalg.qr(design)[0] ** 2, axis=1)
    unseen = found.error.values[:, 0] / (1 - leverage)
    np.testing.assert_allclose(found.unseen_error[:, 0], unseen, atol=1e-7)
    np.testing.assert_allclose(found.unseen_rms_by_source[0], abs(unseen), atol=1e-7)


def test_the_pressure_may_rise_along_a_downflow():
    flow = np.array([0.2, 0.3, 0.5, 1.5, 2])
    velocity = flow / (1000 * np.pi * 0.01**2)
    drop = 0.05 * 75 * 500 * velocity**2 - 1000 * 9.80665 * 1.5
    assert (drop < 0).sum() == 3
    rig = {"diameter": 0.02, "length": 1.5, "flow_inclination": -90, **FLUID}
    rig |= {"inlet_temperature": 293.15, "inlet_pressure": 3e5}
    rig |= {"method": "mine", "correlations": {"mine": {"f_darcy": "a"}}}
    table = {"mass_flow": flow, "pressure_drop": drop}
    found = rs.fit("long_tube", table, free={"a": 0.04}, to="pressure_drop", **rig)
    assert (found.a.item(), found["count"].item()) == (pytest.approx(0.05), 5)

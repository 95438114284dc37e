"""`fit`, against regressions and against runs that are worked out here from the log law."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize, stats

import ribsweep as rs
from ribsweep.plots.parity import fit_figure

# The deprecations that old matplotlib causes in pyparsing are UserWarnings too.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:'")

LAW = {"method": "mine", "correlations": {"mine": "a * p_h^n"}, "h_L": 0.05, "Re": 2e5}
ANY_TUBE = {"R": 3, "h_L": 0.05, "Re": 2e5}
POWER = {"define": {"y": "a * x^n"}, **ANY_TUBE}
PITCHES = np.linspace(8, 30, 12)
NOISE = np.random.default_rng(3).normal(size=(2, 12))
POWERS = pd.DataFrame({"x": PITCHES, "y": 0.9 * PITCHES**0.55 * np.exp(0.03 * NOISE[0])})
FLUID = {"density": 1000, "viscosity": 1e-3, "conductivity": 0.6, "heat_capacity": 4200}
HEATED = {"diameter": 0.02, "h_L": 0.05, "R": 3, "velocity": 5, **FLUID}


def friction(R, h_L=0.05):
    return 8 / (R - 2.5 * np.log(h_L) - 3.75) ** 2


def regression(table):
    """a, n and their standard errors, from a straight line in logarithms."""
    line = stats.linregress(np.log(table.x), np.log(table.y))
    a = np.exp(line.intercept)
    return a, line.slope, a * line.intercept_stderr, line.stderr


def values(found, *names):
    return [found[name].item() for name in names]


@pytest.mark.parametrize(
    "start", [(1, 0.5), (1, 0), (1e-12, -2), (1e9, 3), (1e-10, 1e-10)], ids=str
)
def test_values_and_errors_are_those_of_a_regression(start):
    found = rs.fit("tube", POWERS, free=dict(zip("an", start, strict=True)), to="y", **POWER)
    a, n, *_ = expected = regression(POWERS)
    assert values(found, "a", "n", "a_error", "n_error") == pytest.approx(expected, rel=1e-6)
    errors = np.log(a * PITCHES**n / POWERS.y)
    np.testing.assert_allclose(found.error.sel(measured="y"), errors, atol=1e-7)
    assert found.rms.item() == pytest.approx(np.sqrt(np.mean(errors**2)))
    logs = np.log(PITCHES)
    correlation = found.correlation.sel(free="a", other_free="n")
    assert correlation.item() == pytest.approx(-logs.mean() / np.sqrt(np.mean(logs**2)))


def test_a_law_from_pressure_drops_in_a_rigs_own_units():
    velocity = np.linspace(4, 9, 12)

    def log_drop(p_h, a, n):
        return np.log(friction(a * p_h**n) * 1.5 / 0.02 * 1000 * velocity**2 / 2)

    logs = log_drop(PITCHES, 0.95, 0.53) + 0.02 * NOISE[0]
    rig = {"run": range(12), "pitch [mm]": PITCHES / 2, "velocity": velocity, "length [cm]": 150}
    rig["Pressure drop [bar]"] = np.exp(logs) / 1e5
    pd.DataFrame(rig).to_csv("rig.csv", sep=";", decimal=",", index=False)
    sizes = {"diameter": "20 mm", "rib_height": "0.5 mm", "density": 1000, "viscosity": "1 cP"}
    law = {"method": "mine", "correlations": LAW["correlations"]}
    found = rs.fit("tube", "rig.csv", free={"a": 1, "n": 0.5}, to=["pressure_drop"], **law, **sizes)
    best, covariance = optimize.curve_fit(log_drop, PITCHES, logs, (1, 0.5))
    expected = [*best, *np.sqrt(np.diag(covariance))]
    assert values(found, "a", "n", "a_error", "n_error") == pytest.approx(expected, rel=1e-5)
    np.testing.assert_allclose(found.pressure_drop_measured, np.exp(logs), rtol=1e-10)
    assert found.row.values.tolist() == list(range(2, 14))
    assert found.run.values.tolist() == list(range(12))


@pytest.mark.parametrize("units", ["-,kW,-", ",kW,", "[-],[kW],"])
def test_a_row_of_units_in_which_only_the_measurement_has_one(units):
    rows = POWERS.assign(source="A").to_csv(index=False, header=False)
    Path("runs.csv").write_text(f"My rig\nx,y,source\n{units}\n{rows}")
    found = rs.fit("tube", "runs.csv", free={"a": 1, "n": 1}, to="y", **POWER)
    assert found.a.item() == pytest.approx(1e3 * regression(POWERS)[0])
    assert found.row.values.tolist() == list(range(4, 16))


def test_each_output_has_its_own_scatter_and_its_own_gaps():
    z = 4e-6 * PITCHES**-1 * np.exp(0.3 * NOISE[1])
    table = POWERS.assign(z=-z)
    table.loc[2, "z"] = np.nan
    request = POWER | {"define": {"y": "a * x^n", "z": "b * x^m"}}
    with pytest.warns(UserWarning, match="Left out row 3: no z was measured"):
        found = rs.fit(
            "tube", table, free={"a": 1, "n": 0, "b": -1e-10, "m": 0}, to=["y", "z"], **request
        )
    assert found["count"].values.tolist() == [12, 11]
    assert values(found, "a", "n", "a_error", "n_error") == pytest.approx(regression(POWERS))
    b, *rest = regression(table.assign(y=-table.z).dropna())
    assert values(found, "b", "m", "b_error", "m_error") == pytest.approx([-b, *rest], rel=1e-5)


def test_constants_of_very_different_sizes_and_built_in_names():
    table = {"x": PITCHES, "y": 3e-7 * 2e7 * PITCHES - 2e3 / 1e3}
    define = {"y": "beta * 2e7 * x + zeta / 1e3"}
    found = rs.fit("tube", table, free={"beta": 1e-7, "zeta": 0}, to="y", define=define, **ANY_TUBE)
    assert values(found, "beta", "zeta") == pytest.approx([3e-7, -2e3], rel=1e-8)


def test_a_built_in_input_with_a_unit_and_a_measured_input():
    table = {"diameter [mm]": [20, 30, 50], "f_darcy": friction(3, 1.4 / np.array([20, 30, 50]))}
    found = rs.fit("tube", table, free={"rib_height": "0.04 in"}, to="f_darcy", R=3, Re=2e5)
    assert found.rib_height.item() == pytest.approx(0.7e-3)
    assert found.rib_height_error.units == "m"


def test_a_temperature_counts_from_the_fluids():
    flux, bulk = np.linspace(-2e5, 3e5, 12), np.linspace(20, 60, 12)
    rise = flux / (0.003 * 1000 * 4200 * 5) * np.exp(0.05 * NOISE[0])
    table = {"heat_flux": flux, "temperature [degC]": bulk, "wall_temperature [degC]": bulk + rise}
    found = rs.fit("tube", table, free={"St": 0.002}, to="wall_temperature", **HEATED)
    St = 0.003 * np.exp(-0.05 * NOISE[0].mean())
    assert values(found, "St", "St_error") == pytest.approx([St, St * stats.sem(0.05 * NOISE[0])])
    dots = fit_figure(found).axes[0].lines[1]
    np.testing.assert_allclose(dots.get_xdata(), rise, rtol=1e-7)


@pytest.mark.parametrize("name", ["temperature", "T"])
def test_the_fluids_temperature_may_itself_be_fitted(name):
    flux = np.linspace(2e5, 9e5, 12)
    rise = flux / (0.003 * 1000 * 4200 * 5)
    wall = 300 + rise * np.exp(0.02 * NOISE[0])
    request = HEATED | {"St": 0.003, "define": {"temperature": "T"} if name == "T" else None}
    table = {"heat_flux": flux, "wall_temperature": wall}
    found = rs.fit("tube", table, free={name: 290}, to="wall_temperature", **request)
    best, covariance = optimize.curve_fit(lambda _, T: np.log(wall - T), flux, np.log(rise), 299)
    expected = [best[0], covariance[0, 0] ** 0.5]
    assert values(found, name, f"{name}_error") == pytest.approx(expected, rel=1e-4)


def test_a_definitions_column_may_have_a_unit():
    table = {"x": PITCHES, "y [kW]": POWERS.y}
    found = rs.fit("tube", table, free={"a": 1, "n": 1}, to="y", **POWER)
    assert (found.a.item(), found.y.units) == (pytest.approx(1e3 * regression(POWERS)[0]), "W")
    with pytest.raises(rs.RequestError, match="temperatures or their differences"):
        rs.fit("tube", {"x": PITCHES, "y [degC]": POWERS.y}, to="y", a=1, n=1, **POWER)


def test_with_nothing_free_it_scores_and_keeps_flagged_rows():
    table = {"Re": [2e5, 2e5, 2e5, 2000, None], "f_darcy": friction(3) * np.array([1, 2, -1, 2, 1])}
    with pytest.warns(UserWarning) as caught:
        found = rs.fit("tube", table, to="f_darcy", R=3, h_L=0.05)
    assert [str(warning.message)[:46] for warning in caught] == [
        "Left out row 3: the measured f_darcy is not po",
        "Left out row 5: Re has no value.",
        "Kept row 4, though flagged. In row 4, Re 2000 ",
    ]
    assert values(found, "count", "bias") == pytest.approx([3, -2 * np.log(2) / 3])
    allowed = rs.fit("tube", pd.DataFrame(table)[3:4], to="f_darcy", R=3, h_L=0.05, allow="Re")
    assert allowed.status.item() == 0


def test_rows_without_a_solution_at_the_start_count_in_the_end():
    table = {"p_h": PITCHES, "f_darcy": friction(0.95 * PITCHES**0.53) * np.exp(0.02 * NOISE[0])}
    assert rs.evaluate("tube", a=-0.9, n=0.5, p_h=PITCHES, **LAW).f_darcy.isnull().sum() > 3
    near, far = (
        rs.fit("tube", table, free={"a": a, "n": 0.5}, to="f_darcy", **LAW) for a in (1, -0.9)
    )
    assert far["count"].item() == 12
    assert values(far, "a", "n") == pytest.approx(values(near, "a", "n"), rel=1e-6)


@pytest.mark.parametrize("start", [0, 9])
def test_a_row_that_loses_its_solution_is_reported_and_holds_nothing_back(start):
    table = {"x": [1, *PITCHES[1:]], "y": [5, *(5 + np.sqrt(PITCHES[1:] - 4))]}
    with pytest.warns(UserWarning, match="Left out row 1: the formula for y has no value"):
        found = rs.fit(
            "tube", table, free={"a": start}, to="y", define={"y": "5 + sqrt(x - a)"}, **ANY_TUBE
        )
    assert found.a.item() == pytest.approx(4)


@pytest.mark.parametrize(
    ("formula", "words"), [("9 + x / a", "It stopped at a = "), ("9 + x * sqrt(a)", "lose their")]
)
def test_a_fit_without_a_minimum_is_an_error(formula, words):
    with pytest.raises(rs.RunError, match=f"did not converge.*{words}"):
        rs.fit("tube", POWERS, free={"a": 1}, to="y", define={"y": formula}, **ANY_TUBE)


def test_a_minimum_at_a_kink_is_one():
    table = {"x": [1, 1, 1], "y": np.exp([-0.3, 0.2, 0.07])}
    found = rs.fit("tube", table, free={"a": 3}, to="y", define={"y": "x + abs(a - 2)"}, **ANY_TUBE)
    assert found.a.item() == pytest.approx(2)


def test_constants_that_the_data_cannot_tell_apart():
    request = POWER | {"define": {"y": "a * b * x^n"}}
    with pytest.warns(UserWarning, match="cannot tell a and b apart"):
        found = rs.fit("tube", POWERS, free={"a": 1, "b": 2, "n": 1}, to="y", **request)
    a, n, _, n_error = regression(POWERS)
    assert (found.a * found.b).item() == pytest.approx(a)
    assert values(found, "n", "n_error", "a_error") == pytest.approx([n, n_error, np.inf])
    with pytest.warns(UserWarning, match="can hardly tell a and n apart"):
        rs.fit("tube", POWERS.assign(x=10 + NOISE[1] / 10), free={"a": 1, "n": 1}, to="y", **POWER)
    with pytest.warns(UserWarning, match="too few measurements for a standard error of a or n"):
        rs.fit("tube", POWERS[:2], free={"a": 1, "n": 1}, to="y", **POWER)


def test_each_source_is_left_out_in_turn():
    table = POWERS.assign(Source=list("ABC") * 4)
    found = rs.fit("tube", table, free={"a": 1, "n": 1}, to="y", **POWER).sel(measured="y")
    errors = pd.Series(0.0, table.index)
    for source, own in table.groupby("Source"):
        a, n, *_ = regression(table.drop(own.index))
        errors[own.index] = np.log(a * own.x**n / own.y)
        rms = found.unseen_rms_by_source.sel(origin=source).item()
        assert rms == pytest.approx(np.sqrt(np.mean(errors[own.index] ** 2)))
    assert found.unseen_rms.item() == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_a_source_that_the_others_cannot_predict():
    table = POWERS.assign(source=["A"] + ["B"] * 11)
    with pytest.warns(UserWarning, match="does not predict all rows of 'B'"):
        found = rs.fit("tube", table, free={"a": 1, "n": 1}, to="y", **POWER)
    assert found.unseen_rms_by_source.notnull().values.ravel().tolist() == [True, False]
    assert np.isnan(found.unseen_rms.item())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"to": []}, "Name the outputs"),
        ({"to": "f_dracy"}, "Did you mean 'f_darcy'"),
        ({"to": "f_darcy"}, "has no column f_darcy"),
        ({"free": ["a", "n"]}, "takes starting values"),
        ({"free": {"a": 1, "n": None}}, "Give n a starting value"),
        ({"free": {"a": 1, "n": np.nan}}, "n"),
        ({"free": {"a": 1, "solver": 1}}, "Unknown free input 'solver'"),
        ({"free": {"a": 1, "n": 1, "x": 1}}, "both an input and a column"),
        ({"free": {"a": -1, "n": 1}}, "a = -1, n = 1. In row 1, the predicted y has the other"),
        ({"free": {"a": 1, "n": 1, "p_h": 9}}, "p_h has no effect on y"),
        ({"a": 1}, "a is both given and free"),
        ({"h_L": [0.05] * 12}, "h_L must be one value"),
        ({"h_L": np.array([0.05, 0.1])}, "h_L must be one value"),
        ({"data": POWERS[:1]}, "2 inputs are free, but only 1"),
        ({"data": POWERS.assign(y="high")}, "row 1, column 'y'"),
        ({"data": POWERS.assign(R=3), "to": "R"}, "R is measured"),
        ({"define": {"y": "a * x^rms"}, "free": {"a": 1, "rms": 1}}, "rms is taken"),
    ],
)
def test_bad_requests(change, words):
    with pytest.raises(rs.RequestError, match=words):
        rs.fit("tube", **{"data": POWERS, "free": {"a": 1, "n": 1}, "to": "y", **POWER, **change})


@pytest.mark.parametrize("name", ["fit.nc", "fit.zarr"])
def test_the_result_can_be_stored_with_all_labels(name):
    table = POWERS.assign(source=list("AB") * 6, error="none", row=7)
    found = rs.fit("tube", table, free={"a": 1, "n": 1}, to="y", plot="fit.svg", **POWER)
    assert (found.error_given[0], found.row_given[0]) == ("none", 7)
    with warnings.catch_warnings(action="ignore"), xr.open_dataset(rs.write(found, name)) as stored:
        xr.testing.assert_equal(stored, found)
    assert "<svg" in Path("fit.svg").read_text()

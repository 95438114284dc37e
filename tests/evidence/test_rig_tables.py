"""A rig's table as loggers and spreadsheets leave it, and a fit's table as we export it."""

import csv
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ribsweep as rs
from ribsweep.inputs.tables import table as table_module

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:'")

ANY_TUBE = {"R": 3, "h_L": 0.05, "Re": 2e5}
POWER = {"define": {"y": "a * x^n"}, "free": {"a": 1, "n": 1}, "to": "y", **ANY_TUBE}
X = np.linspace(8, 30, 8)
Y = 0.9 * X**0.55 * np.exp(0.02 * np.random.default_rng(3).normal(size=8))
RUNS = pd.DataFrame({"run": list("abcdefgh"), "x": X, "y": Y})
WATER = {"fluid": "Water", "temperature": 300, "length": 1.5, "h_L": 0.05}


def exponent(table):
    return pytest.approx(stats.linregress(np.log(table.x), np.log(table.y)).slope)


def with_rows(*names, table=RUNS):
    return pd.concat([table, pd.DataFrame({"run": names, "x": 7.0, "y": 0.8})], ignore_index=True)


@pytest.mark.parametrize(
    "names",
    ["Mean,StDev", "mean", "Min,Max,Average:,Std. dev.", "AVG,SD", "STDEV.S", "Mittelwert,Stabw"],
)
@pytest.mark.parametrize("order", [["run", "x", "y"], ["x", "y", "run"]])
def test_summaries_are_no_runs(names, order, caplog):
    with_rows(*names.split(","))[order].to_csv("runs.csv", index=False)
    assert rs.fit("tube", "runs.csv", **POWER).n.item() == exponent(RUNS)
    assert ("left out row 10," in caplog.text) or ("rows (10, 11" in caplog.text)


def test_summaries_between_the_runs_in_a_column_of_numbers_and_from_pandas():
    halves = [with_rows("Mean", "StDev", table=half) for half in (RUNS[:4], RUNS[4:])]
    assert rs.fit("tube", pd.concat(halves), **POWER).n.item() == exponent(RUNS)
    numbers = RUNS[["x", "y"]]
    Path("runs.csv").write_text(numbers.to_csv(index=False) + "Mean,4.4\nStDev,1.1\n")
    assert rs.fit("tube", "runs.csv", **POWER).n.item() == exponent(RUNS)
    assert rs.fit("tube", pd.concat([numbers, numbers.describe()]), **POWER).n == exponent(RUNS)


@pytest.mark.parametrize("names", ["min,max", "std", "mean,mean"])
def test_labels_that_only_look_like_summaries(names):
    table = RUNS.assign(run=[*RUNS.run, *names.split(",")][-8:])
    assert rs.fit("tube", table, **POWER)["count"].item() == 8


@pytest.mark.parametrize(
    ("names", "kept"),
    [("min,mean,max", 3), ("summer,winter,mean", 3), ("low,max,Total", 2), ("a,Mean,StDev", 1)],
)
def test_a_chosen_case_may_be_called_mean(names, kept):
    pd.DataFrame({"name": names.split(","), "R": 3}).to_csv("cases.csv", index=False)
    assert rs.sweep("tube", "cases.csv", h_L=0.05, Re=2e5).sizes["case"] == kept


def test_validate_and_calibrate_leave_summaries_out():
    tubes = {"p_h": [6, 10, 10, 16], "h_b": 1, "h_L": [0.04, 0.04, 0.08, 0.08], "Re": 1e5}
    tubes = pd.DataFrame(tubes | {"f_darcy": [0.121, 0.152, 0.247, 0.204]})
    table = pd.concat([tubes, tubes.agg(["mean", "max"])])
    assert (rs.calibrate(table).sizes["tube"], rs.validate(table).sizes["series"]) == (4, 4)


@pytest.mark.parametrize("overload", ["9.9E+37", "-9.90000000E+37", "9.91E37", "3.402823E38"])
@pytest.mark.parametrize("name", ["x", "y [kPa]"])
def test_an_overload_counts_as_missing(overload, name, caplog):
    table = RUNS.rename(columns={"y": "y [kPa]"}).astype(object)
    table.loc[2, name] = overload
    table.to_csv("runs.csv", index=False)
    with pytest.warns(UserWarning, match="Left out row 4"):
        assert rs.fit("tube", "runs.csv", **POWER).n.item() == exponent(RUNS.drop(2))
    assert f"{name!r} has a logger's overload value in row 4" in caplog.text


@pytest.mark.parametrize("count", [3, 300])
@pytest.mark.parametrize("suffix", ["", "_Avg"])
def test_a_campbell_loggers_file(count, suffix):
    lines = [
        '"TOA5","Rig","CR1000","1234","CR1000.Std.32","CPU:rig.CR1","567","Runs"',
        f'"TIMESTAMP","RECORD","velocity{suffix}","temperature{suffix}","pressure_drop{suffix}"',
        '"TS","RN","m/s","Deg C","kPa"',
        '"","","Avg","Avg","Avg"',
        *(f'"2024-05-01 10:00:00",{n},5,20,156.25' for n in range(count)),
    ]
    Path("rig.dat").write_text("\r\n".join(lines))
    rig = {"fluid": "Water", "diameter": 0.02, "length": 1.5, "h_L": 0.05}
    found = rs.fit("tube", "rig.dat", to="pressure_drop", free={"f_darcy": 0.1}, **rig)
    assert found.f_darcy.item() == pytest.approx(156250 / (75 * 998.21 * 12.5), rel=1e-5)
    assert found.row.values.tolist() == list(range(5, 5 + count))


def test_a_column_that_another_input_hides():
    table = {"mass_flow": [1, 2], "diameter": [0.02, 0.02], "pressure_drop": [6e4, 24e4]}
    request = {"to": "pressure_drop", "free": {"R": 3}, "velocity": 4, **WATER}
    with pytest.warns(UserWarning, match="'mass_flow' is only a label"):
        rs.fit("tube", table, **request)
    assert rs.fit("tube", table, labels="mass_flow", **request).mass_flow.values.tolist() == [1, 2]


def test_a_stored_fit_is_exported_with_a_row_for_each_run(cli, caplog):
    rs.write(rs.fit("tube", RUNS.assign(source=list("AB") * 4), **POWER), "fit.nc")
    cli("export", "fit.nc", "-o", "fit.csv")
    assert "leaves out correlation" in caplog.text
    np.testing.assert_allclose(pd.read_csv("fit.csv").y_measured, Y)
    assert rs.export("fit.nc", "errors.csv", at={"measured": "y"}) == 8
    assert "unseen_error" in pd.read_csv("errors.csv")


def test_exported_labels_read_back():
    notes = ["-10% pitch", "=A1", "'-x", "'twas", "+", "@home"]
    rs.export(rs.sweep("tube", {"note": notes, "h_L": [0.05] * 6}, R=3, Re=2e5), "out.csv")
    written = [row["note"] for row in csv.DictReader(Path("out.csv").read_text().splitlines())]
    assert written == ["'-10% pitch", "'=A1", "''-x", "'twas", "'+", "'@home"]
    assert rs.sweep("tube", "out.csv", labels="f_darcy").note.values.tolist() == notes


def test_a_column_that_a_value_hides_and_a_column_of_errors(cli):
    warnings.simplefilter("default")  # the command prints them
    header = "diameter,mass_flow,pressure_drop [kPa],pressure_drop_error [kPa]"
    Path("runs.csv").write_text(f"{header}\n0.02,1,60,1\n0.02,2,240,1\n")
    words = [f"{name}={value}" for name, value in WATER.items()]
    words += ["--free", "R=3", "--to", "pressure_drop"]
    assert not cli("fit", "tube", "runs.csv", *words).err
    said = cli("fit", "tube", "runs.csv", "mass_flow=0.9", *words).err
    assert "'mass_flow' is only a label, since mass_flow is given too" in said


@pytest.mark.parametrize(
    ("model", "sizes", "perimeter"),
    [
        ("tube", {"diameter": 0.02}, np.pi * 0.02),
        ("annulus", {"D_inner": 0.02, "D_outer": 0.04}, np.pi * 0.02),
        ("plane", {"gap": 0.01, "span": 0.1}, 0.1),
    ],
)
def test_a_rig_that_measures_only_heat(model, sizes, perimeter):
    readings = {"mass_flow": 0.5, "wall_temperature": 310, "heat_rate": 5e3}
    found = rs.evaluate(model, method="measured", **readings, **sizes, **WATER)
    assert found.heat_transfer_coefficient.item() == pytest.approx(5e3 / (perimeter * 1.5 * 10))


def test_a_fit_reads_its_table_once(monkeypatch):
    RUNS.to_csv("runs.csv", index=False)
    paths, read = [], table_module.read_bytes
    monkeypatch.setattr(table_module, "read_bytes", lambda *a: paths.append(a[0]) or read(*a))
    assert rs.fit("tube", "runs.csv", **POWER).n.item() == exponent(RUNS)
    assert len(paths) == 1

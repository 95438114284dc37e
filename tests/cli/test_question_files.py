"""Sweep files in place of a model's name. With Webb's R = 0.95 (p/h)^0.53 the answers are known."""

import json
import math
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import ribsweep as rs

INPUTS = """
[inputs]
method = "webb"
pitch = { start = "5 mm", stop = "60 mm" }
rib_height = "1 mm"
diameter = "40 mm"
Re = 2e5
"""


def write(keys="", inputs=INPUTS, name="ask.toml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f'model = "tube"\n{keys}\n{inputs}')
    return name


def pitch_for(R, height=0.001):
    return pytest.approx(height * (R / 0.95) ** (1 / 0.53), rel=1e-6)


@pytest.fixture
def records(cli):
    return lambda *words: json.loads(cli(*words, "--json").out)


def test_eval_and_run_take_overrides(cli, records):
    file = write('outputs = ["R"]\nunits = ["mm"]\nmaximize = "R"')
    printed = cli("eval", file, "pitch=0.02", "--units", "diameter=cm").out
    lines = {tuple(line.split()) for line in printed.splitlines()}
    assert {("pitch", "[mm]", "20"), ("diameter", "[cm]", "4")} < lines
    (point,) = records("eval", file, "Pitch=2 cm")
    assert (point["pitch"], point["R"]) == (0.02, pytest.approx(0.95 * 20**0.53))
    cli("run", file, "pitch=10mm:20mm:3", "Re=3e5", "--units", "in")
    with xr.open_dataset("ask.nc") as stored:
        assert (stored.pitch.values.tolist(), stored.Re) == ([0.01, 0.015, 0.02], 3e5)
        again = rs.run(stored.ribsweep_spec, "again.nc")
        assert again.equals(stored)
        assert again.ribsweep_units == "in"


def test_a_value_and_a_formula_override_each_other(records):
    file = write(inputs=INPUTS + 'k = 2\n[define]\n"reach [m]" = "k * pitch"\nrib_width = "0.001"')
    (point,) = records("eval", file, "rib_width=2mm", "--define", "pitch = 0.02")
    assert (point["rib_width"], point["reach"]) == (0.002, 0.04)
    (point,) = records("eval", file, "pitch=0.02", "--define", "reach = 3 * pitch")
    assert (point["reach"], "k" in point) == (0.06, False)


def test_solve(records):
    file = write("target = { R = [4, 5] }")
    assert [row["pitch"] for row in records("solve", file)] == [pitch_for(4), pitch_for(5)]
    (row,) = records("solve", file, "rib_height=0.5 mm", "--target", "R=6")
    assert row["pitch"] == pitch_for(6, 0.0005)


@pytest.mark.parametrize("limits", ['["R >= 4"]', '"R == 4"', "{ R = [4, inf] }"])
def test_optimize(limits, records):
    file = write(f'minimize = "pitch"\nsubject_to = {limits}')
    assert records("optimize", file)[0]["pitch"] == pitch_for(4)
    (best,) = records("optimize", file, "--maximize", "pitch", "--subject-to", "R<=5")
    assert best["pitch"] == pitch_for(4 if "==" in limits else 5)  # it adds to the file's


def test_each_case_gets_its_own_answer(cli, records):
    inputs = INPUTS.replace('rib_height = "1 mm"', "")
    file = write('cases = "runs.csv"\ntarget = "R"', inputs, "rig/ask.toml")
    Path("rig/runs.csv").write_text("run,rib_height [mm],R\na,1,4\nb,0.5,5\nc,,5\n")
    rows = records("solve", file)
    assert [(row["run"], row["pitch"]) for row in rows] == [
        ("a", pitch_for(4)),
        ("b", pitch_for(5, 0.0005)),
        ("c", None),
    ]
    Path("own.csv").write_text("rib_height [mm],least [mm]\n1,12\n0.5,7\n")
    words = ("--cases", "own.csv", "--define", "room [m] = pitch - least", "Re=[2e5, 3e5]")
    rows = records("optimize", file, *words, "--minimize", "R", "--subject-to", "room >= 3 mm")
    assert sorted(row["pitch"] for row in rows) == pytest.approx([0.01, 0.01, 0.015, 0.015])


def test_a_search_takes_the_optional_columns_that_it_needs():
    table = {"length [cm]": [100, 200], "pressure_drop [kPa]": [5, 5]}
    given = {"R": 3, "h_L": 0.05, "diameter": 0.02, "density": 1000, "viscosity": 1e-3}
    found = rs.solve("tube", "pressure_drop", cases=table, velocity=rs.Range(0.1, 10), **given)
    drop = found.f_darcy * [1, 2] / 0.02 * 500 * found.velocity**2
    assert drop.values == pytest.approx(5000)


def test_an_answer_is_kept(cli):
    file = write('target = { R = { start = 4, stop = 5, num = 3 } }\nunits = "mm"')
    for name in ("a.nc", "a.zarr", "a.csv", "a.png", "a.html"):
        assert f"Wrote {name}" in cli("solve", file, "-o", name).err
    for name in ("a.nc", "a.zarr"):
        with xr.open_dataset(name) as stored:
            assert float(stored.pitch[0]) == pitch_for(4)
        assert "3 points" in cli("info", name).out
    assert pd.read_csv("a.csv")["pitch [mm]"][0] / 1000 == pitch_for(4)
    assert cli("solve", file, "-o", "a.csv", status=2).out == ""
    cli("optimize", write('maximize = "pitch"\nminimize = "R"\nn = 5'), "-o", "front.nc")
    cli("export", "front.nc", "-o", "front.csv")
    assert len(pd.read_csv("front.csv")) == 5
    assert cli("eval", file, "pitch=5mm:60mm:200", "-o", "many.csv").out == ""


def test_fit(cli):
    rows = "".join(f"{p},{0.95 * p**0.53}\n" for p in (10, 20, 30))
    Path("runs.csv").write_text("pitch [mm],R\n" + rows)
    Path("thirds.csv").write_text("pitch [in],R\n" + rows)
    inputs = '[inputs]\nmethod = "webb"\ndiameter = 0.04\nRe = 2e5\nrib_height = "3 mm"'
    file = write('cases = "runs.csv"\nto = "R"\nfree = { rib_height = "2 mm" }', inputs)
    printed = cli("fit", file, "--units", "mm", "-o", "fit.csv").out
    assert tomllib.loads(printed) == {"rib_height": "1 mm"}
    assert pd.read_csv("fit.csv")["pitch [mm]"].tolist() == [10, 20, 30]
    printed = cli("fit", file, "thirds.csv", "diameter=1", "--free", "rib_height=2cm").out
    assert tomllib.loads(printed) == {"rib_height": "0.0254 m"}
    assert tomllib.loads(cli("fit", file, "rib_height=1mm").out) == {}


def test_the_new_keys_leave_constants_their_names(records):
    names = ("n", "to", "free", "units", "target", "root", "maximize", "minimize", "subject_to")
    inputs = "".join(f"{name} = 1\n" for name in names) + f'[define]\ny = "R + {"+".join(names)}"'
    file = write("target = { y = 14 }", INPUTS + inputs)
    assert records("solve", file, "target=2")[0]["pitch"] == pitch_for(4)
    assert records("eval", file, "pitch=0.01")[0]["y"] == pytest.approx(9 + 0.95 * 10**0.53)


@pytest.mark.parametrize(
    ("keys", "words", "message"),
    [
        ("", ["solve"], "--target"),
        ("target = 4", ["solve"], "one target"),
        ('target = "R"', ["solve"], "a value"),
        ("target = { R = 4 }\nroot = 2", ["solve"], "root"),
        ("target = { R = [] }", ["solve"], "list"),
        ("target = { R = 4 }", ["solve", "-o", "a.txt"], ".csv"),
        ("target = { R = 4 }", ["solve", "--units", "pitch=kg"], "converts to m"),
        ('maximise = "R"', ["optimize"], "Did you mean 'maximize'"),
        ("maximize = 3", ["optimize"], "Unknown output"),
        ('maximize = "R"\nsubject_to = { R = 4 }', ["optimize"], "pair"),
        ('maximize = "R"\nsubject_to = [4]', ["optimize"], "NAME<=VALUE"),
        ('to = "R"', ["fit"], "table"),
        ('to = "R"\ncases = "a.csv"\nfree = ["Re"]', ["fit"], "starting values"),
        ("", ["eval", "pich=1"], "Did you mean 'pitch'"),
    ],
)
def test_a_wrong_question_gets_one_plain_line(keys, words, message, cli):
    printed = cli(words[0], write(keys), *words[1:], status=2)
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_a_found_design_says_why_it_is_flagged(cli):
    roots = f"R=[{0.95 * 8**0.53}, 3.5, 99]"
    rows = cli("solve", write(), "--target", roots).out.splitlines()[-3:]
    assert rows[0].endswith("p_h 8 is below 10")
    assert rows[1].endswith("-")
    assert rows[2].endswith("at pitch = 0.06 m, its upper bound")


def test_no_part_of_a_question_vanishes(cli, records):
    file = write('maximize = "pitch"\nsubject_to = ["R <= 4"]\ntarget = { R = 4 }')
    assert records("optimize", file, "--subject-to", "R <= 5")[0]["pitch"] == pitch_for(4)
    friction = 8 / (2.5 * math.log(10) + 4 - 3.75) ** 2
    words = ["solve", file, "rib_height=0.5mm:2.5mm", "--target", f"f_darcy={friction}"]
    for more in ([], ["--target", "R=4"]):
        (row,) = records(*words, *more)
        assert (row["rib_height"], row["pitch"]) == (pytest.approx(0.002), pitch_for(4, 0.002))
    assert "one input for each target" in cli(*words[:2], *words[3:], *more, status=2).err
    assert "given twice" in cli(*words[:2], *more, *more, status=2).err


@pytest.mark.filterwarnings("default")
def test_a_repeated_option_is_named(cli):
    roots = ["--root", "lowest", "--root", "highest"]
    assert "--root is repeated" in cli("solve", write("target = { R = 4 }"), *roots).err


def test_an_invalid_input_is_not_blamed_on_the_target(cli):
    file = write("target = { R = 4 }", INPUTS.replace('"40 mm"', '""'))
    assert "diameter has no value" in cli("solve", file, status=2).err


@pytest.mark.parametrize(
    "question", [["solve", "--target", "R=4"], ["optimize", "--maximize", "R"]]
)
def test_too_large_a_search_is_refused_at_once(question, cli):
    words = [question[0], write(), *question[1:], "Re=1e5:1e6:2e4"]
    assert "the limit is" in cli(*words, "diameter=0.04:0.05:5e5", status=2).err
    if question[0] == "solve":
        assert "rows are printed" in cli(*words, "diameter=0.04:0.05:100", status=2).err


def test_an_interrupted_search_promises_no_resume(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("ribsweep.design.inverse.Inverse.solution", interrupt)
    assert cli("solve", write("target = { R = 4 }"), status=1).err.strip() == "Interrupted."


def test_a_long_search_shows_its_progress(cli, monkeypatch):
    monkeypatch.setattr("ribsweep.design.batch.PATIENCE", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert "Searching" in cli("solve", write("target = { R = 4 }")).err

import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
from samples import POINTS, SWEEP_FILE, python

POINT = ["p/h=10", "H_B=1", "h_L=0.05", "re=2e5"]


def test_help_is_light_and_a_run_loads_only_what_it_needs():
    Path("map.toml").write_text(SWEEP_FILE)
    code = """
import sys
from ribsweep.cli import execute
heavy = {"numba", "numpy", "xarray", "pandas", "pint", "zarr", "matplotlib", "distributed"}
for words in (["--help"], ["run", "map.toml"]):
    execute(words)
    print("loaded", *sorted(heavy & set(sys.modules)))
"""
    loaded = [line for line in python(code).splitlines() if line.startswith("loaded")]
    assert loaded == ["loaded", "loaded numba numpy"]


def test_run_dry_run_and_info(cli):
    Path("map.toml").write_text(SWEEP_FILE)
    plan = cli("run", "map.toml", "--dry-run").out
    assert all(
        part in plan for part in ("method 2 × p_h 9 × h_L 20 × Re 7", "2,520", "43.2 kB", "about")
    )
    assert not Path("map.nc").exists()
    summary = cli("run", "map.toml").out
    assert "2,520 points" in summary
    assert "--overwrite" in cli("run", "map.toml", status=2).err
    cli("run", "map.toml", "--overwrite", "--workers", "1", "--float32", "--compress")
    info = cli("info", "map.nc").out
    assert all(line in info for line in summary.splitlines()[1:5] + SWEEP_FILE.splitlines())


def test_a_terminal_gets_a_progress_bar():
    Path("map.toml").write_text(SWEEP_FILE)
    screen, terminal = pty.openpty()
    subprocess.run(
        [sys.executable, "-m", "ribsweep", "run", "map.toml"], stderr=terminal, check=True
    )
    os.write(terminal, b".")
    assert b"%|" in os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)


def test_eval(cli):
    assert "invalid_input" in cli("eval", "tube", *POINT[1:], "p_h=-1").out
    assert "3.045249" in cli("eval", "tube", *POINT).out
    records = json.loads(
        cli("eval", "tube", *POINT, "method=han,kobzar", "--outputs", "r,ZETA", "--json").out
    )
    assert [(r["method"], r["p_h"], round(r["R"], 6)) for r in records] == [
        ("han", 10, 3.2),
        ("kobzar", 10, 3.421493),
    ]
    assert records[0]["zeta"] is None


@pytest.mark.parametrize("model", POINTS)
def test_models_and_starters(model, cli):
    assert model in cli("models").out
    assert all(name in cli("models", model).out for name in POINTS[model])
    Path("first.toml").write_text(cli("starter", model).out)
    assert "invalid_input      0.00%" in cli("run", "first.toml").out


def test_optimize(cli):
    search = ["optimize", "tube", "p_h=5:60", *POINT[1:], "method=webb", "Pr=0.7", "--json"]
    (best,) = json.loads(cli(*search, "--minimize", "R", "--subject-to", "R>=4").out)
    assert best["p_h"] == pytest.approx((4 / 0.95) ** (1 / 0.53))
    assert len(json.loads(cli(*search, "--maximize", "St", "--minimize", "f_darcy").out)) > 10
    assert "No design" in cli(*search, "--minimize", "R", "--subject-to", "R<1", status=1).err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "missing.toml"], "missing.toml"),
        (["run", "map.toml", "-o", "map.txt"], ".nc"),
        (["run", "map.toml", "--workers", "0"], "workers"),
        (["eval", "tub"], "Did you mean 'tube'"),
        (["eval", "tube", "p_h"], "NAME=VALUE"),
        (["eval", "tube", *POINT, "P_H=3"], "twice"),
        (["eval", "tube", *POINT[1:], "p_h=7,5"], "ambiguous"),
        (["eval", "tube", *POINT[1:], "p_h=4:x:3"], "p_h"),
        (["optimize", "tube", *POINT, "--maximize", "R"], "bounds"),
        (["validate", "map.toml"], "map.toml"),
        (["calibrate", "--reattachment", "-1"], "reattachment"),
    ],
)
def test_a_wrong_request_gets_one_plain_line(words, message, cli):
    Path("map.toml").write_text(SWEEP_FILE)
    printed = cli(*words, status=2)
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)

"""Whatever we return can be written, exported, drawn and described, or is plainly refused."""

import subprocess
import sys
from pathlib import Path

import dask
import pandas as pd
import pytest
import xarray as xr
from samples import SWEEP_FILE, TUBE, python, without

import ribsweep as rs
from ribsweep import Range


def grid(**changes):
    return rs.sweep("tube", **TUBE | {"p_h": Range(4, 20, num=9), "Re": [1e4, 2e5]} | changes)


def on(index):
    return rs.evaluate("tube", **TUBE | {"p_h": pd.Series([8.0, 10.0], index)})


RESULTS = {
    "MultiIndex": lambda: on(pd.MultiIndex.from_arrays([["a", "b"], [1, 2]])),
    "time zone": lambda: on(pd.date_range("2020", periods=2, tz="Europe/Berlin")),
    "periods": lambda: on(pd.period_range("2020", periods=2, freq="M", name="a/b")),
    "categories": lambda: on(pd.CategoricalIndex(["a", "b"])),
    "intervals": lambda: on(pd.interval_range(0, 2)),
    "mixed labels": lambda: on(pd.Index(["a", 2], name=0)),
    "no status": lambda: grid()[["f_darcy"]],
    "one variable": lambda: grid().f_darcy,
    "masked": lambda: grid().where(grid().status == 0),
    "stacked": lambda: grid().stack(point=["p_h", "Re"]),
    "profile": lambda: rs.profile("tube", 20, **TUBE),
    "calibration": lambda: rs.calibrate(reattachment=[5, 6]),
    "validation": rs.validate,
    "front": lambda: rs.pareto("tube", "R", "h_L", n=3, **TUBE | {"h_L": Range(0.02, 0.1)}),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_it_is_written_exported_drawn_and_described(kind, cli):
    result = RESULTS[kind]()
    for name in ("out.nc", "out.zarr"):
        stored = xr.load_dataset(rs.write(result, name))
        first = next(iter(getattr(result, "data_vars", ["f_darcy"])))
        assert stored[first].count() == getattr(result, first, result).count()
        assert "Variables" in cli("info", name).out
    rows = rs.export(result, "table.csv")
    assert rs.export("out.nc", "table.parquet") == rows == len(pd.read_csv("table.csv"))
    assert rs.plot(result, "picture.png").axes[0].has_data()


def test_what_cannot_be_done_is_refused_plainly():
    with pytest.raises(rs.RequestError, match="status"):
        rs.export(grid()[["f_darcy"]], "table.csv", valid_only=True)
    with pytest.raises(rs.RequestError, match="cannot be stored"):
        rs.write(grid().assign_attrs(note={"a": 1}), "out.nc")
    assert not list(Path().iterdir())


def test_a_column_of_cases_against_an_axis():
    result = rs.sweep("tube", {"p_h": [8, 10, 12]}, **without(TUBE, "p_h") | {"h_L": [0.02, 0.05]})
    dots = rs.plot(result, x="p_h", y="h_L").axes[0].collections[-1]
    assert len(dots.get_offsets()) == 6


@pytest.mark.parametrize(
    ("parts", "dim"),
    [
        (lambda: [grid(), grid(Re=[1e6])], "Re"),
        (lambda: [grid(), grid(h_b=2)], "h_b"),
        (lambda: [grid(Re=[1e4, 2e5]).isel(Re=[0]), grid(Re=[3e5])], "Re"),
        (lambda: [rs.sweep("tube", {"R": [R]}, h_L=0.05, Re=1e5) for R in (3, 4)], "case"),
    ],
)
def test_joined_sweeps_lose_the_first_ones_sweep_file(parts, dim, cli):
    joined = xr.concat(parts(), dim)
    assert "ribsweep_spec" not in xr.load_dataset(rs.write(joined, "out.nc")).attrs
    joined.to_netcdf("theirs.nc")
    assert "does not make these points" in cli("info", "theirs.nc").out


def test_writing_leaves_dasks_configuration_alone(monkeypatch):
    monkeypatch.setattr(dask.config, "set", lambda *_, **__: pytest.fail("it is global"))
    assert rs.write(grid().isel(p_h=[0, 2]), "out.nc").exists()


def test_runs_from_many_threads():
    code = f"""
from concurrent.futures import ThreadPoolExecutor
import ribsweep as rs
def work(n):
    result = rs.run({SWEEP_FILE!r}, f"{{n}}.nc")
    rs.write(result.isel(Re=0).chunk() if n % 2 else result.isel(Re=0), f"slice{{n}}.nc")
    return float(result.R.sum())
print(len(set(ThreadPoolExecutor(6).map(work, range(90)))))
"""
    assert python(code) == "1\n"


@pytest.mark.parametrize("call", ["active_client()", "_fetched_here(None)"])
def test_another_thread_may_be_importing_distributed(call):
    code = f"""
import sys, threading, time
from ribsweep.engine.schedulers import active_client
from ribsweep.storage.appending import _fetched_here
begun = threading.Event()
class Slow:
    def find_spec(self, name, *_):
        if name.startswith("distributed.") and not begun.is_set():
            begun.set()
            time.sleep(0.5)
sys.meta_path.insert(0, Slow())
threading.Thread(target=__import__, args=["distributed"]).start()
assert begun.wait(60)
print({call})
"""
    assert python(code) == "None\n"


def test_cf_is_claimed_only_where_the_checker_agrees():
    real = {"pitch": ["8 mm", "10 mm"], "rib_height": "1 mm", "h_b": 1, "diameter": "40 mm"}
    claimed = [
        rs.sweep("tube", method=["webb", "han"], Re=1e5, outputs=["all", "limits"], **real),
        grid().isel(p_h=[2, 0]),
    ]
    paths = [rs.write(result, f"{n}.nc") for n, result in enumerate(claimed)]
    assert all(xr.load_dataset(path).Conventions == "CF-1.11" for path in paths)
    checker = Path(sys.executable).with_name("compliance-checker")
    report = subprocess.run([checker, "-t", "cf:1.11", *paths], capture_output=True, text=True)
    assert report.stdout.count("All tests passed") == 2, report.stdout
    for unsorted in (grid(p_h=[8, 12, 10]), grid().isel(p_h=[0, 2, 1])):
        assert "Conventions" not in xr.load_dataset(rs.write(unsorted, "un.nc", True)).attrs

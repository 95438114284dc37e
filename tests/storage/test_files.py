import csv
import shutil
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import SWEEP_FILE, TUBE, python

import ribsweep as rs
from ribsweep import Range
from ribsweep.engine.plan import Block
from ribsweep.storage.results import open_result

both_formats = pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
GRID = {
    "method": ["kobzar", "webb"],
    "p_h": Range(4, 20, num=5),
    "h_L": Range(0.01, 0.2, step=0.01),
}
GRID |= {"h_b": 1, "Re": Range(1e4, 1e7, num=31, scale="log")}


@both_formats
@pytest.mark.parametrize(
    "make",
    [
        lambda: rs.sweep("tube", outputs="all", **GRID),
        lambda: rs.sweep("tube", **TUBE),
        lambda: rs.sweep("tube", R=3, h_L=[0.1, 0.2], Re=Range(1e5, 1e6, num=1_100_000)),
        lambda: rs.sweep("plane", rough_walls=[1, 2], gap="2 cm", rib_height=["1 mm"], R=3, Re=1e5),
        lambda: rs.sample("tube", 100, **TUBE | {"p_h": Range(4, 20), "method": ["webb", "han"]}),
    ],
    ids=["grid", "point", "blocks", "units", "sample"],
)
def test_round_trip_and_repeat(name, make):
    dataset = make()
    rs.write(dataset, name)
    with xr.open_dataset(name) as stored:
        xr.testing.assert_identical(stored, dataset)
        assert stored.status.dtype == np.uint8
        xr.testing.assert_identical(rs.run(stored.ribsweep_spec, "again.nc"), dataset)
    assert {path.name for path in Path().iterdir()} == {name, "again.nc"}


@both_formats
def test_generated_axes_select_by_value_and_follow_cf(name):
    rs.write(rs.sweep("tube", outputs=["R"], **GRID), name)
    with xr.open_dataset(name) as stored:
        assert stored.sel(h_L=0.03, Re=1e5).R.shape == (2, 5)
        assert set(stored.data_vars) == {"R", "status"}
        assert list(stored.status.flag_masks) == [1, 2, 4, 8]
        assert all({"long_name", "units"} <= v.attrs.keys() for v in stored.variables.values())
        assert stored.ribsweep_format == 1


@both_formats
@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.isel(p_h=[3, 1]),
        lambda d: d.compute(),
        lambda d: d.assign(R=2 * d.R),
        lambda d: d.assign_attrs(note="x"),
    ],
)
def test_changed_datasets_are_written_as_they_are(name, change):
    dataset = change(rs.sweep("tube", **GRID))
    with xr.open_dataset(rs.write(dataset, name)) as stored:
        xr.testing.assert_identical(stored, dataset)


def size_of(path):
    return sum(file.stat().st_size for file in [path, *path.rglob("*")] if file.is_file())


@both_formats
def test_float32_and_compression(name):
    dataset = rs.sweep("tube", **GRID | {"p_h": Range(4, 20, num=100)})
    plain = rs.write(dataset, name)
    packed = rs.write(dataset, "packed" + plain.suffix, compress=True)
    single = rs.write(dataset, "single" + plain.suffix, float32=True)
    xr.testing.assert_identical(xr.load_dataset(packed), dataset)
    xr.testing.assert_equal(xr.load_dataset(single).R, dataset.R.astype("f4"))
    assert max(size_of(packed), size_of(single)) < 0.7 * size_of(plain)


@both_formats
def test_an_existing_output_is_kept_and_survives_a_failed_overwrite(name, monkeypatch):
    first, second = rs.sweep("tube", **GRID), rs.sweep("tube", **TUBE)
    rs.write(first, name)
    with pytest.raises(FileExistsError, match="overwrite"):
        rs.write(second, name)
    with xr.open_dataset(name) as reader:
        with monkeypatch.context() as patch:
            patch.setattr(Block, "compute", lambda *_: open("/no/such/file"))  # noqa: PTH123, SIM115
            for failing in (second, second * 1):
                with pytest.raises(rs.RunError):
                    rs.write(failing, name, overwrite=True)
        xr.testing.assert_identical(reader, first)
        rs.write(second, name, overwrite=True)
        xr.testing.assert_identical(open_result(name), second)


def test_running_again_returns_the_new_result_while_the_old_is_open():
    first = rs.run(SWEEP_FILE, "out.nc")
    second = rs.run(SWEEP_FILE.replace("h_b = 1", "h_b = 2"), "out.nc", overwrite=True)
    reopened = [float(xr.load_dataset("out.nc").h_b) for _ in range(3)]
    assert (float(first.h_b), float(second.h_b), reopened) == (1, 2, [2, 2, 2])


@pytest.mark.parametrize("change", [lambda d: d, lambda d: d.isel(p_h=[0, 1])])
def test_a_file_can_be_opened_and_closed_in_any_order(change):
    rs.write(change(rs.sweep("tube", **GRID)), "out.nc")
    code = """
import random
from ribsweep.storage.results import open_result
random.seed(1)
opened = []
for _ in range(200):
    if random.random() < 0.55 or not opened:
        opened.append(open_result("out.nc"))
    else:
        opened.pop(random.randrange(len(opened))).close()
print(open_result("out.nc").solver.item())
"""
    assert python(code) == "fast\n"


def test_a_result_can_be_stored_in_the_other_format():
    first = rs.run(SWEEP_FILE, "out.nc")
    second = open_result(rs.write(first, "out.zarr"))
    xr.testing.assert_identical(open_result(rs.write(second, "back.nc")), first)


def test_a_folder_of_the_users_is_never_replaced():
    Path("mine.zarr").mkdir()
    Path("mine.zarr/thesis.txt").write_text("!")
    with pytest.raises(ValueError, match="folder"):
        rs.write(rs.sweep("tube", **TUBE), "mine.zarr", overwrite=True)
    assert Path("mine.zarr/thesis.txt").exists()


def test_a_run_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(ValueError, match="disk space"):
        rs.run(SWEEP_FILE, "out.nc")
    assert not list(Path().iterdir())


def test_files_from_elsewhere_or_from_the_future_are_refused(cli):
    rs.run(SWEEP_FILE, "out.nc").close()
    with netCDF4.Dataset("out.nc", "r+") as file:
        file.ribsweep_format = 2
    xr.Dataset({"x": 1}).to_netcdf("other.nc")
    Path("text.nc").write_text("hello")
    for name, message in {
        "out.nc": "upgrade",
        "other.nc": "not written by",
        "text.nc": "not a netCDF",
        "no.nc": "no result",
    }.items():
        assert message in cli("info", name, status=2).err


@pytest.mark.parametrize(
    ("table", "read"),
    [
        ("t.csv", lambda p: pd.read_csv(p, engine="pyarrow")),
        ("t.parquet", pd.read_parquet),
    ],
)
def test_export(table, read, cli, monkeypatch):
    monkeypatch.setattr("ribsweep.storage.slices.BLOCK_POINTS", 100)
    result = rs.run(SWEEP_FILE, "out.nc")
    cli("export", "out.nc", "-o", table)
    expected = result.to_dataframe(result.R.dims).reset_index()
    pd.testing.assert_frame_equal(
        read(table), expected, check_like=True, check_dtype=False, check_exact=True
    )
    cli("export", "out.nc", "-o", table, status=2)
    cli(
        "export",
        "out.nc",
        "-o",
        table,
        "--overwrite",
        "--at",
        "re=1e5",
        "--at",
        "method=kobzar",
        "--valid-only",
    )
    chosen = expected.query("Re == 1e5 and method == 'kobzar' and status == 0")
    assert read(table).R.tolist() == chosen.R.tolist()
    assert rs.export(result, table, solved_only=True, overwrite=True) == expected.R.count()


def test_exported_labels_are_never_formulas():
    labels = ["=1+1", "+a", "-b", "@c", 'd,"e"']
    result = rs.sweep("tube", pd.DataFrame({"note": labels, "R": -0.5}), h_L=0.01, Re=1e5)
    rs.export(result, "t.csv")
    rs.export(result, "t.parquet")
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [row["note"] for row in rows] == ["'=1+1", "'+a", "'-b", "'@c", 'd,"e"']
    assert rows[0]["R"] == "-0.5"
    assert pd.read_parquet("t.parquet").note.tolist() == labels

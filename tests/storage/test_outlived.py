"""A result gives its own values or a RunError, whatever happens to its file."""

import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from samples import python

import ribsweep as rs
from ribsweep.storage import disk, writer
from ribsweep.storage.results import open_result

both_formats = pytest.mark.parametrize("name", ["out.nc", "out.zarr"])


def spec(mark):
    """Sweeps of one shape and size, whose `x` is `mark` throughout."""
    inputs = {"R": 3, "h_L": [0.01, 0.02, 0.03], "Re": [1e5, 2e5], "mark": float(mark)}
    return {"model": "tube", "inputs": inputs, "define": {"x": "mark + 0 * Re"}}


def copy_into(source, target, copy=shutil.copyfile):
    if Path(source).is_dir():
        shutil.copytree(source, target, copy_function=copy, dirs_exist_ok=True)
    else:
        copy(source, target)


def other(name):
    rs.run(spec(2), path := "other" + Path(name).suffix).close()
    return path


def copied_in_the_same_second(name):
    times = {path: path.stat() for path in [Path(name), *Path(name).rglob("*")]}
    copy_into(other(name), name)
    for path, then in times.items():
        os.utime(path, ns=(then.st_atime_ns, then.st_mtime_ns))


FATES = {
    "run": lambda name: rs.run(spec(2), name, overwrite=True),
    "write": lambda name: rs.write(xr.Dataset({"x": ("a", [2.0])}), name, overwrite=True),
    "deleted": lambda name: disk.remove(Path(name)),
    "deleted and run": lambda name: (disk.remove(Path(name)), rs.run(spec(2), name)),
    "moved": lambda name: Path(name).rename("elsewhere"),
    "copied into": lambda name: copy_into(other(name), name),
    "same second": copied_in_the_same_second,
}


@both_formats
@pytest.mark.parametrize("fate", FATES)
def test_it_never_shows_another_runs_values(name, fate):
    result = rs.run(spec(1), name)
    kept = result.copy(deep=True).load()
    views = [result.x, result.x.isel(Re=0), result.x.chunk(), result.copy(deep=True).x]
    sent = pickle.dumps(result.x.chunk())
    FATES[fate](name)
    if name == "out.nc" and fate not in ("copied into", "same second"):
        assert (views.pop() == 1).all()  # through the handle that is still open
        result.close()
    for view in [*views, pickle.loads(sent)]:
        with pytest.raises(rs.RunError, match=f"{name} has been .* since"):
            view.compute()
    with pytest.raises(rs.RunError, match="has been"):
        rs.write(result, "copy.nc")
    assert (kept.x == 1).all()


@both_formats
def test_it_is_read_for_as_long_as_its_file_stays(name, monkeypatch):
    result = rs.run(spec(1), name)
    result.close()
    Path(name).chmod(0o700)
    Path("away").mkdir()
    monkeypatch.chdir("away")
    assert (pickle.loads(pickle.dumps(result)).x == 1).all()
    assert (result.x.chunk() == 1).all()


@both_formats
def test_it_keeps_to_its_file_when_a_link_turns(name):
    target = Path("first" + Path(name).suffix)
    Path(name).symlink_to(target)
    result = rs.run(spec(1), name)
    result.close()
    Path(name).unlink()
    Path(name).symlink_to(other(name))
    assert (result.x == 1).all()


def test_more_runs_to_one_name_than_xarray_keeps_open():
    with xr.set_options(file_cache_maxsize=2):
        results = [rs.run(spec(n), "out.nc", overwrite=True) for n in range(4)]
        assert [float(result.x.max()) for result in results[2:]] == [2, 3]
        for result in results[:2]:
            with pytest.raises(rs.RunError, match="replaced"):
                result.x.load()


@both_formats
def test_in_another_process(name):
    Path("old").write_bytes(pickle.dumps(rs.run(spec(1), name).x.chunk()))
    Path("new").write_bytes(pickle.dumps(rs.run(spec(2), name, overwrite=True).x.chunk()))
    code = """
import pickle, ribsweep as rs
for name in ("old", "new"):
    try:
        print(float(pickle.load(open(name, "rb")).mean()))
    except rs.RunError:
        print("refused")
"""
    assert python(code).split() == ["refused", "2.0"]


@both_formats
def test_dask_tells_two_runs_at_one_path_apart(name):
    first = rs.run(spec(1), name).x.chunk().persist()
    second = rs.run(spec(2), name, overwrite=True).x.chunk()
    assert (second.data - first.data).compute().tolist() == np.ones((3, 2)).tolist()


@both_formats
def test_a_run_that_follows_at_once_is_not_taken_for_ours(name, monkeypatch):
    summary, successor = writer.Summary, other(name)

    def replaced_on_the_way_out(*fields):
        disk.remove(Path(name))
        Path(successor).rename(name)
        return summary(*fields)

    monkeypatch.setattr(writer, "Summary", replaced_on_the_way_out)
    result = rs.run(spec(1), name)
    if name == "out.nc":
        assert (result.x == 1).all()
    else:
        with pytest.raises(rs.RunError, match="replaced"):
            result.x.load()


def test_a_chunk_that_vanishes_is_not_made_up():
    rs.write(xr.Dataset({"x": ("a", [1, 2, 3])}).chunk(a=1), "out.zarr")
    result = open_result("out.zarr")
    Path("out.zarr/x/2").unlink()
    with pytest.raises(rs.RunError, match="changed"):
        result.x.load()


def test_a_variable_may_be_added_to_an_open_store():
    result = rs.run(spec(1), "out.zarr")
    xr.Dataset({"note": 5.0}).to_zarr("out.zarr", mode="a")
    assert (result.x == 1).all()

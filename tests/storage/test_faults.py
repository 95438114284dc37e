"""Finished work is never lost or mixed, with the faults of other systems injected."""

import contextlib
import errno
import fcntl
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray as xr
from samples import SWEEP_FILE, TUBE, python

import ribsweep as rs
from ribsweep.engine.plan import Block
from ribsweep.storage import disk

# Four blocks.
SPEC = """model = "tube"
[inputs]
h_L = [0.02, 0.04, 0.06, 0.08]
R = 3
Re = { start = 1e5, stop = 1e6, num = 600000 }
"""


def failing(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.fixture
def computed(monkeypatch):
    """The blocks that were computed. While `limit` is set, the next one fails."""
    state, compute = SimpleNamespace(count=0, limit=None), Block.compute

    def counted(block):
        if state.count == state.limit:
            failing(errno.EIO)()
        state.count += 1
        return compute(block)

    monkeypatch.setattr(Block, "compute", counted)
    return state


def interrupt(name, computed, **options):
    computed.limit = 3
    with pytest.raises(rs.RunError, match="Input/output error") as failure:
        rs.run(SPEC, name, workers=1, **options)
    assert "full" not in str(failure.value)
    computed.count, computed.limit = 0, None
    return next(Path(f"{name}.partial").glob(f"*{Path(name).suffix}"))


def assert_whole(result):
    expected = rs.evaluate("tube", R=3, h_L=result.h_L, Re=result.Re)
    xr.testing.assert_equal(result.f_darcy, expected.f_darcy)
    assert result.Re[-1] == 1e6


def test_a_file_in_use_is_not_a_damaged_one(computed):
    unfinished = interrupt("out.nc", computed)
    size, code = (
        unfinished.stat().st_size,
        f"import netCDF4; f = netCDF4.Dataset('{unfinished}'); print(); input()",
    )
    with subprocess.Popen([sys.executable, "-uc", code], stdin=-1, stdout=-1) as viewer:
        viewer.stdout.readline()
        with pytest.raises(rs.RunError, match="another program"):
            rs.run(SPEC, "out.nc")
        viewer.communicate(b"\n")
    assert unfinished.stat().st_size == size
    assert_whole(rs.run(SPEC, "out.nc"))
    assert computed.count == 1


@pytest.mark.parametrize("compress", [False, True])
def test_purged_chunks_are_made_again(compress, computed):
    store = interrupt("out.zarr", computed, compress=compress)
    first, second, _ = sorted(path.name for path in (store / "status").glob("?.0"))
    for name in (f"f_darcy/{first}", "Re/0", "status/.zarray", ".zmetadata"):
        (store / name).unlink()
    os.truncate(store / "status" / second, 20)
    assert_whole(rs.run(SPEC, "out.zarr", compress=compress))
    assert computed.count == 3


def test_a_changed_constant_is_other_code():
    shutil.copytree(Path(rs.__file__).parent, "ribsweep", ignore=shutil.ignore_patterns("__py*"))
    code = "from ribsweep.engine.identity import code_identity; print(code_identity())"
    before, methods = python(code), Path("ribsweep/models/methods.py")
    methods.write_text(methods.read_text("utf-8").replace("7.633", "7.7"), "utf-8")
    assert python(code) != before


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP])
def test_a_share_without_locks_or_syncing_of_folders(name, code, monkeypatch):
    fsync = os.fsync
    monkeypatch.setenv("HDF5_USE_FILE_LOCKING", "TRUE")
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
    monkeypatch.setattr(
        os, "fsync", lambda fd: failing(code)() if stat.S_ISDIR(os.fstat(fd).st_mode) else fsync(fd)
    )
    assert rs.run(SWEEP_FILE, name).status.size == 2520
    assert [path.name for path in Path().iterdir()] == [name]


def test_macos_is_asked_to_flush_the_drive(monkeypatch):
    asked = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: asked.append(command))
    monkeypatch.setattr(os, "fsync", lambda _: pytest.fail("that stops at the drive's cache"))
    rs.run(SWEEP_FILE, "out.nc")
    assert set(asked) == {51}


def test_a_resume_needs_no_room_that_its_file_holds(computed, monkeypatch):
    interrupt("out.nc", computed)
    monkeypatch.setattr(disk, "occupied", lambda path: path.stat().st_size)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    assert_whole(rs.run(SPEC, "out.nc"))


def test_a_full_disk_is_named(monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(rs.RunError, match="the disk is full"):
        rs.write(rs.sweep("tube", **TUBE), "out.nc")


@pytest.mark.parametrize("rescued", [True, False])
def test_windows_cannot_replace_an_open_file(rescued, monkeypatch):
    replace = Path.replace

    def as_on_windows(source, target):
        for descriptor in Path("/proc/self/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                if descriptor.readlink() == target:
                    raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("ribsweep.storage.library_lock.MOST_RESCUED_BYTES", 10**6 * rescued)
    old = rs.run(SWEEP_FILE, "out.nc")
    assert rs.run(SWEEP_FILE.replace("h_b = 1", "h_b = 2"), "out.nc", overwrite=True).h_b == 2
    with contextlib.nullcontext() if rescued else pytest.raises(rs.RunError, match="replaced"):
        xr.testing.assert_equal(old.R.load(), rs.run(SWEEP_FILE, "same.nc").R)


@pytest.mark.parametrize(("factor", "blocks"), [(2, 1), (3, 4)])
def test_another_formula_is_another_sweep(factor, blocks, computed):
    computed.limit = 3
    with pytest.raises(rs.RunError):
        rs.run(SPEC + '[define]\nx = "2 * R"\n', "out.nc", workers=1)
    computed.count, computed.limit = 0, None
    assert (rs.run(SPEC + f'[define]\nx = "{factor} * R"\n', "out.nc").x == 3 * factor).all()
    assert computed.count == blocks

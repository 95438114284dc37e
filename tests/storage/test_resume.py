"""Real processes, killed while they run."""

import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

import ribsweep as rs
from ribsweep.engine.plan import Block
from ribsweep.storage.workspace import claim

# 24 blocks.
SPEC = """\
model = "tube"
outputs = ["R"]
[inputs]
p_h = { start = 4, stop = 20, num = 24 }
h_b = 1
h_L = { start = 0.01, stop = 0.2, num = 1000 }
Re = { start = 1e4, stop = 1e6, num = 1000, scale = "log" }
"""
RECORD_BYTES = 32
both_formats = pytest.mark.parametrize("name", ["out.nc", "out.zarr"])


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return rs.run(SPEC, tmp_path_factory.mktemp("whole") / "whole.nc").load()


# Slowed down, so that the run is still under way when the signal comes, however slow the disk.
SLOW_PROGRAM = """
import time
from ribsweep.cli import main
from ribsweep.engine.plan import Block
compute = Block.compute
Block.compute = lambda block: time.sleep(0.3) or compute(block)
main()
"""


def start(name, program=("-m", "ribsweep"), **options):
    Path("spec.toml").write_text(SPEC)
    command = [sys.executable, *program, "run", "spec.toml", "-o", name, "--workers", "1"]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def recorded(name):
    return sum(p.stat().st_size for p in Path(f"{name}.partial").glob("*.journal")) // RECORD_BYTES


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.002)


def stop_after(name, blocks, how=signal.SIGKILL):
    # A test runner may have been started with Ctrl-C ignored, which a child would inherit.
    process = start(
        name, ("-c", SLOW_PROGRAM), preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_for(
        lambda: recorded(name) >= blocks and any(Path(f"{name}.partial").glob("ribsweep-*")),
        process,
    )
    process.send_signal(how)
    message = process.communicate()[1]
    assert process.returncode != 0
    assert not Path(name).exists()
    return message


def assert_finishes(name, whole, monkeypatch):
    """Only the blocks that are not on record are computed, and the result is exact."""
    left, computed, compute = 24 - recorded(name), [], Block.compute
    monkeypatch.setattr(Block, "compute", lambda block: computed.append(1) or compute(block))
    result = rs.run("spec.toml", name)
    assert len(computed) == left
    assert result.R.values.tobytes() == whole.R.values.tobytes()
    xr.testing.assert_identical(result, whole)
    assert not Path(f"{name}.partial").exists()


@both_formats
def test_kill_9_at_several_moments(name, whole, monkeypatch):
    for blocks in (0, 1, 5):
        stop_after(name, blocks)
    assert recorded(name) >= 5
    assert_finishes(name, whole, monkeypatch)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_plainly_and_resumes(how, whole, monkeypatch):
    message = stop_after("out.nc", 1, how)
    Path("spec.toml").write_text(SPEC + "# A new comment does not make another sweep.\n")
    assert "same command" in message
    assert "Traceback" not in message
    assert_finishes("out.nc", whole, monkeypatch)


@pytest.mark.parametrize(("name", "limit"), [("out.nc", 100e6), ("out.zarr", 1e6)])
def test_a_failed_write_resumes(name, limit, whole, monkeypatch):
    stop_after(name, 1)
    process = start(
        name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit),) * 2)
    )
    message = process.communicate()[1]
    assert process.returncode == 1
    assert re.fullmatch(r"Error: Writing .* failed.*\n", message)
    assert not Path(name).exists()
    assert_finishes(name, whole, monkeypatch)


def test_a_torn_record_is_not_trusted(whole, monkeypatch):
    stop_after("out.nc", 2)
    (journal,) = Path("out.nc.partial").glob("*.journal")
    journal.write_bytes(journal.read_bytes() + b"\x17" + bytes(20))
    assert_finishes("out.nc", whole, monkeypatch)


@pytest.mark.parametrize("change", ["sweep", "version"])
def test_leftovers_of_another_sweep_or_version_are_not_mixed_in(change, cli, monkeypatch):
    stop_after("out.nc", 1)
    if change == "sweep":
        Path("spec.toml").write_text(SPEC.replace("h_b = 1", "h_b = 2"))
    else:
        monkeypatch.setattr("ribsweep.engine.request.__version__", "99")
    assert "Resumed" not in cli("run", "spec.toml", "-o", "out.nc").out
    first = xr.load_dataset("out.nc").isel(p_h=0, h_L=-1, Re=-1)
    assert first.R == rs.evaluate("tube", p_h=4, h_b=first.h_b, h_L=0.2, Re=1e6).R


def test_a_second_run_at_the_same_output_is_turned_away():
    with claim(Path("out.nc"), overwrite=False):
        process = start("out.nc")
        assert "Another run" in process.communicate()[1]
        assert process.returncode == 1


def test_two_runs_at_once_leave_one_whole_file(whole):
    processes = [start("out.nc"), start("out.nc")]
    for process in processes:
        process.communicate()
    assert sorted(process.returncode > 0 for process in processes) == [False, True]
    xr.testing.assert_identical(xr.load_dataset("out.nc"), whole)

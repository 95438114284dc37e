"""A real cluster of processes on loopback."""

import os
import signal
import socket
import sys
from pathlib import Path

import pytest
import xarray as xr
from distributed import Client, LocalCluster

import ribsweep as rs
from ribsweep import Range
from ribsweep.engine.plan import Block
from ribsweep.storage import journal


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


@pytest.fixture
def client(cluster):
    with Client(cluster, set_as_default=False) as connected:
        connected.wait_for_workers(2, timeout=60)
        yield connected


@pytest.fixture(scope="module")
def grid():
    return rs.sweep(
        "tube",
        outputs="R",
        p_h=Range(4, 20, num=12),
        h_b=1,
        h_L=Range(0.01, 0.2, num=1000),
        Re=Range(1e5, 1e6, num=600),
    )


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_the_active_client_does_the_work_and_a_dead_worker_costs_only_time(
    name, cluster, client, grid, monkeypatch, capsys
):
    expected = grid.compute()
    victims, count = list(client.run(os.getpid).values())[:1], journal.Journal._count

    def count_and_kill(*arguments):
        while victims:
            os.kill(victims.pop(), signal.SIGKILL)
        count(*arguments)

    monkeypatch.setattr(journal.Journal, "_count", count_and_kill)
    monkeypatch.setattr(Block, "compute", lambda *_: pytest.fail("computed in the client"))
    with Client(cluster):
        rs.write(grid, name, progress=True)
        xr.testing.assert_identical(grid.isel(Re=3).compute(), expected.isel(Re=3))
    assert not victims
    assert "points" in capsys.readouterr().err
    xr.testing.assert_identical(xr.load_dataset(name), expected)


def test_scheduler_option(client, grid, cli):
    Path("spec.toml").write_text(grid.ribsweep_spec)
    assert (
        "7,200,000 points" in cli("run", "spec.toml", "--scheduler", client.scheduler.address).out
    )
    xr.testing.assert_identical(xr.load_dataset("spec.nc"), grid)


def test_an_unreachable_scheduler(grid, monkeypatch):
    monkeypatch.setattr("ribsweep.engine.schedulers.CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(rs.RunError, match="Cannot reach"):
            rs.write(grid, "out.nc", scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert not list(Path().iterdir())


def test_workers_with_another_version(client, grid, monkeypatch):
    monkeypatch.setattr("ribsweep.engine.identity.__version__", "99")
    with pytest.raises(rs.RunError, match=f"has ribsweep {rs.__version__}.*Install ribsweep 99"):
        rs.write(grid, "out.nc", scheduler=client)


def test_workers_without_ribsweep(client, grid):
    name = "ribsweep.engine.schedulers"
    client.run(lambda: sys.modules.update({name: None}))
    try:
        with pytest.raises(rs.RunError, match="cannot import"):
            rs.write(grid, "out.nc", scheduler=client)
    finally:
        client.run(lambda: sys.modules.pop(name))


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_a_dataset_that_the_workers_hold_is_written(name, cluster, grid):
    part = grid.isel(h_L=slice(200))
    with Client(cluster):
        rs.write(part.persist(), name)
    xr.testing.assert_identical(xr.load_dataset(name), part)


def test_workers_get_formulas_that_they_have_never_seen(client):
    own = {"method": "mine", "correlations": {"mine": "2 + p_h / 8"}, "define": {"twice": "2 * R"}}
    rs.write(rs.sweep("tube", p_h=[8, 16], h_L=0.05, Re=2e5, **own), "out.nc", scheduler=client)
    assert xr.load_dataset("out.nc").twice.values.tolist() == [6, 8]


def test_workers_follow_a_named_fluid_along_a_channel_to_the_same_bits(client):
    ribs = {"method": "webb", "p_h": Range(10, 20, num=50), "h_L": 0.05, "diameter": 0.02}
    flow = {"fluid": "Water", "mass_flow": 0.5, "inlet_temperature": 293, "inlet_pressure": 3e5}
    tubes = rs.sweep("long_tube", length=[1, 5], outer_temperature=363, **ribs, **flow)
    rs.write(tubes, "out.nc", scheduler=client)
    xr.testing.assert_identical(xr.load_dataset("out.nc"), tubes.compute())

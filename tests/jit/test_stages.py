"""On a grid, work is shared between points, and none of them shows it."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import dask
import numpy as np
import pytest

import ribsweep as rs
from ribsweep.engine import lazy
from ribsweep.jit.runtime import stages
from ribsweep.jit.runtime.launch import Launch

# With points that are invalid, flagged or without a solution along each axis.
AXES = {
    "p_h": [np.nan, *np.geomspace(0.5, 200, 36)],
    "h_b": [-1, 0.1, 1, 3, 20],
    "h_L": np.geomspace(1e-3, 3, 33),
    "Re": [0, 2e3, 3e5],
}
LAW = {"f_darcy": "2 * (h_L / p_h)^0.46 * Re^-0.16", "Nu": "log(h_b) * (Re - 2500)^0.7 * Pr^0.4"}
WATER = {"fluid": "Water", "diameter": 0.02, "temperature": [200, 290, 330], "heat_flux": 1e5}


def assert_as_at_loose_points(model, axes, **fixed):
    axes = axes | {n: v for n, v in fixed.items() if isinstance(v, list) and n != "outputs"}
    crossed = dict(zip(axes, np.ix_(*axes.values()), strict=True))
    grid = rs.evaluate(model, **fixed | crossed)
    assert grid.status.size > stages.LEAST_POINTS
    spread = {n: np.broadcast_to(v, grid.status.shape).ravel() for n, v in crossed.items()}
    loose = rs.evaluate(model, **fixed | spread)
    assert len(np.unique(grid.status)) > 2
    for name in grid:
        np.testing.assert_array_equal(grid[name].values.ravel(), loose[name].values, name)


@pytest.mark.parametrize("order", list(itertools.permutations(AXES))[::3], ids="-".join)
def test_a_points_bits_do_not_depend_on_the_order_of_the_axes(order):
    outputs = ["R", "f_darcy", "St", "merit", "limits", "d_St_d_p_h"]
    axes = {name: AXES[name] for name in order}
    assert_as_at_loose_points("tube", axes, method="pooled", Pr=0.71, outputs=outputs)


@pytest.mark.parametrize(
    ("model", "more"),
    [
        ("tube", {"Pr": [0.5, 3]}),
        ("annulus", {"radius_ratio": 0.4, "Pr": [0.5, 3]}),
        ("tube", {"method": ["mine", "webb"], "correlations": {"mine": LAW}, "Pr": [0.5, 3]}),
        ("tube", {"method": "webb", **WATER}),
    ],
)
def test_nor_on_searches_formulas_or_fluids(model, more):
    assert_as_at_loose_points(model, AXES, **more)


@pytest.mark.parametrize("length", [511, 513, 1024, 1025, 1536, 1600])
def test_nor_on_how_long_a_value_lasts(length):
    axes = {"p_h": AXES["p_h"], "Re": np.linspace(-1e4, 1e6, length)}
    assert_as_at_loose_points("tube", axes, method="webb", h_b=1, h_L=0.05, Pr=0.71)


@pytest.fixture
def work(monkeypatch):
    """For each pass of the driver, its points times its steps."""
    points = []

    def counting(launch, patterns, outputs, status):
        points.append(status.size * len(launch._program[0]))
        return bind(launch, patterns, outputs, status)

    bind = Launch.bind
    monkeypatch.setattr(Launch, "bind", counting)
    return points


def test_a_step_runs_once_for_each_value_that_it_depends_on(work):
    p_h, Pr = np.linspace(8, 12, 1000), np.linspace(1, 2, 100)
    given = {"h_b": 1, "h_L": 0.05, "Re": 2e5, "outputs": "R"}
    rs.evaluate("tube", p_h=p_h[:, None], G=20, define={"y": "R * x"}, x=Pr, **given)
    assert sum(work) < 3 * p_h.size * Pr.size  # Kobzar's method alone has eight steps


@pytest.mark.parametrize("first", ["Re", "h_L"])
def test_blocks_share_what_does_not_depend_on_the_axis_that_they_cut(first, work, monkeypatch):
    axes = {"p_h": np.linspace(1, 50, 400), "h_L": np.linspace(0.01, 1, 12)}
    axes["Re"] = np.geomspace(1e3, 1e6, 12)
    axes = {first: axes[first], **axes}
    given = {"method": "pooled", "h_b": 1, "Pr": 0.71}
    whole = rs.sweep("tube", **axes, **given).compute()
    at_once, work[:] = sum(work), []
    monkeypatch.setattr(lazy, "block_shape", lambda shape: (4, *shape[1:]))
    in_blocks = rs.sweep("tube", **axes, **given)
    assert in_blocks.compute(scheduler="synchronous").identical(whole)
    assert sum(work) == at_once
    assert pickle.loads(pickle.dumps(in_blocks)).compute().identical(whole)
    backwards = {"p_h": slice(None, None, -1)}
    assert in_blocks[backwards].compute().identical(whole[backwards])


@pytest.fixture
def in_blocks(monkeypatch):
    cut = lazy.block_shape
    monkeypatch.setattr(lazy, "block_shape", lambda shape: cut(shape, 1000))
    return rs.sweep("tube", method="webb", **{name: axis[1:] for name, axis in AXES.items()})


def test_blocks_are_computed_into_their_array(in_blocks, monkeypatch):
    expected = in_blocks.f_darcy.data.map_blocks(np.copy).compute()
    monkeypatch.setattr("ribsweep.engine.destinations.finalize", None)
    np.testing.assert_array_equal(in_blocks.compute().f_darcy, expected)
    np.testing.assert_array_equal(in_blocks.f_darcy[::-2, 2].values, expected[::-2, 2])


def test_computations_share_no_memory(in_blocks):
    def spoil(_):
        values = in_blocks.f_darcy.data.compute()
        kept, values[...] = values.copy(), -1
        return kept

    (held,) = dask.persist(in_blocks.f_darcy.data)
    with ThreadPoolExecutor(4) as pool:
        for values in pool.map(spoil, range(12)):
            np.testing.assert_array_equal(values, held.compute())

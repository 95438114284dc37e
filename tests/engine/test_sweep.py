import codecs
import pickle
from dataclasses import replace
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr
from samples import ROOT, SWEEP_FILE, TUBE, python, without
from scipy.stats import qmc

import ribsweep as rs
from ribsweep import Range
from ribsweep.engine import blocks
from ribsweep.engine.plan import Block, make_plan
from ribsweep.inputs.requests.spec import Spec, load_spec


@pytest.fixture
def computed_points(monkeypatch):
    """A list that gets the size of each block that is computed."""
    sizes, compute = [], Block.compute
    monkeypatch.setattr(
        Block, "compute", lambda b, *into: sizes.append(np.prod(b.shape)) or compute(b, *into)
    )
    return sizes


def test_a_sweep_is_evaluate_on_the_outer_product():
    lists = {
        "Re": [3e5, 1e5],
        "method": ["webb", "kobzar"],
        "p_h": [6, 8, 10],
        "solver": ["fast", "reference"],
    }
    swept = rs.sweep("tube", **lists, h_b=1, h_L=0.05)
    assert swept.R.dims == tuple(lists)
    assert swept.h_L.dims == ()
    for index in np.ndindex(swept.R.shape):
        point = {name: values[i] for (name, values), i in zip(lists.items(), index, strict=True)}
        assert swept.R.values[index] == rs.evaluate("tube", **TUBE | point).R


def test_nothing_is_computed_until_asked_and_then_only_the_slice(computed_points):
    swept = rs.sweep(
        "tube",
        p_h=Range(4, 20, num=1000),
        h_b=Range(0.5, 4, num=1000),
        h_L=Range(0.01, 0.2, num=1000),
        Re=Range(1e4, 1e7, num=100, scale="log"),
    )
    part = swept.sel(Re=1e5, h_b=4).isel(p_h=slice(None, None, -100))
    repr(swept)
    assert swept.R.size == 10**11
    assert len(part.R.data.dask) < 10
    assert not computed_points
    part = part.compute()
    assert computed_points == [10_000]
    np.testing.assert_array_equal(
        part.R, rs.evaluate("tube", p_h=part.p_h, h_L=part.h_L, h_b=4, Re=1e5).R
    )


def test_lazy_arrays_index_like_numpy():
    lazy = rs.sweep("tube", **TUBE | {"p_h": Range(5, 12, num=8), "Re": [1e5, 2e5, 3e5]}).R.data
    whole = lazy.compute()
    for key in (3, -1, np.s_[::-3, 1], np.s_[[5, 1]], np.s_[2:2], np.s_[..., 0], np.s_[None, 2]):
        np.testing.assert_array_equal(lazy[key], whole[key])
    with pytest.raises(IndexError):
        lazy[8]
    lazy[0] = 7
    assert (lazy[0].compute() == 7).all()


@pytest.mark.parametrize(
    "work",
    [
        lambda d: d.assign(twice=2 * d.R),
        lambda d: xr.concat([d, d + 1], "copy"),
        lambda d: d.where(d.status == 0).mean("Re"),
        lambda d: d.R.interp(p_h=6.5),
        lambda d: d.R.chunk(p_h=2).dot(d.f_darcy),
        lambda d: xr.apply_ufunc(np.hypot, d.R, d.f_darcy + 1, dask="parallelized"),
        lambda d: pickle.loads(pickle.dumps(d)).copy(deep=True).persist(),
    ],
)
def test_a_lazy_sweep_works_like_any_dask_dataset(work):
    lazy = rs.sweep("tube", **TUBE | {"p_h": Range(5, 12, num=8), "Re": [1e5, 2e5, 3e5]})
    xr.testing.assert_allclose(work(lazy).compute(), work(lazy.compute()))


@pytest.mark.parametrize("shape", [(10**8,), (2,) * 30, (3, 10**7, 5), (1, 1), (1025, 1025), ()])
def test_blocks_suit_any_grid(shape):
    size = np.prod(blocks.block_shape(shape))
    assert min(np.prod(shape), blocks.BLOCK_POINTS / 4) <= size <= blocks.BLOCK_POINTS


def test_range_values_are_those_one_would_type():
    def values(name, span):
        return rs.sweep("tube", **{"R": 3, "h_L": 0.1, "Re": 1e5, name: span})[name].values.tolist()

    assert values("h_L", Range(0.01, 0.2, step=0.01)) == [n / 100 for n in range(1, 21)]
    assert values("R", Range(0.3, -0.3, step=-0.1)) == [0.3, 0.2, 0.1, 0, -0.1, -0.2, -0.3]
    assert values("Re", Range("1e3", 1e8, num=51, scale="log"))[::10] == [
        1e3,
        1e4,
        1e5,
        1e6,
        1e7,
        1e8,
    ]


@pytest.mark.parametrize(
    ("axis", "message"),
    [
        ([10, 10, 20], "repeats the value 10"),
        ([], "empty"),
        ([5, -1], "impossible"),
        ([5, np.nan], "impossible"),
        ([[5, 6]], "dimensions"),
        (Range(4, 20, step=0), "step = 0"),
        (Range(4, 20, step=-1), "step = -1"),
        (Range(4, 20, step=3), "stop = 19"),
        (Range(4, 20, step=1e-15), "limit"),
        (Range(4, 20, num=1e12), "num"),
        (Range(4, 20, num=2.5), "num"),
        (Range(4, 20, num=3, step=8), "not both"),
        (Range(4, 4, num=3), "repeats"),
        (Range(0, 20, num=5, scale="log"), "log scale"),
        (Range(4, 20, num=5, scale="lg"), "Did you mean 'log'"),
        (Range(4, 20), "num or step"),
    ],
)
def test_wrong_axes_are_named(axis, message):
    with pytest.raises(ValueError, match=message) as caught:
        rs.sweep("tube", **TUBE | {"p_h": axis})
    assert "p_h" in str(caught.value)


def test_a_huge_axis_is_made_a_block_at_a_time():
    plan = make_plan(
        Spec("tube", TUBE | {"method": "han", "p_h": Range(10, 19.99999999, num=10**9)})
    )
    block = plan.block([range(5 * 10**8, 5 * 10**8 + 2)])
    np.testing.assert_allclose(
        block.compute()["R"], 3.2 * np.array([1.5, 1.500000001]) ** 0.35, rtol=1e-14
    )


def test_too_many_points_are_refused_before_any_axis_is_made():
    with pytest.raises(ValueError, match="limit"):
        rs.sweep("tube", **{name: Range(0.1, 0.9, num=10**8) for name in TUBE})


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + SWEEP_FILE.encode(),
        SWEEP_FILE.replace("\n", "\r\n").encode(),
        SWEEP_FILE.replace("\n", "\r\n").encode("utf-16"),
        SWEEP_FILE.encode("utf-16-be"),
        ("# Möbius\n" + SWEEP_FILE).encode("cp1252"),
        SWEEP_FILE.replace("p_h", "p/h").replace("Re =", "re =").replace("h_b", "H_B").encode(),
        SWEEP_FILE.replace("1e4", '"1e4"').replace("= 1\n", '= "1"\n').encode(),
        SWEEP_FILE.replace('"tube"', "“Tube”").encode(),
    ],
)
def test_sweep_files_as_people_save_them(content):
    Path("theirs.toml").write_bytes(content)
    xr.testing.assert_equal(rs.run("theirs.toml"), rs.run(SWEEP_FILE, "clean.nc"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[inputs]", "[input]", "Did you mean 'inputs'"),
        ("[inputs]", "", "below the line"),
        ('model = "tube"', "", "model"),
        ("h_b = 1", "hb = 1", "Did you mean 'h_b'"),
        ("h_b = 1", "h_b = 1\nH_B = 2", "twice"),
        ("h_b = 1", "h_b = 1,5", "line 6"),
        ("h_b = 1", "h_b = 2026-01-01", "h_b"),
        ("h_b = 1", 'h_b = 1\noutputs = ["R"]', "above the line"),
        ("num = 9", "nmu = 9", "p_h"),
        ("start = 4, ", "", "p_h"),
        ('"webb"', '"web"', "Did you mean 'webb'"),
    ],
)
def test_wrong_sweep_files(old, new, message):
    with pytest.raises(ValueError, match=message):
        rs.run(SWEEP_FILE.replace(old, new), "out.nc")
    assert not list(Path().iterdir())


@pytest.mark.parametrize("path", sorted((ROOT / "sweeps").glob("*.toml")), ids=lambda p: p.name)
def test_the_ready_sweep_files_compute(path):
    spec = load_spec(path)
    bounds = {
        n: v for n, v in spec.inputs.items() if getattr(v, "is_bounds", 0) and not spec.sample
    }
    axes = {name: replace(value, num=5) for name, value in bounds.items()}
    plan = make_plan(replace(spec, inputs={**spec.inputs, **axes}))
    status = plan.block([range(0, n, -(-n // 5)) for n in plan.shape]).compute()["status"]
    assert (status == 0).any()
    assert plan.points >= 10**7 or path.stem != "design_map"


BOX = {
    "p_h": Range(4, 20),
    "Re": Range(1e4, 1e6, scale="log"),
    "h_b": 1,
    "h_L": 0.05,
    "method": "webb",
}


def unit_cube(drawn):
    return np.column_stack([(drawn.p_h - 4) / 16, np.log10(drawn.Re / 1e4) / 2])


@pytest.mark.parametrize(
    ("design", "draw"),
    [
        ("sobol", lambda n: qmc.Sobol(2, rng=5).random(n)),
        ("lhs", lambda n: qmc.LatinHypercube(2, rng=5).random(n)),
        ("random", lambda n: np.random.default_rng(5).random((n, 2))),
    ],
)
def test_samples_are_scipys_whatever_the_blocks(design, draw):
    drawn = rs.sample("tube", 2**21, design, 5, **BOX)
    expected = draw(2**21)
    assert len(drawn.R.chunks[0]) > 1
    for part in (np.s_[:], np.s_[70_001:1_900_000:997], np.s_[200_000:100:-13]):
        np.testing.assert_allclose(unit_cube(drawn.isel(sample=part)), expected[part], atol=1e-12)
    np.testing.assert_allclose(drawn.R, 0.95 * drawn.p_h**0.53)


def test_a_huge_sample_is_lazy_and_can_have_axes():
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        drawn = rs.sample("tube", 10**8, **BOX | {"method": ["webb", "han"]})
    last = drawn.isel(sample=-1).compute()
    np.testing.assert_allclose(last.R, [0.95 * last.p_h**0.53, 3.2 * (last.p_h / 10) ** 0.35])


@pytest.mark.parametrize(
    ("arguments", "inputs", "message"),
    [
        ((10**8, "lhs"), BOX, "10,000,000"),
        ((0,), BOX, "whole number"),
        ((8, "sobel"), BOX, "sobol"),
        ((8,), TUBE, "bounds"),
        ((8,), without(BOX, "p_h") | {"p_h": Range(20, 4)}, "p_h"),
    ],
)
def test_wrong_samples(arguments, inputs, message):
    with pytest.raises(ValueError, match=message):
        rs.sample("tube", *arguments, **inputs)


def test_a_samples_inputs_and_outputs_have_the_same_chunks():
    drawn = rs.sample("tube", 2**20, **TUBE | {"p_h": Range(4, 20), "Re": [1e5, 2e5, 3e5]})
    for part in (drawn, drawn.isel(Re=0), drawn.isel(sample=slice(None, None, 7))):
        assert part.chunks["sample"] == part.p_h.chunks[0]


def test_a_latin_hypercube_is_drawn_once(monkeypatch):
    draws, draw = [], qmc.LatinHypercube.random
    monkeypatch.setattr(qmc.LatinHypercube, "random", lambda *a: draws.append(1) or draw(*a))
    rs.sample("tube", 2**21, "lhs", R=Range(2, 5), h_L=0.05, Re=1e5).compute(num_workers=4)
    assert len(draws) == 1


@pytest.mark.parametrize("planning", [False, True])
def test_both_of_dasks_modes(planning):
    if planning:
        pytest.importorskip("dask", "2026.1", "this dask cannot plan queries on arrays")
    code = f"""
import dask.array as da, numpy as np, xarray as xr, ribsweep as rs
tube, Range = {TUBE!r}, rs.Range
huge = rs.sweep("tube", **{{n: Range(v / 2, v, num=500) for n, v in tube.items()}})
small = rs.sweep("tube", **tube | {{"p_h": [8, 10]}})
results = [
    huge.isel(p_h=-1, h_b=-1, Re=-1).compute().R[-1],
    rs.sweep("tube", **tube).R,
    xr.load_dataset(rs.write(small, "whole.nc")).R[1],
    xr.load_dataset(rs.write(small.isel(p_h=slice(1, 2)), "part.zarr")).R[0],
    xr.load_dataset(rs.write(small.isel(p_h=slice(1, 2)), "part.nc")).R[0],
    rs.evaluate("tube", **tube | {{"p_h": da.from_array(np.array([8, 10]), 1)}}).compute().R[1],
    rs.sample("tube", 4, **tube | {{"Pr": Range(1, 2)}}).compute().R[0],
]
print({{round(float(R), 6) for R in results}})
"""
    assert python(code, DASK_ARRAY__QUERY_PLANNING=planning) == "{3.045249}\n"

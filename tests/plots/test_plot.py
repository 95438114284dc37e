from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.contour import ContourSet
from samples import SWEEP_FILE, TUBE

import ribsweep as rs
from ribsweep import Range


@pytest.fixture
def result():
    return rs.run(SWEEP_FILE, "map.nc")


def texts(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def test_contours_state_their_slice_and_mark_the_flags(result):
    figure = rs.plot(result, var="R", x="Re", y="h_L", at={"p/h": 10.4})
    first = figure.axes[0]
    assert [axes.get_title() for axes in figure.axes[:2]] == ["kobzar", "webb"]
    assert "$p/h$ = 10" in figure.get_suptitle()
    assert (first.get_xscale(), first.get_yscale()) == ("log", "linear")
    assert any(isinstance(c, ContourSet) and c.hatches == ["//"] for c in first.collections)
    ranges, roughness, unsolved = texts(figure)
    assert ranges.startswith("out of the tested range:\nh_y above 0.08\n")
    assert roughness.startswith("not fully rough:\nh_plus below ")
    assert unsolved == "no solution"


def test_curves_show_the_results_own_numbers(result):
    figure = rs.plot(result, x="p_h", hue="method", at={"Re": 1e6, "h_L": 0.05})
    expected = result.f_darcy.sel({"method": "kobzar", "Re": 1e6, "h_L": 0.05})
    assert figure.axes[0].lines[0].get_ydata().tolist() == expected.values.tolist()
    assert {"kobzar", "webb"} <= set(texts(figure))


@pytest.mark.parametrize(
    ("name", "start"), [("m.png", b"\x89PNG"), ("m.svg", b"<?xml"), ("m.pdf", b"%PDF")]
)
def test_formats(result, cli, name, start):
    cli("plot", "map.nc", "-o", name)
    assert Path(name).read_bytes().startswith(start)
    assert "--overwrite" in cli("plot", "map.nc", "-o", name, status=2).err


@pytest.mark.parametrize(
    "make",
    [
        lambda: rs.sweep(
            "tube", **{name: Range(value / 2, value, num=1000) for name, value in TUBE.items()}
        ),
        lambda: rs.sweep("tube", **TUBE | {"method": ["webb", "han"]}),
        lambda: rs.sweep("tube", **TUBE | {"p_h": [12, 6, 8], "h_b": [1], "h_L": [0.05, 0.1]}),
        lambda: rs.sweep("tube", **TUBE | {"p_h": Range(4, 9, num=9), "Re": Range(1, 9, num=9)}),
        lambda: rs.sample(
            "tube",
            64,
            **TUBE | {"p_h": Range(4, 20), "h_b": Range(1, 2), "method": ["webb", "han"]},
        ),
        lambda: rs.sweep("tube", pd.DataFrame([TUBE | {"note": r"$\oops$"}] * 2)),
        lambda: rs.evaluate("tube", **TUBE | {"p_h": [6, 8, 10]}),
        lambda: rs.evaluate("tube", **TUBE | {"p_h": [[6], [8]], "h_L": [0.02, 0.05]}),
    ],
    ids=["1e12 points", "text", "short", "unsolved", "sample", "cases", "evaluate", "2-D"],
)
def test_any_result_draws_without_options(make):
    assert rs.plot(make(), "picture.png").axes[0].has_data()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "ph"}, "p_h"),
        ({"var": "Nu"}, "Nu"),
        ({"at": {"Re": 1}}, "outside"),
        ({"x": "Re", "y": "Re"}, "different"),
    ],
)
def test_wrong_options(result, options, message):
    with pytest.raises(ValueError, match=message):
        rs.plot(result, **options)


def test_a_pareto_front_is_one_aim_over_the_other():
    space = TUBE | {"h_L": Range(0.02, 0.1), "Pr": 0.71}
    front = rs.pareto("tube", maximize="St", minimize="f_darcy", n=5, **space)
    for options, (x, y) in [
        ({}, ("f_darcy", "St")),
        ({"x": "St"}, ("St", "f_darcy")),
        ({"var": "h_L"}, ("f_darcy", "h_L")),
    ]:
        dots = rs.plot(front, **options).axes[0].lines[-1]
        assert dots.get_xydata().T.tolist() == [front[x].values.tolist(), front[y].values.tolist()]


def test_a_long_title_fits_and_a_colour_bar_writes_numbers_out():
    grid = rs.sweep("tube", **TUBE | {"p_h": Range(4, 9, num=9), "h_b": Range(1, 2, num=9)})
    labels = {f"a_label_of_some_length_{n}": "many words " * 12 for n in range(3)}
    grid = grid.assign(f_darcy=9000 + grid.h_b * grid.p_h * 100).assign_coords(labels)
    figure = rs.plot(grid, "picture.png")
    assert figure.bbox.contains(*figure.texts[0].get_window_extent().min)
    assert figure.bbox.contains(*figure.texts[0].get_window_extent().max)
    ticks = [label.get_text() for label in figure.axes[-1].get_yticklabels()]
    assert ticks == [str(round(value)) for value in figure.axes[-1].get_yticks()]


def test_a_band_is_shaded_round_a_few_curves_only():
    axes = {"p_h": [12, 6, 8], "h_L": [0.02, 0.03, 0.04, 0.05, 0.06]}
    grid = rs.sweep("tube", **TUBE | axes, outputs=["f_darcy", "f_darcy_low", "f_darcy_high"])
    figure = rs.plot(grid.isel(h_L=[0, 4]), x="p_h", hue="h_L")
    assert "90% band" in texts(figure)
    for shade, h_L in zip(figure.axes[0].collections, [0.02, 0.06], strict=True):
        ends = [grid[name].sel(h_L=h_L).values for name in ("f_darcy_low", "f_darcy_high")]
        corners = {corner for end in ends for corner in zip(axes["p_h"], end, strict=True)}
        assert set(map(tuple, shade.get_paths()[0].vertices)) == corners
    for crowded_or_half in (grid, grid.isel(h_L=[0, 4]).drop_vars("f_darcy_high")):
        figure = rs.plot(crowded_or_half, x="p_h", hue="h_L")
        assert not figure.axes[0].collections
        assert "90% band" not in texts(figure)


def test_dots_get_bars_and_a_users_own_band_claims_no_probability():
    z = xr.DataArray([2.0, 5.0], {"kind": ["a", "b"]})
    own = xr.Dataset({"z": z, "z_low": 1.0, "z_high": 2 * z})
    figure = rs.plot(own, var="z")
    bars = figure.axes[0].collections[0].get_segments()
    np.testing.assert_array_equal(bars, [[[0, 1], [0, 4]], [[1, 1], [1, 10]]])
    assert texts(figure) == ["z_low to z_high"]
    assert not texts(rs.plot(own.assign(z_high=z * np.nan), var="z"))


def test_an_unknown_input_is_drawn_in_its_unit_with_the_band_of_a_users_law():
    law = {"f_darcy": "2 * h_L", "scatter": {"f_darcy": 0.1}}
    grid = rs.sweep(
        "tube",
        method="mine",
        correlations={"mine": law},
        rib_height=rs.Unknown("0.05 mm", "3 mm", such_that="f_darcy = wanted"),
        wanted=[0.05, 0.1, 0.2],
        **{"diameter": 0.02, "p_h": 10, "h_b": 1, "Re": 2e5},
        outputs=["rib_height", "rib_height_low", "rib_height_high"],
    )
    figure = rs.plot(grid, "a.html", subject_to="rib_height <= 0.7 mm", maximize="wanted")
    axes = figure.axes[0]
    heights = np.array([0.05, 0.1, 0.2]) / 2 * 0.01
    np.testing.assert_allclose(axes.lines[0].get_ydata(), heights)
    assert axes.get_ylabel() == "rib height, $h$ [mm]"
    assert "90% band" in texts(figure)
    assert texts(figure)[-1] == "greatest allowed wanted:\n0.1"
    shade = axes.collections[0].get_paths()[0].vertices[:, 1]
    ends = heights[[0, -1]] * np.exp([-0.16449, 0.16449])
    assert [shade.min(), shade.max()] == pytest.approx(ends, rel=1e-4)

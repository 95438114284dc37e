"""Constraints and aims in pictures."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.contour import ContourSet
from samples import TUBE

import ribsweep as rs
from ribsweep import Range

# Webb's R is 0.95 (p/h)^0.53, and is tested from p/h = 10.
FILE = """model = "tube"
outputs = ["R", "f_darcy"]
{}
[inputs]
method = "webb"
p_h = {{ start = 6, stop = 20, num = 29 }}
h_b = 1
h_L = {{ start = 0.02, stop = 0.07, num = 11 }}
Re = 1e6
"""


def legend(figure):
    return [key.get_text().replace("\n", " ") for own in figure.legends for key in own.get_texts()]


def marks(axes, marker="*"):
    return [xy.tolist() for n in axes.lines if n.get_marker() == marker for xy in n.get_xydata()]


def drawn(axes, filled):
    """The veils, or the boundaries."""
    sets = [c for c in axes.collections if isinstance(c, ContourSet)][1:]
    return [c.get_paths()[0] for c in sets if c.filled == filled and not any(c.hatches)]


def bowl():
    grid = xr.Dataset(coords={"x": np.linspace(-5, 5, 51), "y": np.linspace(-4, 4, 41)})
    radius = np.hypot(grid.x, grid.y).assign_attrs(units="m", long_name="radius")
    return grid.assign(z=grid.x + 2 * grid.y, radius=radius)


def test_a_map_has_the_boundary_the_veil_and_the_best_point():
    figure = rs.plot(bowl(), "map.png", subject_to="radius <= 300 cm", maximize="z")
    axes = figure.axes[0]
    ((line,), (veil,)) = drawn(axes, False), drawn(axes, True)
    assert np.hypot(*line.vertices.T) == pytest.approx(3, abs=0.003)
    outline, hole = veil.to_polygons()
    assert (outline.min(0).tolist(), outline.max(0).tolist()) == ([-5, -4], [5, 4])
    assert np.hypot(*hole.T) == pytest.approx(3, abs=0.003)
    # Of the grid's points in the circle, x + 2y is greatest at two, which tie at 6.6.
    assert marks(axes)[0] in (
        pytest.approx([1, 2.8]),
        pytest.approx([1.4, 2.6]),
        pytest.approx([1.8, 2.4]),
    )
    assert [label.get_text() for label in axes.texts] == ["radius ≤ 300 cm"]
    assert legend(figure)[0] == "ruled out by radius ≤ 300 cm"
    assert legend(figure)[1].startswith("greatest allowed z: 6.6 at x = ")
    assert (axes.get_xlim(), axes.get_ylim()) == ((-5, 5), (-4, 4))


def test_the_boundary_of_a_power_law_is_exact_on_coarse_logarithmic_axes():
    grid = xr.Dataset(coords={"x": np.geomspace(1, 1e4, 5), "y": np.geomspace(1, 1e6, 7)})
    figure = rs.plot(
        grid.assign(z=grid.x**2 * grid.y), "a.png", x="x", y="y", subject_to="z <= 3e5"
    )
    axes = figure.axes[0]
    line = axes.collections[-1]
    x, y = (line.get_transform() - axes.transData).transform(line.get_paths()[0].vertices).T
    assert len(x) > 5
    np.testing.assert_allclose(x**2 * y, 3e5, rtol=1e-9)
    assert (axes.get_xlim(), axes.get_ylim()) == ((1, 1e4), (1, 1e6))


def test_the_best_point_of_each_panel_is_that_of_a_plain_search():
    generator = np.random.default_rng(35)
    axes = {"w": [1, 2, 3], "x": generator.permutation(9), "y": np.arange(8.0)}
    for _ in range(4):
        z, a, b = generator.normal(size=(3, 3, 9, 8))
        a[generator.random(a.shape) < 0.2] = np.nan
        status = (generator.random(a.shape) < 0.3).astype("u1")
        variables = {"z": z, "a": a, "b": b, "status": status}
        grid = xr.Dataset({name: (tuple(axes), v) for name, v in variables.items()}, axes)
        figure = rs.plot(grid, subject_to=["a <= 0.5", {"b": (-1, 1)}], minimize="z")
        for w, panel in enumerate(figure.axes[:3]):
            allowed = [
                (z[w, i, j], [x, y])
                for i, x in enumerate(axes["x"])
                for j, y in enumerate(axes["y"])
                if a[w, i, j] <= 0.5 and abs(b[w, i, j]) <= 1 and not status[w, i, j]
            ]
            assert marks(panel) == [min(allowed)[1]]


def test_a_boundary_outside_the_slice_veils_all_or_nothing_and_an_equality_nothing():
    for demand, veils, lines, stars in [
        ("radius <= 9", 0, 0, 1),
        ("radius >= 9", 1, 0, 0),
        ("radius == 2.71", 0, 1, 0),
        ("x <= -5", 1, 1, 1),
    ]:
        figure = rs.plot(bowl(), "map.png", subject_to=demand, minimize="z", overwrite=True)
        axes = figure.axes[0]
        assert [len(drawn(axes, True)), len(drawn(axes, False))] == [veils, lines], demand
        assert len(marks(axes)) == stars
        assert legend(figure)[-1].startswith("least" if stars else "no point is allowed")


def test_a_plateau_on_the_bound_is_allowed():
    grid = bowl().assign(overshoot=lambda g: np.maximum(g.x - 2, 0) + 0 * g.z)
    axes = rs.plot(grid, var="z", subject_to="overshoot <= 0").axes[0]
    assert drawn(axes, True)[0].vertices[:, 0].min() == pytest.approx(2)
    assert drawn(axes, False)[0].vertices[:, 0] == pytest.approx(2)


def test_a_point_without_a_value_for_a_constraint_is_veiled():
    grid = bowl().assign(radius=lambda g: g.radius.where(g.x < 2.1))
    axes = rs.plot(grid, subject_to="radius <= 9", maximize="z").axes[0]
    assert drawn(axes, True)[0].vertices[:, 0].min() == pytest.approx(2, abs=0.01)
    assert marks(axes) == [pytest.approx([2, 4])]


def test_curves_are_veiled_from_where_they_cross_also_on_logarithmic_axes():
    grid = xr.Dataset(coords={"x": np.geomspace(1, 1e4, 5), "k": [1, 4]})
    grid = grid.assign(z=grid.k * grid.x, load=grid.k * grid.x**2)
    figure = rs.plot(grid, "curves.png", subject_to=["load <= 900", "z >= 2"], maximize="z")
    axes = figure.axes[0]
    np.testing.assert_allclose(marks(axes, "|"), [[30, 30], [15, 60], [2, 2]])
    ribbon = next(line for line in axes.lines if line.get_linewidth() == 8).get_xdata()
    np.testing.assert_allclose(ribbon, [np.nan, np.nan, 30, 100, 1000, 10000])
    assert marks(axes) == [pytest.approx([10, 40])]
    assert {label.get_text() for label in axes.texts} == {"load ≤ 900", "z ≥ 2"}


@pytest.mark.parametrize("x", ["p_h", "name"])
def test_dots_are_veiled_one_by_one(x):
    cases = {"p_h": [10, 12, 16, 20], "name": ["a", "$b$", "c", "d"]}
    runs = rs.sweep("tube", cases, method="webb", h_b=1, h_L=0.04, Re=1e6)
    axes = rs.plot(runs, "dots.png", x=x, subject_to="R <= 4", maximize="R").axes[0]
    places = cases["p_h"] if x == "p_h" else [0, 1, 2, 3]
    assert [place for place, _ in marks(axes, "o")[4:]] == places[2:]
    assert marks(axes) == [pytest.approx([places[1], 0.95 * 12**0.53])]


def test_the_sweep_files_keys_are_drawn_and_the_command_line_adds_to_them(cli):
    Path("map.toml").write_text(FILE.format('subject_to = "R <= 4"\nmaximize = "p/h"'))
    cli("run", "map.toml", "Re=2e6")
    for options, pitch in [
        ({}, 15),
        ({"subject_to": "R <= 4.5"}, 15),
        ({"subject_to": "r <= 3.6"}, 12),
        ({"minimize": "R"}, 10),  # a lesser pitch is flagged
    ]:
        assert marks(rs.plot("map.nc", **options).axes[0])[0][0] == pitch
    cli("plot", "map.nc", "-o", "a.svg", "--subject-to", "h_L<=0.05", "--minimize", "f_darcy")
    assert all(words in Path("a.svg").read_text() for words in ("h_L ≤ 0.05", "R ≤ 4", "least"))


@pytest.mark.parametrize(
    ("keys", "fault", "boundaries"),
    [
        ('subject_to = ["Nu >= 300", "R <= 4"]\nmaximize = "R"', "does not hold Nu", 1),
        ('subject_to = "R <= 4"\nmaximize = "Nu"', "does not hold Nu", 1),
        ('subject_to = "R <= 4 bar"\nmaximize = "R"', "takes no unit", 0),
        ("subject_to = [4]", "NAME<=VALUE", 0),
    ],
)
def test_what_only_the_file_asks_for_is_a_note_if_it_cannot_be_drawn(
    keys, fault, boundaries, caplog
):
    result = rs.run(FILE.format(keys), "map.nc")
    axes = rs.plot(result).axes[0]
    assert fault in caplog.text
    assert (len(drawn(axes, False)), marks(axes)) == (boundaries, [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subject_to": "pressure_drop <= 1 bar"}, "does not hold pressure_drop"),
        ({"maximize": "Nu"}, "does not hold Nu"),
        ({"maximize": "R", "minimize": "R"}, "both"),
        ({"subject_to": "R <= 4 mm"}, "no unit"),
        ({"subject_to": "R below 4"}, "NAME<=VALUE"),
        ({"subject_to": {"R": ([1, 2], None)}}, "one number"),
        ({"subject_to": "rise <= 5 degC"}, "difference"),
    ],
)
def test_what_was_asked_for_and_cannot_be_drawn_is_an_error(options, message):
    grid = rs.sweep("tube", **TUBE | {"p_h": Range(4, 20, num=5)}, outputs="R")
    grid["rise"] = grid.R.assign_attrs(units="K")
    for name in ("map.png", "map.html"):
        with pytest.raises(rs.RequestError, match=message):
            rs.plot(grid, name, **options)
        assert not Path(name).exists()


def test_a_bound_on_a_label_is_converted_to_the_labels_unit():
    table = {"p_h": [10, 12, 14], "Tin [degC]": [20, 30, 40]}
    runs = rs.sweep("tube", table, method="webb", h_b=1, h_L=0.04, Re=1e6)
    figure = rs.plot(runs, subject_to="Tin_degC <= 86 degF", maximize="p_h")
    assert marks(figure.axes[0])[0][0] == 12
    assert "ruled out by Tin_degC ≤ 30 °C" in legend(figure)

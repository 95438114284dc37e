import base64
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import TUBE

import ribsweep as rs
from ribsweep import Range
from ribsweep.engine.request import Request
from ribsweep.plots.files import write_plot

HOSTILE = "</script><img src=x onerror=alert(1)><!-- <b>&amp; $x %{y} é"
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
LAPTOP = {"viewport": {"width": 1300, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 750}, "has_touch": True, "is_mobile": True}


def content_of(path):
    text = Path(path).read_text("utf-8")
    return json.loads(re.search(r'<script id="content"[^>]*>(.*?)</script>', text)[1])


def column(content, name):
    (found,) = (c for c in content["columns"] if c["name"] == name)
    values = np.frombuffer(base64.b64decode(found["bytes"]), found["type"])
    values = np.array(found["words"])[values] if "words" in found else values
    return values.reshape([dict(content["sizes"])[dim] for dim in found["dims"]])


def test_a_huge_sweep_is_thinned_says_so_and_computes_only_what_it_shows(monkeypatch):
    computed, compute = [], Request.compute

    def counting(request, inputs, shape, *more, **options):
        computed.append(np.prod(shape))
        return compute(request, inputs, shape, *more, **options)

    monkeypatch.setattr(Request, "compute", counting)
    grid = rs.sweep("tube", **{n: Range(0.8 * value, value, num=1001) for n, value in TUBE.items()})
    rs.plot(grid, "map.html")
    content = content_of("map.html")
    shown = column(content, "f_darcy")
    assert 10e6 < Path("map.html").stat().st_size < 20e6
    assert sum(computed) <= 3 * shown.size  # the values, the limits, the returned figure's legend
    assert re.search(r"Re, one in \d+ of 1,001 values.*--at", content["note"])
    axes = {name: xr.DataArray(column(content, name), dims=f"along_{name}") for name in TUBE}
    np.testing.assert_allclose(shown, rs.evaluate("tube", **axes).f_darcy, rtol=1e-7)


def test_a_cut_axis_leaves_room_for_full_detail(cli):
    axes = {"p_h": Range(20, 4, num=700), "h_L": Range(0.01, 0.2, num=700), "h_b": [1, 2, 3]}
    result = rs.sweep("tube", **TUBE | axes)
    cli("plot", rs.write(result, "map.nc"), "-o", "map.html", "--at", "h_b=2")
    content = content_of("map.html")
    assert content["note"] == ""
    expected = result.R.sel(h_b=2).sortby("p_h")
    np.testing.assert_allclose(column(content, "R"), expected, rtol=1e-7)
    assert "--overwrite" in cli("plot", "map.nc", "-o", "map.html", status=2).err
    assert "sliders" in cli("plot", "map.nc", "-o", "b.html", "--panels", "h_b", status=2).err


def test_long_labels_count_towards_the_size_and_serial_numbers_stay_whole():
    serial = 10**9 + np.arange(20_000)
    cases = pd.DataFrame(TUBE | {"serial": serial, "note": [f"{n}" + "語" * 999 for n in serial]})
    rs.plot(rs.sweep("tube", cases), "cases.html")
    content = content_of("cases.html")
    assert Path("cases.html").stat().st_size < 20e6
    assert content["note"].startswith("Thinned to fit this page: case, one in ")
    np.testing.assert_array_equal(column(content, "serial"), 10**9 + column(content, "case"))


def test_a_sample_keeps_its_first_points():
    rs.plot(rs.sample("tube", 10**9, **TUBE | {"p_h": Range(4, 20)}), "dots.html")
    content = content_of("dots.html")
    assert "the first 20,000 of 1,000,000,000" in content["note"]
    assert np.histogram(column(content, "p_h")[:1024], 16, (4, 20))[0].tolist() == [64] * 16


def test_the_command_writes_a_page_without_matplotlib_and_python_still_gets_a_figure():
    rs.write(rs.sweep("tube", **TUBE | {"p_h": [6, 8, 10]}), "map.nc")
    program = (
        "import sys; from ribsweep.cli import execute;"
        "print(execute(['plot', 'map.nc', '-o', 'command.HTML']), 'matplotlib' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.splitlines() == ["Wrote command.HTML", "0 False"]
    figure = rs.plot("map.nc", "python.html")
    assert figure.axes[0].lines[0].get_xdata().tolist() == [6, 8, 10]
    assert content_of("command.HTML") == content_of("python.html")


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if not path:
        pytest.skip("Install Chromium, and put it on the PATH, to test the page in a browser.")
    driver = pytest.importorskip(
        "playwright.sync_api", reason="Install playwright to test the page in a browser."
    )

    with driver.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def tab(browser, request):
    troubles = []
    page = browser.new_page(offline=True, **getattr(request, "param", LAPTOP))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog), dialog.dismiss()))
    page.on("request", lambda r: r.url.startswith("http") and troubles.append(r.url))
    yield page
    page.close()
    assert not troubles


def show(tab, dataset, **options):
    write_plot(dataset, Path("page.html"), **options)
    tab.goto(Path("page.html").resolve().as_uri())


def hover(tab, x, y):
    """Put the mouse on a place in the map, by the axes' own ranges, and read what appears."""
    box = tab.locator("#map .nsewdrag").bounding_box()
    layout = tab.evaluate("document.getElementById('map').layout")

    def share(axis, value):
        low, high = axis["range"]
        return ((np.log10(value) if axis["type"] == "log" else value) - low) / (high - low)

    tab.mouse.move(0, 0)
    tab.locator("#readout").wait_for(state="hidden")
    tab.mouse.move(
        box["x"] + box["width"] * share(layout["xaxis"], x),
        box["y"] + box["height"] * (1 - share(layout["yaxis"], y)),
    )
    tab.locator("#readout").wait_for()
    names, texts = (tab.locator(f"#readout {tag}").all_text_contents() for tag in ("th", "td"))
    return dict(zip(names, texts, strict=True))


def test_in_a_browser(tab, cli):
    axes = {"method": ["webb", "han"], "p_h": Range(6, 20, num=15), "h_b": [0.5, 1, 2]}
    axes |= {"Re": Range(1e3, 1e6, num=13, scale="log"), "h_L": [0.02, 0.05, 0.07]}
    fluid = {"diameter": 0.02, "density": 1000, "viscosity": 1e-3}
    stored = xr.load_dataset(rs.write(rs.sweep("tube", **axes, **fluid), "map.nc"))
    cli("plot", "map.nc", "-o", "map.html")
    tab.goto(Path("map.html").resolve().as_uri())
    tab.get_by_label("method", exact=True).select_option(label="webb")
    tab.get_by_label("h_L", exact=True).press("ArrowRight")
    line = stored.sel({"method": "webb", "h_L": 0.07, "h_b": 1})
    point = line.sel(Re=1e5, method="nearest").sel(p_h=12)
    shown = hover(tab, 12, 1e5)
    assert [shown[n] for n in ("p_h", "h_L", "Re", "status")] == ["12", "0.07", "100000", "none"]
    number, unit = shown["pressure_gradient"].split(" ", 1)
    assert (float(number), unit) == (pytest.approx(float(point.pressure_gradient), 1e-5), "Pa m⁻¹")
    assert tab.evaluate("document.getElementById('map').layout.yaxis.type") == "log"
    shown = hover(tab, 7, 1e5)
    assert (shown["status"], shown["limits"]) == ("out_of_range", "p_h_low")
    assert tab.locator("#map pattern").count() == 2

    tab.mouse.down()
    tab.mouse.up()
    tab.get_by_label("Cut along").select_option(label="Re")
    tab.get_by_label("Show").select_option(label="pressure_gradient")
    curve = np.array(tab.evaluate("document.getElementById('cut').data[0].y"), float)
    np.testing.assert_allclose(curve, line.pressure_gradient.sel(p_h=7), rtol=1e-7)

    cases = pd.DataFrame(TUBE | {"p_h": [6, 9, 14], HOSTILE: [HOSTILE, "b", None]})
    result = rs.sweep("tube", cases).compute().assign_attrs(title=HOSTILE)
    rs.plot(result, "cases.html")
    tab.goto(Path("cases.html").resolve().as_uri())
    shown = hover(tab, 6, float(result.f_darcy[0]))
    assert float(shown["R"]) == pytest.approx(float(result.R[0]), 1e-5)
    tab.get_by_label("Across").select_option(label=HOSTILE)
    assert [shown[HOSTILE], tab.title(), tab.locator("#map .xtitle").text_content()] == [
        HOSTILE
    ] * 3
    assert not tab.locator("img, b").count()


def contour_lines(tab):
    """Each level's points, with NaN after each of its lines."""
    traces = tab.evaluate("document.getElementById('map').data.filter((trace) => trace.name)")
    return {float(t["name"]): np.array([t["x"], t["y"]], float) for t in traces}


def test_contours_of_a_cone_are_circles_that_stop_where_there_is_no_solution(tab):
    grid = xr.Dataset(coords={"x": np.linspace(-5, 5, 101), "y": np.linspace(-5, 5, 81)})
    cone = 10 + np.hypot(grid.x, grid.y)
    show(tab, grid.assign(z=cone.where(grid.x < 3.55)), x="x", y="y")
    lines = contour_lines(tab)
    assert list(lines) == [11, 12, 13, 14, 15, 16, 17]
    for level, (x, y) in lines.items():
        # A chord of a cell's 0.125 misses the unit circle by 0.125² / 8.
        assert np.nanmax(abs(10 + np.hypot(x, y) - level)) < 0.002
        assert np.nanmax(x) < 3.55
    assert [np.isnan(lines[level][0]).sum() for level in (13, 14, 16)] == [1, 1, 4]
    assert lines[13][:, 0].tolist() == lines[13][:, -2].tolist()
    assert lines[14][0, [0, -2]] == pytest.approx([3.5, 3.5])
    assert {"12", "13", "14"} <= set(tab.locator("#map .annotation").all_text_contents())


def test_contours_of_a_power_law_are_exact_and_labelled_on_logarithmic_scales(tab):
    grid = xr.Dataset(coords={"x": np.geomspace(1.1, 900, 9), "y": np.linspace(0, 2, 7)})
    show(tab, grid.assign(z=grid.x**2 * 10**grid.y), x="x", y="y")
    lines = contour_lines(tab)
    assert list(lines) == [10**power for power in range(1, 8)]
    for level, (x, y) in lines.items():
        np.testing.assert_allclose(x[:-1] ** 2 * 10 ** y[:-1], level, rtol=1e-6)
    labels = tab.evaluate("document.getElementById('map').layout.annotations")
    assert len(labels) >= 5
    for label in labels:
        assert 10 ** (2 * label["x"] + label["y"]) == pytest.approx(float(label["text"]), 1e-6)


def test_the_cut_shows_the_band_where_there_is_one(tab):
    z = xr.DataArray([[1.0, 2, 3, 4, 5], [2, 3, 4, 5, 6]], {"y": ["a", "b"], "x": [1, 2, 3, 4, 5]})
    z = z.expand_dims(w=np.arange(7))
    low = (z - 1).where(z.x != 3)
    show(tab, xr.Dataset({"z": z, "z_low": low, "z_high": z + 2}), var="z", x="x", y="w")

    def band():
        (trace,) = tab.evaluate("document.getElementById('cut').data.slice(1, -2)")
        return trace["x"], trace["y"]

    assert band() == ([1, 2, 2, 1, None, 4, 5, 5, 4, None], [1, 2, 5, 4, None, 4, 5, 8, 7, None])
    assert "z_low to z_high" in tab.locator("#legend").text_content()
    tab.get_by_label("Cut along").select_option(label="y")
    tab.evaluate("state.point.set('x', 0); draw()")
    assert band() == ([0, 0, None, 1, 1, None], [0, 3, None, 1, 4, None])
    tab.get_by_label("Show").select_option(label="z_low")
    assert not tab.locator("#legend .band").count()


def plane():
    grid = xr.Dataset(coords={"x": np.arange(9.0), "y": np.arange(7.0), "w": [1, 2]})
    return grid.assign(z=50 + grid.x + 10 * grid.y + 0 * grid.w)


def wait_until(tab, predicate, arg=None):
    """Playwright's own way needs eval, which the page forbids."""
    for _ in range(300):
        if tab.evaluate(predicate, arg):
            return
        tab.wait_for_timeout(100)
    pytest.fail(f"Never true: {predicate}")


def test_the_charts_fill_the_window_as_it_grows_and_shrinks(tab):
    show(tab, plane())
    for width, height in [(1900, 1100), (900, 560)]:
        tab.set_viewport_size({"width": width, "height": height})
        wait_until(
            tab,
            """() => ["map", "cut"].map(byId).every((chart) => {
                const drawn = chart.querySelector("svg").getBoundingClientRect();
                return Math.abs(drawn.width - chart.clientWidth) < 2
                    && Math.abs(drawn.height - chart.clientHeight) < 2;
            })""",
        )
        left, right, legend = (tab.locator(n).bounding_box() for n in ("#map", "#cut", "#legend"))
        assert left["width"] + right["width"] > width - 60
        assert left["height"] > height - 160
        assert height - 20 < legend["y"] + legend["height"] <= height


@pytest.mark.parametrize("tab", [PHONE], indirect=True)
def test_on_a_phone_the_charts_are_stacked_and_a_tap_reads_a_point(tab):
    show(tab, plane())
    upper, lower = (tab.locator(name).bounding_box() for name in ("#map", "#cut"))
    assert upper["width"] == lower["width"] > 370
    assert lower["y"] >= upper["y"] + upper["height"]
    assert tab.evaluate("document.documentElement.scrollWidth") == 390
    box = tab.locator("#map .nsewdrag").bounding_box()
    for y in (5, 6, 1):
        tab.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] * (6.5 - y) / 7)
        wait_until(tab, "(z) => byId('cut').data[0].y[0] === z", arg=50 + 10 * y)
        assert tab.locator("#readout .output:visible").first.text_content() == str(54 + 10 * y)
        tab.wait_for_timeout(400)  # taps closer together are a double click
    assert tab.evaluate("byId('map').layout.yaxis.range") == [-0.5, 6.5]
    tab.locator("h1").tap()
    tab.locator("#readout").wait_for(state="hidden")


def traces(tab, chart, meta):
    """The points of the traces of one kind, with NaN for a gap."""
    found = tab.evaluate(f"byId('{chart}').data.filter((trace) => trace.meta === '{meta}')")
    return [np.array([trace["x"], trace["y"]], float) for trace in found]


def test_a_few_methods_are_curves_with_their_bands(tab):
    axes = {"method": ["webb", "han"], "p_h": Range(10, 20, num=11)}
    grid = rs.sweep("tube", **TUBE | axes, outputs=["f_darcy", "f_darcy_low", "f_darcy_high"])
    show(tab, grid)
    data = tab.evaluate("byId('map').data")
    assert "heatmap" not in [trace.get("type") for trace in data]
    np.testing.assert_allclose([trace["y"] for trace in data[:2]], grid.f_darcy.T, rtol=1e-6)
    assert sum(trace.get("fill") == "toself" for trace in data) == 2
    assert tab.locator("#legend span:has(.line)").all_text_contents() == [
        "method = webb",
        "method = han",
    ]
    assert tab.locator("#cut").is_hidden()
    assert tab.locator("#map .xtitle").text_content() == "rib pitch over height"
    shown = hover(tab, 14, float(grid.f_darcy.sel({"method": "han", "p_h": 14})))
    assert (shown["method"], shown["p_h"]) == ("han", "14")


def test_a_page_veils_what_is_ruled_out_and_moves_the_best_point_with_its_slider(tab):
    grid = plane().assign(cost=lambda g: g.w * (g.x + 2 * g.y))
    grid.cost.attrs = {"units": "Pa", "long_name": "cost"}
    grid["status"] = ((grid.y > 3) & (grid.z > 0)).astype("u1")
    show(tab, grid, x="x", y="y", subject_to="cost <= 0.017 kPa", maximize="z")
    ((x, y),) = traces(tab, "map", "boundary")
    np.testing.assert_allclose((x + 2 * y)[:-1], 8.5, rtol=1e-6)
    ((x, y),) = traces(tab, "map", "veil")
    starts = dict(zip(y[::5] + 0.5, x[::5] + 0.5, strict=True))  # of the run in each row
    assert starts == {1: 7, 2: 5, 3: 3, 4: 1, 5: 0, 6: 0}
    assert traces(tab, "map", "best")[0].tolist() == [[2], [3]]  # (0, 4) is flagged
    assert traces(tab, "cut", "boundary")[0].ravel() == pytest.approx([2.5, 82.5])
    for chart in ("#map", "#cut"):
        assert "cost ≤ 0.017 kPa" in tab.locator(f"{chart} .annotation").all_text_contents()
    assert "greatest allowed z: 82 at x = 2, y = 3" in tab.locator("#legend").text_content()
    assert hover(tab, 7, 5)["breaks"] == "cost ≤ 0.017 kPa"
    assert "breaks" not in hover(tab, 1, 1)
    tab.get_by_label("w", exact=True).press("ArrowLeft")
    assert traces(tab, "map", "best")[0].tolist() == [[8], [3]]


def test_a_page_marks_the_best_dot_and_says_when_none_is_allowed(tab):
    dots = xr.Dataset({"z": ("case", [3.0, 0.1, 2, 1])}, {"x": ("case", [1.0, 2, 3, 4])})
    dots = dots.assign_coords(case=range(4))
    show(tab, dots, var="z", subject_to={"z": (0.1, None), "x": (None, 3)}, minimize="z")
    assert traces(tab, "map", "best")[0].ravel() == pytest.approx([2, 0.1])
    assert tab.evaluate("byId('map').data[0].marker.opacity") == [1, 1, 1, 0.15]
    show(tab, dots, var="z", subject_to="z > 5", minimize="z", overwrite=True)
    assert not traces(tab, "map", "best")
    assert "No point is allowed" in tab.locator("#legend").text_content()

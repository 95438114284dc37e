"""Pictures, pages and exports in the user's units. Results stay in SI."""

import base64
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest

import ribsweep as rs
from ribsweep.engine.plan import make_plan
from ribsweep.inputs.requests.spec import load_spec
from ribsweep.storage.layout import Layout

PSI = 0.45359237 * 9.80665 / 0.0254**2
SWEEP = """model = "tube"
outputs = ["pressure_drop", "wall_temperature", "rise", "d_wall_temperature_d_p_h"]
[inputs]
rib_height = { start = "0.2 mm", stop = "1 mm", num = 9 }
temperature = { start = "20 degC", stop = "80 degC", num = 7 }
p_h = 10
h_b = 1
diameter = "20 mm"
length = 2
fluid = "Water"
pressure = "80 bar(a)"
mass_flow = 0.5
heat_flux = "200 kW/m2"
[define]
"rise [K]" = "wall_temperature - temperature"
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("units") / "grid.nc"
    rs.run(SWEEP, path).close()
    return path


def page_columns(path):
    text = re.search(r'id="content"[^>]*>(.*?)</script>', Path(path).read_text("utf-8"))[1]
    return {column["name"]: column for column in json.loads(text)["columns"]}


def ticks(axis):
    """Each number that is written, and its place."""
    axis.figure.draw_without_rendering()
    texts = (
        re.sub(r"\$.mathdefault{(.*)}\$", r"\1", label.get_text())
        for label in axis.get_ticklabels()
    )
    return dict(zip(map(float, texts), axis.get_ticklocs(), strict=True))


def test_a_picture_has_round_ticks_in_the_typed_units_over_si_data(stored):
    figure = rs.plot(stored, var="wall_temperature", x="rib_height", y="temperature")
    axes, bar = figure.axes
    assert axes.get_xlim() == pytest.approx((0.0002, 0.001))
    assert ticks(axes.xaxis)[0.4] == pytest.approx(0.0004)
    assert ticks(axes.yaxis)[40] == pytest.approx(313.15)
    assert axes.get_xlabel().endswith("[mm]")
    assert axes.get_ylabel().endswith("[°C]")
    assert bar.get_ylabel().endswith("[°C]")
    for number, place in ticks(bar.yaxis).items():
        assert (number % 2.5, place) == (0, pytest.approx(number + 273.15))
    assert all(part in figure.get_suptitle() for part in ("20 mm", "80 bar(a)", "200 kW/m²", "2 m"))


@pytest.mark.parametrize(
    ("var", "units", "label", "factor"),
    [
        ("pressure_drop", None, "[bar]", 1e5),
        ("pressure_drop", "psia", "[psi]", PSI),
        ("pressure_drop", ["psi", "pressure_drop=kPa"], "[kPa]", 1e3),
        ("rise", None, "[K]", 1),
        ("rise", ["degF"], "[°F]", 5 / 9),
        ("wall_temperature", ["SI"], "[K]", 1),
    ],
)
def test_outputs_follow_where_that_is_right(stored, var, units, label, factor):
    axes = rs.plot(stored, var=var, x="rib_height", hue="temperature", units=units).axes[0]
    assert axes.get_ylabel().endswith(label)
    for number, place in ticks(axes.yaxis).items():
        assert place == pytest.approx(number * factor)


def test_a_small_drop_does_not_follow_a_great_pressure():
    grid = rs.run(SWEEP.replace("80 bar(a)", "8 MPa").replace("length = 2", "length = 0.1"), "a.nc")
    assert rs.plot(grid, var="pressure_drop").axes[1].get_ylabel().endswith("[Pa]")


def test_a_band_is_in_the_unit_of_its_middle():
    band = '"pressure_drop", "pressure_drop_low", "pressure_drop_high",'
    grid = rs.run(SWEEP.replace('"pressure_drop",', band), "a.nc")
    rs.plot(grid, "page.html", units="pressure_drop_high=psi")
    columns = page_columns("page.html")
    assert {columns[f"pressure_drop{end}"]["unit"] for end in ("", "_low", "_high")} == {"bar"}


def test_a_label_keeps_its_own_unit():
    table = {"p_h": [8, 10], "Tin [degC]": [20, 30], "dT [K]": [5, 6]}
    runs = rs.sweep("tube", table, h_b=1, h_L=0.05, Re=2e5)
    assert rs.plot(runs, x="Tin_degC", units="degF").axes[0].get_xlabel() == "Tin [°C]"
    rs.export(runs, "runs.csv", units="degF")
    assert pd.read_csv("runs.csv").loc[0, ["Tin_degC [degC]", "dT_K [K]"]].tolist() == [20, 5]


def test_a_page_holds_the_typed_units(stored, cli):
    cli("plot", stored, "-o", "page.html", "--units", "kPa")
    columns = page_columns("page.html")

    def values(name):
        return np.frombuffer(base64.b64decode(columns[name]["bytes"]), columns[name]["type"])

    assert values("temperature").tolist() == [20, 30, 40, 50, 60, 70, 80]
    assert values("pressure").tolist() == [8000]
    shown = [columns[name]["unit"] for name in ("rib_height", "wall_temperature", "rise")]
    assert shown == ["mm", "°C", "K"]
    assert "h_plus_low" in " ".join(columns["limits"]["words"])


def test_an_export_changes_only_when_asked_and_reads_back(stored, cli):
    cli("export", stored, "-o", "si.csv")
    cli("export", stored, "-o", "mine.csv", "--units", "in,degC,psi", "--units", "length=km")
    si, mine = pd.read_csv("si.csv"), pd.read_csv("mine.csv")
    assert si.temperature[0] == 293.15
    assert mine.loc[0, ["temperature [degC]", "length [km]"]].tolist() == [20, 0.002]
    np.testing.assert_allclose(mine["pressure_drop [psi]"] * PSI, si.pressure_drop)
    np.testing.assert_allclose(mine["rise [K]"], si.rise)
    np.testing.assert_allclose(mine["d_wall_temperature_d_p_h [K]"], si.d_wall_temperature_d_p_h)
    rs.export(stored, "mine.parquet", units=["in", "degC"])
    assert pyarrow.parquet.read_schema("mine.parquet").field("diameter").metadata[b"units"] == b"in"
    for table in ("mine.csv", "mine.parquet"):
        again = rs.sweep("tube", table, outputs="pressure_drop")
        assert again.rib_height.values.tolist() == pytest.approx(si.rib_height.tolist(), rel=1e-12)
        np.testing.assert_allclose(again.pressure_drop, si.pressure_drop, rtol=1e-9)


def test_a_sweep_files_units_stay_with_its_result():
    grid = rs.run('units = ["in", "length=km"]\n' + SWEEP, "grid.zarr")
    assert grid.diameter == 0.02
    assert rs.plot(grid).axes[0].get_xlabel().endswith("[in]")
    rs.export("grid.zarr", "a.csv", units="kPa")
    assert {"diameter [in]", "length [km]", "pressure [kPa]"} < set(pd.read_csv("a.csv"))
    rs.export("grid.zarr", "b.csv", units="cm")
    assert pd.read_csv("b.csv")["length [cm]"][0] == 200


def test_a_run_resumes_whatever_its_units():
    other = 'units = ["psi"]\n' + SWEEP.replace('"20 mm"', '"2 cm"').replace('"1 mm"', '"0.1 cm"')
    texts = (SWEEP, other, SWEEP.replace('"1 mm"', '"1 cm"'))
    first, same, different = (Layout(make_plan(load_spec(text))).fingerprint() for text in texts)
    assert first == same != different


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        ("mm,in", "same quantities"),
        ("lenght=km", "Did you mean 'length'"),
        ("length=kg", "converts to m"),
        ("p_h=mm", "plain number"),
        ("furlongs per", "not a known unit"),
        ("barg", "gauge"),
        ("%", "NAME=UNIT"),
        (3, "words such as"),
    ],
)
def test_wrong_units_are_refused(stored, units, cause):
    with pytest.raises(rs.RequestError, match=cause):
        rs.export(stored, "table.csv", units=units)
    with pytest.raises(rs.RequestError, match=cause):
        rs.run(f"units = {units!r}\n{SWEEP}", "grid.nc")

"""A unit is never dropped or guessed. Expected values follow from the units' definitions."""

import json
from pathlib import Path

import astropy.units as astro
import dask.array as da
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from samples import TUBE, without

import ribsweep as rs
from ribsweep.engine.provenance import is_made_by_its_spec
from ribsweep.inputs.units.values import measure

UNITS = pint.UnitRegistry()
INCH, GALLON, POUND = 0.0254, 231 * 0.0254**3, 0.45359237
SYSTEM = {"D_pipe": "10.25 in", "D_cable": "4.135 in", "pitch": "1.5 in", "wire_height": "0.1 in"}
SYSTEM |= {"density": 870, "viscosity": 0.008, "flow_rate": 5 * GALLON}


def read(name, value, call=rs.evaluate):
    return call("cable", **SYSTEM | {name: value})[name].values


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("flow_rate", "300 GPM", 5 * GALLON),
        ("flow_rate", "300 Gal/Min", 5 * GALLON),
        ("flow_rate", "60 lpm", 1e-3),
        ("flow_rate", "60 cfm", (12 * INCH) ** 3),
        ("flow_rate", "8640 bbl/d", 4.2 * GALLON),
        ("flow_rate", "36 m³/h", 0.01),
        ("flow_rate", "2 L s-1", 0.002),
        ("viscosity", "8 mPas", 0.008),
        ("viscosity", "8 cp", 0.008),
        ("viscosity", "0.008 Pa-s", 0.008),
        ("viscosity", "8 mPa·s", 0.008),
        ("viscosity", "0.008 kg/(m s)", 0.008),
        ("viscosity", "0.008 kg/m.s", 0.008),
        ("viscosity", "0.008 N s/m2", 0.008),
        ("density", "54 lbm/ft3", 54 * POUND / (12 * INCH) ** 3),
        ("wire_height", "100 mil", 0.1 * INCH),
        ("pitch", "1.5 in.", 1.5 * INCH),
        ("pitch", "1 1/2 in", 1.5 * INCH),
        ("pitch", '1-1/2"', 1.5 * INCH),
        ("pitch", "1½ in", 1.5 * INCH),
        ("pitch", "0.04 M", 0.04),
        ("pitch", "0.04 Metres", 0.04),
        ("pitch", "40 ㎜", 0.04),
        ("flow_rate", "36 M3/H", 0.01),
        ("density", "870 KG/M3", 870),
    ],
)
def test_what_people_type(name, text, expected):
    assert read(name, text) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("flow_rate", "10 Mbbl/d", "a thousand"),
        ("flow_rate", "40 scfm", "standard conditions"),
        ("density", "0.87 ton/m3", "short, long or metric"),
        ("pitch", "3/4", "must be a number"),
        ("starts", "2 deg", "plain number"),
        ("viscosity", "8 MPA.S", "milli"),
        ("flow_rate", "900 ML/MIN", "milli"),
    ],
)
def test_what_is_ambiguous_is_refused(name, text, cause):
    with pytest.raises(rs.RequestError, match=cause):
        read(name, text)


WATER_HEAD = 1000 * 9.80665
SPELLINGS = {
    ("temperature", 313.15): "40 deg C|40 Celsius|40 degrees Celsius|40 DEG. C|40 oC|40 ℃|40 degc|"
    "40 centigrade|104 deg F|104 Fahrenheit|313.15 Kelvin|313.15 k|313.15 °K|563.67 deg R",
    ("pressure", 3e5): "3 bar(a)|3 bar abs|3 bara|3 BAR (ABS)|300 kPa(a)|300 kPaa|0.3 MPa abs.|"
    "3000 MBAR|3e8 mPa",
    ("pressure", 2 * INCH * WATER_HEAD): '2 inH2O|2 in H₂O|2 in. w.c.|2 "WC|50.8 mmH2O|50.8 mmAq',
    ("pressure", 13.5951 * WATER_HEAD): "1000 mmHg|1000 mm Hg|100 CMHG",
    ("conductivity", 0.6): "0.6 W/m°C|0.6 W/(m·°C)|0.6 W/m deg C|0.6 W/MK|0.6 w/m-k|0.6 W/mC",
    ("heat_capacity", 4180): "4.18 kJ/kg°C|4.18 KJ/KG K|4.18 kJ/kgC",
    ("mass_flow", 2): "2 KG/S|7.2 T/H|7200 Kg/H",
}


@pytest.mark.parametrize(("name", "expected"), SPELLINGS)
def test_ordinary_spellings(name, expected):
    for text in SPELLINGS[name, expected].split("|"):
        assert measure(name, text).values == pytest.approx(expected, rel=1e-9), text


@pytest.mark.parametrize(
    ("unit", "cause"),
    [
        *((unit, "gauge") for unit in ("barg", "bar(g)", "bar g", "kPa (gauge)", "PSIG")),
        *((unit, "milli") for unit in ("MPA", "mpa", "Mpa")),
    ],
)
def test_a_pressure_in_doubt_is_refused(unit, cause):
    with pytest.raises(rs.RequestError, match=cause):
        measure("pressure", f"3 {unit}")


@pytest.mark.parametrize(
    "celsius",
    [
        lambda t: UNITS.Quantity(t, "degC"),
        lambda t: t * astro.deg_C,
        lambda t: xr.DataArray(t, attrs={"units": "degC"}),
        lambda t: f"{t} deg C",
    ],
)
def test_a_step_of_temperature_is_a_difference(celsius):
    span = rs.Range(celsius(20), celsius(40), step=celsius(10))
    grid = rs.sweep("tube", **TUBE, fluid="Water", diameter=0.02, temperature=span)
    assert grid.temperature.values.tolist() == [293.15, 303.15, 313.15]
    assert is_made_by_its_spec(grid)


def noted(values, unit):
    series = pd.Series(values)
    series.attrs["units"] = unit
    return series


MILLIMETRES = {
    "attribute": lambda v: xr.DataArray(v, dims="k", attrs={"units": "mm"}),
    "lazy attribute": lambda v: xr.DataArray(v, dims="k", attrs={"units": "mm"}).chunk(1),
    "Series": lambda v: noted(v, "mm"),
    "pint": lambda v: v * UNITS.mm,
    "pint in xarray": lambda v: xr.DataArray(v * UNITS.mm, dims="k"),
    "pint in lazy xarray": lambda v: xr.DataArray(v * UNITS.mm, dims="k").chunk(1),
    "dask in pint": lambda v: UNITS.Quantity(da.from_array(v, 1), "mm"),
    "list of pint": lambda v: [x * UNITS.mm for x in v],
    "astropy": lambda v: v * astro.mm,
    "list of astropy": lambda v: [x * astro.mm for x in v],
    "list of xarray": lambda v: [xr.DataArray(x, attrs={"units": "mm"}) for x in v],
}


@pytest.mark.parametrize("container", MILLIMETRES)
def test_every_container_keeps_its_unit_in_every_call(container):
    pitch = MILLIMETRES[container](np.array([38.1, 50.8]))
    rest = without(SYSTEM, "pitch")
    for result in (
        rs.evaluate("cable", pitch=pitch, **rest),
        rs.sweep("cable", pitch=pitch, **rest),
        rs.sweep("cable", {"pitch": pitch}, **rest),
    ):
        assert result.pitch.values.tolist() == [0.0381, 0.0508]
        assert round(float(result.pressure_gradient[0])) == 269


def test_quantities_are_selected_by_value_and_results_keep_their_digits():
    rest = without(SYSTEM, "pitch")
    for inches in ([1.5, 3] * UNITS.inch, [1.5, 3] * astro.imperial.inch, noted([1.5, 3], "in")):
        assert rs.sweep("cable", pitch=inches, **rest).sel(pitch=0.0381).pitch == 0.0381
    for metres in (0.1 / 3 * UNITS.m, xr.DataArray(0.1 / 3, attrs={"units": "m"})):
        assert read("pitch", metres) == 0.1 / 3


def test_bounds_targets_and_slices_take_quantities_too():
    flow = rs.Range(1 * astro.L / astro.s, 50 * UNITS("L/s"))
    target = {"pressure_gradient": xr.DataArray(0.269, attrs={"units": "kPa/m"})}
    found = rs.solve("cable", target, **SYSTEM | {"flow_rate": flow})
    assert float(found.flow_rate) == pytest.approx(5 * GALLON, rel=2e-3)
    grid = rs.sweep("cable", **SYSTEM | {"pitch": ["1 in", "2 in", "3 in"]})
    rs.export(grid, "row.csv", at={"pitch": 50 * UNITS.mm})
    assert pd.read_csv("row.csv").pitch.item() == pytest.approx(2 * INCH)


def test_a_ratio_of_quantities_is_a_plain_number():
    Re = UNITS("2 m/s") * UNITS("100 mm") / UNITS("1 cSt")
    result = rs.evaluate("tube", **TUBE | {"h_L": UNITS("1 mm") / UNITS("0.02 m"), "Re": Re})
    assert float(result.R) == pytest.approx(3.045249, abs=1e-6)
    with pytest.raises(rs.RequestError, match="h_L"):
        rs.evaluate("tube", **TUBE | {"h_L": UNITS("1 mm")})


def test_missing_cells_are_flagged_in_any_container():
    masked = np.ma.array([10.0, 10.0], mask=[False, True])
    for p_h in (da.from_array(masked, 1), pd.array([10, None], "Int64"), ["10", "#DIV/0!"]):
        assert rs.evaluate("tube", **TUBE | {"p_h": p_h}).status.values.tolist() == [0, 8]
    for gap in (None, np.nan, pd.NA):
        for method in (["han", gap], pd.Series(["han", gap] * 60, dtype="string")):
            assert rs.evaluate("tube", method=method, **TUBE).status[:2].values.tolist() == [0, 8]


@pytest.mark.parametrize(
    "word", ["flow_rate=1,200 gpm", "flow_rate=[1,200 gpm]", "starts=2,5e0", "density=1,000.5"]
)
def test_a_comma_in_a_number_is_not_a_list(word, cli):
    others = [f"{n}={v}" for n, v in without(SYSTEM, word.partition("=")[0]).items()]
    assert "ambiguous" in cli("eval", "cable", *others, word, status=2).err


@pytest.mark.parametrize("text", ["1e5,2e5", "[50000,1e5]", "1.5e5,2.5e5", "100000, 2e5"])
def test_lists_stay_lists(text, cli):
    printed = cli("eval", "tube", "R=3", "h_L=0.05", f"Re={text}", "--json").out
    assert len(json.loads(printed)) == 2


@pytest.mark.parametrize(
    "table",
    [
        "density,flow_rate\nkg/m3,gpm\n870,\n870,300\n",
        "kg/m3,gpm\ndensity,flow_rate\n870,\n870,300\n",
        "Runs\n,[gpm]\n\ndensity,flow_rate\n870,\n870,300\n",
        "density,flow_rate\n# kg/m3,gpm\n870,\n870,300\n",
        "density,flow_rate,viscosity,starts\nkg/m3,gpm,kg/(m s),1\n870,,0.008,2\n870,300,0.008,2\n",
    ],
)
def test_a_row_of_units_is_found(table):
    Path("runs.csv").write_text(table)
    result = rs.sweep("cable", "runs.csv", **{n: v for n, v in SYSTEM.items() if n not in table})
    assert result.status.values.tolist() == [8, 0]
    assert round(float(result.pressure_gradient[1])) == 269

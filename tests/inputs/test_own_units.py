"""Units on users' constants and definitions."""

from pathlib import Path

import astropy.units as astro
import pandas as pd
import pint
import pytest
import xarray as xr
from samples import TUBE

import ribsweep as rs

UNITS = pint.UnitRegistry()
TWICE = {"define": {"y": "2 * x"}, **TUBE}
HEATED = {"p_h": 10, "h_b": 1, "h_L": 0.05, "diameter": "20 mm", "fluid": "Water", "mass_flow": 1}
HEATED |= {"temperature": "20 degC", "length": 1}


@pytest.mark.parametrize(
    ("given", "value", "unit"),
    [
        ("90 degC", 363.15, "K"),
        ("9 delta_degF", 5, "K"),
        ("2 kPa", 2000, "Pa"),
        ("7200 KG/H", 2, "kg s-1"),
        ("2 kW/m K", 2000, "W m-1 K-1"),
        ("2 h", 7200, "s"),
        ("2 Nm", 2, "J"),
        ("3 g/mm", 3, "kg m-1"),
        ("5 %", 0.05, "1"),
        (UNITS.Quantity(90, "degC"), 363.15, "K"),
        (UNITS("3 mm") / UNITS("1 m"), 0.003, "1"),
        (2 * astro.kW, 2000, "W"),
        (xr.DataArray(2, attrs={"units": "mm"}), 0.002, "m"),
    ],
)
def test_a_constant_is_si_in_formulas(given, value, unit):
    for call in (rs.evaluate, rs.sweep):
        result = call("tube", x=given, **TWICE)
        assert float(result.y) == pytest.approx(2 * value, rel=1e-11)
        assert result.x.units == unit
        assert result.y.attrs.get("units") == ("1" if unit == "1" else None)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["1 bar", "2 m"], "converts to Pa"),
        (rs.Range("1 bar", "2 m", num=3), "converts to Pa"),
        (rs.Range("1 m", "2 m", step="1 s"), "converts to m"),
        ("3 barg", "gauge"),
        ("3 bar g", "gauge"),
        ("3 euros", "not a known unit"),
        ("3 dB", "not a known unit"),
        ("3 Nm³/h", "standard conditions"),
        ("200 k", "several ways"),
        ("30 deg", "radians"),
    ],
)
def test_a_constant_in_doubt_is_refused(given, cause):
    with pytest.raises(rs.RequestError, match=cause):
        rs.sweep("tube", x=given, **TWICE)


def test_constants_as_axes_and_columns_repeat_with_their_units():
    Path("runs.csv").write_text("run,dp [kPa]\na,1.5\nb,2\n")
    define = {"excess [Pa]": "dp - 10 * (Ts - 300)"}
    inputs = {"Ts": ["80 degC", "90 degC"], **TUBE}
    outputs = ["excess", "d_excess_d_Ts"]
    result = rs.sweep("tube", "runs.csv", define=define, outputs=outputs, **inputs)
    assert result.excess.sel(Ts=363.15).values == pytest.approx([868.5, 1368.5])
    assert (result.excess.units, result.d_excess_d_Ts.units) == ("Pa", "Pa/(K)")
    again = rs.run(result.ribsweep_spec, "again.nc")
    for name in ("dp", "Ts", "excess"):
        xr.testing.assert_identical(again[name], result[name])
    rs.export(again, "hot.csv", at={"Ts": "194 degF"})
    assert pd.read_csv("hot.csv").Ts.tolist() == [363.15, 363.15]
    with pytest.raises(rs.RequestError, match="converts to K"):
        rs.export(again, "long.csv", at={"Ts": "360 m"})


def test_a_target_is_read_in_the_unit_of_its_definition():
    def flux(name, formula, target):
        bounds = rs.Range("1 kW/m2", "1 MW/m2")
        key = {name.split()[0]: target}
        return rs.solve("tube", key, define={name: formula}, heat_flux=bounds, **HEATED)

    assert float(flux("duty [W]", "heat_rate", "3 kW").duty) == pytest.approx(3000)
    film = flux("film [K]", "(wall_temperature + temperature) / 2", "25 degC")
    assert float(film.film) == pytest.approx(298.15)
    for *request, cause in [
        ("duty [W]", "heat_rate", "3 kPa", "converts to W"),
        ("duty", "heat_rate", "3 kW", r"'duty \[W\]'"),
        ("duty [kW]", "heat_rate", 3, r"'duty \[W\]'"),
        ("rise [K]", "wall_temperature - temperature", "5 degC", "difference"),
    ]:
        with pytest.raises(rs.RequestError, match=cause):
            flux(*request)


WALL = HEATED | {"heat_flux": "100 kW/m2"}


@pytest.mark.parametrize(
    ("formula", "given", "unit"),
    [
        # Either a temperature or a difference, depending on what x is.
        *(("wall_temperature - x", x, "K") for x in ("373.15 K", "671.67 degR", 373.15)),
        ("wall_temperature - 373.15", None, "K"),
        ("wall_temperature - 1.1 * x", "340 K", "K"),
        ("wall_temperature - (300 + heat_rate / 1676)", None, "K"),
        ("max(wall_temperature - x, 0)", "300 K", "K"),
        ("x + heat_rate / 4180", "300 K", "K"),
        # Only a difference makes sense.
        ("wall_temperature - x", "100 degC", "delta_degF"),
        ("x - wall_temperature", "373.15 K", "delta_degF"),
        ("-temperature + wall_temperature", None, "delta_degF"),
        ("x * max(wall_temperature - temperature, 0)", 1.2, "delta_degF"),
        # Only a temperature does.
        ("wall_temperature + x", "5 K", "degF"),
        ("wall_temperature - x", "9 delta_degF", "degF"),
        ("(wall_temperature + x) / 2", "300 K", "degF"),
        ("wall_temperature - x * heat_flux", 1e-5, "degF"),
        ("where(temperature > x, x, wall_temperature)", "300 K", "degF"),
    ],
)
def test_an_offset_is_shown_only_where_a_definition_is_sure_to_be_a_temperature(
    formula, given, unit
):
    found = rs.evaluate("tube", define={"y [K]": formula}, outputs="y", x=given, **WALL)
    rs.export(found, "y.csv", units="degF")
    kelvins = float(found.y)
    shown = {"K": kelvins, "delta_degF": 1.8 * kelvins, "degF": 1.8 * kelvins - 459.67}[unit]
    assert pd.read_csv("y.csv")[f"y [{unit}]"][0] == pytest.approx(shown)


def test_a_target_in_celsius_is_refused_for_a_definition_in_doubt():
    ask = {"define": {"over [K]": "wall_temperature - Ts"}, "Ts": "373.15 K", **HEATED}
    with pytest.raises(rs.RequestError, match="difference"):
        rs.solve("tube", {"over": "-54 degC"}, heat_flux=rs.Range(1e3, 1e6), **ask)
    cycle = {"define": {"a [K]": "b + temperature", "b [K]": "a"}, **HEATED}
    with pytest.raises(rs.RequestError, match=r"a.*b|b.*a|difference"):
        rs.solve("tube", {"a": "54 degC"}, heat_flux=rs.Range(1e3, 1e6), **cycle)


def test_a_difference_of_two_temperatures_in_xarray_gets_no_offset():
    define = {"film [K]": "(wall_temperature + temperature) / 2"}
    found = rs.evaluate("tube", define=define, outputs=["film", "wall_temperature"], **WALL)
    found["drop"] = found.wall_temperature - found.film
    # What recent versions of xarray keep: all on which the two do not differ.
    found["drop"].attrs = {k: v for k, v in found.film.attrs.items() if k != "long_name"}
    rs.export(found, "y.csv", units="degC")
    assert pd.read_csv("y.csv")["drop [K]"][0] == pytest.approx(float(found["drop"]))

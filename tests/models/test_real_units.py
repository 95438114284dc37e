import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from CoolProp.CoolProp import PropsSI
from samples import ANNULUS, CABLE, TUBE, assert_digits, python, without

import ribsweep as rs
from ribsweep import Range

PIPE = {"method": "webb", "p_h": 10, "h_L": 0.05, "diameter": 0.02, "length": 2, "mass_flow": 0.3}
WATER = {"density": 992.2, "viscosity": 6.53e-4, "conductivity": 0.631, "heat_capacity": 4179}
PIN = {"D_inner": 0.008, "D_outer": 0.014, "p_h": 10, "h_b": 1, "h_L": 0.04, "mass_flow": 0.05}
HELIUM = {"fluid": "Helium", "temperature": 600, "pressure": "80 bar"}


def test_the_smooth_channels_check_values():
    flow = {"R": 3, "h_L": 0.05, "Re": 1e5, "Pr": 0.71, "outputs": ["f_darcy_0", "Nu_0"]}
    for model, more, f, Nu in (
        ("tube", {}, "0.01800150", "180.3444"),
        ("plane", {"rough_walls": 2}, "0.01800150", "180.3444"),
        ("annulus", {"radius_ratio": 0.4}, "0.01932455", "172.0184"),
        ("annulus", {"radius_ratio": 1 - 1e-9}, "0.01938135", "147.6702"),
        ("plane", {}, "0.01938135", "147.6702"),
    ):
        result = rs.evaluate(model, **flow, **more)
        assert_digits(result.f_darcy_0, f)
        assert_digits(result.Nu_0, Nu)
    alpha = np.array([0.9, 0.91, 0.95])
    factor = (1 + alpha**2 + (1 - alpha**2) / np.log(alpha)) / (1 - alpha) ** 2
    result = rs.evaluate("annulus", radius_ratio=alpha, **flow)
    np.testing.assert_allclose(result.f_darcy_0, (1.8 * np.log10(1e5 * factor) - 1.5) ** -2, 1e-11)


def test_the_gains_check_values():
    result = rs.evaluate("tube", method="webb", p_h=10, h_L=0.08, Re=2e4, Pr=0.71, outputs="all")
    assert_digits(result.performance_factor, "1.321586")
    assert_digits(result.gain_equal_power, "1.479558")


@pytest.mark.parametrize(
    "fluid",
    [
        WATER,
        without(WATER, "heat_capacity") | {"Pr": 6.53e-4 * 4179 / 0.631},
        without(WATER, "viscosity") | {"kinematic_viscosity": f"{653 / 992.2} cSt"},
        WATER | {"conductivity": "0.631 W/mK", "heat_capacity": "4.179 kJ/(kg °C)"},
    ],
)
def test_the_check_values_in_real_units(fluid):
    result = rs.evaluate("tube", heat_flux=1e5, temperature=300, **PIPE, **fluid)
    assert_digits(result.Re, "29247.46")
    assert_digits(result.heat_transfer_coefficient, "13684.10")
    assert_digits(result.wall_temperature - 300, "7.307751")
    assert_digits(result.pressure_drop, "7592.608")
    assert_digits(result.heat_rate, "12566.37")
    back = rs.evaluate("tube", wall_temperature=307.307751, temperature=300, **PIPE, **fluid)
    assert float(back.heat_flux) == pytest.approx(1e5)


def test_sizes_at_the_root():
    flow = {"R": 3, "Re": 1e5}
    ribs = {"pitch": 19.6, "rib_height": 5, "rib_width": 1}
    tube = rs.evaluate("tube", diameter_root=50, outputs="all", **ribs, **flow)
    assert_digits(tube.diameter, "49.53869")
    by_share = without(ribs, "rib_height") | {"h_L": float(tube.h_L)}
    assert_digits(rs.evaluate("tube", diameter_root=50, **by_share, **flow).diameter, "49.53869")
    ribs = {"pitch": 2.7, "rib_height": 0.3, "rib_width": 0.3}
    assert_digits(
        rs.evaluate("annulus", D_inner_root=18.3, D_outer=50, **ribs, **flow).D_inner, "18.36763"
    )
    gaps = rs.sweep("plane", gap_root=10, rough_walls=[1, 2], **ribs, **flow).gap
    np.testing.assert_allclose(gaps, [10 - 0.3 / 9, 10 - 0.6 / 9])
    assert rs.evaluate("tube", diameter_root=0.5, **ribs, **flow).status == 8


@pytest.mark.parametrize(
    "fluid", ["Water", "air", "INCOMP::MEG-30%", "INCOMP::AEG-30%", "Nitrogen[0.5]&Argon[0.5]"]
)
def test_a_named_fluid_has_coolprops_properties(fluid):
    result = rs.evaluate("tube", fluid=fluid, temperature="40 °C", **PIPE)
    for name, key in zip(WATER, "DVLC", strict=True):
        assert float(result[name]) == pytest.approx(PropsSI(key, "T", 313.15, "P", 101325, fluid))
    given = rs.evaluate("tube", **{name: float(result[name]) for name in WATER}, **PIPE)
    assert result.heat_transfer_coefficient == given.heat_transfer_coefficient
    assert (result.pressure, result.coolprop_version[0].isdigit()) == (101325, True)


def test_temperatures_on_any_scale():
    spans = (Range("20 °C", "60 degC", step="20 C"), Range("68 °F", "140 F", step="36 °F"))
    for span in (*spans, Range(293.15, 333.15, num=3)):
        ribs = PIPE | {"p_h": Range(10, 40, num=500_000)}
        grid = rs.sweep("tube", fluid=["Water", "Ethanol"], temperature=span, outputs="Pr", **ribs)
        assert grid.temperature.values.tolist() == [293.15, 313.15, 333.15]
        assert grid.Pr.notnull().all()
    xr.testing.assert_identical(rs.run(grid.ribsweep_spec, "again.nc"), grid)


def test_states_and_walls_beyond_one_phase_are_flagged(cli):
    boiling = PropsSI("T", "P", 101325, "Q", 0, "Water")
    states = rs.evaluate(
        "tube", fluid="Water", temperature=[300, 200, boiling, 1e5, np.nan], **PIPE
    )
    assert states.status.values.tolist() == [0, 8, 8, 8, 8]
    walls = {
        "temperature": 350,
        "wall_temperature": [boiling - 0.01, boiling + 0.01],
        "length": 0.1,
    }
    assert rs.evaluate("tube", fluid="Water", **PIPE | walls).status.values.tolist() == [0, 1]
    words = [f"{n}={v}" for n, v in PIPE.items()]
    printed = cli("eval", "tube", *words, "fluid=INCOMP::Water", "temperature=350", "heat_flux=1e6")
    assert "above the boiling point" in printed.out


def test_a_gas_heats_its_zones_and_a_liquid_does_not():
    result = rs.evaluate("annulus", heat_flux=3e6, **HELIUM, **PIN)
    assert float(result.Tw_Tb) == pytest.approx(float(result.wall_temperature) / 600, rel=1e-12)
    ratios = {n: float(result[n]) for n in ("Re", "Pr", "Tw_Tb")} | {"radius_ratio": 8 / 14}
    plain = rs.evaluate("annulus", **ANNULUS | {"h_L": 0.04} | ratios)
    assert float(result.St) == pytest.approx(float(plain.St), rel=1e-10)
    back = rs.evaluate("annulus", wall_temperature=float(result.wall_temperature), **HELIUM, **PIN)
    assert float(back.heat_flux) == pytest.approx(3e6)
    water = {"fluid": "Water", "temperature": 300, **PIN, "mass_flow": 1}
    heated, unheated = (rs.evaluate("annulus", heat_flux=q, **water) for q in (1e5, None))
    assert float(heated.St) == pytest.approx(float(unheated.St), rel=1e-10)


def test_derivatives_by_the_state():
    inputs = HELIUM | PIN | {"heat_flux": 1e6, "pressure": 8e6}
    slopes = rs.gradient("annulus", "pressure_gradient", ["temperature", "pressure"], **inputs)
    for name in ("temperature", "pressure"):
        ends = rs.evaluate("annulus", **inputs | {name: inputs[name] * np.array([0.9999, 1.0001])})
        chord = float(np.diff(ends.pressure_gradient)[0]) / (2e-4 * inputs[name])
        assert float(slopes[f"d_pressure_gradient_d_{name}"]) == pytest.approx(chord, rel=1e-6)


def test_bands_carry_R_through_and_add_the_scatter_of_G():
    result = rs.evaluate("tube", outputs="all", **PIPE, **WATER)
    flow = {"h_L": 0.05, "Re": float(result.Re), "Pr": float(result.Pr)}
    for end, side in (("low", -1), ("high", 1)):
        by_R = rs.evaluate("tube", f_darcy=float(result[f"f_darcy_{end}"]), **flow).St
        G = float(result.G) * np.exp(-side * 1.645 * 0.13)
        by_G = rs.evaluate("tube", R=float(result.R), G=G, **flow).St
        factor = np.exp(side * np.hypot(np.log(by_R / result.St), np.log(by_G / result.St)))
        for name in ("St", "Nu", "heat_transfer_coefficient"):
            assert float(result[f"{name}_{end}"] / result[name]) == pytest.approx(float(factor))
        for name in ("pressure_gradient", "pressure_drop"):
            ratio = float(result[f"f_darcy_{end}"] / result.f_darcy)
            assert float(result[f"{name}_{end}"] / result[name]) == pytest.approx(ratio)


def test_heat_transfer_is_validated():
    shipped = rs.validate().sel({"method": "dalle_donne_meyer"})
    assert shipped.heat_count == 21
    assert shipped.heat_in_band >= 0.9
    own = pd.DataFrame(
        [{"p_h": 10, "h_b": 1, "h_L": 0.08, "Re": 2e4, "Pr": 0.71, "Nu": 142.1 / 1.1}]
    )
    result = rs.validate(own, plot="parity.png").sel({"method": "webb"})
    assert float(result.heat_bias) == pytest.approx(np.log(1.1), abs=4e-4)


def test_columns_named_like_later_inputs_stay_labels_until_they_are_needed():
    Path("old.csv").write_text("length,fluid,temperature,Nu_0,p_h\n2,Water,313.15,1,10\n")
    sized = without(TUBE, "p_h") | {"diameter": 0.02, "density": 992, "viscosity": 6e-4, "Pr": 4}
    old = rs.sweep("tube", "old.csv", outputs="all", **sized)
    assert (old["length"].long_name, old.Nu_0.item(), "pressure_drop" in old) == (
        "length",
        1,
        False,
    )
    drop = rs.sweep("tube", "old.csv", outputs=["pressure_drop", "pressure_gradient"], **sized)
    assert (drop.pressure_drop == 2 * drop.pressure_gradient).all()
    Path("new.csv").write_text("fluid,temperature [°F],pressure [bar],mass_flow\nAir,212,5,0.1\n")
    new = rs.sweep("tube", "new.csv", **without(PIPE, "mass_flow", "length"))
    assert float(new.density[0]) == pytest.approx(PropsSI("D", "T", 373.15, "P", 5e5, "Air"))
    for result in (old, drop, new):
        xr.testing.assert_identical(
            rs.run(result.ribsweep_spec, "again.nc", overwrite=True), result
        )


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"fluid": "Watter", "temperature": 300}, "Did you mean 'Water'"),
        ({"fluid": "REFPROP::Water", "temperature": 300}, "no fluid"),
        ({"fluid": "Water"}, "needs temperature"),
        ({"fluid": "Water", "temperature": 300, "Pr": 5}, "together with a fluid"),
        ({"fluid": "Water", "temperature": 300, "pressure": "3 barg"}, "gauge"),
        (WATER | {"temperature": 300}, "without a fluid"),
        (WATER | {"heat_flux": 1, "wall_temperature": 1}, "conflict"),
        (WATER | {"diameter_root": 1}, "conflict"),
        (WATER | {"lenght": 1}, "Did you mean 'length'"),
        (WATER | {"width": 1}, "Did you mean 'rib_width'"),
        (WATER | {"weight": 1}, r"'weight'\. Choose"),
    ],
)
def test_wrong_requests(inputs, message):
    with pytest.raises(rs.RequestError, match=message):
        rs.evaluate("tube", **PIPE, **inputs)


def test_coolprop_is_loaded_only_for_a_fluid():
    code = f"import sys, ribsweep as rs; rs.evaluate('tube', **{PIPE | WATER})\n"
    code += "print('CoolProp' in sys.modules)"
    assert python(code) == "False\n"


def test_searches_take_axes_of_operating_points(cli):
    ribs = TUBE | {"method": "han", "p_h": Range(5, 30), "Re": Range(1e5, 3e5, num=3)}
    found = rs.solve("tube", {"R": Range(3.2, 4, num=2)}, **ribs)
    assert found.p_h.sizes == {"Re": 3, "R_target": 2}
    np.testing.assert_allclose(found.p_h.sel(Re=2e5), [10, 10 * 1.25 ** (1 / 0.35)])
    np.testing.assert_allclose(rs.optimize("tube", "R", **ribs).p_h.sel(Re=[1e5, 3e5]), 20)
    words = [f"{name}={value}" for name, value in without(CABLE, "Re", "pitch").items()]
    words += ["config=a", "helix_factor=0.89", "pitch=[1.5,3]", "Re=600:1e4"]
    records = json.loads(
        cli("solve", "cable", *words, "--target", "f_fanning=0.02273", "--json").out
    )
    assert [r["pitch"] for r in records] == [1.5, 3]
    assert records[0]["Re"] == pytest.approx(2000, rel=1e-3)
    assert "No value" in cli("solve", "cable", *words, "--target", "f_darcy=5", status=1).err

"""Properties from tables, against CoolProp's own PropsSI."""

import contextlib
import functools
import json
import shutil

import numpy as np
import pytest
from CoolProp import CoolProp
from CoolProp.CoolProp import PropsSI
from samples import python

import ribsweep as rs
from ribsweep.fluids import properties, store, tiles
from ribsweep.fluids.coolprop import Substance

PIPE = {"method": "webb", "p_h": 10, "h_L": 0.05, "diameter": 0.02, "mass_flow": 0.5}
KEYS = {"density": "D", "viscosity": "V", "conductivity": "L", "heat_capacity": "C"}


def at(fluid, temperature, pressure, **more):
    return rs.evaluate(
        "tube", fluid=fluid, temperature=temperature, pressure=pressure, **PIPE, **more
    )


@pytest.mark.parametrize(
    ("fluid", "temperatures", "pressures"),
    [
        ("Water", (274, 900), (1e4, 3e7)),
        ("Helium", (20, 1500), (1e4, 2e7)),
        ("CO2", (300, 315), (7e6, 9e6)),
        ("INCOMP::T66", (274, 600), (3e5, 1e7)),
        ("IF97::Water", (280, 800), (1e5, 1e7)),
    ],
)
def test_within_1e_7_of_coolprop(fluid, temperatures, pressures, random):
    T, p = random.log(*temperatures, 40), random.log(*pressures, 40)
    found = at(fluid, T, p)
    for name, key in KEYS.items():
        np.testing.assert_allclose(found[name], PropsSI(key, "T", T, "P", p, fluid), rtol=1e-7)


def test_never_across_a_phase_boundary():
    boiling = PropsSI("T", "P", 2e5, "Q", 0, "Water")
    T = boiling + np.outer([-1, 1], np.geomspace(1e-3, 10, 12)).ravel()
    expected = PropsSI("D", "T", T, "P", 2e5, "Water")
    np.testing.assert_allclose(at("Water", T, 2e5).density, expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("fluid", "T", "p"),
    [
        ("Water", 330, 2e5),
        ("Water", 373.0, 101325),
        ("Water", 373.122, 101325),
        ("CO2", 305.3, 75.8e5),
        ("INCOMP::T66", 400, 3e5),
    ],
)
def test_slopes(fluid, T, p):
    def slope(key, dT, dp):
        def value(n):
            return PropsSI(key, "T", T - n * dT, "P", p + n * dp, fluid)

        return (4 * value(1) - 3 * value(0) - value(2)) / (2 * (dp - dT))

    wanted = [f"d_{name}_d_{by}" for name in KEYS for by in ("temperature", "pressure")]
    found = at(fluid, T, p, outputs=wanted)
    for name, key in KEYS.items():
        by_T, by_p = slope(key, 3e-4, 0), slope(key, 0, 40)
        assert float(found[f"d_{name}_d_temperature"]) == pytest.approx(by_T, rel=2e-3)
        assert float(found[f"d_{name}_d_pressure"]) == pytest.approx(by_p, rel=2e-2, abs=1e-14)


@pytest.mark.parametrize(
    ("fluid", "pressures", "edge"),
    [("Water", (2e5, 2.5e5), "Q"), ("INCOMP::T66", (3e5, 4e5), "Tmin"), ("CO2", (2e6, 2.4e6), "Q")],
)
def test_both_sides_of_a_boundary_have_tiles(fluid, pressures, edge, random, monkeypatch):
    p = random.uniform(*pressures, 100)
    T = PropsSI("T", "P", p, "Q", 0, fluid) if edge == "Q" else PropsSI(edge, fluid)
    T = T + random.log(3e-4, 1, 100) * np.resize([1, -1], 100)
    monkeypatch.setattr(properties.Fluid, "exact", None)
    found = at(fluid, T, p)
    for name, key in KEYS.items():
        expected = PropsSI(key, "T", T, "P", p, fluid)
        np.testing.assert_allclose(found[name], np.where(expected < np.inf, expected, np.nan), 1e-7)


def test_an_error_while_a_tile_is_made_ends_the_call_and_spoils_nothing(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(store, "folder", lambda: None)
    properties.open_fluid("Argon")
    with monkeypatch.context() as patch:
        patch.setattr(tiles, "fit", interrupted)
        with pytest.raises(KeyboardInterrupt):
            at("Argon", [300, 500], 1e5)
    assert float(at("Argon", 300, 1e5).density) == pytest.approx(
        PropsSI("D", "T", 300, "P", 1e5, "Argon")
    )


def test_another_process_has_the_same_bits_and_needs_no_coolprop():
    T = np.linspace(290, 350, 7)
    ours = at("Water", T, 3e5).Nu.values.tolist()
    code = f"""import sys, json, ribsweep as rs
Nu = [float(rs.evaluate("tube", fluid="Water", temperature=T, pressure=3e5, **{PIPE}).Nu)
      for T in {T[::-1].tolist()}]
print(json.dumps([Nu[::-1], "CoolProp" in sys.modules]))"""
    assert json.loads(python(code))[0] == ours  # it may load CoolProp, to see it unchanged
    assert json.loads(python(code)) == [ours, False]


def test_torn_records_and_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    home = tmp_path / "tables"
    monkeypatch.setattr(store, "folder", lambda: home)

    def row():
        return properties.Fluid("Nitrogen").table.at(300, 0.1, False).tolist()

    first = row()
    for record in home.iterdir():
        record.write_bytes(record.read_bytes()[:-8] + b"12345678")
    assert row() == first
    for record in home.iterdir():
        record.write_bytes(record.read_bytes()[:3])
    assert row() == first
    shutil.rmtree(home)
    home.write_text("a file is in the way")
    assert row() == first


def test_the_folder_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "folder", lambda: tmp_path / "tables")
    monkeypatch.setattr(store, "MOST_RECORDS", 40)
    assert all(store.kept((n,), lambda n=n: bytes([n])) == bytes([n]) for n in range(200))
    assert 30 < len(list((tmp_path / "tables").iterdir())) <= 42


@pytest.mark.parametrize(
    ("fluid", "message"),
    [
        ("INCOMP::MEG", "needs a concentration from 0% to 60%"),
        ("INCOMP::MEG-90%", "needs a concentration"),
        ("INCOMP::MEG-30", "Did you mean 'INCOMP::MEG-30%'"),
        ("MEG[0.25]", "Did you mean 'INCOMP::MEG-25%'"),
        ("Sodium", "Did you mean 'INCOMP::LiqNa'"),
        ("T66", "Did you mean 'INCOMP::T66'"),
        ("Nitrogen[0.78]&Oxygen[0.21]", "sum to 0.99"),
        ("Nitrogen&Oxygen", "needs its mole fractions"),
    ],
)
def test_wrong_names(fluid, message):
    with pytest.raises(rs.RequestError, match=message):
        at(fluid, 300, 1e5)


def test_a_fluid_without_a_conductivity_has_its_friction():
    found = at(["DimethylEther", "Water"], 280, 1e6)
    assert found.status.values.tolist() == [0, 0]
    assert found.Nu.isnull().values.tolist() == [True, False]
    viscosity = PropsSI("V", "T", 280, "P", 1e6, "DimethylEther")
    assert float(found.Re[0]) == pytest.approx(4 * 0.5 / (np.pi * 0.02 * viscosity))
    with pytest.raises(rs.RequestError, match="no conductivity for DimethylEther"):
        at("DimethylEther", 280, 1e6, heat_flux=1e4)


def test_likely_slips_are_named(cli, recwarn):
    at("Water", "120 degC", 101325)
    rs.sweep("tube", {"fluid": ["Water", "Air"], "temperature": [300, 500]}, **PIPE)
    assert not recwarn.list
    with pytest.warns(UserWarning, match="1 atm, Water is a gas above 373.1 K"):
        at("Water", "120 degC", None)
    with pytest.warns(UserWarning, match="Water is a gas"):
        rs.sweep("tube", fluid=["Water", "Air"], temperature=[400, 300], **PIPE)
    words = [f"{name}={value}" for name, value in PIPE.items()]
    assert "write 40degC" in cli("eval", "tube", *words, "fluid=Water", "temperature=40").out


AIR = "Nitrogen[0.79]&Oxygen[0.21]"


@pytest.mark.parametrize(
    ("fluid", "cricondenbar"), [(AIR, 39e5), ("Methane[0.8]&Ethane[0.2]", 70e5), ("R410A.mix", 5e6)]
)
def test_a_mixture_boils_only_below_its_cricondenbar(fluid, cricondenbar):
    """The bounds are a little above the highest pressure of CoolProp's phase envelope."""
    mixture = Substance(fluid)
    mixture.state.build_phase_envelope("")
    assert 0.9 < max(mixture.state.get_phase_envelope_data().p) / cricondenbar < 1
    mixture = Substance(fluid)
    for is_gas, sign in enumerate((1, -1)):
        expected = sign * PropsSI("T", "P", 1e6, "Q", is_gas, fluid)
        assert mixture.turn(1e6, is_gas) == pytest.approx(expected)
        assert not any(mixture.turn(p, is_gas) for p in np.geomspace(cricondenbar, 2e8, 200))


def test_a_dense_mixture_is_heated_like_the_pure_fluid_that_stands_for_it():
    inlet = {"inlet_temperature": 205, "inlet_pressure": 2e7, "length": 1, "heat_flux": 1e5}
    found = rs.evaluate("long_tube", fluid=[AIR, "Air"], **PIPE, **inlet)
    assert found.status.values.tolist() == [0, 0]
    ours, of_air = found.outlet_temperature.values - 205
    assert ours == pytest.approx(of_air, rel=0.01)


@contextlib.contextmanager
def configured(key, value):
    CoolProp.set_config_bool(key, value)
    try:
        yield
    finally:
        CoolProp.set_config_bool(key, not value)


@contextlib.contextmanager
def other_mixing():
    pair = "7727-37-9", "7782-44-7", "gammaT"
    usual = float(CoolProp.get_mixture_binary_pair_data(*pair))
    CoolProp.set_mixture_binary_pair_data(*pair, 1.2)
    try:
        yield
    finally:
        CoolProp.set_mixture_binary_pair_data(*pair, usual)


@contextlib.contextmanager
def heavier_neon():
    def replace(text):
        with configured(CoolProp.OVERWRITE_FLUIDS, True):
            CoolProp.add_fluids_as_JSON("HEOS", text)

    usual = CoolProp.get_fluid_param_string("Neon", "JSON")
    (fluid,) = json.loads(usual)
    fluid["EOS"][0]["molar_mass"] *= 1.01
    replace(json.dumps([fluid]))
    try:
        yield
    finally:
        replace(usual)


def density_of(fluid):
    return fluid.table.at(300, 2e6 / fluid.facts.unit_pressure, False)[0, 0]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        (AIR, other_mixing),
        (AIR, lambda: configured(CoolProp.NORMALIZE_GAS_CONSTANTS, False)),
        ("Neon", heavier_neon),
    ],
    ids=["mixing", "configuration", "replaced"],
)
def test_tiles_are_served_only_to_the_settings_that_made_them(name, change, tmp_path, monkeypatch):
    """Each new `Fluid` stands for a new process."""
    monkeypatch.setattr(store, "folder", lambda: tmp_path / "tables")
    usual, early = PropsSI("D", "T", 300, "P", 2e6, name), properties.Fluid(name)
    with change():
        changed = PropsSI("D", "T", 300, "P", 2e6, name)
        assert changed != pytest.approx(usual, rel=1e-6)
        assert density_of(properties.Fluid(name)) == pytest.approx(changed, rel=1e-7)
        with pytest.warns(UserWarning, match="settings have changed"):
            density_of(early)
    assert density_of(properties.Fluid(name)) == pytest.approx(usual, rel=1e-7)


def test_a_change_after_the_first_use_is_named(monkeypatch):
    monkeypatch.setattr(properties, "open_fluid", functools.cache(properties.Fluid))
    properties.open_fluid("Neon")
    with heavier_neon(), pytest.warns(UserWarning, match="first used Neon"):
        rs.sweep("tube", fluid="Neon", temperature=[300, 310], **PIPE)

"""Seeded random numerals, headings and units come back as they were meant."""

import csv
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pytest

import ribsweep as rs
from ribsweep.inputs.tables.headings import read_heading
from ribsweep.inputs.units.conversions import convert, si_of
from ribsweep.inputs.units.display import TYPED, Unit, heading
from ribsweep.inputs.units.numerals import Numerals, round_to_12_digits, split_measure
from ribsweep.inputs.units.values import in_si, measure
from ribsweep.recipes.quantities import QUANTITIES

INCH, POUND = 0.0254, 0.45359237
# By their definitions: the factor, and the value in SI of the unit's zero.
UNITS = {
    "m": {
        "mm": 1e-3,
        "cm": 1e-2,
        "km": 1e3,
        "um": 1e-6,
        "in": INCH,
        "ft": 12 * INCH,
        "mil": 2.54e-5,
    },
    "Pa": {"kPa": 1e3, "MPa": 1e6, "bar": 1e5, "atm": 101325, "psi": POUND * 9.80665 / INCH**2},
    "kg s-1": {"g/s": 1e-3, "kg/h": 1 / 3600, "t/h": 1 / 3.6, "lb/min": POUND / 60},
    "m3 s-1": {"L/min": 1e-3 / 60, "m3/h": 1 / 3600, "gpm": 231 * INCH**3 / 60},
    "W m-2": {"kW/m2": 1e3, "W/cm2": 1e4, "MW/m²": 1e6},
    "Pa s": {"cP": 1e-3, "mPa s": 1e-3},
    "K": {"degC": 1, "°C": 1, "degF": 5 / 9, "°F": 5 / 9, "degR": 5 / 9},
}
ZEROS = {"degC": 273.15, "°C": 273.15, "degF": 459.67 * 5 / 9, "°F": 459.67 * 5 / 9}
NAMES = [name for name, quantity in QUANTITIES.items() if quantity.units in UNITS]
FULL_WIDTH = {code: code + 0xFEE0 for code in map(ord, "0123456789.+-")}


@pytest.fixture
def draw():
    return Random(29)


def decimal(draw, digits=9):
    return Decimal(draw.randrange(1, 10 ** draw.randint(1, digits))).scaleb(draw.randint(-7, 2))


def name_and_unit(draw):
    name = draw.choice(NAMES)
    units = UNITS[QUANTITIES[name].units]
    unit = draw.choice(list(units))
    return name, unit, units[unit], ZEROS.get(unit, 0)


def test_a_number_survives_any_spelling_and_keeps_its_unit(draw):
    for _ in range(3000):
        value = draw.choice([-1, 1]) * draw.random() * 10 ** draw.uniform(-300, 300)
        text = draw.choice([repr(value), f"{value:+.17E}", f"{value:.17e}".replace("e", "D")])
        text = draw.choice([text, text.replace("-", "−"), text.translate(FULL_WIDTH)])
        unit = draw.choice(["", "degC", "Em", "dm", name_and_unit(draw)[1]])
        assert split_measure("x", f" {text}{draw.choice(['', ' '])}{unit}") == (value, unit)


def test_a_fraction_of_an_inch_survives(draw):
    for _ in range(500):
        whole, below = draw.randrange(40), draw.choice([2, 4, 8, 16, 32, 64])
        above = draw.randrange(1, below)
        text = f"{whole}{draw.choice(' -')}" * bool(whole) + f"{above}/{below} in"
        assert split_measure("x", text) == (whole + Fraction(above, below), "in")


@pytest.mark.parametrize(
    ("mark", "group"), [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]
)
def test_a_column_in_any_locale_is_read_rightly_or_refused(draw, mark, group):
    read = 0
    for _ in range(300):
        values = [draw.choice([-1, 1]) * decimal(draw) for _ in range(draw.randint(1, 4))]
        cells = [f"{v:,f}".translate({ord(","): group, ord("."): mark}) for v in values]
        numerals = Numerals(cells, ";" if mark == "," else ",")
        for value, cell in zip(values, cells, strict=True):
            try:
                assert numerals.read("x", cell) == (float(value), ""), cells
                read += 1
            except rs.RequestError as error:
                assert "ambiguous" in str(error)
    assert read > 700


def test_rounding_gives_the_float_of_the_typed_digits(draw):
    typed = np.array([float(decimal(draw, 12)) for _ in range(5000)])
    for noise in (1 - 4e-16, 1, 1 + 4e-16):
        assert round_to_12_digits(typed * noise).tolist() == typed.tolist()


def test_a_typed_value_is_right_in_si_and_is_shown_as_it_was_typed(draw):
    for _ in range(2000):
        (name, unit, factor, zero), value = name_and_unit(draw), decimal(draw, 6)
        value = round(value % 2000, 4) if zero else value
        stored = measure(name, f"{value} {unit}").values
        assert stored == pytest.approx(float(value) * factor + zero, rel=1e-11, abs=0)
        shown = Unit(unit, *convert(name, unit, QUANTITIES[name].units)).from_si(stored)
        assert shown == float(value), (value, unit)
        assert in_si(name, shown, unit) == stored


def test_a_compound_unit_has_the_product_of_its_parts_in_any_spelling(draw):
    simple = {unit: UNITS["m"][unit] for unit in ("mm", "cm", "in", "ft")}
    simple |= {"kg": 1, "lb": POUND, "hr": 3600, "min": 60, "bar": 1e5}
    for _ in range(150):
        top, bottom = draw.sample(sorted(simple), 2)
        up, down = draw.randint(1, 2), draw.randint(2, 3)
        spellings = [f"{top}^{up}/{bottom}^{down}", f"{top}{up} {bottom}-{down}"]
        spellings += [f"{top}**{up} per {bottom}{'²³'[down - 2]}"]
        for unit in spellings:
            si = si_of("x", unit)
            assert si == si_of("x", si)
            assert convert("x", unit, si).factor == pytest.approx(
                simple[top] ** up / simple[bottom] ** down, rel=1e-12, abs=0
            ), unit


def test_a_heading_gives_back_its_name_and_unit_however_it_is_dressed(draw):
    for _ in range(2000):
        name, unit, *_ = name_and_unit(draw)
        assert read_heading(
            heading(name, {"units": QUANTITIES[name].units, TYPED: unit}), NAMES
        ) == (name, unit)
        spelt = draw.choice([str.upper, str.title, str])(name).replace("_", draw.choice("_ -"))
        form = draw.choice(
            ["{} [{}]", "{}({})", "# {}  [ {} ]", "{}\n{}", "{}\r\n({})", "{}（{}）"]
        )
        assert read_heading(form.format(spelt, unit), NAMES) == (name, unit), (form, spelt)


def test_a_table_in_any_units_is_exported_in_others_and_reads_back(draw):
    sizes = {"pitch": 5e-3, "rib_height": 5e-4, "diameter": 0.02, "mass_flow": 1, "viscosity": 1e-3}
    for turn in range(8):
        units = {name: draw.choice(list(UNITS[QUANTITIES[name].units])) for name in sizes}
        meant = {
            name: [size * draw.uniform(0.8, 1.2) for _ in range(5)] for name, size in sizes.items()
        }
        columns = [
            [f"{n} [{u}]", *(repr(v / UNITS[QUANTITIES[n].units][u]) for v in meant[n])]
            for n, u in units.items()
        ]
        if turn % 2:
            columns = [[cell.replace(".", ",") for cell in column] for column in columns]
        with Path("in.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=",;"[turn % 2]).writerows(zip(*columns, strict=True))
        first = rs.sweep("tube", "in.csv", h_b=1, density=1000, outputs="pressure_gradient")
        others = [f"{n}={draw.choice(list(UNITS[QUANTITIES[n].units]))}" for n in sizes]
        rs.export(first, "out.csv", units=others, overwrite=True)
        again = rs.sweep("tube", "out.csv", outputs="pressure_gradient")
        for name, values in meant.items():
            np.testing.assert_allclose([first[name], again[name]], [values] * 2, rtol=2e-11)

"""Laws and loads that depend on the wall's temperature."""

import math

import independent_channel as independent
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from models.test_long import LIQUID, TUBE, inlet
from models.test_long_use import why
from samples import assert_digits, without
from scipy.optimize import brentq

import ribsweep as rs

WEBB_G = "4.5 * h_plus^0.28 * Pr^0.57"
RADIATION = {"define": {"heat_flux": "4e4 - 4.5e-8 * (wall_temperature^4 - 300^4)"}}
WATER = {"fluid": "Water", "temperature": 300, "pressure": 1e6, "mass_flow": 0.5}
AIR = {"fluid": "Air", "temperature": 500, "pressure": 1e6, "mass_flow": 0.02}
ROD = without(TUBE, "diameter") | {"D_inner": 0.01, "D_outer": 0.024}
WHOLE = ("outlet_temperature", "pressure_drop", "heat_rate", "peak_wall_temperature")
FLUX = 0.5 / (math.pi * 1e-4)
ALPHA = independent.webb(FLUX * 0.02 / 6.53e-4, 6.53e-4 * 4179 / 0.631)[1] * FLUX * 4179
PLAIN = TUBE | LIQUID | {"mass_flow": 0.5, "temperature": 300}  # whose coefficient is ALPHA


def law(**heat):
    return {"method": "mine", "correlations": {"mine": {"R": "0.95 * p_h^0.53", **heat}}}


MEYER = law(G=f"{WEBB_G} * Tw_Tb^0.5")
EVERY_RATIO = law(
    Nu="0.06 * Re^0.8 * Pr^0.4 * viscosity_ratio^-0.14 * density_ratio^0.3 * Pr_wall^-0.1 / Tw_Tb"
)


@pytest.mark.parametrize(
    ("inputs", "printed"),
    [
        (
            MEYER | inlet("Helium", 600, 8e6, 0.06, 1) | {"heat_flux": 1.5e6},
            "902.6399 32730.21 94247.78 1154.022",
        ),
        (RADIATION | inlet("Air", 500, 1e6, 0.02, 2), "688.1327 6019.621 3963.498 738.5433"),
    ],
)
def test_check_values(inputs, printed):
    found = rs.evaluate("long_tube", **TUBE | inputs)
    for name, digits in zip(WHOLE, printed.split(), strict=True):
        assert_digits(found[name], digits)


def test_the_check_value_of_sieder_and_tate():
    oil = inlet("INCOMP::T66", 373.15, 5e5, 1, 4) | law(
        Nu="0.06 * Re^0.8 * Pr^(1/3) * viscosity_ratio^-0.14"
    )
    found = rs.evaluate("long_tube", outer_temperature=473.15, outer_resistance=1e-4, **TUBE | oil)
    changes = [float(found[n]) - 373.15 * ("temperature" in n) for n in WHOLE]
    # The check integrates this oil's enthalpy, whose slope in CoolProp is 1.2e-4 below its c_p.
    assert changes == pytest.approx([33.5600, 177803.8, 63503.51, 78.0267], rel=1.2e-4)
    assert found.status == 0  # though the viscosity at the wall is below a quarter


def test_every_ratio_against_coolprop(random):
    fluxes = np.append(random.uniform(-1.5e5, 1.5e6, 6), 0)
    found = rs.evaluate("tube", heat_flux=fluxes, **TUBE | WATER | EVERY_RATIO)

    def state(T):
        return np.array([PropsSI(n, "T", T, "P", 1e6, "Water") for n in ("V", "D", "Prandtl", "L")])

    viscosity, density, Pr, conductivity = state(300)

    def flux(T):
        wall = state(T)
        factor = (wall[0] / viscosity) ** -0.14 * (wall[1] / density) ** 0.3 * wall[2] ** -0.1
        Nu = 0.06 * (FLUX * 0.02 / viscosity) ** 0.8 * Pr**0.4 * factor * 300 / T
        return Nu * conductivity / 0.02 * (T - 300)

    expected = [brentq(lambda T, q=q: flux(T) - q, 274, 450) for q in fluxes]
    np.testing.assert_allclose(found.wall_temperature, expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("state", [AIR, WATER], ids=["gas", "liquid"])
def test_an_annulus_gives_a_law_the_true_ratio(state):
    found = rs.evaluate("annulus", outputs="all", **ROD | state | MEYER | RADIATION)
    wall, ratio = float(found.wall_temperature), found.wall_temperature / state["temperature"]
    assert float(found.G) == pytest.approx(
        float(4.5 * found.h_plus**0.28 * found.Pr**0.57 * ratio**0.5), rel=1e-10
    )
    assert float(found.heat_flux) == pytest.approx(4e4 - 4.5e-8 * (wall**4 - 300**4), rel=1e-10)
    held = rs.evaluate("annulus", wall_temperature=wall, G=float(found.G), **ROD | state)
    for name in ("heat_flux", "f_darcy"):
        assert float(found[name]) == pytest.approx(float(held[name]), rel=1e-9)


def test_the_root_nearest_to_the_bulk_counts(random):
    """The excess of the arriving heat is a cubic with roots at a, b and c kelvin from the bulk."""
    a = random.uniform(5, 60, 200) * np.sign(random.uniform(-1, 1, 200))
    b = a * random.uniform(1.5, 2, 200)
    cubic = "(1 - over / a) * (1 - over / b) * (1 - over / c)"
    define = {"over": "wall_temperature - 300", "heat_flux": f"alpha * (over + a * k * {cubic})"}
    roots = {"a": a, "b": b, "c": b * random.uniform(1.1, 2, 200), "k": random.log(0.01, 3, 200)}
    found = rs.evaluate("tube", define=define, alpha=ALPHA, **roots, **PLAIN)
    np.testing.assert_allclose(found.wall_temperature, 300 + a, rtol=1e-9)


def test_the_nearest_root_beside_the_peak_of_a_supercritical_fluid():
    inputs = TUBE | {"fluid": "CO2", "temperature": 295, "pressure": 8e6, "mass_flow": 0.1}
    inputs |= law(Nu="0.005 * Re^0.9 * Pr_wall^0.613 * density_ratio^0.231")
    walls, fluxes = np.linspace(295, 900, 12001), np.linspace(1e3, 1.5e5, 100)
    carried = rs.evaluate("tube", wall_temperature=walls, **inputs).heat_flux.values
    assert (np.diff(carried) < 0).any()
    found = rs.evaluate("tube", heat_flux=fluxes, **inputs).wall_temperature
    np.testing.assert_allclose(found, walls[(carried >= fluxes[:, None]).argmax(1)], atol=0.06)


@pytest.mark.parametrize(
    "formula",
    ["1e5 + 5e4 * (wall_temperature - 300)", "where(wall_temperature < 303, 1e5, 0)"],
    ids=["runaway", "thermostat"],
)
def test_a_wall_without_a_balance(formula):
    found = rs.evaluate("tube", define={"heat_flux": formula}, **PLAIN | {"mass_flow": [0.5, -1]})
    assert found.status.values.tolist() == [4, 8]
    assert "no temperature of the wall balances its heat" in why(found)


def test_heated_zones_name_the_wall_where_it_has_no_balance():
    define = {"heat_flux": "4e4 - 4.5e-4 * (300^4 - wall_temperature^4)"}
    found = rs.evaluate("annulus", define=define, **ROD | AIR | MEYER)
    assert found.status == 4
    assert "no temperature of the wall balances its heat" in why(found)


def test_a_loss_that_has_no_value_at_the_bulks_temperature():
    define = {"heat_flux": "2e5 - 500 * (wall_temperature - 303)^1.25"}
    expected = brentq(lambda T: 2e5 - 500 * (T - 303) ** 1.25 - ALPHA * (T - 300), 303, 400)
    found = rs.evaluate("tube", define=define, **PLAIN)
    assert float(found.wall_temperature) == pytest.approx(expected, rel=1e-10)


def test_a_wall_that_would_boil_keeps_its_values_and_is_flagged():
    found = rs.evaluate("tube", heat_flux=3e6, **TUBE | WATER | EVERY_RATIO)
    assert found.status == 1
    assert why(found).endswith("is above the boiling point")


def test_a_formula_for_the_viscosity_gives_its_ratio():
    define = {
        "viscosity": "6.53e-4 * exp(2000 / temperature - 2000 / 300)",
        "G": f"{WEBB_G} * viscosity_ratio^0.2",
    }
    found = rs.evaluate(
        "tube", define=define, heat_flux=5e5, outputs="all", **without(PLAIN, "viscosity")
    )
    ratio = math.exp(2000 / float(found.wall_temperature) - 2000 / 300)
    assert ratio < 0.7
    assert float(found.G) == pytest.approx(
        float(4.5 * found.h_plus**0.28 * found.Pr**0.57) * ratio**0.2
    )


@pytest.mark.parametrize(
    "inputs",
    [PLAIN | {"heat_flux": 1e5}, TUBE | WATER, {"p_h": 10, "h_L": 0.05, "Re": 1e5, "Pr": 3}],
    ids=["constant properties", "no load", "no temperatures"],
)
def test_a_ratio_that_cannot_be_supplied(inputs):
    with pytest.raises(rs.RequestError, match=r"viscosity_ratio does not follow.*wall's temp"):
        rs.evaluate("tube", **inputs | law(G=f"{WEBB_G} * viscosity_ratio"))


def test_a_range_of_a_ratio_holds_where_there_is_a_wall():
    ranged = TUBE | WATER | law(G=WEBB_G, ranges={"viscosity_ratio": [0.9, 1.1]})
    assert why(rs.evaluate("tube", heat_flux=5e5, **ranged)).endswith("is below 0.9")
    assert rs.evaluate("tube", **ranged).status == 0


def test_without_temperatures_the_wall_is_not_hot():
    point = {"p_h": 10, "h_L": 0.05, "Re": 1e5, "Pr": 3}
    assert float(rs.evaluate("tube", **point, **MEYER).St) == pytest.approx(
        independent.webb(1e5, 3)[1]
    )


def test_a_law_takes_the_place_of_the_limit_on_its_ratio():
    hot = TUBE | AIR | {"wall_temperature": 1000, "allow": "Pr"}
    assert "density_ratio" in why(rs.evaluate("tube", **hot | law(G=WEBB_G)))
    assert rs.evaluate("tube", **hot | MEYER).status == 0
    assert rs.evaluate("tube", **hot | law(G=f"{WEBB_G} / density_ratio^0.5")).status == 0


@pytest.mark.parametrize(
    ("model", "inputs"),
    [
        ("annulus", ROD | AIR | MEYER | RADIATION),
        ("tube", TUBE | WATER | EVERY_RATIO | {"heat_flux": 5e5}),
        ("long_tube", TUBE | RADIATION | inlet("Air", 500, 1e6, 0.02, 2)),
    ],
)
def test_derivatives_agree_with_differences(model, inputs):
    name = "peak_wall_temperature" if "length" in inputs else "wall_temperature"
    slope = rs.gradient(model, name, "mass_flow", **inputs)[f"d_{name}_d_mass_flow"]
    flows = inputs["mass_flow"] * np.array([0.9999, 1.0001])
    ends = rs.evaluate(model, **inputs | {"mass_flow": flows})[name].values
    assert float(slope) == pytest.approx((np.diff(ends) / np.diff(flows))[0], rel=1e-5)


def test_each_end_of_a_band_has_a_wall_of_its_own():
    define = {"heat_flux": "4e4 - 4.5e-8 * (wall_temperature^4 - 300^4)", "G": "20 * Tw_Tb^2"}
    ends = ["heat_transfer_coefficient_low", "heat_transfer_coefficient_high"]
    found = rs.evaluate("tube", define=define, outputs=ends, **TUBE, **AIR)
    walls = []
    for end in ends:
        alpha = float(found[end])
        walls.append(
            brentq(lambda T, a=alpha: 4e4 - 4.5e-8 * (T**4 - 300**4) - a * (T - 500), 500, 900)
        )
        G = 20 * (walls[-1] / 500) ** 2
        assert alpha == pytest.approx(
            float(rs.evaluate("tube", G=G, outputs=end, **TUBE, **AIR)[end])
        )
    peaks = ["peak_wall_temperature_high", "peak_wall_temperature_low"]
    flow = inlet("Air", 500, 1e6, 0.02, 1e-7)
    long = rs.evaluate("long_tube", define=define, outputs=peaks, **TUBE, **flow)
    assert [float(long[peak]) for peak in peaks] == pytest.approx(walls, abs=1e-4)


def test_the_band_of_an_unknown_solves_for_the_wall():
    """The flux is known where the wall is at 700 K, and so is the coefficient that it takes."""
    alpha = (4e4 - 4.5e-8 * (700**4 - 300**4)) / 200
    flow = rs.Unknown(0.002, 0.1, such_that="wall_temperature = 700")
    inputs, names = TUBE | AIR | RADIATION, ["mass_flow_low", "mass_flow", "mass_flow_high"]
    flows = rs.evaluate("tube", outputs=names, **inputs | {"mass_flow": flow})
    for name, end in zip(names, ("_high", "", "_low"), strict=True):
        output = f"heat_transfer_coefficient{end}"
        found = rs.evaluate("tube", outputs=output, **inputs | {"mass_flow": float(flows[name])})
        assert float(found[output]) == pytest.approx(alpha, rel=1e-7)

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import CABLE, POINTS, SOLVERS, TUBE, without

import ribsweep as rs
from ribsweep.engine.points import read_points
from ribsweep.models import get_model


@pytest.mark.parametrize("model", POINTS)
def test_darcy_is_four_times_fanning_and_both_say_so(model, random):
    result = rs.evaluate(model, outputs="all", **POINTS[model] | {"Re": random.log(1, 1e9, 500)})
    np.testing.assert_array_equal(result.f_darcy, 4 * result.f_fanning)
    assert "Darcy" in result.f_darcy.long_name
    assert "Fanning" in result.f_fanning.long_name
    np.testing.assert_array_equal(result.f_darcy > 0, result.status < 4)
    assert all({"long_name", "units"} <= v.attrs.keys() for v in result.variables.values())


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        np.array,
        pd.Series,
        xr.DataArray,
        da.from_array,
        np.float32,
        np.int16,
        np.ma.array,
    ],
)
def test_every_form_of_input_gives_the_same(form):
    expected = [float(rs.evaluate("tube", **TUBE | {"p_h": p_h}).R) for p_h in (8.0, 10.0)]
    assert rs.evaluate("tube", **TUBE | {"p_h": form([8, 10])}).R.values.tolist() == expected


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("model", POINTS)
def test_a_bad_point_is_flagged_and_leaves_the_others_alone(model, solver):
    inputs = POINTS[model] | {"solver": solver}
    result = rs.evaluate(
        model, **inputs | {"Re": [0, -1e5, np.inf, np.nan, 1, 1e300, inputs["Re"]]}
    )
    assert result.status.values[:4].tolist() == [8] * 4
    assert result.status.values[4:6].all()
    assert result.f_darcy[:4].isnull().all()
    assert result.f_darcy[-1] == rs.evaluate(model, **inputs).f_darcy


@pytest.mark.parametrize("model", POINTS)
def test_extreme_values_of_every_input(model):
    extremes = [5e-324, 1e-300, 1e-30, 1e30, 1e300, 1.7e308]
    for name in POINTS[model]:
        result = rs.evaluate(model, **POINTS[model] | {name: [-1, 0, np.nan, *extremes]})
        assert (result.status[:3] == 8).all()
        assert result.status.all(), name
        np.testing.assert_array_equal(np.isfinite(result.f_darcy), result.status < 4)


def test_ribs_wider_than_their_pitch_are_invalid():
    result = rs.evaluate("tube", method="webb", **TUBE | {"h_b": [0.05, 0.1, np.nextafter(0.1, 1)]})
    assert result.status.values.tolist() == [8, 8, 0]


@pytest.mark.parametrize("model", POINTS)
def test_a_result_does_not_depend_on_its_neighbours(model, random):
    inputs = {name: value * random.log(0.1, 10, 3001) for name, value in POINTS[model].items()}
    whole = rs.evaluate(model, **inputs).f_darcy.values
    for chosen in (random.permutation(3001), np.arange(7, 50), [3000]):
        part = rs.evaluate(model, **{name: values[chosen] for name, values in inputs.items()})
        np.testing.assert_array_equal(part.f_darcy, whole[chosen])


def test_broadcasting_by_position_and_by_name():
    p_h, Re = np.array([6.0, 9, 12]), np.array([1e5, 1e6])
    plain = rs.evaluate("tube", **TUBE | {"p_h": p_h[:, None], "Re": Re})
    named = rs.evaluate(
        "tube",
        **TUBE
        | {"p_h": xr.DataArray(p_h, {"rib": list("xyz")}), "Re": xr.DataArray(Re, dims="Re")},
    )
    assert named.R.dims == ("rib", "Re")
    assert named.p_h.dims == ("rib",)
    assert (
        named.R.sel(rib="y", Re=1e6)
        == plain.R[1, 1]
        == rs.evaluate("tube", **TUBE | {"p_h": 9, "Re": 1e6}).R
    )


def test_methods_vary_by_point_and_lacking_outputs_are_nan():
    result = rs.evaluate("tube", method=["han", "kobzar", "han"], outputs=["R", "zeta"], **TUBE)
    np.testing.assert_allclose(result.R, [3.2, 3.421493, 3.2], atol=1e-6)
    assert result.zeta.isnull().values.tolist() == [True, False, True]
    assert not result.status.any()


def test_dask_inputs_stay_lazy_and_empty_ones_stay_empty():
    Re = xr.DataArray(da.linspace(1e5, 1e6, 10, chunks=4), dims="run")
    lazy = rs.evaluate("tube", **TUBE | {"Re": Re})
    assert lazy.R.chunks == ((4, 4, 2),)
    xr.testing.assert_identical(lazy.compute(), rs.evaluate("tube", **TUBE | {"Re": Re.compute()}))
    assert rs.evaluate("tube", **TUBE | {"Re": []}).R.shape == (0,)


def test_masked_and_missing_values_are_invalid():
    for values in (
        np.ma.array([1e5, 2e5], mask=[1, 0]),
        [None, 2e5],
        pd.Series([None, 200000], dtype="Int64"),
    ):
        assert rs.evaluate("tube", **TUBE | {"Re": values}).status.values.tolist() == [8, 0]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (without(TUBE, "h_b"), "needs h_b"),
        (TUBE | {"Ree": 1}, "Did you mean 'Re'"),
        (TUBE | {"method": "kobzr"}, "Did you mean 'kobzar'"),
        (TUBE | {"outputs": ["f"]}, "f_darcy"),
        (TUBE | {"outputs": ["Nu"]}, "Nu"),
        (TUBE | {"Re": "__import__('os')"}, "Re must be a number"),
        (TUBE | {"Re": "2*1e5"}, "Re must be a number"),
        (TUBE | {"Re": True}, "Re must be a number"),
        (TUBE | {"Re": [1j]}, "Re must be a number"),
        (TUBE | {"Re": "5 m"}, "no unit"),
        (TUBE | {"Re": [1, 2], "p_h": [1, 2, 3]}, r"p_h \(3,\), Re \(2,\)"),
        (TUBE | {"Re": pd.Series([1, 2]), "p_h": pd.Series([1, 2], [1, 0])}, "labels"),
        (TUBE | {"p_h": xr.DataArray([8, 9], dims="R")}, "dimension named R"),
        (TUBE | {"method": "webb", "exponent": 1}, "exponent"),
        (TUBE | {"method": "webb", "R": 3}, "method and R"),
        (TUBE | {"diameter": 1, "rib_height": 0.1}, "h_L"),
        (TUBE | {"density": 1, "viscosity": 1}, "diameter"),
    ],
)
def test_wrong_requests(inputs, message):
    with pytest.raises(ValueError, match=message):
        rs.evaluate("tube", **inputs)


WATER = {"density": 1000, "viscosity": "1 cP"}
RIBS = {"pitch": "10 mm", "rib_height": "1 mm", "rib_width": "1 mm"}


@pytest.mark.parametrize(
    ("model", "size", "ratios", "D", "area"),
    [
        ("tube", {"diameter": "4 cm"}, {}, 0.04, np.pi * 0.02**2),
        (
            "annulus",
            {"D_inner": 0.04, "D_outer": 0.08},
            {"radius_ratio": 0.5},
            0.04,
            np.pi * 0.0012,
        ),
        ("plane", {"gap": "20 mm", "span": "1 ft"}, {}, 0.04, 0.02 * 0.3048),
    ],
)
def test_real_units(model, size, ratios, D, area):
    f = float(rs.evaluate(model, **TUBE, **ratios).f_darcy)
    for flow in ({"velocity": "18 km/h"}, {"flow_rate": 5 * area}, {"Re": 2e5}):
        result = rs.evaluate(model, **size, **RIBS, **WATER, **flow)
        assert float(result.pressure_gradient) == pytest.approx(f / D * 500 * 25)
        assert float(result.pumping_power) == pytest.approx(f / D * 500 * 125 * area)
        assert result.pressure_gradient.units == "Pa m-1"


def test_cables_at_equal_flow_rate_use_their_own_area_and_diameter():
    inches = {name: f"{value} in" for name, value in without(CABLE, "Re").items()}
    oil = {"density": "870 kg/m3", "viscosity": "8 mPa s", "flow_rate": "300 gal/min"}
    result = rs.evaluate("cable", config=["a", "c"], **inches, **oil)
    r, P = 4.135 * 0.0127, 10.25 * 0.0127
    area = np.pi * (P**2 - 3 * r**2) - np.array([np.sqrt(3) - np.pi / 2, 0]) * r**2
    D, V = 4 * area / (np.pi * (2 * P + np.array([5, 6]) * r)), 300 * 3.785411784e-3 / 60 / area
    f = rs.evaluate("cable", config=["a", "c"], **CABLE | {"Re": 870 * V * D / 0.008}).f_darcy
    np.testing.assert_allclose(result.pressure_gradient, f / D * 435 * V**2)


@pytest.mark.parametrize("text", ["3 kg", "3 parsnips", "3 m**9**9**9", "3 m; import os", "3 degC"])
def test_wrong_units(text):
    with pytest.raises(ValueError, match="D_pipe"):
        rs.evaluate("cable", **CABLE | {"D_pipe": text})


def test_bare_lengths_are_not_called_metres():
    assert rs.evaluate("cable", outputs="all", **CABLE).hydraulic_diameter.units == "1"


@pytest.mark.parametrize("model", POINTS)
def test_any_mix_of_inputs_is_refused_or_fully_wired(model):
    declared, chance, accepted = get_model(model), np.random.default_rng(0), 0
    for _ in range(3000):
        inputs = {name: 2.5 for name in declared.inputs if chance.random() < 0.08}
        inputs |= {name: value for name, value in POINTS[model].items() if chance.random() < 0.8}
        for name, options in without(declared.choices, "fluid").items():
            inputs[name] = chance.choice(list(options)) if chance.random() < 0.6 else None
        points = read_points(model, inputs)
        try:
            request = points.request("all")
        except rs.RequestError:
            continue
        (recipe,) = request.recipes(points.arrays)
        program = recipe.program({name: name for name in request.outputs})
        assert set(program.inputs) <= {*points.arrays, *program.constants}
        assert set(recipe.limits) <= set(declared.every_limit)
        accepted += 1
    assert accepted > 50

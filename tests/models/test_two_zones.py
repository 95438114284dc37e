import independent_models as independent
import numpy as np
import pytest
from samples import ANNULUS, GAP, SOLVERS, assert_digits, assert_near, without

import ribsweep as rs

LOG_LAWS = ["maubach", "dalle_donne_meyer", "meyer_1980", "meyer_1980_ratio", "meyer_1981"]
LOG_LAWS += ["meyer_1980_friction", "meyer_1980_reynolds"]
SPLITS = ["hall", *LOG_LAWS]
RUNS = rs.datasets.load("meyer_1981_annulus_runs")
UNHEATED = RUNS[RUNS.St.isna()]
MEASURED = ["radius_ratio", "h_L", "Re", "f_fanning"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("model", "inputs", "expected"),
    [
        ("annulus", ANNULUS | {"split": "hall", "method": "webb"}, {"f_fanning": "0.00838665"}),
        ("annulus", ANNULUS | {"split": "hall"}, {"f_fanning": "0.00832233", "beta": "0.796189"}),
        (
            "annulus",
            GAP | {"split": "maubach", "f_fanning": 0.01},
            {"beta": "0.813607", "f_rough": "0.0221924", "R": "2.717176"},
        ),
        (
            "annulus",
            GAP | {"f_fanning": 0.01},
            {"beta": "0.805654", "f_rough": "0.0216748", "R": "2.883826"},
        ),
        (
            "plane",
            {"split": "meyer_1980", "h_L": 0.03, "Re": 2e5, "f_fanning": 0.012},
            {"f_rough": "0.0193986", "R": "4.549225"},
        ),
    ],
)
def test_check_values(model, inputs, expected, solver):
    result = rs.evaluate(model, solver=solver, outputs="all", **inputs)
    for name, printed in expected.items():
        assert_digits(result[name], printed)


def test_meyers_unheated_runs():
    runs = UNHEATED[UNHEATED.split == "dalle_donne_meyer"]
    result = rs.evaluate("annulus", outputs="all", **runs[MEASURED])
    assert_near(result.f_rough, runs.f_rough, rtol=0.002)
    assert_near(result.beta, runs.beta, atol=0.001)
    assert_near(result.R, runs.R, atol=0.07)


def test_meyers_runs_with_varying_slopes():
    runs = UNHEATED[UNHEATED.split == "meyer_1981"]
    result = rs.evaluate("annulus", split="meyer_1981", outputs="all", **runs[MEASURED])
    assert_near(result.f_rough, runs.f_rough, rtol=0.012)
    assert_near(result.R, runs.R, atol=0.06)


def test_meyers_three_dimensional_roughness():
    for h_L, rows in rs.datasets.load("meyer_1980_plane_table_3").groupby("h_L"):
        run, flow = rows.iloc[0], {"h_L": h_L, "Re": 2e5, "outputs": "all"}
        first = rs.evaluate("plane", split="meyer_1980", R=run.R, A_rough=run.A_rough, **flow)
        for row in rows.iloc[1:].itertuples():
            split = "maubach" if row.A_smooth == 2.5 else "meyer_1980"
            again = rs.evaluate(
                "plane", split=split, f_darcy=first.f_darcy, A_rough=row.A_rough, **flow
            )
            change = 100 * float(again.f_rough / first.f_rough - 1)
            assert change == pytest.approx(row.f_rough_change_percent, abs=0.8)
            if row.A_rough != 1.8:  # printed well below the line through its neighbours
                assert float(again.R) == pytest.approx(
                    row.R, abs=0.13 if row.A_rough == 2.9 else 0.04
                )


@pytest.mark.parametrize("method", ["baumann_rehme", "dalle_donne_meyer"])
def test_prediction_lies_just_below_meyers_runs(method):
    runs = UNHEATED[(UNHEATED.split == "dalle_donne_meyer") & (UNHEATED.h_plus >= 70)]
    result = rs.evaluate("annulus", method=method, **runs[["p_h", "h_b", *MEASURED[:3]]])
    shortfall = 100 * (1 - result.f_darcy.values / 4 / runs.f_fanning)
    assert shortfall.round().between(3, 8).all()


def wide(random, n=3000):
    return {
        "radius_ratio": random.uniform(0.02, 0.99, n),
        "Re": random.log(100, 1e8, n),
        "h_L": random.log(1e-4, 0.9, n),
    }


@pytest.mark.parametrize("given", ["R", "f_fanning", "method"])
@pytest.mark.parametrize("split", SPLITS)
def test_fast_against_reference(random, split, given):
    inputs = (
        wide(random)
        | {
            "R": {"R": random.uniform(0, 15, 3000)},
            "f_fanning": {"f_fanning": random.log(1e-3, 0.5, 3000)},
            "method": {"p_h": random.log(1.5, 100, 3000), "h_b": random.log(0.2, 10, 3000)},
        }[given]
    )
    if (split, given) == ("meyer_1981", "method"):
        inputs["A_rough"] = 2.5
    fast, reference = (rs.evaluate("annulus", split=split, solver=s, **inputs) for s in SOLVERS)
    np.testing.assert_array_equal(fast.status, reference.status)
    np.testing.assert_allclose(fast.f_darcy, reference.f_darcy, rtol=1e-8)
    np.testing.assert_allclose(fast.R, reference.R, rtol=1e-8, atol=1e-8)
    assert 0.4 < (fast.status < 4).mean() < 1


@pytest.mark.parametrize("split", LOG_LAWS)
def test_solutions_are_physical_roots_of_the_reports_equations(random, split):
    result = rs.evaluate(
        "annulus", split=split, R=random.uniform(0, 12, 500), outputs="all", **wide(random, 500)
    )
    points = result.to_dataframe().query("status < 4")
    for p in points.itertuples():
        found = (p.radius_ratio, p.h_L, p.Re, p.beta, p.f_fanning, p.A_smooth, p.R)
        assert independent.log_law_residuals(split, *found) == pytest.approx([0, 0, 0], abs=1e-7)
    assert (points[["A_smooth", "A_rough", "Re_rough", "Re_smooth"]] > 0).all().all()
    gap, reach = 1 - points.radius_ratio, 1 - points.beta
    star = np.sqrt(points.f_fanning / 2 * (1 - points.beta**2) / gap)
    assert (points.h_y < 1).all()
    assert (reach * star * points.Re / (2 * gap) > 5).all()


@pytest.mark.parametrize(
    ("split", "rival"),
    [("hall", independent.annulus_hall), ("dalle_donne_meyer", independent.annulus)],
)
def test_against_scipy(random, split, rival):
    ends = {
        "p_h": (4, 20),
        "h_b": (0.5, 4),
        "h_L": (0.01, 0.2),
        "Re": (1e4, 1e6),
        "radius_ratio": (0.2, 0.9),
    }
    inputs = {name: random.log(*pair, 100) for name, pair in ends.items()}
    expected = np.vectorize(rival)(**inputs)
    np.testing.assert_allclose(
        rs.evaluate("annulus", split=split, **inputs).f_darcy, expected, rtol=1e-8
    )


@pytest.mark.parametrize("split", SPLITS)
def test_predicting_then_reducing_returns_R(random, split):
    flow, R = wide(random), random.uniform(2, 12, 3000)
    flow["h_L"] /= 3
    predicted = rs.evaluate("annulus", split=split, R=R, **flow)
    reduced = rs.evaluate("annulus", split=split, f_darcy=predicted.f_darcy.values, **flow)
    solved = predicted.status.values < 4
    assert solved.mean() > 0.5
    np.testing.assert_allclose(reduced.R[solved], R[solved], atol=1e-8, rtol=0)


@pytest.mark.parametrize("split", SPLITS)
def test_annulus_tends_to_the_plane_channel(split):
    flow = {"split": split, "R": 4, "h_L": 0.03, "Re": 2e5}
    annuli = rs.evaluate("annulus", radius_ratio=[1 - 1e-3, 1 - 1e-7], **flow).f_darcy
    distance = abs(annuli / rs.evaluate("plane", **flow).f_darcy - 1)
    assert (distance < [1e-3, 1e-7]).all()


def test_two_rough_walls():
    flow = {"rough_walls": 2, "h_L": 0.03, "Re": 2e5, "outputs": "all"}
    result = rs.evaluate("plane", split=SPLITS, R=3, **flow)
    np.testing.assert_allclose(result.f_fanning, 2 / (2.5 * (np.log(1 / 0.06) - 1) + 3) ** 2)
    np.testing.assert_allclose(result.h_y, 0.06)
    reduced = rs.evaluate("plane", f_fanning=0.02, A_rough=0.5, **flow)
    assert float(reduced.R) == pytest.approx(10 - 0.5 * (np.log(1 / 0.06) - 1))
    ribbed = rs.evaluate("plane", p_h=10, h_b=1, **flow)
    assert float(ribbed.R) == pytest.approx(independent.dalle_donne_meyer(10, 1, 0.06))


def test_given_slopes_override_the_split():
    slopes = {"A_smooth": 2.5, "A_rough": 2.5}
    assert_digits(
        rs.evaluate("annulus", split="meyer_1981", f_fanning=0.01, **slopes, **GAP).R, "2.717176"
    )


def test_helix_factor_scales_the_rough_zone():
    result = rs.evaluate("annulus", split="hall", R=3, helix_factor=0.8, outputs="all", **GAP)
    expected = 1.2 * independent.hall(
        np.pi * 0.84, 0.8 * np.pi, 2 * np.pi, 0.012, lambda _: 3, 1e5 / 1.2, 0.8
    )
    assert float(result.f_fanning) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("inputs", "named"),
    [
        (ANNULUS | {"split": ["maubach", "meyer_1981"]}, "meyer_1981"),
        (ANNULUS | {"A_rough": 1.8}, "A_rough"),
        (ANNULUS | {"split": ["hall", "maubach"], "Pr": 0.7}, "Pr"),
        (ANNULUS | {"helix_factor": 0.9}, "helix_factor"),
        (ANNULUS | {"method": "kobzar"}, "kobzar"),
        (ANNULUS | {"Tw_Tb": 1.5}, "Tw_Tb"),
        (GAP | {"R": 3, "f_darcy": 0.04}, "R and f_darcy"),
        (without(ANNULUS, "radius_ratio"), "radius_ratio"),
    ],
)
def test_conflicts(inputs, named):
    for call in (rs.evaluate, rs.sweep):
        with pytest.raises(ValueError, match=named):
            call("annulus", **inputs)


def test_meyers_other_two_splits():
    splits = ["meyer_1980_friction", "meyer_1980_reynolds"]
    result = rs.evaluate("plane", split=splits, h_L=0.03, Re=2e5, f_fanning=0.012)
    assert_digits(result.R[0], "4.550901")
    assert_digits(result.R[1], "4.550547")

import independent_models as independent
import numpy as np
import pytest
from samples import ANNULUS, CABLE, POINTS, TUBE, without

import ribsweep as rs
from ribsweep import Range


def central(function, inputs, name, step=1e-5):
    above, below = (function(**inputs | {name: inputs[name] * (1 + s)}) for s in (step, -step))
    return (above - below) / (2 * step * inputs[name])


@pytest.mark.parametrize(
    ("model", "of", "inputs", "choices", "rival"),
    [
        ("tube", "R", TUBE, {}, independent.kobzar_exact),
        ("tube", "R", TUBE | {"p_h": 6, "h_L": 0.19}, {}, independent.kobzar_exact),
        ("annulus", "f_darcy", ANNULUS, {}, independent.annulus),
        ("annulus", "f_darcy", ANNULUS, {"split": "hall"}, independent.annulus_hall),
        (
            "cable",
            "f_darcy",
            CABLE | {"helix_factor": 0.8},
            {"config": "c"},
            independent.cable_cradled,
        ),
    ],
)
def test_gradients_against_an_independent_model(model, of, inputs, choices, rival):
    result = rs.gradient(model, of, list(inputs), **inputs, **choices)
    for name in inputs:
        assert float(result[f"d_{of}_d_{name}"]) == pytest.approx(
            central(rival, inputs, name, 1e-4), rel=1e-6
        )


def test_gradients_beside_a_step_keep_to_their_own_side():
    s = 6.3 + np.array([-1e-3, -1e-9, 1e-9, 1e-3])
    result = rs.gradient("tube", "R", "p_h", method="dalle_donne_meyer", **TUBE | {"p_h": s + 1})
    exact = np.where(s <= 6.3, -0.73 * 9.3 * s**-1.73, 0.46 * 1.04 * s**-0.54)
    np.testing.assert_allclose(result.d_R_d_p_h, exact, rtol=1e-8)


@pytest.mark.parametrize(("name", "low", "high"), [("h_L", 0.12, 0.15), ("Re", 8e4, 1e5)])
def test_gradients_never_cross_kobzars_steps(name, low, high):
    inputs = {"p_h": 7.6, "h_b": 1, "h_L": 0.05, "Re": 1e5, name: np.linspace(low, high, 20_001)}
    result = rs.gradient("tube", "R", name, **inputs)
    chords = np.abs(np.diff(result.R) / np.diff(inputs[name]))
    steepest_without_a_step = np.sort(chords)[-3]
    assert chords.max() > 20 * steepest_without_a_step
    assert (np.abs(result[f"d_R_d_{name}"]) < 1.01 * steepest_without_a_step).all()


def test_gradients_at_zero_and_at_bad_points():
    result = rs.gradient("plane", "f_darcy", "R", rough_walls=2, R=[0, np.nan], h_L=0.01, Re=1e5)
    np.testing.assert_allclose(result.d_f_darcy_d_R, [-16 / (2.5 * (np.log(50) - 1)) ** 3, np.nan])
    for of, wrt in (("R", "method"), ("Rr", "p_h"), ("R", "Pr")):
        with pytest.raises(ValueError, match=r"method|Rr|Pr"):
            rs.gradient("tube", of, wrt, **TUBE)


@pytest.mark.parametrize("model", POINTS)
def test_solve_recovers_an_input(model):
    name = {"cable": "wire_height", "duct": "h_D"}.get(model, "h_L")
    values = POINTS[model][name] * np.array([[0.7, 1], [1.2, 1.5]])
    target = rs.evaluate(model, **POINTS[model] | {name: values}).f_darcy.values
    result = rs.solve(
        model, {"f_darcy": target}, **POINTS[model] | {name: Range(0.001, 0.3, scale="log")}
    )
    np.testing.assert_allclose(result[name], values, rtol=1e-9)


def test_solve_says_which_root_and_flags_none():
    inputs = TUBE | {"method": "baumann_rehme", "p_h": Range(3, 40)}
    peak = float(rs.optimize("tube", "f_darcy", **inputs).f_darcy)
    target = {"f_darcy": [0.13, peak * (1 - 1e-9), peak * 1.001, np.nan]}
    lowest, highest = (
        rs.solve("tube", target, root=root, **inputs) for root in ("lowest", "highest")
    )
    assert lowest.status.values.tolist() == [0, 0, 4, 8]
    assert lowest.p_h[0] < 9 < 12 < highest.p_h[0]
    assert lowest.p_h[1] < highest.p_h[1]
    for result in (lowest, highest):
        np.testing.assert_allclose(result.f_darcy, [*target["f_darcy"][:2], np.nan, np.nan])


def test_solve_takes_no_step_for_a_root_but_finds_one_at_an_edge():
    inputs = TUBE | {"method": "dalle_donne_meyer"}
    sides = rs.evaluate("tube", **inputs | {"p_h": [7.3 - 1e-9, 7.3 + 1e-9, 2.001]}).R.values
    assert (
        rs.solve(
            "tube", {"R": sides[:2].mean()}, **inputs | {"p_h": Range(7.29, 7.3 + 1e-6)}
        ).status
        == 4
    )
    edge = rs.solve("tube", {"R": sides[2]}, **inputs | {"p_h": Range(1.5, 160)})
    assert float(edge.p_h) == pytest.approx(2.001)


def test_pitch_of_greatest_friction_follows_the_published_trend():
    h_b = np.array([0.3, 0.5, 1, 2, 4, 8])
    best = rs.optimize(
        "tube", "f_darcy", method="baumann_rehme", **TUBE | {"p_h": Range(2, 40), "h_b": h_b}
    )
    np.testing.assert_allclose(best.p_h, 9.9 * h_b**-0.345, rtol=0.15)


@pytest.mark.parametrize(
    ("model", "aim", "limit", "free", "fixed"),
    [
        ("tube", "merit", 1, {"p_h": (2, 60), "h_L": (0.002, 0.3)}, {"Pr": 0.71}),
        ("tube", "St", 0.1, {"p_h": (4, 20), "h_L": (0.01, 0.2)}, {"Pr": 0.71}),
        ("annulus", "St", 0.04, {"p_h": (3, 30), "h_L": (0.005, 0.2)}, {"Pr": 0.71}),
        ("plane", "f_darcy", 1, {"p_h": (3, 30), "h_b": (0.1, 5)}, {}),
        ("cable", "f_darcy", 1, {"pitch": (0.5, 5), "wire_height": (0.02, 0.2)}, {}),
    ],
)
def test_no_point_of_a_fine_grid_beats_the_optimum(model, aim, limit, free, fixed):
    fixed = without(POINTS[model], *free) | fixed
    bounds = {name: Range(*ends) for name, ends in free.items()}
    best = rs.optimize(
        model, maximize=aim, subject_to={"f_darcy": (None, limit)}, **bounds, **fixed
    )
    grid = rs.sweep(
        model, **{name: Range(*ends, num=600) for name, ends in free.items()}, **fixed
    ).compute()
    assert best.status == 0
    assert best.f_darcy <= limit
    assert best[aim] >= grid[aim].where((grid.status == 0) & (grid.f_darcy <= limit)).max() * (
        1 - 1e-9
    )


def test_the_tested_range_holds_unless_allowed():
    inputs = TUBE | {"method": "webb", "p_h": Range(5, 60)}
    assert float(rs.optimize("tube", minimize="f_darcy", **inputs).p_h) == pytest.approx(40)
    beyond = rs.optimize("tube", minimize="f_darcy", allow="out_of_range", **inputs)
    assert (beyond.p_h, beyond.status) == (60, 1)
    with pytest.warns(UserWarning, match="f_darcy .* is below 5"):
        impossible = rs.optimize("tube", "R", subject_to={"f_darcy": (5, None)}, **inputs)
    assert impossible.status == 4
    assert impossible.p_h.isnull()


def test_no_point_of_a_grid_beats_the_pareto_front():
    fixed = {"h_b": 1, "Re": 2e5, "Pr": 0.71}
    front = rs.pareto("tube", "St", "f_darcy", p_h=Range(4, 20), h_L=Range(0.01, 0.2), **fixed)
    grid = rs.sweep(
        "tube", p_h=Range(4, 20, num=200), h_L=Range(0.01, 0.2, num=200), **fixed
    ).compute()
    assert front.sizes["design"] > 40
    assert (np.diff(front.St) * np.diff(front.f_darcy) > 0).all()
    better = (grid.St > front.St * (1 + 1e-4)) & (grid.f_darcy < front.f_darcy) & (grid.status == 0)
    assert not better.any()


def test_only_a_coarse_solver_is_refused():
    with pytest.raises(ValueError, match="too coarse"):
        rs.gradient("tube", "R", "p_h", solver="reference", **TUBE)
    result = rs.gradient("tube", "R", "p_h", solver="reference", method="webb", **TUBE)
    assert float(result.d_R_d_p_h) == pytest.approx(0.53 * 0.95 * 10**-0.47)


def test_solve_finds_a_root_beside_a_step_that_undoes_the_slope():
    ribs = {"p_h": 8.60892, "h_b": 2.38479, "h_L": 0.01763}  # R drops near Re = 7.5e6, and recovers
    target = {"R": independent.kobzar_exact(**ribs, Re=8e6)}
    found = rs.solve("tube", target, root="highest", Re=Range(1e3, 1e7, scale="log"), **ribs)
    assert float(found.Re) == pytest.approx(8e6, rel=1e-6)

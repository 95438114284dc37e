import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from samples import ANNULUS, GAP, TUBE, python, without
from scipy.optimize import brentq

import ribsweep as rs
from ribsweep import Range

R_1 = "where(s <= 6.3, 9.3 * s^-0.73, 1.04 * s^0.46)"
TWIN = {
    "R": f"{R_1} - (2 + 7/s) * log10(h_b) + 0.4 * log(h_y / 0.01)",
    "G": "4.5 * h_plus^0.28 * Pr^0.57",
    "ranges": {"s": [2, 20], "h_b": [0.25, 2], "h_y": [0.008, 0.235], "Pr": [0.7, 37.6]},
    "fully_rough": 70,
}
SPEC = """model = "tube"
[inputs]
method = ["webb", "mine"]
P_H = [10, 20]
a = [0.9, 0.95]
h_L = 0.05
Re = 2e5
Pr = 0.71
[define]
cost = "f_darcy / St^3"
h_b = "4 / p_h"
[correlations.mine]
R = "a * p_h^0.53"
ranges = { p_h = [5, 15], a = [0.92, inf] }
"""


@pytest.mark.parametrize(
    ("model", "more"),
    [
        ("tube", {"Pr": 0.71}),
        ("plane", {"Pr": 0.71, "rough_walls": 2}),
        ("plane", {"split": "hall"}),
        ("annulus", {"radius_ratio": 0.4, "Pr": 0.71}),
        ("annulus", {"radius_ratio": 0.4, "Pr": 0.71, "Tw_Tb": 1.5}),
    ],
    ids=str,
)
def test_a_built_in_law_typed_in_gives_the_built_in_result(model, more, random):
    ends = {"p_h": (3, 40), "h_b": (0.6, 4), "h_L": (0.003, 0.2), "Re": (1e4, 1e6)}
    inputs = {name: random.log(*pair, 2000) for name, pair in ends.items()} | more
    theirs = rs.evaluate(model, method="dalle_donne_meyer", **inputs)
    ours = rs.evaluate(model, method="twin", correlations={"twin": TWIN}, **inputs)
    xr.testing.assert_allclose(ours.drop_vars("method"), theirs.drop_vars("method"), rtol=1e-10)


def greatest_root(law, h_L, Re):
    def excess(h_plus):
        return h_L * Re / (2 * h_plus) - law(h_plus) + 2.5 * np.log(h_L) + 3.75

    grid = np.geomspace(h_L * Re, 0.01, 20_000)
    for place in np.flatnonzero(np.diff(np.sign(excess(grid)))):
        root = brentq(excess, grid[place + 1], grid[place], xtol=1e-13)
        if abs(excess(root)) < 1e-8:
            return root
    return np.nan


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("3 + 4000 / h_plus^2", lambda h: 3 + 4000 / h**2),
        ("where(h_plus > 70, 3, 6)", lambda h: np.where(h > 70, 3, 6)),
        ("where(h_plus > 70, 6, 3)", lambda h: np.where(h > 70, 6, 3)),
        ("min(8, 5.5 + 2.5 * log(h_plus))", lambda h: np.minimum(8, 5.5 + 2.5 * np.log(h))),
    ],
)
def test_of_several_solutions_the_greatest_h_plus_counts(text, law):
    Re = np.geomspace(3e3, 1e5, 60)
    own = {"method": "mine", "correlations": {"mine": text}}
    result = rs.evaluate("tube", h_L=0.05, Re=Re, outputs="h_plus", **own)
    np.testing.assert_allclose(result.h_plus, [greatest_root(law, 0.05, r) for r in Re], rtol=1e-9)


@pytest.mark.parametrize("more", [{"split": "hall"}, {"Pr": 0.71, "Tw_Tb": 1.4}], ids=str)
def test_a_law_in_h_plus_holds_at_the_annulus_own_h_plus(more):
    own = {"method": "mine", "correlations": {"mine": "a + 20 / sqrt(h_plus) + h_y"}}
    name = "R_isothermal" if "Pr" in more else "R"
    wanted = [name, "h_plus", "h_y", "f_darcy", "d_f_darcy_d_a"]
    result = rs.evaluate("annulus", a=[2.9999, 3, 3.0001], outputs=wanted, **own, **GAP, **more)
    np.testing.assert_allclose(result[name], result.a + 20 / result.h_plus**0.5 + result.h_y)
    chord = (result.f_darcy[2] - result.f_darcy[0]) / 2e-4
    assert float(result.d_f_darcy_d_a[1]) == pytest.approx(float(chord), rel=1e-7)


def test_formulas_sweep_flag_and_travel(cli):
    result = rs.run(SPEC, "out.nc")
    mine = result.sel({"method": "mine"})
    xr.testing.assert_allclose(
        mine.R,
        (mine.p_h**0.53 * mine.a)
        .reset_coords(drop=True)
        .broadcast_like(mine.R)
        .assign_coords(mine.R.coords),
    )
    xr.testing.assert_allclose(result.cost, result.f_darcy / result.St**3)
    assert (result.h_b == 4 / result.p_h).all()
    assert mine.status.values.tolist() == [[1, 0], [1, 1]]
    repeated = rs.sweep("tube", p_h=[8, 10], **without(TUBE, "p_h"), define={"x": "2 * R"})
    xr.testing.assert_identical(rs.run(repeated.ribsweep_spec, "again.zarr"), repeated)
    assert "a below 0.92" in str(
        [t.get_text() for t in rs.plot("out.nc", var="cost").legends[0].texts]
    )


def test_a_definition_is_an_output_like_any_other():
    # The names of the kernels' own quantities are free to use.
    define = {"x": "2 * side", "side": "(R - cut)^2", "h_b": "4 / p_h"}
    ribs = {"method": "han", "h_L": 0.05, "Re": 2e5, "cut": 3.5, "define": define}
    pitch = 10 * (3.5 / 3.2) ** (1 / 0.35)
    best = rs.optimize("tube", minimize="x", p_h=Range(10, 20), **ribs)
    assert float(best.p_h) == pytest.approx(pitch)
    held = rs.optimize(
        "tube",
        "p_h",
        subject_to={"side": (None, 0)},
        allow="out_of_range",
        p_h=Range(10, 20),
        **ribs | {"define": define | {"side": "R - cut"}},
    )
    assert (float(held.p_h), held.active.item()) == (pytest.approx(pitch), "side_high")
    assert float(rs.solve("tube", {"x": 0.18}, p_h=Range(5, 12), **ribs).p_h) == pytest.approx(10)
    slope = rs.gradient("tube", "x", ["cut", "p_h"], p_h=10, **ribs)
    assert [float(slope.d_x_d_cut), float(slope.d_x_d_p_h)] == pytest.approx([1.2, -1.2 * 0.112])
    assert float(rs.evaluate("tube", define={"x": "R"}, **TUBE).x) == pytest.approx(3.045249)


def test_the_command_line_takes_formulas(cli):
    Path("own.toml").write_text(SPEC)
    words = ["--formulas", "own.toml", "a=0.95", "--json"]
    point = ["method=mine", "p_h=10", "h_L=0.05", "Re=2e5", "Pr=0.7", "--define", "two = 2 * R"]
    (record,) = json.loads(cli("eval", "tube", *point, *words).out)
    assert (record["h_b"], record["two"]) == (0.4, pytest.approx(1.9 * 10**0.53))
    scores = {
        r["method"]: r for r in json.loads(cli("validate", *words).out) if r["channel"] == "all"
    }
    for name in ("rms", "heat_rms"):
        assert scores["mine"][name] == pytest.approx(scores["webb"][name])
    assert scores["mine"]["in_band"] is None


@pytest.mark.parametrize(
    ("formulas", "message"),
    [
        ({"define": {"Nu": "1"}, "Pr": 1}, "Nu is taken"),
        ({"define": {"method": "1"}}, "method is taken"),
        ({"define": {"H_B": "1"}}, "too like"),
        ({"define": {"h_b": "1"}}, "both given and defined"),
        ({"define": {"a": "b", "b": "c", "c": "a"}}, "cycle"),
        ({"define": {"a b": "1"}}, "not a name"),
        ({"define": {"a": print}}, "must be text"),
        ({"define": "a = 1"}, "must be a table"),
        ({"correlations": {"webb": "3"}}, "built-in"),
        ({"correlations": {"mine": {"G": "3"}}}, "needs a formula for R"),
        ({"correlations": {"mine": "3 + Pr"}}, "cannot use"),
        ({"correlations": {"mine": {"R": "3", "ranges": {"p_h": [9, 1]}}}}, "must be a pair"),
        ({"correlations": {"mine": "a"}, "method": "mine"}, "give it a value"),
    ],
)
def test_wrong_formulas(formulas, message):
    with pytest.raises(rs.RequestError, match=message):
        rs.evaluate("tube", **TUBE, **formulas)


def test_another_process_or_another_number_compiles_nothing():
    code = f"""
import ribsweep as rs
from ribsweep.jit.runtime.cache import compile_seconds
rs.evaluate("annulus", method="m", correlations={{"m": "%s * p_h^0.5 + h_y"}}, **{ANNULUS!r})
print(compile_seconds())
"""
    python(code % 1.1)
    assert float(python(code % 1.2)) == 0


@pytest.mark.parametrize(
    "sizes",
    [
        {"pitch": 0.01, "h_L": 0.05, "h_b": 1},
        {"pitch": 0.01, "rib_width": 0.001, "p_h": 10},
        {"rib_width": 0.001, "h_b": 1, "p_h": 10},
        {"rib_width": 0.001, "h_L": 0.05, "p_h": 10},
    ],
)
def test_any_sizes_that_fix_the_ribs_will_do(sizes):
    result = rs.evaluate("tube", diameter=0.04, Re=2e5, **sizes)
    assert float(result.R) == pytest.approx(3.045249, abs=1e-6)
    with pytest.raises(rs.RequestError, match="cannot be given"):
        rs.evaluate("tube", diameter=0.04, Re=2e5, rib_height=0.001, **sizes)


def test_a_sweep_warns_that_it_crosses_paired_arrays():
    p_h = xr.DataArray([8.0, 10.0], dims="k")
    with pytest.warns(UserWarning, match="define.*cases"):
        assert rs.sweep("tube", **TUBE | {"p_h": p_h, "h_b": 4 / p_h}).R.shape == (2, 2)
